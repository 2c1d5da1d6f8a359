//! What no command shows: several batches in one transaction, and the checks on a batch's own bookkeeping.

use super::{Batch, BatchKind, BatchSpec, InitOptions, JobOptions, Undo, Warehouse};
use crate::batch_report::Status::{Completed, Failed};
use crate::error::{Error, Result};

fn new_warehouse() -> (tempfile::TempDir, Warehouse) {
    let folder = tempfile::tempdir().unwrap();
    let warehouse = Warehouse::new(folder.path().join("w.db"));
    warehouse.init(&InitOptions::default()).unwrap();
    (folder, warehouse)
}

fn spec() -> BatchSpec {
    BatchSpec::new(BatchKind::Procedure, "add", Undo::ByLedger, &())
}

fn add_member(batch: &mut Batch<'_>, is_recorded: bool) -> Result<()> {
    batch.report.rows.inserted =
        batch.transaction.execute("INSERT INTO members (_audit_id) VALUES (?1)", [batch.id])? as u64;
    batch.ledger().record_inserted("members", is_recorded.into())
}

#[test]
fn the_batches_of_a_transaction_are_kept_or_failed_together() {
    let (_folder, warehouse) = new_warehouse();
    let run_two = |is_second_recorded| {
        warehouse.job("two", &JobOptions::default(), |job| {
            job.batch(spec(), false, |batch| add_member(batch, true))?;
            job.batch(spec(), false, |batch| add_member(batch, is_second_recorded))?;
            Ok(())
        })
    };
    assert!(run_two(false).unwrap_err().to_string().contains("not on record for its undo"));
    run_two(true).unwrap();

    let statuses: Vec<_> = warehouse.audit(9).unwrap().iter().rev().map(|batch| batch.status).collect();
    assert_eq!(statuses, [Failed, Failed, Failed, Completed, Completed, Completed]);
    let owners = "SELECT group_concat(_audit_id) FROM members";
    assert_eq!(warehouse.read(|it| Ok(it.query_row(owners, [], |row| row.get::<_, String>(0))?)).unwrap(), "5,6");
    assert!(warehouse.read(|it| it.execute("DELETE FROM members", []).map_err(Error::from)).is_err());
}

#[test]
fn in_a_job_a_reader_cannot_write_and_a_prune_cannot_run() {
    let (_folder, warehouse) = new_warehouse();
    let refusal = |step: &dyn Fn(&Warehouse) -> Result<()>| {
        warehouse.job("job", &JobOptions::default(), |job| Ok(step(job)?)).unwrap_err().to_string()
    };
    assert!(refusal(&|job| job.read(|it| Ok(it.execute_batch("DELETE FROM members")?))).contains("read-only"));
    assert!(refusal(&|job| job.prune(0, &Default::default()).map(drop)).contains("prune cannot be a step"));
}

#[test]
fn no_setting_outlasts_its_step() {
    let (_folder, warehouse) = new_warehouse();
    let settings = |batch: &mut Batch<'_>| {
        let value = |name| batch.transaction.pragma_query_value(None, name, |row| row.get::<_, i64>(0)).unwrap();
        batch.report.message = format!("{:?}", ["secure_delete", "defer_foreign_keys", "query_only"].map(value));
        Ok(batch.transaction.execute_batch("PRAGMA secure_delete = ON; PRAGMA defer_foreign_keys = ON")?)
    };
    let alone = warehouse.batch(spec(), false, settings).unwrap().message;
    let ran = warehouse.job("job", &JobOptions::default(), |job| {
        job.batch(spec(), false, settings)?;
        job.batch(spec(), false, settings)?;
        job.read(|it| crate::database::prepare_reading(it, "SELECT 1").map(drop))?;
        job.batch(spec(), false, settings)?;
        Ok(())
    });
    assert_eq!(ran.unwrap().steps.iter().map(|step| &step.batch.message).collect::<Vec<_>>(), [&alone; 3]);
}
