use rusqlite::Connection;

/// The first column of a query on `t(x)`, which holds 10 to 50 and a NULL.
fn select<T: rusqlite::types::FromSql>(sql: &str) -> rusqlite::Result<Vec<T>> {
    let connection = Connection::open_in_memory()?;
    super::register(&connection)?;
    connection.execute_batch("CREATE TABLE t (x); INSERT INTO t VALUES (50), (10), (NULL), ('40'), (20.0), (30)")?;
    connection.prepare(&format!("SELECT {sql}"))?.query_map([], |row| row.get(0))?.collect()
}

#[track_caller]
fn assert_values(cases: &[(&str, f64)]) {
    for (sql, expected) in cases {
        let actual = select::<f64>(sql).unwrap()[0];
        assert!((actual - expected).abs() < 1e-7, "{sql} gave {actual}, not {expected}");
    }
}

#[test]
fn distances() {
    assert_values(&[
        ("geodist(40, -75, 41, -76)", 86.79946106),
        ("geodist('40', ' -75.0 ', 41, -76)", 86.79946106),
        ("geodist_sas(30.68, -88.25, 35.43, -82.55)", 748.6529147),
        ("geodist_sas(30.68, -88.25, 35.43, -82.55, 'M')", 465.29081088),
        ("geodist_sas(radians(30.68), radians(-88.25), radians(35.43), radians(-82.55), 'rm')", 465.29081088),
    ]);
}

#[test]
fn percentiles() {
    assert_values(&[
        ("median(x) FROM t", 30.0),
        ("median(x) FROM t WHERE x IS NOT 50", 25.0),
        ("percentile_disc(x, 0.8) FROM t", 40.0),
        ("percentile_cont(x, 0.8) FROM t", 42.0),
        ("percentile_sas(x, 0.8) FROM t", 45.0),
        ("percentile_sas(x, 0.5, 1) FROM t", 25.0),
        ("percentile_sas(x, 0.5, 2) FROM t", 20.0),
        ("percentile_sas(x, 0.7, 2) FROM t", 40.0),
        ("percentile_sas(x, 0.5, 3) FROM t", 30.0),
        ("percentile_sas(x, 0.8, 4) FROM t", 48.0),
        ("percentile_sas(x, 0, 1) FROM t", 10.0),
        ("percentile_sas(x, 1, 4) FROM t", 50.0),
    ]);
}

#[test]
fn a_percentile_over_a_moving_window() {
    let medians = select::<f64>("median(x) OVER (ORDER BY rowid ROWS 2 PRECEDING) FROM t").unwrap();
    assert_eq!(medians, [50.0, 30.0, 30.0, 25.0, 30.0, 30.0]);
}

#[test]
fn math() {
    assert_values(&[
        ("acos(-1) - pi() + asin(1) - 2 * atan(1)", 0.0),
        ("degrees(atan2(1, 0))", 90.0),
        ("sin(radians(30)) + cos(radians(60)) + tan(radians(45))", 2.0),
        ("acosh(cosh(2)) + asinh(sinh(3)) + atanh(tanh(0.5))", 5.5),
        ("ln(exp(2)) + log(100) + log10(1000) + log2(8) + log(2, 64)", 16.0),
        ("pow(2, 10) + power('9', 0.5) + sqrt(16)", 1031.0),
        ("mod(-7.5, 2)", -1.5),
    ]);
    let rounded = "concat_ws(' ', ceil(1.2), ceiling(-1.2), floor(-1.2), trunc(-1.8), floor(7), ceil('7'))";
    assert_eq!(select::<String>(rounded).unwrap(), ["2.0 -1.0 -2.0 -1.0 7 7"]);
}

#[test]
fn what_gives_null() {
    for sql in [
        "geodist(NULL, -75, 41, -76)",
        "geodist(40, -75, 91, -76)",
        "geodist_sas(40, -181, 41, -76)",
        "geodist_sas(40, -75, 41, -76, NULL)",
        "median(x) FROM t WHERE x IS NULL",
        "median(x) FROM t WHERE 0",
        "sqrt(-1)",
        "sqrt('four')",
        "sqrt('inf')",
        "floor(x'31')",
        "ln(0)",
        "log(1, 5)",
        "mod(1, 0)",
        "pow(NULL, 0)",
    ] {
        assert_eq!(select::<Option<f64>>(sql).unwrap(), [None], "{sql}");
    }
}

#[test]
fn a_wrong_argument_is_named() {
    for (sql, expected) in [
        ("geodist(NULL, 'west', 41, -76)", "argument 2 of geodist() must be a number, not \"west\""),
        ("geodist_sas(40, -75, 41, -76, 'X')", "argument 5 of geodist_sas() must be the letter K or M"),
        ("geodist_sas(40, -75, 41, -76, 'KM')", "not \"KM\""),
        ("median('')", "must be a number"),
        ("percentile_disc(x, 80) FROM t", "a fraction from 0 to 1, not 80"),
        ("percentile_cont(x, rowid / 10.0) FROM t", "the same on every row"),
        ("percentile_sas(x, 0.5, 6) FROM t", "1, 2, 3, 4 or 5, not 6"),
    ] {
        let message = select::<f64>(sql).unwrap_err().to_string();
        assert!(message.contains(expected), "{sql}: {message}");
    }
}
