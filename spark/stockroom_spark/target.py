"""A table that shares load into: whether they can, and the keys that only Spark can check over all of them."""

import re
import sqlite3
from dataclasses import dataclass

import pyarrow as pa

from .audit_log import Report
from .binary import Binary
from .context import Context
from .errors import Failure, refusal
from .scratch import editing, sql_name
from .share import LoadTasks
from .store import FILE, ROW

# Every task needs all of their rows.
_IN_WAREHOUSE = ("dim_customer", "dim_date", "stg_branches")
_ON_ONE_MACHINE = "Load it on one machine, with `stockroom`."

# Each column with its collation.
Key = list[tuple[str, str]]


@dataclass(frozen=True)
class Target:
    name: str
    schema: pa.Schema
    scratch: Binary
    keys: list[Key]

    @staticmethod
    def prepare(context: Context, name: str) -> "Target":
        """`name` is as the warehouse spells it."""
        if name in _IN_WAREHOUSE:
            raise refusal(f"loading {name}", f"Tasks read it from the warehouse. {_ON_ONE_MACHINE}")
        if name == "stg_sales_transactions":
            raise refusal("staging sales", "Give the files to load-sales.")
        if name in ("audit_log", "audit_steps", "dq_failures") or name.startswith(("_stockroom_", "sqlite_")):
            raise Failure(f"{name} is written only by stockroom itself")
        if not re.fullmatch(r"\w[\w -]*", name):
            raise refusal(f"the name {name}", "A table's folder takes letters, digits, spaces, _ and -.")
        schema = context.schema(name)
        for column in schema.names[:-3]:
            if column.lower() in (FILE, ROW):
                raise refusal(f"the column {column} of {name}", "The lake keeps the load order under that name.")
        context.lake.open(name).check_columns(schema)
        scratch = context.scratch(name, "stg_sales_transactions")
        in_lake = {table.lower() for table in [name, *context.lake_tables()]}
        _check_rules(scratch, name, [*schema.names[:-3]], in_lake)
        with editing(scratch.db) as db:
            _check_definition(db, name, in_lake)
            return Target(name, schema, scratch, _keys(db, name))

    def tasks(self, context: Context, report: Report, cwd: str | None = None) -> LoadTasks:
        keys = [[name for name, _ in key] for key in self.keys]
        own = {name: report[name] for name in ("Audit_ID", "Batch_ID", "Start_Time")}
        return LoadTasks(context.ship(self.scratch), context.lake.store, self.name, self.schema, keys, own, cwd)


def _check_definition(db: sqlite3.Connection, name: str, in_lake: set[str]) -> None:
    sql = "SELECT type, name, sql FROM sqlite_schema WHERE tbl_name = ? COLLATE NOCASE AND sql NOT NULL"
    for kind, own_name, definition in db.execute(sql, [name]):
        if kind == "trigger":
            raise refusal(f"the trigger {own_name} on {name}", f"What it writes would be lost. {_ON_ONE_MACHINE}")
        if kind == "table" and re.search(r"\bAUTOINCREMENT\b", definition, re.IGNORECASE):
            raise refusal(f"AUTOINCREMENT in {name}", "Every task would give out the same ids.")
        if kind == "table" and re.search(r"/\*\s*tsql |^CREATE VIRTUAL", definition):
            raise refusal(f"{name}, a virtual table or one that T-SQL made,", "Define it in plain SQLite.")
    for (parent,) in db.execute('SELECT "table" FROM pragma_foreign_key_list(?)', [name]):
        if parent.lower() in in_lake:
            raise refusal(f"the foreign key from {name} to {parent}", f"No task has all rows of the lake's {parent}.")


def _keys(db: sqlite3.Connection, name: str) -> list[Key]:
    keys: list[Key] = []
    indexes = db.execute('SELECT name, partial, origin FROM pragma_index_list(?) WHERE "unique"', [name]).fetchall()
    for index, is_partial, _ in indexes:
        key = db.execute("SELECT name, upper(coll) FROM pragma_index_xinfo(?) WHERE key", [index]).fetchall()
        if is_partial or any(column is None for column, _ in key):
            raise refusal(f"the unique index {index}", "Spark checks keys of plain columns, over all rows.")
        keys.append(key)
    # An INTEGER PRIMARY KEY has no index.
    if all(origin != "pk" for _, _, origin in indexes):
        keys += [[(it, "BINARY")] for (it,) in db.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [name])]
    return keys


def _check_rules(scratch: Binary, name: str, columns: list[str], in_lake: set[str]) -> None:
    """A rule's compiled program shows which tables it reads, even through a view."""
    with editing(scratch.db) as db:
        rules = db.execute("SELECT name, condition FROM _stockroom_rules WHERE table_name = ?", [name]).fetchall()
        owners = dict(db.execute("SELECT rootpage, tbl_name FROM sqlite_schema"))
    row = ", ".join(f"random() AS {sql_name(column)}" for column in columns)
    for rule, condition in rules:
        try:
            steps = scratch.json("query", f"EXPLAIN SELECT ({condition}\n) FROM (SELECT {row}) AS {sql_name(name)}")
        except Failure as failure:
            raise Failure(f'the rule "{rule}" of {name} cannot be applied: {failure}') from failure
        for table in (owners.get(it["p2"], "") for it in steps if it["opcode"] in ("OpenRead", "ReopenIdx")):
            if table.lower() in in_lake:
                raise refusal(
                    f'the rule "{rule}"', f"It reads {table}, and no task has all rows of a table of the lake."
                )
