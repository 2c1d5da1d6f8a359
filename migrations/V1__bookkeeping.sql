-- The audit, and the bookkeeping behind rejects, replay and undo.

-- One row for each batch. STARTED is committed first; COMPLETED is committed with the batch's rows.
CREATE TABLE audit_log (
    Audit_ID        INTEGER PRIMARY KEY AUTOINCREMENT,
    Batch_ID        TEXT NOT NULL UNIQUE,
    Procedure_Name  TEXT NOT NULL,
    Start_Time      TIMESTAMP NOT NULL,
    End_Time        TIMESTAMP,
    Status          TEXT NOT NULL,
    Message         TEXT NOT NULL DEFAULT '',
    Rows_Read       INTEGER NOT NULL DEFAULT 0,
    Rows_Inserted   INTEGER NOT NULL DEFAULT 0,
    Rows_Updated    INTEGER NOT NULL DEFAULT 0,
    Rows_Rejected   INTEGER NOT NULL DEFAULT 0,
    Rows_Unmatched  INTEGER NOT NULL DEFAULT 0,
    Rows_Skipped    INTEGER NOT NULL DEFAULT 0,
    Rows_Deleted    INTEGER NOT NULL DEFAULT 0,
    Table_Name      TEXT,
    Options         TEXT NOT NULL DEFAULT '{}',  -- JSON, as are the next four
    Source_Files    TEXT NOT NULL DEFAULT '[]',
    Warnings        TEXT NOT NULL DEFAULT '[]',
    Notes           TEXT NOT NULL DEFAULT '[]',
    Summary         TEXT NOT NULL DEFAULT '[]',
    Program_Version TEXT NOT NULL DEFAULT ''
);
CREATE INDEX _stockroom_audit_started ON audit_log (Audit_ID) WHERE Status = 'STARTED';

-- One row for each rule that a row failed. A reason never quotes a value, as it outlives a discard.
CREATE TABLE dq_failures (
    Transaction_ID,
    Failure_Reason   TEXT NOT NULL,
    Logged_Timestamp TIMESTAMP NOT NULL,
    Batch_ID         TEXT NOT NULL,
    Table_Name       TEXT,
    Held_ID          INTEGER
);
CREATE INDEX _stockroom_dq_held ON dq_failures (Held_ID);

-- Why a completed batch cannot be undone. A batch with no row here can be, as far as it knows.
CREATE TABLE _stockroom_undo (
    audit_id  INTEGER PRIMARY KEY,
    obstacle  TEXT,
    undone_by INTEGER
);

-- What a later batch did to an earlier one, or to the rows that it held. It outlasts an undo.
CREATE TABLE _stockroom_sequels (
    earlier_id INTEGER NOT NULL,
    audit_id   INTEGER NOT NULL,
    action     TEXT NOT NULL,  -- released, corrected, discarded or undone
    row_count  INTEGER,
    PRIMARY KEY (earlier_id, audit_id, action)
) WITHOUT ROWID;

-- How a batch changed the number of rows in a table whose _audit_id is owner_id.
CREATE TABLE _stockroom_ledger (
    audit_id   INTEGER NOT NULL,
    table_name TEXT NOT NULL COLLATE NOCASE,
    owner_id   INTEGER NOT NULL,
    action     TEXT NOT NULL,  -- inserted, updated, deleted, taken (from staging) or discarded (once taken)
    change     INTEGER NOT NULL,
    PRIMARY KEY (owner_id, table_name, audit_id, action)
) WITHOUT ROWID;

-- One row for each file, or staging table, that a completed batch read.
CREATE TABLE _stockroom_sources (
    source_id     INTEGER PRIMARY KEY,
    audit_id      INTEGER NOT NULL,
    table_name    TEXT NOT NULL COLLATE NOCASE,
    route         TEXT NOT NULL,     -- import or load-sales: the logic that its rows go through
    name          TEXT NOT NULL,
    size          INTEGER,           -- of the content, after decompression; NULL for a table
    hash          TEXT,
    part          TEXT,              -- the sheet or row tag
    is_loaded     INTEGER NOT NULL,  -- 0 once undo or --replace has removed its rows
    reading       TEXT NOT NULL,     -- JSON: the columns of its held rows, and how each is read
    first_held_id INTEGER NOT NULL,  -- its held rows have the held_count ids from this one on
    held_count    INTEGER NOT NULL,
    given_up      INTEGER NOT NULL DEFAULT 0  -- those that discard, undo or --replace removed
);
CREATE INDEX _stockroom_sources_size ON _stockroom_sources (size);
CREATE INDEX _stockroom_sources_held ON _stockroom_sources (first_held_id) WHERE held_count > 0;

-- The rows that are held now.
CREATE TABLE _stockroom_held (
    held_id    INTEGER PRIMARY KEY AUTOINCREMENT,
    reading_id INTEGER NOT NULL,  -- the source that its cells came from: its first, or a correction
    place      INTEGER NOT NULL,  -- its line or row in its first source
    reasons    TEXT NOT NULL,     -- JSON: [[reason, detail or null], ...]
    cells      BLOB NOT NULL,     -- its values as they came, packed
    raw        TEXT               -- its text, if it had the wrong number of cells
);

-- A held row as it was before a batch changed it, for that batch's undo.
CREATE TABLE _stockroom_held_history (
    held_id    INTEGER NOT NULL,
    audit_id   INTEGER NOT NULL,
    outcome    TEXT NOT NULL,  -- released, corrected (new values) or retried (new reasons)
    position   INTEGER,        -- of a released row among those that the batch added to its table
    reading_id INTEGER NOT NULL,
    place      INTEGER NOT NULL,
    reasons    TEXT NOT NULL,
    cells      BLOB NOT NULL,
    raw        TEXT,
    PRIMARY KEY (held_id, audit_id)
) WITHOUT ROWID;

-- The rows that a batch took from staging, for its undo: packed and compressed, a block at a time.
CREATE TABLE _stockroom_stash (
    audit_id    INTEGER NOT NULL,
    first_place INTEGER NOT NULL,
    block       BLOB NOT NULL,
    PRIMARY KEY (audit_id, first_place)
);

CREATE TABLE _stockroom_rules (
    table_name TEXT NOT NULL COLLATE NOCASE,
    name       TEXT NOT NULL COLLATE NOCASE,
    condition  TEXT NOT NULL,
    action     TEXT NOT NULL,  -- reject, fail or warn
    PRIMARY KEY (table_name, name)
);
