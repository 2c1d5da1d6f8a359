//! Rebuilds when a migration is added, which `embed_migrations!` does not notice by itself.

fn main() {
    println!("cargo:rerun-if-changed=migrations");
}
