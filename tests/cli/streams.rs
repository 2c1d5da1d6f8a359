//! Results that are larger than memory, and readers that do not read.

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::sandbox::{BINARY, Run, Sandbox};
use crate::stall::send_signal;

fn numbers(count: u32, columns: &str) -> String {
    format!("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count}) SELECT {columns} FROM n")
}

fn wait_until(child: &mut Child, what: &str, mut is_so: impl FnMut(&mut Child) -> bool) {
    let start = Instant::now();
    while !is_so(child) {
        if start.elapsed() > Duration::from_secs(30) {
            child.kill().and_then(|()| child.wait()).unwrap();
            panic!("it never {what}");
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Sends a signal, and returns the exit status without reading any more output.
fn stop(mut child: Child, signal: &str) -> Option<i32> {
    send_signal(&child, signal);
    wait_until(&mut child, "stopped", |child| child.try_wait().unwrap().is_some());
    child.wait().unwrap().code()
}

/// A stream that takes no more, and its other end, which must stay open.
fn blocked_stream() -> (Stdio, UnixStream) {
    let (mut ours, other) = UnixStream::pair().unwrap();
    ours.set_nonblocking(true).unwrap();
    while ours.write(&[0; 4096]).is_ok() {}
    ours.set_nonblocking(false).unwrap();
    (OwnedFd::from(ours).into(), other)
}

#[test]
#[ignore = "slow, so only .ci/run runs it"]
fn a_signal_stops_a_command_whose_output_is_not_read() {
    let rows = numbers(4, "format('%.*c', 500000, 'x')");
    for (line, signal, status, batch) in [
        ("run job.sql --format csv", "TERM", 1, Some("FAILED|cancelled")),
        ("run job.sql", "INT", 1, Some("FAILED|cancelled")),
        ("run job.sql --format json", "TERM", 5, Some("COMPLETED|ran 2 statements and inserted 1 row")),
        (&format!("query \"{rows}\""), "TERM", 1, None),
    ] {
        let shop = Sandbox::new();
        shop.execute("CREATE TABLE t (n)").write("job.sql", format!("INSERT INTO t VALUES (1); {rows}"));
        // Both streams go to one pipe, so the error cannot be printed either.
        let (mut reader, writer) = io::pipe().unwrap();
        let child = shop.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        reader.read_exact(&mut [0]).unwrap();
        assert_eq!(stop(child, signal), Some(status), "{line}");
        assert_eq!(shop.rows("SELECT Status, Message FROM audit_log"), Vec::from_iter(batch));
        assert_eq!(shop.count("t"), usize::from(status == 5));
        assert!(shop.side_files().is_empty(), "{line}");
    }
}

#[test]
fn a_signal_stops_a_command_whose_notes_or_errors_are_not_read() {
    for (script, status, audit) in [("SELECT 1", 5, "COMPLETED"), ("SELECT nothing", 1, "FAILED")] {
        let (shop, (stderr, _other_end)) = (Sandbox::new(), blocked_stream());
        let mut child = shop.write("job.sql", script).command("run job.sql").stderr(stderr).spawn().unwrap();
        wait_until(&mut child, "ended its batch", |_| shop.count(&format!("audit_log WHERE Status = '{audit}'")) == 1);
        assert_eq!(stop(child, "TERM"), Some(status));
    }
}

/// Runs a command with 48 MiB of memory, and returns the number of bytes that it printed.
fn size_printed_in_little_memory(shop: &Sandbox, line: &str) -> u64 {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -d {}; exec \"$0\" {line}", 48 << 10), BINARY]).current_dir(shop.folder());
    let mut child = shell.env_remove("STOCKROOM_DB").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let size = io::copy(&mut child.stdout.take().unwrap(), &mut io::sink()).unwrap();
    Run::of(line, child.wait_with_output().unwrap()).exits(0);
    size
}

#[test]
#[ignore = "slow, so only .ci/run runs it"]
fn a_result_may_be_larger_than_memory() {
    let shop = Sandbox::new();
    shop.write("job.sql", numbers(3000, "format('%.*c', 17000, 'x') AS text"));
    assert!(size_printed_in_little_memory(&shop, "run job.sql --format json") > 48 << 20);

    let batches = numbers(3000, "i, 'long', '', 'FAILED', format('%.*c', 17000, 'x'), '{}', ''");
    let columns = "Batch_ID, Procedure_Name, Start_Time, Status, Message, Options, Program_Version";
    shop.execute(&format!("INSERT INTO audit_log ({columns}) {batches}"));
    assert!(size_printed_in_little_memory(&shop, "audit --limit 9999 --format json") > 48 << 20);
    assert!(size_printed_in_little_memory(&shop, "audit --limit 9999 --format csv") > 48 << 20);
}

#[test]
fn a_long_audit_lists_each_batch_once() {
    let shop = Sandbox::new();
    let columns = "Batch_ID, Procedure_Name, Start_Time, Status, Options, Program_Version";
    shop.execute(&format!("INSERT INTO audit_log ({columns}) {}", numbers(600, "i, 'a', '', 'FAILED', '{}', ''")));
    for limit in [0, 199, 200, 201, 600, 601] {
        let expected: Vec<String> = (1..=600).rev().take(limit).map(|id| id.to_string()).collect();
        assert_eq!(shop.listed(&format!("audit --limit {limit}"), &["Audit_ID"]), expected);
    }
}

#[test]
fn a_json_result_that_has_nowhere_to_wait_fails_its_batch() {
    let shop = Sandbox::new();
    shop.write("job.sql", format!("CREATE TABLE t (n); {}", numbers(3, "i, format('%.*c', 500000, 'x')")));
    let line = "run job.sql --format json";
    let run = Run::of(line, shop.command(line).env("TMPDIR", "missing").output().unwrap());
    assert_eq!(run.exits(1).says(&["temporary folder missing"]).json()["Status"], "FAILED");
    assert_eq!(shop.json("run job.sql")["result"][2]["i"], 3);
}
