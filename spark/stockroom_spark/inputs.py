"""The checks that a command makes of its tables and files, which the binary can't make from a scratch copy."""

import os

from .context import Context
from .errors import WRONG_USAGE, Failure
from .lake import Snapshot
from .scratch import sql_name


def open_input(context: Context, table: str) -> Snapshot:
    """A table that the lake lacks is empty, unless its rows went to the warehouse by mistake."""
    snapshot = context.lake.open(context.table_name(table) or table)
    if not snapshot.exists and context.warehouse.json("query", f"SELECT 1 FROM {sql_name(table)} LIMIT 1"):
        raise Failure(
            f"{table} has rows in the warehouse, but on Spark it is read from the lake, which lacks it. "
            f"Load it with `stockroom-spark import {table} FILE`, or empty it in the warehouse."
        )
    return snapshot


def check_output(context: Context, file: str | None) -> None:
    if file and os.path.exists(file) and os.path.exists(context.db) and os.path.samefile(file, context.db):
        raise Failure(f"{file} is the warehouse. Give --output another file.", WRONG_USAGE)
