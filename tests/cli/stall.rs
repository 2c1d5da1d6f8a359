//! Stops a real batch at a known point, with a trigger such as any user could write.

use std::process::Child;
use std::time::{Duration, Instant};

use crate::sandbox::{Run, Sandbox};
use crate::writers::NEXT_BATCH;

/// Only so that a test fails rather than hangs.
const PATIENCE: Duration = Duration::from_secs(120);

/// Makes the next batch, and no other, write this much and run `then`, once all of its own work is done.
pub(crate) fn add_ballast(shop: &Sandbox, mebibytes: usize, then: &str) {
    shop.execute(&format!(
        "CREATE TABLE ballast (bytes);
         CREATE TRIGGER stall AFTER UPDATE ON audit_log WHEN new.Status = 'COMPLETED' AND new.Audit_ID = {NEXT_BATCH}
         BEGIN INSERT INTO ballast VALUES (zeroblob({mebibytes} << 20)); {then} END"
    ));
}

/// A batch that has outgrown its cache, so that its work is in the file or the log, and will never commit.
pub(crate) struct Stalled(Option<Child>);

impl Stalled {
    /// Also returns the contents from before the batch.
    pub(crate) fn start(shop: &Sandbox, line: &str) -> (Self, Vec<String>) {
        add_ballast(
            shop,
            17,
            "SELECT count(*) FROM (WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n);",
        );
        let size = |name| shop.path(name).metadata().map_or(0, |file| file.len());
        let size = || size("warehouse.db") + size("warehouse.db-wal");
        let (contents, spilled) = (shop.contents(), size() + (768 << 10));
        let mut stalled = Self(Some(shop.command(line).spawn().unwrap()));
        let start = Instant::now();
        while size() < spilled {
            assert!(start.elapsed() < PATIENCE, "stockroom {line} never outgrew its cache");
            if let Some(ended) = stalled.0.take_if(|child| child.try_wait().unwrap().is_some()) {
                panic!("it did not stall: {:#?}", Run::of(line, ended.wait_with_output().unwrap()));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        (stalled, contents)
    }

    /// It gets no chance to tidy up.
    pub(crate) fn kill(mut self) {
        assert_eq!(self.0.as_mut().unwrap().try_wait().unwrap(), None, "it had ended by itself");
        drop(self);
    }

    #[cfg(unix)]
    pub(crate) fn stop(mut self, signal: &str) -> Run {
        let child = self.0.take().unwrap();
        send_signal(&child, signal);
        Run::of(&format!("after SIG{signal}"), child.wait_with_output().unwrap())
    }
}

#[cfg(unix)]
pub(crate) fn send_signal(child: &Child, signal: &str) {
    let kill = format!("kill -{signal} {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

impl Drop for Stalled {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            child.kill().and_then(|()| child.wait()).unwrap();
        }
    }
}
