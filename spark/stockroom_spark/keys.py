"""A table's keys, over all shares and the rows that the lake has.

Spark finds each new row whose key an earlier row has. Its share then runs again with that earlier row in the scratch
copy, so the binary fails the batch or holds the row just as on one machine.
"""

from __future__ import annotations

import pickle
import string
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pyarrow as pa

from .context import Context
from .errors import Failure
from .frames import frame, spark_name
from .share import Done, LoadTasks, Share
from .store import BATCH, FILE, LOAD_ORDER, ROW, DataFile
from .target import Key, Target
from .wording import listed

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame

# For each key. A row that is held now may have kept a later one of its share out, which then clashes in its turn.
_MOST_ROUNDS = 4


def settle_keys(
    context: Context,
    target: Target,
    tasks: LoadTasks,
    shares: Sequence[Share],
    done: Sequence[Done],
    old: list[DataFile],
) -> list[Done]:
    """Returns what the shares give once no two rows have one key. `old` are the files that stay in the table."""
    shares, results, batch = list(shares), list(done), tasks.report["Audit_ID"]
    for _ in range(1 + _MOST_ROUNDS * len(target.keys)):
        new = [file for share in results for file in share.rows]
        # The binary has checked each file.
        if not target.keys or not new or len(old) + len(new) == 1:
            return results
        all_rows = frame(context.cluster.spark, context.lake.store, old + new, target.schema)
        for key in target.keys:
            rows, compared = _with_key(all_rows, target.schema, key)
            if repeated := _first_repeated(rows, compared, batch):
                break
        else:
            return results
        earlier = _save_earlier_rows(rows, compared, tasks, shares)
        for position, files in earlier.items():
            shares[position] = replace(shares[position], earlier=(*shares[position].earlier, *files))
        again = sorted(earlier)
        for position, result in zip(again, tasks.run_all(context.cluster, [shares[it] for it in again]), strict=True):
            results[position] = result
    shown = listed(f'{name} "{value}"' for (name, _), value in zip(key, repeated, strict=True))
    raise Failure(f"two rows of {target.name} would have the key {shown}. Take one of them out.")


def _with_key(rows: DataFrame, schema: pa.Schema, key: Key) -> tuple[DataFrame, list[Column]]:
    """The rows that have all of the key, and its values as SQLite compares them."""
    from pyspark.sql import functions as f

    compared = []
    for name, collation in key:
        value = f.col(spark_name(name))
        rows = rows.where(value.isNotNull())
        if schema.field(name).type == pa.string() and collation == "NOCASE":
            value = f.translate(value, string.ascii_uppercase, string.ascii_lowercase)
        elif schema.field(name).type == pa.string() and collation == "RTRIM":
            value = f.rtrim(value)
        compared.append(value)
    return rows, compared


def _first_repeated(rows: DataFrame, compared: list[Column], batch: int) -> list[object]:
    """Reads only the key's columns, which is all that most loads need."""
    from pyspark.sql import functions as f

    groups = rows.groupBy(*(value.alias(f"key{position}") for position, value in enumerate(compared)))
    repeated = groups.agg(((f.count("*") > 1) & f.max(f.col(BATCH) == batch)).alias("repeats")).where("repeats")
    return [value for row in repeated.take(1) for value in row[:-1]]


def _save_earlier_rows(
    rows: DataFrame, compared: list[Column], tasks: LoadTasks, shares: list[Share]
) -> dict[int, list[DataFile]]:
    """For each share that repeats a key, files with the rows that had those keys first."""
    from pyspark.sql import Window
    from pyspark.sql import functions as f

    store, table, batch = tasks.store, tasks.table, tasks.report["Audit_ID"]
    names = [name for name in tasks.schema.names if name not in LOAD_ORDER]
    starts = [(share.number, share.rows_before) for share in shares]
    is_new = f.col(BATCH) == batch
    in_order = Window.partitionBy(*compared).orderBy(is_new, FILE, ROW)
    firsts = [f.first(spark_name(name)).over(in_order).alias(f"first{at}") for at, name in enumerate(names)]
    repeats = rows.select(*firsts, FILE, ROW, (is_new & (f.row_number().over(in_order) > 1)).alias("repeats"))

    def save(blocks: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for block in blocks:
            by_share = defaultdict(list)
            for at, place in enumerate(zip(block[FILE].to_pylist(), block[ROW].to_pylist(), strict=True)):
                by_share[bisect_left(starts, place) - 1].append(at)
            for position, taken in by_share.items():
                file = store.write(table, batch, pa.table(block.take(taken).columns[: len(names)], names=names))
                yield pa.record_batch({"share": [position], "file": [pickle.dumps(file)]})

    earlier = defaultdict(list)
    for position, file in repeats.where("repeats").mapInArrow(save, "share long, file binary").collect():
        earlier[position].append(pickle.loads(file))
    return earlier
