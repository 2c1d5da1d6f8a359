//! Keys, constraints, triggers and foreign keys of the user's own tables.

use super::{COUNTS, PETS, kennel, with_pets};
use crate::sandbox::Sandbox;

#[test]
fn a_key_conflict_names_the_key_the_line_and_the_ways_out() {
    let kennel = kennel();
    kennel.write("more.csv", "id,name\n3,Kit\n2,Bo\n").ok("import pets pets.csv");
    kennel.fails("import pets more.csv").says(&["line 3", "id = \"2\"", "--upsert", "--replace"]);
    kennel.ok("import pets more.csv --on-error reject");
    assert_eq!(kennel.rows(PETS), ["1|Rex", "2|Tom", "3|Kit"]);
    assert_eq!(kennel.rows("SELECT Failure_Reason FROM dq_failures"), ["Duplicate key"]);
}

#[test]
fn an_empty_key_is_neither_stored_nor_invented() {
    for key in ["INTEGER PRIMARY KEY", "TEXT PRIMARY KEY"] {
        let kennel = with_pets(&format!("id {key}, name TEXT"));
        kennel.write("p.csv", "id,name\n,Rex\n").fails("import pets p.csv").says(&["line 2, column id", "empty"]);
    }
    let kennel = with_pets("id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT");
    kennel.write("p.csv", "name\nRex\nTom\n").ok("import pets p.csv");
    assert_eq!(kennel.rows(PETS), ["1|Rex", "2|Tom"]);
}

#[test]
fn refused_rows_amid_many_are_the_only_ones_left_out() {
    let flawed = [1, 2, 40, 64, 65, 66, 129, 200, 299, 300];
    let row = |id: usize| match flawed.iter().position(|flawed| *flawed == id).map(|nth| nth % 3) {
        Some(0) => format!("{id},\n"),
        Some(1) => format!("-{id},Rex\n"),
        Some(_) => "3,Twin\n".to_owned(),
        None => format!("{id},Rex\n"),
    };
    let good: Vec<String> = (1..=300).filter(|id| !flawed.contains(id)).map(|id| format!("{id}|Rex")).collect();
    for options in ["", "STRICT", "WITHOUT ROWID"] {
        let kennel = Sandbox::new();
        kennel.execute(&format!("CREATE TABLE pets (id INT PRIMARY KEY CHECK (id > 0), name TEXT NOT NULL) {options}"));
        kennel.write("p.csv", format!("id,name\n{}", (1..=300).map(row).collect::<String>()));
        kennel.ok("import pets p.csv --on-error reject");
        assert_eq!(kennel.rows(PETS), good, "{options}");
        let held = kennel.json("rejects");
        let lines: Vec<_> = held.as_array().unwrap().iter().map(|row| row["_line"].as_u64().unwrap()).collect();
        assert_eq!(lines, flawed.map(|id| id as u64 + 1), "{options}");
    }
}

#[test]
fn a_strict_table_keeps_codes_and_refuses_by_row() {
    let kennel = Sandbox::new();
    kennel.execute("CREATE TABLE pets (id ANY, name TEXT, photo BLOB) STRICT");
    kennel.write("p.csv", "id,name,photo\n007,1,\n8,2,smile\n9,3,\n");
    kennel.fails("import pets p.csv").says(&["line 3", "pets.photo"]);
    kennel.ok("import pets p.csv --on-error reject");
    assert_eq!(kennel.rows("SELECT quote(id), quote(name) FROM pets"), ["'007'|'1'", "9|'3'"]);
}

#[test]
fn a_tables_own_conflict_clause_makes_no_row_vanish() {
    for policy in ["REPLACE", "IGNORE", "ROLLBACK", "FAIL"] {
        for options in ["", "STRICT"] {
            let kennel = Sandbox::new();
            kennel.execute(&format!("CREATE TABLE pets (id INT UNIQUE ON CONFLICT {policy}, name TEXT) {options}"));
            kennel.write("p.csv", "id,name\n1,Rex\n1,Twin\n2,Tom\n").ok("import pets p.csv --on-error reject");
            assert_eq!(kennel.rows(PETS), ["1|Rex", "2|Tom"], "{policy} {options}");
            assert_eq!(kennel.last_batch(COUNTS), "COMPLETED|3|2|0|1");
        }
    }
}

