//! How a job file is read: words, parameters, patterns and paths.

use std::fs;

use super::shop;
use crate::sandbox::Sandbox;

/// The text that a query's parameter gets from `word`.
fn value_of(shop: &Sandbox, word: &str, flags: &str) -> serde_json::Value {
    shop.job(&format!("query 'SELECT :v AS v' -o v.json --param v={word}\n"), flags).exits(0);
    serde_json::from_str::<serde_json::Value>(&shop.read("v.json")).unwrap()[0]["v"].clone()
}

#[test]
fn words_are_quoted_as_in_a_shell() {
    let shop = shop();
    for (word, value) in [
        (r#"'a "b'" c'"\ d"#, r#"a "b c' d"#),
        (r#""\"\\\$\n""#, r#""\$\n"#),
        ("'${x}\\'", "${x}\\"),
        ("\"$HOME $(id) `a` > b\"", "$HOME $(id) `a` > b"),
        ("a#b # it's a comment \\", "a#b"),
        ("a\\\nb \\\r\n  --verbatim\r", "ab"),
        ("'a\n# b'", "a\n# b"),
        ("*.csv", "*.csv"),
        ("''", ""),
    ] {
        assert_eq!(value_of(&shop, word, ""), value, "{word}");
    }
}

#[test]
fn a_value_never_becomes_more_words_a_flag_or_a_pattern() {
    let shop = shop();
    let value = "a 'b' \"c\" ${x} # \\ ; *";
    let flags = format!("--param x={}", shlex::try_quote(value).unwrap());
    assert_eq!(value_of(&shop, "${x}-\"${x}\"", &flags), format!("{value}-{value}"));
    for value in ["--replace", "--", "--help", "*.csv", "?.csv", "a.csv b.csv"] {
        shop.job("import t a.csv ${x}", &format!("--param 'x={value}'")).exits(1).says(&[&format!("line 1: {value}")]);
    }
    shop.job("import t a.csv ${x}", "--param x=").exits(2);
    for line in ["--${x}", "--re${x}", "-${x}"] {
        shop.job(&format!("import t a.csv {line}"), "--param x=place").exits(2).says(&["flag's name"]);
    }
    assert_eq!(shop.names(), "old");

    shop.write("--replace", "id,name\n5,dash\n").write("[x]1.csv", "id,name\n6,bracket\n");
    let text = "import t ${a} ${b}?.csv\nquery ${sql} --output ${out}";
    shop.job(text, "--param a=--replace --param b=[x] --param 'sql=-- all\nSELECT 1' --param out=-q.csv").exits(0);
    assert_eq!((shop.names().as_str(), shop.path("-q.csv").exists()), ("old dash bracket", true));
    assert_eq!(shop.json("audit 1")["Options"]["parameters"]["x"], "a 'b' \"c\" ${x} # \\ ; *");
}

#[test]
fn patterns_give_files_in_sorted_order() {
    let shop = shop();
    for (id, name) in ["in/y/2.csv", "in/x/b.csv", "in/x/10.csv", "in/x/.hidden.csv", "in/x/C.csv"].iter().enumerate() {
        fs::create_dir_all(shop.path(name).parent().unwrap()).unwrap();
        shop.write(name, format!("id,name\n1{id},x\n"));
    }
    let files = |pattern: &str| {
        let run = shop.job(&format!("import t {pattern}"), "--dry-run --format json").exits(0).json();
        let files = run["Steps"][0]["Source_Files"].as_array().unwrap().iter();
        files.map(|file| file["name"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(files("in/*/*.csv"), "in/x/10.csv in/x/C.csv in/x/b.csv in/y/2.csv");
    assert_eq!(files("i?/**/2.csv 'in/x/'?.csv"), "in/y/2.csv in/x/C.csv in/x/b.csv");
    assert_eq!(files(&format!("'{}'*", shop.path("a").display())), shop.path("a.csv").display().to_string());
    for pattern in ["in/*.xml", "'*.csv'", "nowhere/*", "\\*.csv"] {
        shop.job(&format!("import t a.csv {pattern}"), "").exits(1).says(&["line 1", "*", "no such file"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_pattern_finds_a_name_that_is_not_utf_8() {
    use std::os::unix::ffi::OsStrExt;
    let shop = shop();
    fs::write(shop.folder().join(std::ffi::OsStr::from_bytes(b"a\xe9.csv")), "id,name\n7,latin\n").unwrap();
    shop.job("import t a*.csv", "").exits(0);
    assert_eq!(shop.names(), "old a latin");
}

#[test]
fn paths_start_at_the_jobs_folder_and_the_warehouse_where_it_was_typed() {
    let shop = shop();
    fs::create_dir(shop.path("jobs")).unwrap();
    shop.ok("init --db jobs/warehouse.db");
    shop.write("jobs/a.csv", "id,label\n2,inner\n").write("jobs/m.toml", "[map]\nlabel = 'name'\n");
    shop.write("jobs/s.sql", "DELETE FROM t WHERE id = 1").write(
        "jobs/n.job",
        "\u{feff}import t a*.csv --mapping=m*.toml\nrun s.sql\nreconcile t a.csv --map label=name\n\
         query 'SELECT 1' -oout.csv",
    );
    shop.ok("job jobs/n.job --db warehouse.db");
    assert_eq!((shop.names().as_str(), shop.path("jobs/out.csv").exists()), ("inner", true));
    assert_eq!(shop.json("audit --db jobs/warehouse.db"), serde_json::json!([]));
    shop.write("jobs/n.job", "import t ../warehouse.db").fails("job jobs/n.job").says(&["part of the warehouse"]);
}

#[test]
fn standard_input_is_the_job_or_one_steps_file() {
    let shop = shop();
    shop.run_with_stdin("job -", "import t a.csv").exits(0);
    assert_eq!(shop.statuses()[0], "job|COMPLETED|NULL");
    shop.run_with_stdin("job -", "\nimport t -").exits(2).says(&["standard input, line 2", "only once"]);
    shop.job("import t -\nimport t -", "").exits(2).says(&["line 2", "only once"]);
    shop.write("night.job", "import t -").run_with_stdin("job night.job", "id,name\n4,piped\n").exits(0);
    assert_eq!(shop.names(), "old a piped");
}

#[test]
fn a_wrong_line_exits_2_and_runs_nothing() {
    let shop = shop();
    let wrong = [
        ("improt t a.csv", "import"),
        ("import t a.csv --upsrt", "--upsert"),
        ("import t a.csv --replace --upsert", "cannot be used with"),
        ("import a.csv", "needs a table"),
        ("import t a.csv --null", "no value"),
        ("import t a.csv --print-mapping", "runs no batch"),
        ("import t a.csv --dry-run", "belongs to the job"),
        ("import t a.csv --db=other.db", "belongs to the job"),
        ("--format json undo 1", "belongs to the job"),
        ("undo 1 -q", "belongs to the job"),
        ("undo 1 --help", "--help"),
        ("undo", "<ID>"),
        ("undo 1 2", "'2'"),
        ("replay --max-rejected 101%", "101%"),
        ("rings --percentile 200", "at most 100"),
        ("rings -o x.doc", "x.doc"),
        ("snapshot t --as-of soon", "not a date"),
        ("import t a.csv --encoding klingon", "no encoding"),
        ("ingest-xml a.csv --quote ab", "cannot be a quote"),
        ("load-sales a.csv --delimiter '\"'", "cannot be a separator"),
        ("load-sales --require-new", "are for files"),
        ("reconcile t t --tolerance id=-1", "no tolerance"),
        ("reconcile t a.csv --encoding klingon", "no encoding"),
        ("run s.sql --encoding klingon", "no encoding"),
        ("run s.sql --param a=1 --param a=2", "twice"),
        ("query 'SELECT :a' --param a=1 --param a=2", "twice"),
        ("rule add t ' ' --when 1", "name is empty"),
        ("stockroom undo 1", "Leave out"),
        ("job night.job", "cannot be a step"),
        ("init", "cannot be a step"),
        ("backup copy.db", "cannot be a step"),
        ("rule list", "cannot be a step"),
        ("rule", "cannot be a step"),
        ("help", "cannot be a step"),
        ("query 'SELECT 1' -o x.doc", "x.doc"),
        ("query 'SELECT 1' -o *.csv", "one file"),
        ("import t a.csv --mapping ?.csv", "matches 2"),
        ("query 'SELECT 1\n\n", "never closed"),
        ("query 'SELECT 1' > out.csv", "--output"),
        ("undo 1 && undo 2", "no shell"),
        ("undo $id", "${NAME}"),
        ("undo ${id:-1}", "${NAME}"),
        ("undo ${id}", "--param id=VALUE"),
        ("import t \\ \n a.csv", "space after"),
        ("import t a.csv \\\n", "ends after"),
        ("undo \0", "NUL"),
        ("undo -é", "-é"),
    ];
    for (line, cause) in wrong {
        let text = format!("# first\nquery \\\n 'SELECT\n1'\nimport t a.csv\n{line}");
        assert_eq!(shop.job(&text, "").exits(2).says(&["night.job, line 6: ", cause]).stdout, "", "{line}");
    }
    assert_eq!(shop.statuses(), vec!["night|FAILED|NULL"; wrong.len()]);
    assert_eq!(shop.count("audit_log WHERE Message LIKE 'night.job, line 6: %'"), wrong.len());
}

#[test]
fn an_unused_parameter_or_a_missing_file_leaves_a_failed_row() {
    let shop = shop();
    shop.job("import t a.csv # ${x}", "--param x=1").exits(2).says(&["no line uses ${x}"]);
    shop.job("undo ${x}", "--param x=1 --param x=2").exits(2).says(&["twice"]);
    shop.fails("job absent.job").says(&["absent.job"]);
    shop.fails("job warehouse.db").says(&["part of the warehouse"]);
    assert_eq!((shop.count("audit_log WHERE Status = 'FAILED'"), shop.count("audit_log")), (4, 4));
    shop.job("# nothing yet\n", "").exits(0).says(&["warning: the job has no steps"]);
}
