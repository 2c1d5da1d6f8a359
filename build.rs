//! What Cargo.toml cannot say.

use std::env;

fn main() {
    // `embed_migrations!` does not notice a new one by itself.
    println!("cargo:rerun-if-changed=migrations");

    // The main thread gets the stack that it has on Linux and macOS. With 1 MB, deeply nested input could overflow it.
    if env::var_os("CARGO_CFG_WINDOWS").is_some() {
        let is_msvc = env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|name| name == "msvc");
        println!("cargo:rustc-link-arg-bins={}{}", if is_msvc { "/STACK:" } else { "-Wl,--stack," }, 8 << 20);
    }
}
