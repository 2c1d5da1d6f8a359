//! What a person is told of a job: by cron, by `audit` and by a refused `undo`.

use super::shop;

#[test]
fn a_quiet_job_tells_of_held_rows_and_of_results_that_have_rows() {
    let shop = shop();
    shop.write("none.sql", "SELECT id FROM t WHERE id < 0");
    let silent = shop.job("import t a.csv\nrun none.sql\nquery 'SELECT id FROM t LIMIT 0'", "--quiet").exits(0);
    assert_eq!(silent.stdout + &silent.stderr, "");

    shop.write("c.csv", "id,name\nx,c\n");
    let many =
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 600) SELECT hex(zeroblob(999)) FROM n";
    let night = format!("import t c.csv --on-error reject\nquery 'SELECT 77 AS odd'\nquery '{many}'");
    let told = shop.job(&night, "--quiet").exits(0).says(&["warning: the job held 1 row: see `stockroom rejects 4`"]);
    assert!(told.stdout.starts_with("odd\n---\n 77\n"), "{:.99}", told.stdout);
    assert_eq!(told.stdout.lines().count(), 3 + 2 + 600);
    assert_eq!(shop.job("replay", "--quiet").exits(0).stderr, "");
}

#[test]
fn the_audit_lists_a_job_with_its_sums_and_what_is_undone() {
    let shop = shop();
    shop.job(super::TWO_LOADS, "").exits(0);
    shop.ok("undo 1");
    let listed = shop.ok("audit").stdout;
    let is_time = |word: &&str| word.contains(['-', ':']);
    let words = |line: &str| line.split_whitespace().filter(|word| !is_time(word)).collect::<Vec<_>>().join(" ");
    assert_eq!(
        listed.lines().skip(2).map(words).collect::<Vec<_>>(),
        ["4 undo 1 COMPLETED 1 0", "3 1 import t UNDONE 2 0", "2 1 import t UNDONE 1 0", "1 1 night UNDONE 3 0"]
    );
    assert_eq!(shop.ok("audit 1").stdout.lines().nth(1), Some("  undone by batch 4"));
}

#[test]
fn a_refused_undo_names_the_later_job_unless_only_its_step_can_go() {
    let shop = shop();
    shop.job("import t a.csv --replace", "").exits(0);
    shop.job("import t b.csv --replace\nimport t a.csv --replace", "").exits(0);
    shop.fails("undo 1").says(&["Undo job 3 first."]);
    shop.fails("undo 4").says(&["Undo batch 5 first."]);
    shop.ok("undo 5").says(&["one step of job 3"]);
    assert_eq!(shop.ok("undo 4").stderr, "");

    shop.job("import t b.csv --replace\nrule add t Big --when 'id > 9'", "").exits(0);
    shop.fails("undo 1").says(&["Undo batch 11 first."]);
}
