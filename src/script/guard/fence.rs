//! SQLite's authorizer, which keeps a script inside its batch and tells what each statement will touch.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};

use crate::database::{AUDIT_ID, Database, LOOKUP_PRAGMAS, WATCHER, is_protected};
use crate::error::{Error, Result};
use crate::script::parse::sql_server_hints::USE_DIALECT;

/// The full-text and R-tree modules ask for these, with no argument.
const SETTINGS_TO_READ: &[&str] = &["data_version", "page_size"];

/// What a statement may do, with its triggers and foreign keys. The tables are the warehouse's, not temporary ones.
#[derive(Debug, Default)]
pub(crate) struct Reach {
    pub(crate) inserts: BTreeSet<String>,
    pub(crate) updates: BTreeSet<String>,
    /// Tables whose rows may go, or pass to another batch.
    pub(crate) removes: BTreeSet<String>,
    pub(crate) alters: Option<String>,
    pub(crate) drops: Option<String>,
    pub(crate) changes_schema: bool,
    pub(crate) changes_sequences: bool,
    /// The lasting trigger that it creates.
    pub(crate) new_trigger: Option<String>,
    /// The lasting view that it creates.
    pub(crate) new_view: Option<String>,
    /// The triggers and views that it runs.
    pub(crate) runs: BTreeSet<String>,
}

#[derive(Default)]
struct State {
    reach: Reach,
    refusal: Option<Error>,
    /// The SQL is the T-SQL translator's, whose functions and temporary tables may have our own names.
    is_translated: bool,
}

/// Runs `work`, which prepares or runs a script's statement, under the script's limits. SQLite may compile a
/// statement again as it runs.
pub(crate) fn fenced<T>(database: &Database, work: impl FnOnce() -> Result<T>) -> Result<(T, Reach)> {
    fenced_from(State::default(), database, work)
}

/// What a statement that was translated from T-SQL may do. It fails where a script's own statement would be refused.
pub(crate) fn reach_of_translation(database: &Database, sql: &str) -> Result<Reach> {
    let state = State { is_translated: true, ..State::default() };
    Ok(fenced_from(state, database, || Ok(database.prepare(sql)?))?.1)
}

fn fenced_from<T>(state: State, database: &Database, work: impl FnOnce() -> Result<T>) -> Result<(T, Reach)> {
    let state = Arc::new(Mutex::new(state));
    let shared = Arc::clone(&state);
    database.set_authorizer(Some(Box::new(move |context| {
        shared.lock().unwrap_or_else(PoisonError::into_inner).authorize(&context)
    })));
    let result = work();
    database.set_authorizer(None);
    let State { reach, refusal, .. } = std::mem::take(&mut *state.lock().unwrap_or_else(PoisonError::into_inner));
    result.map(|value| (value, reach)).map_err(|error| refusal.unwrap_or(error))
}

impl State {
    fn authorize(&mut self, context: &AuthContext<'_>) -> Authorization {
        // The triggers that watch a table go with it.
        let goes_with_table = self.reach.drops.is_some()
            && matches!(context.action, AuthAction::DropTempTrigger { trigger_name, .. } if trigger_name.starts_with(WATCHER));
        let is_translators = self.is_translated
            && (context.database_name == Some("temp") || matches!(context.action, AuthAction::Function { .. }));
        if goes_with_table || is_translators || is_watching(context) {
            return Authorization::Allow;
        }
        if let Some(refusal) = refusal(context) {
            self.refusal.get_or_insert(refusal);
            return Authorization::Deny;
        }
        self.reach.add(context);
        Authorization::Allow
    }
}

impl Reach {
    fn add(&mut self, context: &AuthContext<'_>) {
        self.runs.extend(context.accessor.map(str::to_owned));
        let in_main = context.database_name == Some("main");
        let (set, table) = match context.action {
            AuthAction::Insert { table_name } => (&mut self.inserts, table_name),
            AuthAction::Update { table_name, column_name } => {
                if in_main && column_name.eq_ignore_ascii_case(AUDIT_ID) {
                    self.removes.insert(table_name.to_owned());
                }
                (&mut self.updates, table_name)
            }
            // Dropping a table counts as a delete too.
            AuthAction::Delete { table_name } => (&mut self.removes, table_name),
            AuthAction::AlterTable { database_name: "main", table_name } => {
                return self.alters = Some(table_name.to_owned());
            }
            AuthAction::DropTable { table_name } | AuthAction::DropVtable { table_name, .. } if in_main => {
                return self.drops = Some(table_name.to_owned());
            }
            AuthAction::CreateTrigger { trigger_name, .. } if in_main => {
                return self.new_trigger = Some(trigger_name.to_owned());
            }
            AuthAction::CreateView { view_name } if in_main => return self.new_view = Some(view_name.to_owned()),
            _ => return,
        };
        match table {
            "sqlite_master" | "sqlite_temp_master" => self.changes_schema = true,
            "sqlite_sequence" => self.changes_sequences = true,
            _ if in_main && !is_protected(table) => _ = set.insert(table.to_owned()),
            _ => {}
        }
    }
}

