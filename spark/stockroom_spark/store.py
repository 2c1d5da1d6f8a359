"""The lake's data files, in a shared folder or on S3. Tasks use this too."""

import os
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pyarrow as pa
import pyarrow.fs
import pyarrow.parquet as pq

from .errors import WRONG_USAGE, Failure

# Every table is partitioned by the batch that wrote the rows, so that an undo rewrites no file.
BATCH = "_audit_id"
# A row's place in its batch: the number of the first file that its task took, and its own among that task's rows.
# In a replay, the batch that held the row stands for the file.
FILE, ROW = "_file", "_row"
LOAD_ORDER = [BATCH, FILE, ROW]

AUDIT_LOG = "audit_log"
DQ_FAILURES = "dq_failures"
# Tells our files from those that another writer has made, such as by compacting.
FILE_PREFIX = "stockroom-"
_FAILED_TASK = f"{FILE_PREFIX}failed-task"


def batch_column(table: str) -> str:
    return "Audit_ID" if table == AUDIT_LOG else BATCH


@dataclass(frozen=True)
class DataFile:
    """A Parquet file with rows of one batch. It lacks the batch's column, which its folder gives."""

    table: str
    batch: int
    # From the table's folder.
    path: str
    size: int
    rows: int
    # The lowest and highest `Held_ID`, in a table that has one.
    held_ids: tuple[int, int] | None = None


@dataclass(frozen=True)
class Store:
    address: str
    endpoint: str | None = None
    region: str | None = None

    @staticmethod
    def at(address: str) -> "Store":
        if address.startswith("s3://"):
            endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
            region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION") or "us-east-1"
            return Store(address.rstrip("/"), endpoint, region)
        if "://" in address or not address:
            raise Failure(f'the lake "{address}" is neither a folder nor an s3:// address', WRONG_USAGE)
        return Store(os.path.abspath(address))

    @property
    def is_folder(self) -> bool:
        return not self.address.startswith("s3://")

    @property
    def filesystem(self) -> pyarrow.fs.FileSystem:
        return pyarrow.fs.LocalFileSystem() if self.is_folder else _s3(self.endpoint, self.region)

    def delta_options(self) -> dict[str, str]:
        options = {"AWS_REGION": self.region, "AWS_ENDPOINT_URL": self.endpoint}
        if self.endpoint and self.endpoint.startswith("http://"):
            options["AWS_ALLOW_HTTP"] = "true"
        return {name: value for name, value in options.items() if value}

    def path(self, *parts: str) -> str:
        """As `filesystem` takes it."""
        return "/".join([self.address.removeprefix("s3://"), *parts])

    def exists(self) -> bool:
        return bool(self.filesystem.get_file_info(self.path()).type == pyarrow.fs.FileType.Directory)

    def entries(self, *parts: str) -> list[pyarrow.fs.FileInfo]:
        return list(self.filesystem.get_file_info(pyarrow.fs.FileSelector(self.path(*parts), allow_not_found=True)))

    def upload(self, table: str, batch: int, parquet: Path) -> DataFile:
        """Copies a local Parquet file in. It is no part of the table until a commit adds it."""
        with open(parquet, "rb") as source:
            path, size = self._put(table, batch, source)
        return DataFile(table, batch, path, size, pq.read_metadata(parquet).num_rows)

    def write(self, table: str, batch: int, rows: pa.Table) -> DataFile:
        """As `upload`, for rows in memory."""
        buffer = pa.BufferOutputStream()
        pq.write_table(rows, buffer, row_group_size=100_000)
        path, size = self._put(table, batch, pa.BufferReader(buffer.getvalue()))
        ids = rows["Held_ID"].to_pylist() if "Held_ID" in rows.column_names else None
        return DataFile(table, batch, path, size, rows.num_rows, (min(ids), max(ids)) if ids else None)

    def open(self, file: DataFile) -> pq.ParquetFile:
        return pq.ParquetFile(self.path(file.table, file.path), filesystem=self.filesystem)

    def read(self, file: DataFile) -> pa.Table:
        with self.open(file) as parquet:
            return parquet.read()

    def delete(self, file: DataFile) -> None:
        self.filesystem.delete_file(self.path(file.table, file.path))

    def mark_failed_task(self, table: str, batch: int, position: int) -> None:
        """Tells the batch's other tasks. It only spares them work, so it may fail."""
        with suppress(OSError):
            if self.is_folder:
                os.makedirs(self.path(table, f"{BATCH}={batch}"), exist_ok=True)
            with self.filesystem.open_output_stream(self.path(table, f"{BATCH}={batch}", _FAILED_TASK)) as out:
                out.write(f"{position:012}".encode())

    def failed_task(self, table: str, batch: int) -> int | None:
        path = self.path(table, f"{BATCH}={batch}", _FAILED_TASK)
        with suppress(OSError, ValueError), self.filesystem.open_input_stream(path) as mark:
            return int(mark.read())
        return None

    def _put(self, table: str, batch: int, source: pa.NativeFile) -> tuple[str, int]:
        # A new name each time, so that a task which Spark has given up on can't overwrite its retry's file.
        folder = f"{batch_column(table)}={batch}"
        path = f"{folder}/{FILE_PREFIX}{uuid.uuid4().hex}.parquet"
        if self.is_folder:
            os.makedirs(self.path(table, folder), exist_ok=True)
        with self.filesystem.open_output_stream(self.path(table, path)) as out:
            while block := source.read(1 << 22):
                out.write(block)
            size = out.tell()
        if self.is_folder:
            # A commit must not outlast its files in a power cut.
            for written in (path, folder):
                descriptor = os.open(self.path(table, written), os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)
        return path, size


@cache
def _s3(endpoint: str | None, region: str | None) -> pyarrow.fs.FileSystem:
    return pyarrow.fs.S3FileSystem(endpoint_override=endpoint, region=region)
