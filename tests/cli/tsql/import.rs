//! `import` into a table that T-SQL made holds its rows to all that the table declares.

use super::after;
use crate::sandbox::Sandbox;

/// Loads `rows`, and gives the reasons of those that are held.
fn held(shop: &Sandbox, rows: &str, flags: &str) -> Vec<String> {
    let batch =
        shop.write("t.csv", rows).json(&format!("import t t.csv --on-error reject {flags}"))["Audit_ID"].clone();
    let of_batch = format!("Batch_ID = (SELECT Batch_ID FROM audit_log WHERE Audit_ID = {batch})");
    shop.rows(&format!("SELECT Failure_Reason FROM dq_failures WHERE {of_batch} ORDER BY Held_ID"))
}

#[test]
fn a_value_is_stored_as_tsql_would_store_it() {
    let columns = "code CHAR(3), price DECIMAL(5, 2), at DATETIME, time TIME(0), id UNIQUEIDENTIFIER, bytes BINARY(3)";
    let shop = after(&format!("CREATE TABLE t ({columns})"));
    let id = "0e984725-c51c-4bf4-9960-e1c80e27aba0";
    let rows = format!("code,price,at,time,id,bytes\na,1.005,2025-01-31 10:00:00.002,9:30 PM,{id},0xff01\n,2,,,,\n");
    shop.write("t.csv", rows).ok("import t t.csv").says(&["1 row, first on line 2", "price was rounded"]);
    let first = format!("a  |1.01|2025-01-31 10:00:00.003|21:30:00|{}|[ff, 01, 00]", id.to_uppercase());
    assert_eq!(shop.rows("SELECT * FROM t"), [&first, "NULL|2|NULL|NULL|NULL|NULL"]);

    shop.ok("query 'SELECT * FROM t' --dialect tsql --output again.csv");
    assert_eq!(shop.json("import t again.csv")["Warnings"], serde_json::json!([]));
    assert_eq!(shop.count("(SELECT DISTINCT * FROM t)"), 2);
}

#[test]
fn a_value_that_does_not_fit_is_a_wrong_value() {
    let shop = after(
        "CREATE TABLE t (k INT, code NVARCHAR(2), n TINYINT, price DECIMAL(4, 2), at DATETIME, id UNIQUEIDENTIFIER)",
    );
    for (column, value) in
        [("code", "abc"), ("code", "a😀"), ("n", "256"), ("price", "99.995"), ("at", "1700-01-01"), ("id", "none")]
    {
        let rows = format!("k,{column}\n1,\n2,{value}\n");
        shop.write("t.csv", &rows).fails("import t t.csv").says(&["t.csv, line 3", &format!("column {column}"), value]);
        assert_eq!(held(&shop, &rows, ""), [format!("Wrong value in {column}")]);
    }
    assert_eq!(shop.count("t"), 6);
    shop.tsql("ALTER TABLE t ALTER COLUMN code NVARCHAR(3)").exits(0);
    assert_eq!(shop.json("replay")["Rows_Inserted"], 2);
}

#[test]
fn identities_defaults_and_computed_columns_are_filled_in() {
    let shop = after(
        "CREATE SEQUENCE tickets START WITH 50
         CREATE TABLE t (id INT IDENTITY(10, 5), n INT, ticket INT NOT NULL DEFAULT NEXT VALUE FOR tickets,
                         year INT NOT NULL DEFAULT YEAR(GETDATE()) / 1000, half AS n / 2.0, label AS CONCAT('#', id))
         INSERT t (n) VALUES (1)",
    );
    shop.write("t.csv", "n\n3\n5\n").ok("import t t.csv");
    shop.tsql("INSERT t (n) VALUES (7)").exits(0);
    shop.write("t.csv", "id,n,half\n100,9,0\n,11,0\n").ok("import t t.csv").says(&["half"]);
    shop.tsql("INSERT t (n) VALUES (13)").exits(0);
    let rows = ["10|50|2|0.5|#10", "15|51|2|1.5|#15", "20|52|2|2.5|#20", "25|53|2|3.5|#25", "100|54|2|4.5|#100"];
    let found = shop.rows("SELECT id, ticket, year, half, label FROM t");
    assert_eq!(found, [&rows[..], &["105|55|2|5.5|#105", "110|56|2|6.5|#110"]].concat());
    for batch in (2..=5).rev() {
        shop.ok(&format!("undo {batch}"));
    }
    assert_eq!(shop.count("t"), 1);
}

