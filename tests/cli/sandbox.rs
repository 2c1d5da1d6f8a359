//! A temporary folder with a warehouse, and ways to run the binary in it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use serde_json::Value as Json;
use tempfile::TempDir;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_stockroom");

pub(crate) struct Sandbox {
    folder: TempDir,
}

impl Sandbox {
    /// With a copy of a new `warehouse.db`. To test what `init` does, run it in an `empty` one.
    pub(crate) fn new() -> Self {
        static NEW: LazyLock<Vec<u8>> = LazyLock::new(|| {
            let first = Sandbox::empty();
            first.ok("init");
            first.stored()
        });
        let sandbox = Self::empty();
        sandbox.write("warehouse.db", &*NEW);
        sandbox
    }

    pub(crate) fn empty() -> Self {
        Self { folder: temporary_folder() }
    }

    pub(crate) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in the folder, sorted.
    pub(crate) fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.folder()).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The binary with these arguments, which are split and unquoted as a shell would.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(shlex::split(line).expect("balanced quotes")).current_dir(self.folder());
        command.env_remove("STOCKROOM_DB").env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Run {
        Run::of(line, self.command(line).output().unwrap())
    }

    pub(crate) fn run_with_stdin(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        let mut child = self.command(line).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        Run::of(line, child.wait_with_output().unwrap())
    }

    #[track_caller]
    pub(crate) fn ok(&self, line: &str) -> Run {
        self.run(line).exits(0)
    }

    /// Exits 1.
    #[track_caller]
    pub(crate) fn fails(&self, line: &str) -> Run {
        self.run(line).exits(1)
    }

    /// Runs a command that succeeds, with `--format json`.
    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Json {
        self.ok(&format!("--format json {line}")).json()
    }

    /// The warehouse, as another SQLite client sees it.
    pub(crate) fn connect(&self) -> Connection {
        Connection::open(self.path("warehouse.db")).unwrap()
    }

    #[track_caller]
    pub(crate) fn execute(&self, sql: &str) -> &Self {
        self.connect().execute_batch(sql).unwrap();
        self
    }

    /// Each row as `1|2.5|text|NULL`. A real always has its point.
    #[track_caller]
    pub(crate) fn rows(&self, sql: &str) -> Vec<String> {
        rows_of(&self.connect(), sql)
    }

    /// The only row of a query.
    #[track_caller]
    pub(crate) fn row(&self, sql: &str) -> String {
        let mut rows = self.rows(sql);
        assert_eq!(rows.len(), 1, "{sql}: {rows:?}");
        rows.remove(0)
    }

    /// `table` may go on with a `WHERE`.
    #[track_caller]
    pub(crate) fn count(&self, table: &str) -> usize {
        self.row(&format!("SELECT count(*) FROM {table}")).parse().unwrap()
    }

    /// These columns of the newest audit row.
    #[track_caller]
    pub(crate) fn last_batch(&self, columns: &str) -> String {
        self.row(&format!("SELECT {columns} FROM audit_log ORDER BY Audit_ID DESC LIMIT 1"))
    }
}

/// In memory where there is room and `TMPDIR` names no other place, since syncs are a third of a small batch's time.
fn temporary_folder() -> TempDir {
    #[cfg(target_os = "linux")]
    if std::env::var_os("TMPDIR").is_none()
        && let Ok(memory) = rustix::fs::statvfs("/dev/shm")
        && memory.f_bavail * memory.f_frsize > 2 << 30
        && !memory.f_flag.contains(rustix::fs::StatVfsMountFlags::NOEXEC)
        && let Ok(folder) = tempfile::tempdir_in("/dev/shm")
    {
        return folder;
    }
    tempfile::tempdir().unwrap()
}

#[track_caller]
pub(crate) fn rows_of(connection: &Connection, sql: &str) -> Vec<String> {
    let mut statement = connection.prepare(sql).unwrap();
    let width = statement.column_count();
    let rows = statement
        .query_map([], |row| Ok((0..width).map(|index| show(row.get_ref_unwrap(index))).collect::<Vec<_>>().join("|")));
    rows.unwrap().map(Result::unwrap).collect()
}

fn show(value: ValueRef<'_>) -> String {
    match value {
        ValueRef::Null => "NULL".to_owned(),
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => format!("{number:?}"),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into_owned(),
        ValueRef::Blob(bytes) => format!("{bytes:02x?}"),
    }
}

#[derive(Debug)]
pub(crate) struct Run {
    line: String,
    /// `None` after a signal.
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    pub(crate) fn of(line: &str, output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let run = Self {
            line: line.to_owned(),
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        };
        assert!(!run.stderr.contains("stockroom has a fault"), "{run:#?}");
        run
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "stockroom {}\n{}{}", self.line, self.stdout, self.stderr);
        self
    }

    /// Standard error has each of these.
    #[track_caller]
    pub(crate) fn says(self, parts: &[&str]) -> Self {
        for part in parts {
            assert!(self.stderr.contains(part), "stockroom {} does not say {part:?}:\n{}", self.line, self.stderr);
        }
        self
    }

    /// Standard output has each of these.
    #[track_caller]
    pub(crate) fn prints(self, parts: &[&str]) -> Self {
        for part in parts {
            assert!(self.stdout.contains(part), "stockroom {} does not print {part:?}:\n{}", self.line, self.stdout);
        }
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Json {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}
