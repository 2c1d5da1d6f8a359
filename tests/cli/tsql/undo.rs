//! The audit's counts and the undo are exact, whatever a script has rolled back.

use proptest::prelude::*;
use proptest::test_runner::{Config, TestRunner};

use super::{RUN, after};
use crate::sandbox::Sandbox;

/// `own` is T-SQL's, and `loaded` is from `import`, with an `_audit_id`.
fn shop() -> Sandbox {
    let shop = after("CREATE TABLE own (id INT, n INT) INSERT own VALUES (1, 10), (2, 20), (3, 30)");
    shop.write("loaded.csv", "id,n\n1,10\n2,20\n3,30\n").ok("import loaded loaded.csv --create");
    shop
}

#[track_caller]
fn is_counted_and_undone(shop: &Sandbox, script: &str, counts: &str) {
    let before = shop.users_work();
    let report = shop.write("script.sql", script).json(&format!("{RUN} --allow-caught-errors"));
    assert_eq!(shop.inserted_updated_deleted(), counts, "{script}");
    shop.is_sound();
    shop.ok(&format!("undo {}", report["Audit_ID"]));
    assert_eq!(shop.users_work(), before, "{script}");
    shop.is_sound();
}

#[test]
fn what_was_rolled_back_is_neither_counted_nor_undone() {
    let shop = shop();
    for (script, counts) in [
        ("BEGIN TRAN; UPDATE {t} SET n = 0; ROLLBACK; UPDATE {t} SET n = 1 WHERE id = 1", "0|1|0"),
        ("DELETE {t} WHERE id = 1; BEGIN TRAN; TRUNCATE TABLE {t}; ROLLBACK; DELETE {t} WHERE id = 2", "0|0|2"),
        ("INSERT {t} VALUES (4, 4); BEGIN TRAN; DROP TABLE {t}; ROLLBACK; INSERT {t} VALUES (5, 5)", "2|0|0"),
        ("BEGIN TRAN; DELETE {t}; SAVE TRAN s; INSERT {t} VALUES (4, 4); ROLLBACK TRAN s; COMMIT", "0|0|3"),
        ("BEGIN TRAN; EXEC sp_rename '{t}', 'other'; DELETE other; ROLLBACK; UPDATE {t} SET n = 0", "0|3|0"),
        ("BEGIN TRAN; SELECT * INTO copy FROM {t}; ROLLBACK; SELECT id INTO copy FROM {t} WHERE id = 1", "1|0|0"),
        ("BEGIN TRY UPDATE {t} SET n = 1 / (id - 3) END TRY BEGIN CATCH DELETE {t} WHERE n = 10 END CATCH", "0|0|1"),
        (
            "DECLARE @i INT = 0 WHILE @i < 6 BEGIN SET @i += 1 BEGIN TRAN INSERT {t} VALUES (@i + 3, 0)
             IF @i % 2 = 0 COMMIT ELSE ROLLBACK END",
            "3|0|0",
        ),
    ] {
        for table in ["own", "loaded"] {
            is_counted_and_undone(&shop, &script.replace("{t}", table), counts);
        }
    }
}

#[test]
fn a_table_in_a_new_shape_keeps_its_rows_rules_and_files() {
    let shop = shop();
    let reshape = "ALTER TABLE own ALTER COLUMN n DECIMAL(9, 2);";
    is_counted_and_undone(&shop, reshape, "0|0|0");
    is_counted_and_undone(&shop, &format!("DELETE own WHERE id = 1; {reshape} UPDATE own SET n = 0.5"), "0|2|1");
    is_counted_and_undone(&shop, &format!("BEGIN TRAN; {reshape} ROLLBACK; UPDATE own SET n = 0.5"), "0|3|0");

    shop.write("own.csv", "id,n\n4,40\n").ok("import own own.csv");
    shop.ok("rule add own Large --when 'n > 99'");
    shop.tsql(&format!("DELETE own; {reshape}")).exits(0);
    assert_eq!(shop.json("import own own.csv")["Rows_Inserted"], 0);
    assert_eq!(shop.write("own.csv", "id,n\n5,500\n").json("import own own.csv")["Rows_Rejected"], 1);
}

