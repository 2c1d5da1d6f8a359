"""The two kinds of task in a run of rings. Both turn blocks of rows into blocks of `LINES`."""

import json
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from .binary import Binary
from .cluster import Kit
from .errors import Failure
from .scratch import editing, sql_name
from .store import BATCH, FILE, ROW, DataFile, Store

# A line of one of the binary's files, with its branch's position. For `TO_DRIVER` it is a pickled `Measured` or `Failure`.
LINES = pa.schema([("branch", pa.int64()), ("line", pa.binary())])
TO_DRIVER = -1
# The column that says which table a row is from.
SOURCE = "source"
BAD_CUSTOMERS = "bad_latlong_cust"
_BLOCK_BYTES = 8 << 20


@dataclass
class Measured:
    """What the driver learns of a share."""

    share: int
    counts: bytes
    bad_customers: DataFile | None


def run_step(binary: Binary, step: str, folder: Path, flags: Iterable[str]) -> Any:
    """Returns the audit row. `rank` has none."""
    words = ["rings", f"--share-step={step}", f"--share-folder={folder}", *flags]
    return binary.run(*words) if step == "rank" else binary.json(*words)


def write_result(binary: Binary, table: str, schema: pa.Schema, number: int) -> Path:
    """One of a scratch copy's result tables, as a file for the lake. `number` is that of the share."""
    file, stored = binary.db.with_name(f"{table}.parquet"), pa.schema(it for it in schema if it.name != BATCH)
    values = {FILE: str(number), ROW: "_rowid_"}
    columns = ", ".join(f"{values.get(name, sql_name(name))} AS {sql_name(name)}" for name in stored.names)
    binary.write_parquet(f"SELECT {columns} FROM {table} ORDER BY _rowid_", stored, file)
    return file


@dataclass
class RingTasks:
    kit: Kit
    flags: list[str]
    # What a share can't tell from its own rows.
    whole: dict[str, Any]
    # Each table, with the columns of a block that are its own, in its order.
    tables: dict[str, list[str]]
    store: Store
    # None in a dry run.
    batch: int | None
    bad_schema: pa.Schema

    def measure(self, blocks: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """From some customers' rows, in load order, to their distances from each branch."""
        from pyspark import TaskContext

        task = TaskContext.get()
        share = task.partitionId() if task else 0
        with self.kit.scratch() as binary:
            folder = binary.db.parent
            self._stage(binary, blocks)
            (folder / "whole.json").write_text(json.dumps(self.whole))
            try:
                run_step(binary, "measure", folder, self.flags)
                counts = (folder / "counts.jsonl").read_bytes()
                yield _for_driver(Measured(share, counts, self._keep_bad_customers(binary, share)))
                yield from _lines_of(folder / "distances.jsonl")
            except Failure as failure:
                yield _for_driver(failure)

    def rank(self, blocks: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """From all the distances of some branches, in order of branch, to their rings."""
        with self.kit.scratch() as binary:
            folder = binary.db.parent
            with open(folder / "distances.jsonl", "wb") as distances:
                for block in blocks:
                    yield block.filter(pc.equal(block["branch"], TO_DRIVER))
                    distances.writelines(block["line"].filter(pc.not_equal(block["branch"], TO_DRIVER)).to_pylist())
            try:
                run_step(binary, "rank", folder, self.flags)
                yield from _lines_of(folder / "rings.jsonl")
            except Failure as failure:
                yield _for_driver(failure)

    def _stage(self, binary: Binary, blocks: Iterable[pa.RecordBatch]) -> None:
        # Not by `import`, which would read the values a second time and give all the rows one batch.
        with editing(binary.db) as db:
            for block in blocks:
                for source, (table, columns) in enumerate(self.tables.items()):
                    rows = block.select(columns).filter(pc.equal(block[SOURCE], source))
                    values = zip(*(column.to_pylist() for column in rows.columns), strict=True)
                    db.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", values)

    def _keep_bad_customers(self, binary: Binary, share: int) -> DataFile | None:
        if self.batch is None or not binary.json("query", f"SELECT 1 FROM {BAD_CUSTOMERS} LIMIT 1"):
            return None
        return self.store.upload(BAD_CUSTOMERS, self.batch, write_result(binary, BAD_CUSTOMERS, self.bad_schema, share))


def _for_driver(message: Measured | Failure) -> pa.RecordBatch:
    return pa.record_batch([[TO_DRIVER], [pickle.dumps(message)]], schema=LINES)


def _lines_of(file: Path) -> Iterator[pa.RecordBatch]:
    """Each line is a JSON array that starts with its branch's position."""
    with open(file, "rb") as lines:
        while block := lines.readlines(_BLOCK_BYTES):
            yield pa.record_batch([[int(line[1 : line.index(b",")]) for line in block], block], schema=LINES)
