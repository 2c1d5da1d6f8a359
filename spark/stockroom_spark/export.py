"""`export`: a table of the lake as a folder of Parquet files, for `import` on one machine."""

import argparse
import os
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from .arguments import Commands
from .context import Context
from .errors import WRONG_USAGE, Failure, naming, refusal
from .export_task import PARTS, write_part
from .frames import spark_name
from .lake import Snapshot
from .printing import Result
from .store import LOAD_ORDER
from .wording import count, listed


def add_commands(commands: Commands) -> None:
    parser = commands.add("export", "Write a table's live rows as Parquet files, in load order", run)
    parser.add_argument("table", metavar="TABLE")
    parser.add_argument("folder", metavar="DIR", help="a new or empty folder that all nodes share")


def run(context: Context, arguments: argparse.Namespace) -> Result:
    target = _checked_folder(context, arguments.folder)
    tables = context.lake_tables()
    name = next((it for it in tables if it.lower() == arguments.table.lower()), None)
    if name is None:
        raise Failure(f"the lake has no table {arguments.table}. It has {listed(tables) or 'none yet'}.")
    table = context.lake.open(name)

    with naming(arguments.folder):
        # Where a file is in the way, the next step says so.
        with suppress(FileExistsError):
            target.parent.mkdir(parents=True)
        temporary = tempfile.TemporaryDirectory(prefix=".stockroom-", dir=target.parent)
    # One rename makes the folder appear, so nobody imports half of it.
    with temporary as aside:
        attempts, whole = Path(aside, "attempts"), Path(aside, "whole")
        attempts.mkdir()
        whole.mkdir()
        # Executors may run as another user.
        os.chmod(aside, 0o711)
        os.chmod(attempts, target.parent.stat().st_mode)
        parts = _write_parts(context, table, attempts)
        rows = sum(pq.read_metadata(part).num_rows for part in parts)
        for number, part in enumerate(parts):
            with open(part, "rb") as written:
                os.fsync(written.fileno())
            part.rename(whole / f"part-{number:06}.parquet")
        with naming(arguments.folder):
            whole.rename(target)

    result = {"table": name, "folder": arguments.folder, "rows": rows, "files": len(parts)}
    text = f"Wrote {count(rows, 'row')} of {name} to {count(len(parts), 'file')} in {arguments.folder}\n"
    return Result(result, lambda: text, is_summary=True)


def _checked_folder(context: Context, given: str) -> Path:
    if "://" in given:
        raise refusal("export to an address", "Give it a folder that all nodes share.")
    folder = Path(given).resolve()
    if context.lake.store.is_folder and folder.is_relative_to(Path(context.lake.store.address).resolve()):
        raise Failure(f"{given} is in the lake. Give export a folder outside it.", WRONG_USAGE)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Failure(f"{given} is not an empty folder, and its files would be imported too. Give export a new one.")
    return folder


def _write_parts(context: Context, table: Snapshot, folder: Path) -> list[Path]:
    """In load order. A table without rows gets one file, which has its columns."""
    schema = pa.schema(field for field in table.schema if field.name not in LOAD_ORDER)
    if not any(file.rows for file in table.files):
        pq.write_table(schema.empty_table(), folder / "empty.parquet")
        return [folder / "empty.parquet"]
    ordered = context.rows(table).orderBy(*LOAD_ORDER).select(*map(spark_name, schema.names))
    written = ordered.mapInArrow(partial(write_part, folder, schema), PARTS).collect()
    return [folder / name for _, name in sorted(written)]