#[test]
fn routines_are_undone_by_their_names() {
    let shop = after("CREATE PROC a AS SELECT 1 AS n");
    let first = shop.users_work();
    shop.tsql("ALTER PROC a AS SELECT 2 AS n").exits(0);
    shop.tsql("DROP PROC a").exits(0);
    shop.tsql("CREATE PROC b AS SELECT 3 AS n").exits(0);
    shop.fails("undo 2").says(&["batch 3 changed the definition of a"]);
    shop.ok("undo 3").prints(&["reverted the definition of a"]);
    assert_eq!(shop.csv_rows("exec a"), ["2"]);
    for batch in [2, 4] {
        shop.ok(&format!("undo {batch}"));
        assert_eq!(shop.inserted_updated_deleted(), "0|0|0");
    }
    assert_eq!(shop.users_work(), first);
    is_counted_and_undone(&shop, "BEGIN TRAN; DROP PROC a; ROLLBACK; EXEC ('CREATE VIEW v AS SELECT 1 AS n')", "0|0|0");

    shop.tsql("DROP PROC a").exits(0);
    let dropped = shop.last_batch("Audit_ID");
    shop.tsql("CREATE TABLE a (n INT)").exits(0);
    shop.fails(&format!("undo {dropped}")).says(&["changed the definition of a"]);
}

#[test]
fn an_identity_gives_no_value_of_the_rows_that_an_undo_has_put_back() {
    let shop = after("CREATE TABLE t (id INT IDENTITY(10, 10), n INT) INSERT t VALUES (1), (2), (3)");
    shop.tsql("TRUNCATE TABLE t; INSERT t VALUES (4)").exits(0);
    shop.ok("undo 2");
    shop.tsql("INSERT t VALUES (5)").exits(0);
    assert_eq!(shop.rows("SELECT id FROM t"), ["10", "20", "30", "40"]);
}

/// The ids in each table, and the counts so far.
#[derive(Clone)]
struct Model {
    ids: [Vec<u8>; 2],
    counts: [usize; 3],
}

/// The script for these steps, and what it should come to.
fn script_of(steps: &[(u8, usize, u8)]) -> (String, Model) {
    let mut model = Model { ids: [vec![1, 2, 3], vec![1, 2, 3]], counts: [0; 3] };
    let (mut script, mut saved) = (String::new(), Vec::new());
    for &(step, table, id) in steps {
        let (name, before) = (["own", "loaded"][table], model.clone());
        let Model { ids, counts: [inserted, updated, deleted] } = &mut model;
        let ids = &mut ids[table];
        let matching = ids.iter().filter(|it| **it == id).count();
        script += &match step {
            0 | 1 => {
                ids.push(id);
                *inserted += 1;
                format!("INSERT {name} (id, n) VALUES ({id}, 7)")
            }
            2 | 3 => {
                *updated += matching;
                format!("UPDATE {name} SET n += 1 WHERE id = {id}")
            }
            4 => {
                ids.retain(|it| *it != id);
                *deleted += matching;
                format!("DELETE {name} WHERE id = {id}")
            }
            5 => {
                *deleted += std::mem::take(ids).len();
                format!("TRUNCATE TABLE {name}")
            }
            6 => {
                *deleted += std::mem::take(ids).len();
                format!("DROP TABLE {name}; CREATE TABLE {name} (id INT, n INT)")
            }
            7 => format!("ALTER TABLE own ALTER COLUMN n DECIMAL(1{id}, 0)"),
            8 => format!("BEGIN TRY INSERT {name} (id, n) VALUES (9, 1), (9, 1 / 0) END TRY BEGIN CATCH END CATCH"),
            9 | 10 => {
                saved.push(before);
                if saved.len() == 1 { "BEGIN TRAN".to_owned() } else { format!("SAVE TRAN s{}", saved.len() - 1) }
            }
            _ => {
                let Some(earlier) = saved.pop() else { continue };
                model = earlier;
                if saved.is_empty() { "ROLLBACK".to_owned() } else { format!("ROLLBACK TRAN s{}", saved.len()) }
            }
        };
        script += ";\n";
    }
    (
        script
            + "IF @@TRANCOUNT > 0 COMMIT; SELECT (SELECT COUNT(*) FROM own) AS a, (SELECT COUNT(*) FROM loaded) AS b",
        model,
    )
}

#[test]
fn any_mix_of_writes_and_rollbacks_is_counted_and_undone() {
    let shop = shop();
    // The cases share a warehouse, so a failed one cannot be made smaller.
    let mut runner = TestRunner::new(Config { max_shrink_iters: 0, ..crate::random::seeded(1, 8) });
    let steps = proptest::collection::vec((0..13_u8, 0..2_usize, 1..6_u8), 4..24);
    let test = |steps: Vec<(u8, usize, u8)>| {
        let (script, Model { ids, counts }) = script_of(&steps);
        let left = shop.write("script.sql", &script).csv_rows(&format!("{RUN} --allow-caught-errors --dry-run"));
        prop_assert_eq!(left, [format!("{},{}", ids[0].len(), ids[1].len())], "{}", script);
        is_counted_and_undone(&shop, &script, &counts.map(|count| count.to_string()).join("|"));
        Ok(())
    };
    runner.run(&steps, test).unwrap();
}
