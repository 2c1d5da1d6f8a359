//! What no result shows: how often a statement is translated, and how SQLite's work grows with the rows.

use crate::testing::{SQL_WORK, TRANSLATIONS};
use crate::{Collected, Dialect, InitOptions, Output, RunOptions, Warehouse};

struct Sandbox {
    folder: tempfile::TempDir,
    warehouse: Warehouse,
}

impl Sandbox {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let warehouse = Warehouse::new(folder.path().join("w.db"));
        warehouse.init(&InitOptions { bare: true, ..InitOptions::default() }).unwrap();
        Self { folder, warehouse }
    }

    /// How many statements were translated, and how often SQLite reported progress.
    fn run(&self, script: &str, dry_run: bool) -> (u64, u64) {
        let (path, before) = (self.folder.path().join("script.sql"), (TRANSLATIONS.get(), SQL_WORK.get()));
        std::fs::write(&path, script).unwrap();
        let options = RunOptions { dialect: Dialect::Tsql, dry_run, ..RunOptions::default() };
        self.warehouse.run(path, &options, Output::collect(&mut Collected::default())).expect(script);
        (TRANSLATIONS.get() - before.0, SQL_WORK.get() - before.1)
    }
}

#[test]
fn a_statement_in_a_loop_is_translated_once() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "CREATE TABLE t (n INT)
         GO
         CREATE FUNCTION dbo.twice (@n INT) RETURNS INT AS BEGIN RETURN 2 * @n END
         GO
         CREATE PROCEDURE step @n INT AS CREATE TABLE #own (n INT); INSERT #own VALUES (@n); INSERT t SELECT dbo.twice(n) FROM #own",
        false,
    );
    let translations = |times: u32| {
        let script = format!(
            "DECLARE @i INT = 0; WHILE @i < {times} BEGIN
               BEGIN TRAN; EXEC step @i; EXEC sp_executesql N'UPDATE t SET n = @n', N'@n INT', @i; COMMIT; SET @i += 1
             END"
        );
        sandbox.run(&script, true).0
    };
    assert!(translations(1) >= 10);
    assert_eq!(translations(20), translations(1));
}

#[test]
#[ignore = "slow, so only .ci/run runs it"]
fn no_join_compares_every_row_with_every_row() {
    const ROWS: u64 = 700;
    let sandbox = Sandbox::new();
    sandbox.run(
        &format!(
            "SELECT value AS n, CONCAT('k', value) AS code, CAST(value AS VARCHAR(9)) AS digits, CAST(value AS CHAR(9)) AS padded,
               CAST(value / 4.0 AS DECIMAL(9,2)) AS amount, CAST(value AS NUMERIC(20,0)) AS wide, DATEADD(day, value, CAST('20000101' AS DATE)) AS day
             INTO a FROM GENERATE_SERIES(1, {ROWS});
             SELECT * INTO b FROM a; SELECT * INTO keyed FROM a; CREATE INDEX by_code ON keyed (code); CREATE INDEX by_day ON keyed (day)"
        ),
        false,
    );
    let keys = [
        "a.code = b.code",
        "a.padded = b.digits",
        "a.day = b.day",
        "a.amount = b.amount",
        "a.wide = b.wide",
        "a.n = b.digits",
        "a.n = b.wide + 1",
        "UPPER(a.code) = RTRIM(b.code)",
        "ISNULL(b.n, 0) = ISNULL(a.n, 0)",
    ];
    let statements = [
        "SELECT COUNT(*) FROM a JOIN ? ON ?",
        "SELECT COUNT(*) FROM a, ? WHERE ?",
        "SELECT COUNT(b.n) FROM a LEFT JOIN ? ON ?",
        "SELECT COUNT(b.n) FROM a FULL JOIN ? ON ?",
        "SELECT COUNT(b.n) FROM a JOIN (VALUES (1)) AS v (one) ON a.n >= one RIGHT JOIN ? ON ?",
        "SELECT COUNT(b.n) FROM (SELECT n, code, padded, day, amount, wide FROM a GROUP BY n, code, padded, day, amount, wide) AS a LEFT JOIN ? ON ?",
        "SELECT COUNT(*) FROM a WHERE EXISTS (SELECT 1 FROM ? WHERE ?)",
        "SELECT COUNT(*) FROM a WHERE NOT EXISTS (SELECT 1 FROM ? WHERE ?)",
        "SELECT (SELECT MAX(b.n) FROM ? WHERE ?) FROM a",
        "SELECT (SELECT b.n FROM ? WHERE ?) FROM a",
        "SELECT x.n FROM a OUTER APPLY (SELECT TOP 1 b.n FROM ? WHERE ? ORDER BY b.n) AS x",
        "UPDATE a SET n = b.n FROM a JOIN ? ON ?",
        "DELETE a FROM ? WHERE ?",
        "MERGE a USING ? ON ? WHEN MATCHED THEN UPDATE SET n = 0 WHEN NOT MATCHED THEN INSERT (n) VALUES (1) WHEN NOT MATCHED BY SOURCE THEN DELETE;",
    ];
    let sources = [
        "b",
        "#b AS b",
        "(SELECT * FROM b) AS b",
        "(SELECT DISTINCT * FROM b) AS b",
        "(SELECT * FROM b UNION ALL SELECT * FROM b WHERE n < 0) AS b",
    ];
    let mut scripts = Vec::new();
    for (statement, key) in statements.iter().flat_map(|statement| keys.map(|key| (statement, key))) {
        for source in sources {
            let copy = if source.starts_with('#') { "SELECT * INTO #b FROM b; " } else { "" };
            scripts.push(copy.to_owned() + &statement.replacen('?', source, 1).replacen('?', key, 1));
        }
    }
    scripts.push("WITH r AS (SELECT 0 AS n UNION ALL SELECT b.n FROM r JOIN b ON b.n - 1 = r.n) SELECT COUNT(*) FROM r OPTION (MAXRECURSION 0)".into());
    for lookup in ["code = CONCAT('K', @i)", "day = DATEADD(day, @i, '20000101')"] {
        scripts.push(format!(
            "DECLARE @i INT = 0, @n INT; WHILE @i < {ROWS} SELECT @i += 1, @n = (SELECT n FROM keyed WHERE {lookup})"
        ));
    }
    // SQLite reports after every 20,000 steps, and comparing two rows takes at least two.
    scripts.retain(|script| sandbox.run(script, true).1 > ROWS * ROWS / 20_000);
    assert!(scripts.is_empty(), "{}", scripts.join("\n"));
}
