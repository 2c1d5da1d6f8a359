//! What the books say of a feed's past, for its guards, `status` and the report.
//!
//! It all comes from tables that format 4 has too, so an upgraded warehouse has its history at once. No query
//! reads a table once for each file or batch.

use rusqlite::{Connection, params};

use super::audit_log::{BatchKind, KIND, from_json, to_json};
use super::{sources, steps};
use crate::batch_report::{SourceFile, SummaryLine};
use crate::database::{TableProfile, all_rows, first_column};
use crate::error::{Error, Result};

/// Names the batches that count as no delivery, and the sources that count as one. A source's `is_loaded` cannot
/// tell, since `--replace` frees files too. One without a reading was only passed over.
const WITH_DELIVERIES: &str = "WITH
    undone AS (SELECT audit_id FROM _stockroom_undo WHERE undone_by NOT NULL),
    corrections AS (SELECT audit_id FROM _stockroom_sequels WHERE action IN ('released', 'corrected')),
    deliveries AS NOT MATERIALIZED (SELECT * FROM _stockroom_sources WHERE reading <> '' AND audit_id NOT IN undone)";

/// Another client may have garbled them.
const OPTIONS: &str = "iif(json_valid(Options), Options, '{}')";

/// How many rows each of the table's latest loads in this mode read, newest first.
pub(crate) fn rows_of_last_loads(connection: &Connection, table: &str, mode: &str, limit: u32) -> Result<Vec<i64>> {
    let sql = format!(
        "{WITH_DELIVERIES} SELECT Rows_Read FROM audit_log
         WHERE Table_Name = ?1 COLLATE NOCASE AND Status = 'COMPLETED' AND Rows_Read > Rows_Skipped
           AND coalesce({OPTIONS} ->> 'mode', 'append') = ?2 AND {KIND} = 'load'
           AND Audit_ID NOT IN undone AND Audit_ID NOT IN corrections
         ORDER BY Audit_ID DESC LIMIT ?3"
    );
    first_column(connection, &sql, params![table, mode, limit])
}

/// The files that gave batch `audit_id` rows, each with the last batch before it that loaded the same into `table`.
pub(crate) fn earlier_loads(connection: &Connection, audit_id: i64, table: &str) -> Result<Vec<(String, Option<i64>)>> {
    // A source follows its table to a new name. The audit keeps the old one, into which the feed may go on loading.
    let sql = format!(
        "{WITH_DELIVERIES},
         own AS MATERIALIZED (SELECT source_id, name, size, hash, part FROM deliveries WHERE audit_id = ?1),
         earlier AS MATERIALIZED (
             SELECT hash, part, max(audit_id) AS audit_id FROM deliveries AS d
             WHERE size IN (SELECT size FROM own) AND audit_id < ?1 AND (table_name IN (?2, ?3)
                 OR (SELECT a.Table_Name FROM audit_log AS a WHERE a.Audit_ID = d.audit_id) = ?2 COLLATE NOCASE)
             GROUP BY hash, part)
         SELECT name, audit_id FROM own LEFT JOIN earlier ON earlier.hash = own.hash AND earlier.part IS own.part
         ORDER BY source_id"
    );
    let [_, staging, fed] = sources::home(connection, table)?;
    all_rows(connection, &sql, params![audit_id, staging, fed])
}

/// What `status` and the report need to know of a batch.
pub(crate) struct PastBatch {
    pub(crate) id: i64,
    /// Only a guess, unless it completed.
    pub(crate) kind: BatchKind,
    pub(crate) name: String,
    pub(crate) table: Option<String>,
    pub(crate) is_completed: bool,
    /// The path of its mapping file.
    pub(crate) mapping: Option<String>,
    /// The job that it is a step of.
    pub(crate) job: Option<i64>,
    /// When it ended, if it brought new data and is not undone.
    pub(crate) new_data: Option<String>,
    pub(crate) start: String,
    pub(crate) undone_by: Option<i64>,
    /// How a load wrote its rows: `append`, `upsert` or `replace`.
    pub(crate) mode: String,
    /// What a load read, as `--min-rows` counts it, or another batch wrote. A correction of held rows has none.
    pub(crate) rows: Option<i64>,
    pub(crate) script: ScriptWork,
}

/// The section of a script's summary that says which file `BULK INSERT` read into which table.
pub(crate) const BULK_READ: &str = "Read";

pub(crate) fn bulk_label(table: &str, file: &str) -> String {
    format!("{file} into {table}")
}

