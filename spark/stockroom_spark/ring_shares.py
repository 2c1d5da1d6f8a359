"""Shares the lake's customers, geocodes and usage out by `LP_ID`."""

from __future__ import annotations

import math
from functools import reduce
from typing import TYPE_CHECKING

import pyarrow as pa

from .audit_log import Entry
from .binary import Binary
from .context import Context
from .errors import Failure
from .frames import spark_name
from .inputs import open_input
from .lake import Snapshot
from .ring_tasks import SOURCE
from .scratch import editing, sql_name
from .store import BATCH, FILE, LOAD_ORDER, ROW

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame

CUSTOMERS = "stg_customers"
# Each table, with the columns that rings reads as numbers.
TABLES = {
    CUSTOMERS: ["OPN_ACCT_CNT", "NBR_OF_MOS_OPN", "custlat", "custlong"],
    "stg_geocodes": ["GEO_LATITUDE", "GEO_LONGITUDE"],
    "stg_branch_usage": ["branch_used_days_3mo", "branch_used_days_prev", "branch_trans_amount_3mo"],
}
_TESTED = ["OPN_ACCT_CNT", "OPN_ACCT_FLG", "NBR_OF_MOS_OPN", "geomatchcode"]
# Of the three tables together. It bounds a task's memory and scratch file.
_ROWS_IN_SHARE = 4_000_000


class Shares:
    def __init__(self, context: Context, weight: str | None, count: int | None) -> None:
        self._context = context
        opened = {table: open_input(context, table) for table in TABLES}
        self._tables = {table: snapshot for table, snapshot in opened.items() if snapshot.files}
        # After the snapshots, so that it has every batch that they have.
        self.entries = context.batches.settle()
        live = {file.batch for snapshot in self._tables.values() for file in snapshot.files}
        batches = [entry for entry in self.entries if entry.id in live]
        self._replays = [entry.id for entry in batches if entry.report["Procedure_Name"] == "replay"]
        self._holders = _first_holders([entry for entry in batches if entry.id not in self._replays])
        for table, snapshot in self._tables.items():
            _check_types(snapshot, [*TABLES[table], *([weight] if weight and table == CUSTOMERS else [])])
        rows = sum(file.rows for snapshot in self._tables.values() for file in snapshot.files)
        self.count = count or max(context.cluster.cores, math.ceil(rows / _ROWS_IN_SHARE))

    def columns(self) -> dict[str, list[str]]:
        """Each table that has rows, with the names that its columns have in `rows`."""
        tables = self._tables.items()
        return {table: [f"{table}_{at}" for at in range(len(_staged(it)))] for table, it in tables}

    def warnings(self) -> list[str]:
        return [
            f"batch {batch} has rows from more than one batch, so the test for an id in two batches passes over them"
            for batch, holder in self._holders.items()
            if holder is None
        ]

    def prepare(self, scratch: Binary) -> None:
        """Makes the tables anew with the lake's columns. Their constraints and triggers had their say in the load."""
        with editing(scratch.db) as db:
            for table, snapshot in self._tables.items():
                db.execute(f"DROP TABLE {table}")
                db.execute(f"CREATE TABLE {table} ({', '.join(sql_name(it.name) for it in _staged(snapshot))})")

    def empty_columns(self) -> list[str]:
        """The tested columns that no customer has a value in."""
        from pyspark.sql import functions as sql

        if CUSTOMERS not in self._tables:
            return []
        # A blank match code says that geocoding failed, where any other blank says nothing.
        filled = [
            sql.col(name).isNotNull() if name == "geomatchcode" else sql.trim(sql.col(name).cast("string")) != ""
            for name in _TESTED
        ]
        [found] = self._context.rows(self._tables[CUSTOMERS]).agg(*map(sql.bool_or, filled)).collect()
        return [name for name, is_filled in zip(_TESTED, found, strict=True) if not is_filled]

    def rows(self) -> DataFrame:
        """A partition for each share, with the rows of all the tables in load order. There must be some."""
        from pyspark.sql import functions as sql

        frames = []
        for source, (table, names) in enumerate(self.columns().items()):
            snapshot = self._tables[table]
            own = [self._value(it).alias(name) for it, name in zip(_staged(snapshot), names, strict=True)]
            # The binary trims an id, so ids that differ only in white space must meet.
            customer = sql.regexp_replace(sql.col("LP_ID").cast("string"), r"\s", "").alias("customer")
            frames.append(
                self._context.rows(snapshot).select(sql.lit(source).alias(SOURCE), customer, *LOAD_ORDER, *own)
            )
        rows = reduce(lambda all, more: all.unionByName(more, allowMissingColumns=True), frames)
        ordered = rows.repartition(self.count, "customer").sortWithinPartitions(SOURCE, *LOAD_ORDER)
        return ordered.drop("customer", *LOAD_ORDER)

    def _value(self, field: pa.Field) -> Column:
        from pyspark.sql import functions as sql

        if field.name == BATCH:
            # A replayed or corrected row belongs to the batch that first held it, which a replay stores as its file.
            batch = sql.when(sql.col(BATCH).isin(self._replays), sql.col(FILE)).otherwise(sql.col(BATCH))
            for later, holder in self._holders.items():
                batch = sql.when(sql.col(BATCH) == later, sql.lit(holder).cast("long")).otherwise(batch)
            return batch
        column = sql.col(spark_name(field.name))
        return column.cast("string") if pa.types.is_temporal(field.type) else column


def _staged(table: Snapshot) -> list[pa.Field]:
    return [field for field in table.schema if field.name not in (FILE, ROW)]


def _first_holders(entries: list[Entry]) -> dict[int, int | None]:
    """For each load of corrected rows, the batch that held them, or None where its rows are not all from one."""
    holders: dict[int, int | None] = {}
    for entry in entries:
        if released := {holder: rows for holder, deed, rows in entry.effects.touched if deed == "released"}:
            is_all_from_one = len(released) == 1 and entry.report["Rows_Inserted"] <= sum(released.values())
            holders[entry.id] = next(iter(released)) if is_all_from_one else None
    return holders


def _check_types(table: Snapshot, numbers: list[str]) -> None:
    types = {field.name.lower(): field.type for field in table.schema}
    for name in numbers:
        # What `1.200` means depends on the rest of its column, which no share sees.
        if types.get(name.lower()) == pa.string():
            raise Failure(
                f"{table.name} has {name} as text, and rings on Spark takes numbers only from a numeric column. "
                "Declare it REAL, and load the table into a new lake."
            )
    if types.get("lp_id") not in (pa.string(), pa.int64()):
        raise Failure(f"{table.name} needs a column LP_ID of text or integers, by which Spark shares its rows out")
