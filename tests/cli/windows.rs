//! What only Windows has: its paths, its shells, and files that cannot be replaced while they are open.

use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;

use crate::sandbox::Sandbox;
use crate::state::WAREHOUSE;

fn shop() -> Sandbox {
    let shop = Sandbox::new();
    fs::create_dir(shop.path("in")).unwrap();
    shop.write("in/a.csv", "id\n1\n").write("in/b.CSV", "id\n2\n").execute("CREATE TABLE t (id INTEGER)");
    shop
}

#[test]
fn a_pattern_finds_its_files_however_the_path_is_spelled() {
    let shop = shop();
    let (plain, long) = (shop.folder().display().to_string(), shop.folder().canonicalize().unwrap());
    let (forward, long) = (plain.replace('\\', "/") + "/in/", format!(r"{}\in\", long.display()));
    for folder in ["in/", r"in\", &format!(r"{plain}\in\"), &forward, &long] {
        shop.ok(&format!("import t '{folder}*.csv' --force"));
        shop.write("n.job", format!("import t '{folder}'*.csv --force")).ok("job n.job");
    }
    assert_eq!(shop.rows("SELECT id, count(*) FROM t GROUP BY id"), ["1|10", "2|10"]);
    shop.fails("import t *.xml").says(&["*.xml", "no such file"]);
}

#[test]
fn a_job_does_not_drop_the_backslashes_of_a_path() {
    let shop = shop();
    shop.write("n.job", r"query 'SELECT 1' -o in\out.csv").run("job n.job").exits(2).says(&["single quotes"]);
    shop.write("n.job", r"query 'SELECT 1' -o 'in\out.csv'").ok("job n.job");
    assert!(shop.path("in/out.csv").exists());
}

#[test]
fn a_name_that_cannot_be_written_fails_a_job_before_its_commit() {
    let shop = shop();
    for name in ["at 10:30.csv", "what?.csv"] {
        shop.write("n.job", format!("import t in/a.csv\nquery 'SELECT 1' -o '{name}'"))
            .fails("job n.job")
            .says(&[name]);
    }
    shop.fails("backup WAREHOUSE.DB-WAL").says(&["part of the warehouse"]);
    assert_eq!(shop.count("t"), 0);
    assert_eq!(shop.files(), ["in", "n.job", WAREHOUSE]);
}

#[test]
fn a_file_that_another_program_holds_is_left_as_it_is() {
    let shop = shop();
    let held = File::options().read(true).share_mode(0).open(shop.path("in/a.csv")).unwrap();
    shop.fails("query 'SELECT 2 AS id' -o in/a.csv").says(&["Close any program"]);
    shop.fails("import t in/a.csv").says(&["in/a.csv", "cannot open"]);
    drop(held);
    assert_eq!((shop.read("in/a.csv").as_str(), shop.path("in").read_dir().unwrap().count()), ("id\n1\n", 2));
}