fn with_trigger(when: &str, raise: &str) -> Sandbox {
    let kennel = kennel();
    kennel.execute(&format!(
        "CREATE TABLE seen (name);
         CREATE TRIGGER log AFTER INSERT ON pets BEGIN INSERT INTO seen VALUES (new.name); END;
         CREATE TRIGGER veto {when} INSERT ON pets WHEN new.id = 1 BEGIN SELECT RAISE({raise}); END"
    ));
    kennel
}

#[test]
fn triggers_run_and_may_refuse_or_skip_a_row() {
    let kennel = with_trigger("AFTER", "ABORT, 'no dogs'");
    kennel.fails("import pets pets.csv").says(&["line 2", "no dogs"]);
    kennel.ok("import pets pets.csv --on-error reject");
    assert_eq!(kennel.last_batch(COUNTS), "COMPLETED|2|1|0|1");
    assert_eq!(kennel.rows("SELECT name FROM seen"), ["Tom"]);

    let kennel = with_trigger("BEFORE", "IGNORE");
    kennel.ok("import pets pets.csv");
    assert_eq!(kennel.last_batch("Rows_Inserted, Rows_Skipped"), "1|1");
}

#[test]
fn a_trigger_that_leaves_no_way_to_hold_a_row_fails_the_batch() {
    for raise in ["FAIL, 'no dogs'", "ROLLBACK, 'no dogs'"] {
        let kennel = with_trigger("AFTER", raise);
        kennel.fails("import pets pets.csv --on-error reject").says(&["no dogs"]);
        assert_eq!(kennel.last_batch("Status"), "FAILED");
        assert_eq!(kennel.count("pets") + kennel.count("seen"), 0);
    }
}

/// Pet 2 has no licence.
fn with_licences(clause: &str) -> Sandbox {
    let kennel = with_pets(&format!("id INTEGER REFERENCES licences {clause}, name TEXT, _audit_id INTEGER"));
    kennel.execute("CREATE TABLE licences (number INTEGER PRIMARY KEY)").write("one.csv", "number\n1\n");
    kennel.write("both.csv", "number\n1\n2\n").ok("import licences one.csv");
    kennel
}

const ORPHAN: &str = "id = \"2\" refers to no row of licences";

#[test]
fn a_row_without_its_parent_is_named_and_can_wait_for_it() {
    let kennel = with_licences("");
    kennel.fails("import pets pets.csv").says(&["line 3", ORPHAN]);
    kennel.ok("import pets pets.csv --on-error reject");
    kennel.ok("import licences both.csv --replace");
    kennel.ok("replay");
    assert_eq!(kennel.rows(PETS), ["1|Rex", "2|Tom"]);
    kennel.fails("import licences one.csv --replace").says(&["rows of pets refer to", "--upsert"]);
    assert_eq!(kennel.count("licences"), 2);
}

#[test]
fn a_deferred_key_is_named_too_and_fails_a_dry_run() {
    let kennel = with_licences("DEFERRABLE INITIALLY DEFERRED");
    kennel.fails("import pets pets.csv --dry-run").says(&[ORPHAN]);
    kennel.fails("import pets pets.csv --on-error reject").says(&[ORPHAN]);
    assert_eq!(kennel.count("pets"), 0);
}

#[test]
fn a_replace_never_cascades() {
    for action in ["CASCADE", "SET NULL"] {
        let kennel = with_licences(&format!("ON DELETE {action}"));
        kennel.ok("import pets pets.csv --on-error reject");
        kennel.fails("import licences both.csv --replace").says(&["would cascade to rows of pets"]);
        kennel.ok("import licences both.csv --upsert");
        assert_eq!(kennel.rows(PETS), ["1|Rex"]);
    }
}

#[test]
fn a_row_may_refer_to_a_later_row_of_its_table() {
    let kennel = with_pets("id INTEGER PRIMARY KEY, mother INTEGER REFERENCES pets (id)");
    kennel.write("litter.csv", "id,mother\n1,2\n2,\n").write("stray.csv", "id,mother\n3,9\n");
    kennel.ok("import pets litter.csv");
    kennel.fails("import pets stray.csv").says(&["mother = \"9\" refers to no row of pets"]);
    kennel.ok("import pets litter.csv --replace");
    assert_eq!(kennel.rows("SELECT * FROM pets"), ["1|2", "2|NULL"]);
}
