"""What every command works with."""

from __future__ import annotations

import uuid
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from . import __version__
from .audit_log import AuditLog
from .batch import Batch, Batches
from .binary import Binary, find_binary
from .cluster import Cluster, Kit
from .errors import WRONG_USAGE, Failure
from .frames import frame
from .lake import Lake, Snapshot
from .scratch import make_scratch, sql_name
from .store import AUDIT_LOG, BATCH, DQ_FAILURES, LOAD_ORDER

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


@dataclass
class Context:
    db: Path
    given_binary: str | None
    lake: Lake
    cluster: Cluster
    format: str
    is_quiet: bool
    # For the command's temporary files.
    folder: Path

    @cached_property
    def warehouse(self) -> Binary:
        """The user's own, which is only ever read."""
        binary = Binary(find_binary(self.given_binary), self.db)
        if (version := binary.version()) != __version__:
            raise Failure(
                f"{binary.program} is stockroom {version}, and this package is {__version__}. They must be the same.",
                WRONG_USAGE,
            )
        return binary

    @cached_property
    def batches(self) -> Batches:
        return Batches(self.lake, AuditLog(self.lake))

    def batch(self, procedure: str, table: str | None, options: dict[str, Any]) -> AbstractContextManager[Batch]:
        return self.batches.run(procedure, table, options, self.warehouse.version())

    def lake_tables(self) -> list[str]:
        """The user's tables that the lake has."""
        names = (entry.base_name for entry in self.lake.store.entries() if not entry.is_file)
        names = (name for name in names if name not in (AUDIT_LOG, DQ_FAILURES) and not name.startswith("_stockroom_"))
        return sorted(name for name in names if self.lake.store.entries(name, "_delta_log"))

    def table_name(self, given: str) -> str | None:
        """The warehouse's spelling of one of its tables."""
        tables = self.warehouse.json("query", "SELECT name FROM sqlite_schema WHERE type = 'table'")
        return next((str(it["name"]) for it in tables if it["name"].lower() == given.lower()), None)

    def schema(self, table: str) -> pa.Schema:
        """The columns of a warehouse's table in the lake: its own, and then `LOAD_ORDER`."""
        # With no values to go by, the binary writes each column as it is declared.
        file = self.folder / f"{uuid.uuid4().hex}.parquet"
        self.warehouse.run("query", f"SELECT * FROM {sql_name(table)} LIMIT 0", "--quiet", "--output", str(file))
        own = [(it.name, it.type) for it in pq.read_schema(file) if it.name.lower() != BATCH]
        return pa.schema([*own, *((name, pa.int64()) for name in LOAD_ORDER)])

    def scratch(self, *emptied: str) -> Binary:
        """A copy of the warehouse on the driver, without the rows of these tables or of any that the lake has."""
        file = self.folder / f"{uuid.uuid4().hex}.db"
        return make_scratch(self.warehouse, file, [*emptied, *self.lake_tables()])

    def ship(self, scratch: Binary) -> Kit:
        return self.cluster.kit(scratch.program, scratch.db)

    def rows(self, table: Snapshot, columns: Iterable[str] | None = None) -> DataFrame:
        """The live rows of a table that the lake has."""
        schema = table.schema if columns is None else pa.schema([table.schema.field(name) for name in columns])
        return frame(self.cluster.spark, self.lake.store, table.files, schema)
