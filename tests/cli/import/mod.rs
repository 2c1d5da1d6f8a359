//! `import`.

mod constraints;
mod create;
mod declared_types;
mod foreign_keys;
mod guard;
mod keys;
mod large;
mod limits;
mod mapping;
mod merge;
mod modes;
mod pairing;
mod translation;

use std::io::Write;

use crate::sandbox::Sandbox;

const COUNTS: &str = "Status, Rows_Read, Rows_Inserted, Rows_Updated, Rows_Rejected";
const PETS: &str = "SELECT id, name FROM pets ORDER BY id";
const TWO_PETS: &str = "id,name\n1,Rex\n2,Tom\n";

/// A warehouse with a keyed table `pets`, and `TWO_PETS` in `pets.csv`.
fn kennel() -> Sandbox {
    with_pets("id INTEGER PRIMARY KEY, name TEXT, _audit_id INTEGER")
}

fn with_pets(columns: &str) -> Sandbox {
    let kennel = Sandbox::new();
    kennel.execute(&format!("CREATE TABLE pets ({columns})")).write("pets.csv", TWO_PETS);
    kennel
}

/// Each column as `name|TYPE`, less `_audit_id`.
fn columns_of(sandbox: &Sandbox, table: &str) -> Vec<String> {
    sandbox.rows(&format!("SELECT name, type FROM pragma_table_info('{table}') WHERE name <> '_audit_id'"))
}

pub(crate) fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn zstd(content: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(content.as_ref(), 1).unwrap()
}