/// What a script did to which tables. It is empty for any other batch.
#[derive(Default)]
pub(crate) struct ScriptWork {
    pub(crate) inserted: Vec<String>,
    pub(crate) updated: Vec<String>,
    /// Each table that `BULK INSERT` gave rows, with the hash of their file.
    pub(crate) bulk_loads: Vec<(String, String)>,
}

impl ScriptWork {
    fn of(summary: &[SummaryLine], files: &[SourceFile]) -> Self {
        let labels = |section: &'static str| {
            summary.iter().filter(move |line| line.section == section && line.count > 0).map(|line| line.label.clone())
        };
        let loads = |label: String| {
            let load = move |file: &SourceFile| {
                Some((label.strip_prefix(&bulk_label("", &file.name))?.to_owned(), file.hash.clone()?))
            };
            files.iter().filter_map(load)
        };
        let bulk_loads = labels(BULK_READ).flat_map(loads).collect();
        Self { inserted: labels("Inserted").collect(), updated: labels("Updated").collect(), bulk_loads }
    }
}

/// Shows `visit` every batch, oldest first.
pub(crate) fn each_batch(connection: &Connection, mut visit: impl FnMut(PastBatch)) -> Result<()> {
    let job = steps::job_sql(connection)?;
    // Rows taken from staging are new unless they came there in a file that is not.
    let sql = format!(
        "{WITH_DELIVERIES},
         files AS (SELECT audit_id, hash, part,
                          lower(coalesce((SELECT value FROM json_each(?1) WHERE table_name = key), table_name)) AS target
                   FROM deliveries WHERE hash NOT NULL),
         repeats AS (SELECT audit_id FROM files EXCEPT SELECT min(audit_id) FROM files GROUP BY target, hash, part),
         restaged AS (SELECT audit_id AS taker, -sum(change) AS old_rows FROM _stockroom_ledger
                      WHERE action = 'taken' AND owner_id IN repeats GROUP BY 1)
         SELECT Audit_ID, {KIND}, Procedure_Name, Table_Name, Status = 'COMPLETED', CAST({OPTIONS} ->> 'mapping' AS TEXT),
                {job},
                iif(Status = 'COMPLETED' AND Audit_ID NOT IN undone AND Audit_ID NOT IN corrections
                        AND Audit_ID NOT IN repeats
                        AND iif({KIND} = 'load', Rows_Read - Rows_Skipped - coalesce(old_rows, 0), Rows_Inserted + Rows_Updated) > 0,
                    CAST(End_Time AS TEXT), NULL),
                CAST(Start_Time AS TEXT),
                (SELECT undone_by FROM _stockroom_undo AS u WHERE u.audit_id = audit_log.Audit_ID),
                CAST(coalesce({OPTIONS} ->> 'mode', 'append') AS TEXT),
                CAST(CASE WHEN {KIND} <> 'load' THEN Rows_Inserted + Rows_Updated
                          WHEN Audit_ID NOT IN corrections THEN iif(Rows_Read > Rows_Skipped, Rows_Read, 0) END AS INTEGER),
                CAST(Summary AS TEXT), CAST(Source_Files AS TEXT)
         FROM audit_log LEFT JOIN restaged ON taker = Audit_ID ORDER BY Audit_ID"
    );
    let fed_by_staging: std::collections::BTreeMap<&str, &str> =
        TableProfile::staging_pairs(connection)?.into_iter().map(Into::into).collect();
    let mut statement = connection.prepare(&sql)?;
    let mut rows = statement.query([to_json(&fed_by_staging)])?;
    while let Some(row) = rows.next()? {
        let kind = serde_json::from_value(serde_json::Value::String(row.get(1)?)).map_err(Error::damaged)?;
        let text = |column| row.get::<_, String>(column).unwrap_or_default();
        let script = || ScriptWork::of(&from_json(&text(12)), &from_json(&text(13)));
        visit(PastBatch {
            id: row.get(0)?,
            kind,
            name: row.get(2)?,
            table: row.get(3)?,
            is_completed: row.get(4)?,
            mapping: row.get(5)?,
            job: row.get(6)?,
            new_data: row.get(7)?,
            start: row.get(8)?,
            undone_by: row.get(9)?,
            mode: row.get(10)?,
            rows: row.get(11)?,
            script: if kind == BatchKind::Script { script() } else { ScriptWork::default() },
        });
    }
    Ok(())
}
