//! Every writer meets a signal, a full disk and a read-only file.

use std::fs::{self, Permissions};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use crate::kills::statuses;
use crate::sandbox::{BINARY, Run, Sandbox};
use crate::stall::{Stalled, add_ballast};
use crate::state::WAREHOUSE;
use crate::writers::{for_each_writer, in_both_modes, is_wal};

fn a_signal_rolls_back(signal: &str) {
    for_each_writer(|shop, line| {
        let (stalled, before) = Stalled::start(shop, &format!("{line} --format json"));
        assert_eq!(stalled.stop(signal).exits(1).says(&["cancelled"]).json()["Status"], "FAILED");
        assert!(shop.side_files().is_empty(), "{line}");
        assert_eq!(shop.last_batch("Status, Message, Rows_Inserted"), "FAILED|cancelled|0");
        assert_eq!(shop.contents(), before, "{line}");
        shop.ok(line);
    });
}

#[test]
fn sigterm_rolls_back() {
    a_signal_rolls_back("TERM");
}

#[test]
#[ignore = "slow, so only .ci/run runs it"]
fn ctrl_c_rolls_back() {
    a_signal_rolls_back("INT");
}

/// Runs a command that may write no file past `bytes`.
fn run_with_room(shop: &Sandbox, line: &str, bytes: usize) -> Run {
    // A block has 512 bytes in most shells, and 1024 in an old bash, which is the `sh` of macOS.
    static BLOCK: LazyLock<usize> = LazyLock::new(|| {
        let (folder, script) = (Sandbox::empty(), "trap '' XFSZ; ulimit -f 1; printf %2048s > block");
        Command::new("sh").args(["-c", script]).current_dir(folder.folder()).output().unwrap();
        folder.read("block").len()
    });
    let script = format!("ulimit -f {}; exec \"$0\" {line}", bytes / *BLOCK);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, BINARY]).current_dir(shop.folder()).env_remove("STOCKROOM_DB");
    Run::of(line, shell.output().unwrap())
}

#[test]
fn a_disk_that_fills_fails_the_batch() {
    for_each_writer(|shop, line| {
        add_ballast(shop, 4, "");
        let before = shop.contents();
        run_with_room(shop, line, shop.stored().len() + (256 << 10)).exits(1).says(&[WAREHOUSE, "free space"]);
        assert!(shop.side_files().is_empty(), "{line}");
        assert_eq!(statuses(shop), ["FAILED"], "{line}");
        assert_eq!(shop.contents(), before, "{line}");
        shop.ok(line);
    });
}

#[test]
fn a_disk_with_no_room_for_the_audit_or_the_rollback_loses_nothing() {
    in_both_modes(|shop| {
        let before = shop.contents();
        // The batch needs more than the last of these, and its first audit row more than the first.
        for pages in [0, 1, 3, 6, 10] {
            run_with_room(shop, "load-sales", pages << 14).exits(1).says(&[WAREHOUSE, "free space"]);
            shop.ok("check");
            assert_eq!(shop.contents(), before, "{pages} pages");
            assert!(pages > 0 || statuses(shop).is_empty());
        }
        assert!(!statuses(shop).is_empty(), "no limit let the batch start");
        assert_eq!(shop.json("load-sales")["Rows_Inserted"], 1);
        assert_eq!(shop.count("audit_log WHERE Status = 'STARTED'"), 0);
    });
}

#[test]
fn a_prune_with_no_room_to_write_the_file_anew_exits_5() {
    in_both_modes(|shop| {
        shop.execute("CREATE TABLE large AS SELECT zeroblob(4 << 20) AS bytes");
        run_with_room(shop, "prune --older-than 0", 2 << 20).exits(5).says(&["not given back", "room for a copy"]);
        assert_eq!((statuses(shop), shop.count("_stockroom_stash")), (vec!["COMPLETED".to_owned()], 0));
        shop.ok("check");
        shop.ok("prune --older-than 0");
        assert_eq!(shop.row("SELECT length(bytes) FROM large"), "4194304");
    });
}

#[test]
fn a_full_disk_leaves_no_half_of_a_backup_or_a_new_warehouse() {
    in_both_modes(|shop| {
        let files = shop.write("copy.db", "yesterday's").files();
        run_with_room(shop, "backup copy.db", 64 << 10).exits(1).says(&["copy.db", "free space"]);
        assert_eq!((shop.files(), shop.read("copy.db").as_str()), (files, "yesterday's"));
    });
    let shop = Sandbox::empty();
    run_with_room(&shop, "init", 64 << 10).exits(1);
    assert_eq!(shop.json("init")["created"], true);
}

/// Runs commands as a user whom permissions bind, which root is not.
struct OrdinaryUser {
    home: Sandbox,
    is_root: bool,
}

impl OrdinaryUser {
    fn new() -> Self {
        let home = Sandbox::empty();
        // The build's folder may be closed to that user. A copy made by this process could be busy when it is run.
        let script = r#"chmod 755 . && { ln "$0" stockroom || cp "$0" stockroom; }"#;
        assert!(
            Command::new("sh")
                .args(["-c", script, BINARY])
                .current_dir(home.folder())
                .output()
                .unwrap()
                .status
                .success()
        );
        Self { is_root: home.folder().metadata().unwrap().uid() == 0, home }
    }