fn is_watching(context: &AuthContext<'_>) -> bool {
    context.accessor.is_some_and(|name| name.starts_with(WATCHER))
        && match context.action {
            AuthAction::Insert { table_name: name } | AuthAction::Function { function_name: name } => {
                name.starts_with(WATCHER)
            }
            _ => false,
        }
}

fn refusal(context: &AuthContext<'_>) -> Option<Error> {
    use AuthAction::*;
    let refuse = |what: &str, remedy: &str| Some(Error::input(format!("a script cannot {what}")).remedy(remedy));
    let names = match context.action {
        Read { .. } | Select | Recursive | Reindex { .. } | Analyze { .. } => return None,
        Transaction { .. } | Savepoint { .. } => {
            return refuse(
                "begin, end or roll back a transaction",
                &format!("Leave the statement out: the whole script is one transaction. {USE_DIALECT}"),
            );
        }
        Attach { .. } | Detach { .. } => {
            return refuse("attach a file", "Load its rows with `stockroom import` first.");
        }
        Pragma { pragma_name, pragma_value } => {
            let is_among = |names: &[&str]| names.iter().any(|name| pragma_name.eq_ignore_ascii_case(name));
            if is_among(&LOOKUP_PRAGMAS) || (pragma_value.is_none() && is_among(SETTINGS_TO_READ)) {
                return None;
            }
            return refuse(&format!("use the pragma {pragma_name}"), "Leave the statement out.");
        }
        // What a statement itself does to the sequences is judged afterwards, since DROP TABLE has business there.
        Insert { table_name } | Update { table_name, .. } | Delete { table_name }
            if table_name == "sqlite_sequence" && context.accessor.is_some() =>
        {
            return Some(reserved(table_name, context.accessor));
        }
        Function { function_name: name }
        | Insert { table_name: name }
        | Update { table_name: name, .. }
        | Delete { table_name: name }
        | AlterTable { table_name: name, .. }
        | CreateTable { table_name: name }
        | CreateTempTable { table_name: name }
        | CreateVtable { table_name: name, .. }
        | CreateView { view_name: name }
        | CreateTempView { view_name: name }
        | DropTable { table_name: name }
        | DropTempTable { table_name: name }
        | DropVtable { table_name: name, .. }
        | DropView { view_name: name }
        | DropTempView { view_name: name } => [name, name],
        CreateIndex { index_name: name, table_name }
        | CreateTempIndex { index_name: name, table_name }
        | DropIndex { index_name: name, table_name }
        | DropTempIndex { index_name: name, table_name }
        | CreateTrigger { trigger_name: name, table_name }
        | CreateTempTrigger { trigger_name: name, table_name }
        | DropTrigger { trigger_name: name, table_name }
        | DropTempTrigger { trigger_name: name, table_name } => [table_name, name],
        _ => return refuse("do this", "Leave the statement out."),
    };
    names.into_iter().find(|name| is_bookkeeping(name)).map(|name| reserved(name, context.accessor))
}

/// SQLite guards its own tables, and writes to them for every `CREATE` and `DROP`.
pub(crate) fn is_bookkeeping(name: &str) -> bool {
    is_protected(name) && !name.to_ascii_lowercase().starts_with("sqlite_")
}

pub(crate) fn reserved(name: &str, trigger: Option<&str>) -> Error {
    let means = trigger.map(|trigger| format!(", as the trigger {trigger} would")).unwrap_or_default();
    Error::input(format!("a script cannot create or change {name}{means}"))
        .remedy("A script may only read audit_log, audit_steps, dq_failures and the _stockroom_ tables. Use a table of your own.")
}
