"""A task's share of a load or a replay: the binary runs on a scratch copy, and what it wrote goes to the lake."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from . import held
from .binary import Binary
from .cluster import Cluster, Kit
from .errors import Failure
from .held import HeldRows
from .scratch import editing, forget_past, set_next_id, sql_name
from .store import BATCH, FILE, LOAD_ORDER, ROW, DataFile, Store
from .wording import count

# How the binary counts a corrected file's rows where it does not know their held rows.
_UNKNOWN_IDS = "rows whose _held_id was never given out"
# The sources that the task has loaded. Those that it was told of have -1 there.
_OWN = "is_loaded AND first_held_id >= 0"
_EARLIER = "_stockroom_earlier_rows"
_NO_READING = json.dumps({"columns": [], "options": {}, "typed": False, "has_lines": True, "upsert": False})
_ADD_SOURCE = """INSERT INTO _stockroom_sources
                     (audit_id, name, size, hash, part, table_name, route, is_loaded, reading, first_held_id, held_count)
                 VALUES (?, ?, ?, ?, ?, ?, 'import', ?, ?, -1, ?)"""


class Source(NamedTuple):
    """A file that a batch has loaded, as the binary records it."""

    batch: int
    name: str
    size: int
    hash: str
    # Its sheet or row tag, and its partition.
    part: str | None

    @property
    def transaction(self) -> str:
        return f"stockroom:file:{self.hash}:{self.part or ''}"


def record_sources(db: sqlite3.Connection, table: str, sources: Iterable[Source]) -> None:
    """Makes a scratch copy take these files for loaded."""
    db.executemany(_ADD_SOURCE, ([*it, table, 1, _NO_READING, 0] for it in sorted(sources, key=lambda it: it.batch)))


@dataclass(frozen=True)
class Share:
    # Orders its rows among those of other shares.
    number: int
    # The binary's command line.
    words: Sequence[str]
    # The files to skip, beyond those of `LoadTasks`.
    loaded: frozenset[Source] = frozenset()
    held: HeldRows | None = None
    # Where several shares have one number, this sets their rows apart.
    rows_before: int = 0
    # Rows from before this share, whose keys some of its own have.
    earlier: Sequence[DataFile] = ()


@dataclass
class Done:
    report: dict[str, Any]
    # It has a corrected file, so it must run again with the held rows. It has written nothing.
    needs_held_rows: bool = False
    sources: list[Source] = field(default_factory=list)
    rows: list[DataFile] = field(default_factory=list)
    # Of the held rows and of `dq_failures`.
    held_files: list[DataFile] = field(default_factory=list)
    newly_held: int = 0
    touched: list[tuple[int, str, int]] = field(default_factory=list)


@dataclass(frozen=True)
class LoadTasks:
    """What all shares of a batch have in common."""

    kit: Kit
    store: Store
    table: str
    schema: pa.Schema
    keys: list[list[str]]
    # The batch's ids and its start.
    report: dict[str, Any]
    # Where the files' names start from, if any is relative.
    cwd: str | None = None
    loaded: frozenset[Source] = frozenset()
    has_held_rows: bool = False
    replaces: bool = False

    def run_all(self, cluster: Cluster, shares: Sequence[Share]) -> list[Done]:
        """Raises the `Failure` of the first share that has one. A share after that one is not begun."""
        batch = self.report["Audit_ID"]

        def run_unless_late(task: tuple[int, Share]) -> Done:
            position, share = task
            failed = self.store.failed_task(self.table, batch)
            if failed is not None and failed < position:
                raise Failure("an earlier task has failed")
            try:
                return self.run(share)
            except Failure:
                self.store.mark_failed_task(self.table, batch, position)
                raise

        return cluster.map(run_unless_late, list(enumerate(shares)))

    def run(self, share: Share) -> Done:
        batch, words = self.report["Audit_ID"], list(share.words)
        if share.earlier and self.replaces:
            # It must not empty the table of the earlier rows. Both flags make it skip no file.
            words.remove("--replace")
            words[1:1] = [] if "--force" in words else ["--force"]
        with self.kit.scratch() as binary:
            if share.earlier:
                self._put_earlier_rows_in(binary, share.earlier)
            with editing(binary.db) as db:
                self._prepare(db, share)
            try:
                done = Done(binary.json(*words, cwd=self.cwd))
            except FileNotFoundError as error:
                raise Failure(f"an executor cannot find {error.filename}. All nodes must share the files.") from error
            if share.held is None and any(line["label"] == _UNKNOWN_IDS for line in done.report["Summary"]):
                return Done(done.report, needs_held_rows=True)
            with editing(binary.db) as db:
                for key in self.keys if share.earlier else []:
                    columns = ", ".join(map(sql_name, key))
                    db.execute(
                        f"DELETE FROM {sql_name(self.table)} WHERE ({columns}) IN (SELECT {columns} FROM {_EARLIER})"
                    )
                self._set_load_time(db, done.report["Start_Time"])
                sql = f"SELECT audit_id, name, size, hash, part FROM _stockroom_sources WHERE {_OWN}"
                done.sources = [Source(*row) for row in db.execute(sql)]
                done.held_files = held.save(db, self.store, self.table, batch, share.held is not None)
                done.held_files += held.save_failures(
                    db, self.store, batch, self.report["Batch_ID"], self.report["Start_Time"]
                )
                sql = "SELECT count(*) FROM _stockroom_held WHERE held_id >= ?"
                [done.newly_held] = db.execute(sql, [held.DRAFT_IDS]).fetchone()
                done.touched = held.touched(db) if share.held else []
            if done.report["Rows_Inserted"]:
                done.rows = [self._save_rows(binary, share, done)]
            inserted, saved = done.report["Rows_Inserted"], sum(file.rows for file in done.rows)
            if saved != inserted:
                raise Failure(f"a task inserted {count(inserted, 'row')} into {self.table}, but has {saved:,} to keep")
            return done

    def _put_earlier_rows_in(self, binary: Binary, files: Sequence[DataFile]) -> None:
        """The binary reads them, so that their values are stored as a load stores them. They have passed the rules."""
        paths = [str(binary.db.with_name(f"earlier-{number}.parquet")) for number in range(len(files))]
        for file, path in zip(files, paths, strict=True):
            pq.write_table(self.store.read(file), path)
        with editing(binary.db) as db:
            db.execute("CREATE TABLE _stockroom_rules_aside AS SELECT * FROM _stockroom_rules")
            db.execute("DELETE FROM _stockroom_rules")
        binary.run("import", self.table, "--on-error=reject", "--no-undo", "--quiet", *paths)
        with editing(binary.db) as db:
            db.execute("INSERT INTO _stockroom_rules SELECT * FROM _stockroom_rules_aside")
            forget_past(db)
            db.execute(f"CREATE TABLE {_EARLIER} AS SELECT * FROM {sql_name(self.table)}")

    def _prepare(self, db: sqlite3.Connection, share: Share) -> None:
        set_next_id(db, "audit_log", self.report["Audit_ID"])
        set_next_id(db, "_stockroom_held", held.DRAFT_IDS)
        if share.held:
            held.restore(db, self.store, share.held)
        elif self.has_held_rows:
            # With no sign of held rows, the binary would load a corrected file's as new ones, and they would stay held.
            db.execute(_ADD_SOURCE, [0, "", None, None, None, self.table, 0, _NO_READING, 1])
        record_sources(db, self.table, self.loaded | share.loaded)

    def _set_load_time(self, db: sqlite3.Connection, own_time: str) -> None:
        """A mapping's `load_time` is the batch's start, and not this task's."""
        readings = db.execute(f"SELECT DISTINCT reading FROM _stockroom_sources WHERE {_OWN}")
        constants = {it["name"] for (text,) in readings for it in json.loads(text)["columns"] if it["from"] is None}
        for column in map(sql_name, constants):
            sql = f"UPDATE {sql_name(self.table)} SET {column} = ? WHERE {column} IN (?, ?)"
            db.execute(sql, [self.report["Start_Time"], own_time, own_time.rstrip("0").rstrip(".")])

    def _save_rows(self, binary: Binary, share: Share, done: Done) -> DataFile:
        # A key may be the rowid, or stand in for it.
        number = "row_number() OVER ()" if self.keys else "_rowid_"
        own = ", ".join(sql_name(name) for name in self.schema.names if name not in LOAD_ORDER)
        sql = f"SELECT {own}, {share.number} AS {FILE}, {share.rows_before} + {number} AS {ROW}"
        sql += f" FROM {sql_name(self.table)} NOT INDEXED"
        parquet = binary.db.with_name("rows.parquet")
        try:
            binary.write_parquet(sql, self.schema.remove(self.schema.get_field_index(BATCH)), parquet)
        except Failure as failure:
            names = [file["name"] for file in done.report["Source_Files"]] or ["the held rows"]
            where = names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
            raise Failure(f"{where}: the lake's {self.table} has fixed types: {failure}") from failure
        return self.store.upload(self.table, self.report["Audit_ID"], parquet)
