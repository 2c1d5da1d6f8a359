//! What a run says besides its result.

use super::after;

#[test]
fn a_note_says_which_unshown_result_sets_had_rows() {
    let shop = after("CREATE TABLE t (n INT) INSERT t VALUES (1), (2)\nGO\nCREATE PROCEDURE p AS\nSELECT n FROM t");
    let script = "SELECT n FROM t WHERE n > 2\nSELECT n FROM t WHERE n = 1\nEXEC p EXEC p\n\
                  UPDATE t SET n = n OUTPUT inserted.n\nSELECT 'last' AS word";
    let rows = "leaves out 1 row from line 2, 4 rows from line 2 of p and 2 rows from an OUTPUT clause\n";
    shop.tsql(script).exits(0).prints(&["last"]).says(&["5 earlier result sets not shown", rows]);
    shop.tsql("SELECT n FROM t WHERE n > 2 SELECT 1").exits(0).says(&["1 earlier result set had no rows"]);
    shop.tsql(&"SELECT 1\n".repeat(14)).exits(0).says(&["1 row from line 10 and 3 rows from others"]);
    assert!(!shop.tsql("SELECT 1").exits(0).stderr.contains("not shown"));
}

#[test]
fn a_bulk_insert_with_no_folder_is_named_by_its_line() {
    let shop = after("CREATE TABLE t (n INT)\nGO\nCREATE PROCEDURE p AS\nBULK INSERT t FROM 'a.csv'");
    shop.fails("exec p").says(&["p, line 2: BULK INSERT may not read a.csv", "--files"]);
    shop.tsql("\n\nBULK INSERT t FROM 'a.csv'").exits(1).says(&["script.sql, line 3: BULK INSERT may not"]);
}

#[test]
fn a_script_names_the_routines_that_it_has_changed() {
    let shop = after("CREATE PROC same AS PRINT 1\nGO\nCREATE PROC other AS PRINT 1");
    assert_eq!(shop.last_batch("Notes"), r#"["stored other and same"]"#);
    let again = "DROP PROC same\nGO\nCREATE PROC same AS PRINT 1\nGO\nALTER PROC other AS PRINT 2";
    shop.tsql(again).exits(0);
    assert_eq!(shop.last_batch("Notes"), r#"["stored other"]"#);
}

#[test]
fn a_job_leaves_most_of_a_steps_printing_to_the_audit() {
    let shop =
        after("CREATE PROC talk AS DECLARE @i INT = 0 WHILE @i < 9 BEGIN SET @i += 1 PRINT CONCAT('line ', @i) END");
    let told =
        shop.write("night.job", "exec talk").ok("job night.job").says(&["line 4", "`stockroom audit 3` has 5 more"]);
    assert_eq!(told.stderr.lines().count(), 5);
    shop.ok("audit 3").prints(&["line 9"]);
    shop.ok("job night.job --dry-run").says(&["line 9"]);
}

#[test]
fn a_name_with_a_schema_gets_one_hint_in_sqlites_dialect() {
    let shop = after("CREATE SCHEMA gold\nGO\nCREATE TABLE gold.sales (n INT)");
    for line in ["query 'SELECT * FROM gold.sales'", "reconcile 'SELECT * FROM gold.sales' gold.sales"] {
        let said = shop.fails(line).stderr;
        assert_eq!((said.matches("in double quotes").count(), said.contains("choices")), (1, false), "{said}");
    }
}
