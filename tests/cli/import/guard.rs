//! No file loads twice.

use super::{TWO_PETS, gzip, with_pets, zstd};
use crate::sandbox::Sandbox;

/// No key would stop a second load.
fn kennel() -> Sandbox {
    with_pets("id INTEGER, name TEXT, _audit_id INTEGER")
}

#[test]
fn content_is_known_under_any_name_and_compression() {
    for first in ["pets.csv", "pets.csv.gz"] {
        let kennel = kennel();
        kennel.write("copy.txt", TWO_PETS).write("pets.csv.gz", gzip(TWO_PETS)).write("pets.zst", zstd(TWO_PETS));
        kennel.ok(&format!("import pets {first}"));
        let run = kennel.ok("import pets pets.csv copy.txt pets.csv.gz pets.zst").says(&["--force"]);
        assert_eq!(run.stderr.matches("since batch 1").count(), 4);
        assert_eq!(kennel.count("pets"), 2);
    }
}

#[test]
fn a_copy_in_the_same_batch_is_skipped_but_other_content_of_that_size_is_not() {
    let kennel = kennel();
    kennel.write("copy.csv", TWO_PETS).write("other.csv", TWO_PETS.replace("Rex", "Max"));
    kennel.ok("import pets pets.csv other.csv copy.csv").says(&["copy.csv is skipped"]);
    assert_eq!(kennel.rows("SELECT name FROM pets"), ["Rex", "Tom", "Max", "Tom"]);
}

#[test]
fn force_upsert_replace_and_another_table_never_skip() {
    let kennel = kennel();
    for line in ["pets pets.csv", "pets pets.csv --force", "cats pets.csv --create", "pets pets.csv --replace"] {
        kennel.ok(&format!("import {line}"));
        assert_eq!(kennel.last_batch("Rows_Inserted"), "2", "{line}");
    }
    kennel.execute("CREATE UNIQUE INDEX by_id ON pets (id)").ok("import pets pets.csv --upsert");
    assert_eq!(kennel.last_batch("Rows_Updated"), "2");
}

#[test]
fn only_undo_and_replace_free_a_file() {
    let kennel = kennel();
    let inserted = || {
        kennel.ok("import pets pets.csv");
        kennel.last_batch("Rows_Inserted")
    };
    kennel.write("bad.csv", "id,name\nx,y\n").write("other.csv", "id,name\n9,Kit\n");
    kennel.fails("import pets pets.csv bad.csv");
    kennel.ok("import pets pets.csv --dry-run");
    assert_eq!(inserted(), "2");
    kennel.ok("undo 2");
    assert_eq!(inserted(), "2");
    kennel.execute("DELETE FROM pets");
    assert_eq!(inserted(), "0");
    kennel.ok("import pets other.csv --replace");
    assert_eq!(inserted(), "2");
}

#[test]
fn each_sheet_and_each_row_tag_is_a_load_of_its_own() {
    let kennel = kennel();
    let mut book = rust_xlsxwriter::Workbook::new();
    for (sheet, id, name) in [("Dogs", "1", "Rex"), ("Cats", "2", "Tom")] {
        book.add_worksheet().set_name(sheet).unwrap().write_row_matrix(0, 0, [["id", "name"], [id, name]]).unwrap();
    }
    kennel.write("pets.xlsx", book.save_to_buffer().unwrap());
    kennel.write("pets.xml", "<pets><dog id='3' name='Max'/><cat id='4' name='Kit'/></pets>");
    for flags in ["", "--sheet Cats", "--sheet Dogs", "--sheet cats"] {
        kennel.ok(&format!("import pets pets.xlsx {flags}"));
    }
    for tag in ["dog", "cat", "dog", "x:cat"] {
        kennel.ok(&format!("import pets pets.xml --row-tag {tag}"));
    }
    assert_eq!(kennel.rows("SELECT name FROM pets"), ["Rex", "Tom", "Max", "Kit"]);
}
