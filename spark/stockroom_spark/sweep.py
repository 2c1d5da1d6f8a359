"""Removes the data files that ended batches wrote, and that no table has."""

from contextlib import suppress

from .held import held_table
from .lake import Lake
from .store import AUDIT_LOG, DQ_FAILURES, FILE_PREFIX, batch_column


def sweep(lake: Lake, ended: set[int]) -> list[int]:
    """Returns the files' sizes."""
    folders = [it.base_name for it in lake.store.entries() if not it.is_file]
    tables = [name for name in folders if not name.startswith("_stockroom_") and name not in (AUDIT_LOG, DQ_FAILURES)]
    # The audit keeps its old STARTED rows, which are small, and which a running driver may be about to read.
    return [size for table in [*tables, *map(held_table, tables), DQ_FAILURES] for size in _sweep(lake, table, ended)]


def _sweep(lake: Lake, table: str, ended: set[int]) -> list[int]:
    store, sizes = lake.store, []
    folders = {f"{batch_column(table)}={id}" for id in ended} & {it.base_name for it in store.entries(table)}
    live = {file.path for file in lake.open(table).files} if folders else set()
    for folder in folders:
        for file in store.entries(table, folder):
            if file.base_name.startswith(FILE_PREFIX) and f"{folder}/{file.base_name}" not in live:
                # Another driver may be sweeping too.
                with suppress(FileNotFoundError):
                    store.filesystem.delete_file(file.path)
                    sizes.append(file.size)
    return sizes