    fn command(&self, shop: &Sandbox, line: &str) -> Command {
        let mut command = Command::new(self.home.path("stockroom"));
        command.args(shlex::split(line).unwrap()).current_dir(shop.folder()).env_remove("STOCKROOM_DB");
        if self.is_root {
            command.uid(65534).gid(65534);
        }
        command
    }

    fn run(&self, shop: &Sandbox, line: &str, modes: (u32, u32)) -> Run {
        Run::of(line, with_modes(shop, modes, || self.command(shop, line).output()).unwrap())
    }
}

fn with_modes<T>(shop: &Sandbox, modes: (u32, u32), work: impl FnOnce() -> T) -> T {
    let set = |(file, folder)| {
        for name in shop.files().iter().filter(|name| name.starts_with(WAREHOUSE)) {
            fs::set_permissions(shop.path(name), Permissions::from_mode(file)).unwrap();
        }
        fs::set_permissions(shop.folder(), Permissions::from_mode(folder)).unwrap();
    };
    set(modes);
    let result = work();
    set((0o600, 0o700));
    result
}

/// The modes of the file and of its folder.
const READ_ONLY: [(u32, u32); 3] = [(0o444, 0o777), (0o666, 0o555), (0o444, 0o555)];

#[test]
fn a_read_only_file_or_folder_refuses_every_writer() {
    let user = OrdinaryUser::new();
    for_each_writer(|shop, line| {
        let (files, bytes) = (shop.files(), shop.stored());
        for (modes, culprit) in READ_ONLY.into_iter().zip(["read-only", "folder"]) {
            user.run(shop, line, modes).exits(1).says(&[WAREHOUSE, culprit]);
            assert_eq!(shop.files(), files, "{line}");
            assert!(shop.stored() == bytes, "{line}");
        }
    });
}

#[test]
fn readers_work_on_a_read_only_file_and_leave_nothing() {
    let (user, elsewhere) = (OrdinaryUser::new(), Sandbox::empty());
    fs::set_permissions(elsewhere.folder(), Permissions::from_mode(0o777)).unwrap();
    let backup = format!("backup '{}'", elsewhere.path("copy.db").display());
    in_both_modes(|shop| {
        let files = shop.files();
        for line in
            ["query 'SELECT * FROM fact_sales'", "tables", "audit 3", "rejects", "rule list", "check", "person-info"]
        {
            let expected = shop.ok(line).stdout;
            for modes in READ_ONLY {
                assert_eq!(user.run(shop, line, modes).exits(0).stdout, expected);
                assert_eq!(shop.files(), files, "{line}");
            }
        }
        user.run(shop, &backup, READ_ONLY[2]).exits(0);
        elsewhere.ok("check --db copy.db");
        user.run(shop, "tables", (0o000, 0o777)).exits(1).says(&[WAREHOUSE, "permissions"]);
    });
}

#[test]
fn a_reader_who_cannot_roll_a_kill_back_never_sees_its_rows() {
    let user = OrdinaryUser::new();
    in_both_modes(|shop| {
        let is_wal = is_wal(shop);
        drop(Stalled::start(shop, "load-sales"));
        let run = user.run(shop, "query 'SELECT count(*) AS n FROM fact_sales' --format jsonl", READ_ONLY[2]);
        if is_wal {
            assert_eq!(run.exits(0).json()["n"], 1);
        } else {
            run.exits(1).says(&["interrupted batch", "Do not delete its journal"]);
        }
    });
}

#[test]
fn a_reader_who_cannot_lock_is_told_when_a_load_overtakes_the_query() {
    let (user, shop) = (OrdinaryUser::new(), crate::state::bad_night());
    shop.ok("init --wal");
    // Its output is more than a pipe holds, so it cannot end before we read on.
    let line = "query --format csv \"SELECT format('%.*c', 500000, 'x') FROM dim_date\"";
    let reader = with_modes(&shop, READ_ONLY[0], || {
        let mut reader = user.command(&shop, line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        reader.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        reader
    });
    shop.ok("import longer day.csv --create");
    Run::of(line, reader.wait_with_output().unwrap()).exits(1).says(&["changed while it was being read"]);
}

#[test]
fn a_query_that_a_load_overtakes_leaves_no_file() {
    let (user, shop, elsewhere) = (OrdinaryUser::new(), crate::state::bad_night(), Sandbox::empty());
    fs::set_permissions(elsewhere.folder(), Permissions::from_mode(0o777)).unwrap();
    shop.ok("init --wal");
    let rows = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200000) SELECT i FROM n";
    let line = format!("query '{rows}' --output '{}'", elsewhere.path("rows.csv").display());
    let run = with_modes(&shop, READ_ONLY[0], || {
        let mut reader = user.command(&shop, &line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // To the reader, a new time on the file is a load.
        let warehouse = fs::File::open(shop.path(WAREHOUSE)).unwrap();
        while reader.try_wait().unwrap().is_none() {
            warehouse.set_modified(std::time::SystemTime::now()).unwrap();
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        Run::of(&line, reader.wait_with_output().unwrap())
    });
    run.exits(1).says(&["changed while it was being read"]);
    assert_eq!(elsewhere.files(), [""; 0]);
}