#[test]
fn a_row_that_breaks_a_check_or_a_formula_is_a_wrong_row() {
    let shop =
        after("CREATE TABLE t (code VARCHAR(9) CONSTRAINT shape CHECK (code LIKE '[a-c]%'), n INT, part AS 6 / n)");
    let rows = "code,n\nB1,2\nx1,2\n,3\na2,0\n";
    shop.write("t.csv", rows).fails("import t t.csv").says(&["t.csv, line 3", "shape", "--on-error reject"]);
    assert_eq!(held(&shop, rows, ""), ["Breaks the check shape", "Cannot be computed"]);
    assert_eq!(shop.rows("SELECT * FROM t"), ["B1|2|3", "NULL|3|2"]);
}

#[test]
fn a_key_ignores_case_and_trailing_spaces_and_takes_one_null() {
    let shop = after("CREATE TABLE t (name NVARCHAR(9) UNIQUE, n INT) INSERT t VALUES (N'Émile', 0), ('bob ', 0)");
    let rows = "name,n\nÉMILE,1\nBob,2\nann,3\n\"ANN \",4\n,5\n,6\nEmile,7\nzoë,8\nZOË,9\n";
    assert_eq!(held(&shop, rows, ""), ["Duplicate key"; 5]);
    assert_eq!(shop.rows("SELECT n FROM t"), ["0", "0", "3", "5", "7", "8"]);

    assert!(held(&shop, "name,n\némile,11\nBOB,12\n", "--upsert").is_empty());
    assert_eq!(shop.rows("SELECT n FROM t"), ["11", "12", "3", "5", "7", "8"]);
}

#[test]
fn a_key_with_a_filter_holds_for_the_rows_that_pass_it() {
    let shop = after(
        "CREATE TABLE t (id INT PRIMARY KEY, code VARCHAR(9), live BIT) CREATE UNIQUE INDEX one ON t (code) WHERE live = 1",
    );
    assert_eq!(held(&shop, "id,code,live\n1,a,0\n2,a,1\n3,A,1\n4,a,0\n", ""), ["Duplicate key"]);
    assert_eq!(held(&shop, "id,live\n4,1\n2,1\n2,0\n1,1\n", "--upsert"), ["Duplicate key"]);
    assert_eq!(shop.rows("SELECT id FROM t WHERE live"), ["1"]);
}

#[test]
fn an_upsert_judges_and_computes_the_whole_row() {
    let shop = after(
        "CREATE TABLE t (id INT IDENTITY PRIMARY KEY, code CHAR(4) NOT NULL UNIQUE, low INT, high INT DEFAULT ABS(-9),
                         span AS high - low, CONSTRAINT ordered CHECK (low + 1 <= high))
         INSERT t (code, low, high) VALUES ('a', 1, 5), ('b', 1, 5)",
    );
    let before = shop.users_work();
    assert_eq!(held(&shop, "code,low\nA,2\nb,7\nc,7\n", "--upsert"), ["Breaks the check ordered"]);
    assert_eq!(shop.rows("SELECT id, low, high, span FROM t"), ["1|2|5|3", "2|1|5|4", "3|7|9|2"]);
    shop.ok("undo 2");
    assert_eq!(shop.users_work(), before);
}

#[test]
fn a_snapshot_leaves_no_column_unfilled_that_tsql_has_added_to_its_history() {
    let shop = after("CREATE TABLE t (id INT PRIMARY KEY)");
    shop.ok("snapshot t");
    shop.tsql("ALTER TABLE t_history ADD remark VARCHAR(9)").exits(0);
    shop.ok("snapshot t");
    shop.tsql("ALTER TABLE t_history ADD seen DATETIME DEFAULT GETDATE()").exits(0);
    shop.fails("snapshot t").says(&["t_history", "T-SQL"]);
}

#[test]
fn held_rows_are_not_written_so_that_they_would_lose_a_default() {
    let shop =
        after("CREATE TABLE t (id INT, n INT DEFAULT 7, note VARCHAR(9) DEFAULT CONCAT('a', DAY(GETDATE()) / 99))");
    for content in ["id,note\nx,p\n", "id,n,note\ny,1,q\n"] {
        shop.write("a.csv", content).ok("import t a.csv --on-error reject");
    }
    shop.ok("rejects -o fix.csv");
    shop.write("a.csv", "id,n\nz,2\n").ok("import t a.csv --on-error reject");
    shop.fails("rejects -o fix.csv").says(&["came without note", "--held-id"]);
    shop.ok("rejects 4 -o fix.csv");
    shop.edit("fix.csv", ",z,", ",3,").ok("import t fix.csv");
    assert_eq!(shop.rows("SELECT * FROM t"), ["3|2|a0"]);
}
