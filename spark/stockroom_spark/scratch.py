"""The copy of the warehouse that tasks work on: its definitions, dimensions and rules, without its past."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from .binary import Binary

# Of the books, these say how rows load. The others are the warehouse's own past.
_KEPT_BOOKS = {f"_stockroom_{it}" for it in ("migrations", "rules", "settings", "routines", "counters", "renumberings")}
_AUDIT = {"audit_log", "audit_steps", "dq_failures"}


def sql_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@contextmanager
def editing(db: Path) -> Iterator[sqlite3.Connection]:
    """One transaction on a scratch copy. It ends before the binary next runs."""
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.execute("PRAGMA synchronous = OFF")
        yield connection


def make_scratch(warehouse: Binary, file: Path, emptied: Iterable[str]) -> Binary:
    """Copies the warehouse to `file`, without the rows of the tables in `emptied`."""
    warehouse.run("backup", str(file), "--quiet")
    scratch = Binary(warehouse.program, file)
    with editing(file) as db:
        is_old = not db.execute("SELECT 1 FROM sqlite_schema WHERE name = '_stockroom_marker'").fetchone()
    if is_old:
        scratch.run("init", "--quiet")
    with editing(file) as db:
        forget_past(db, emptied)
        # The binary takes a table that is younger than this one for made anew, and would forget its files.
        db.execute("DROP TABLE _stockroom_marker")
        db.execute("CREATE TABLE _stockroom_marker (unused)")
        db.commit()
        db.execute("VACUUM")
    return scratch


def forget_past(db: sqlite3.Connection, emptied: Iterable[str] = ()) -> None:
    """Empties the books, and these tables."""
    names = {name.lower() for name in emptied} | _AUDIT
    for (table,) in db.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall():
        if table.lower() in names or (table.startswith("_stockroom_") and table not in _KEPT_BOOKS):
            _empty(db, table)


def set_next_id(db: sqlite3.Connection, table: str, id: int) -> None:
    db.execute("DELETE FROM sqlite_sequence WHERE name = ?", [table])
    db.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", [table, id - 1])


def _empty(db: sqlite3.Connection, table: str) -> None:
    sql = "SELECT name, sql FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE"
    triggers = db.execute(sql, [table]).fetchall()
    for name, _ in triggers:
        db.execute(f"DROP TRIGGER {sql_name(name)}")
    db.execute(f"DELETE FROM {sql_name(table)}")
    for _, definition in triggers:
        db.execute(definition)
