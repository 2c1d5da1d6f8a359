"""The lake's Delta tables: reading a snapshot, and committing on exactly that snapshot."""

import json
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.fs
from deltalake import CommitProperties, DeltaTable, Transaction
from deltalake.exceptions import DeltaError, TableNotFoundError
from deltalake.transaction import AddAction, RemoveAction

from .errors import Failure
from .store import DataFile, Store, batch_column
from .wording import listed

# Every commit sets this transaction, so that any two that race conflict.
_SHARED = "stockroom"
# The key in a commit's information under which it carries a note.
_NOTE = "stockroom"
# A commit's note may be the only record of its batch, for as long as no command runs.
_SETTINGS = {"delta.enableExpiredLogCleanup": "false"}


@dataclass
class Commit:
    add: list[DataFile] = field(default_factory=list)
    # The batches whose files leave the table.
    drop: list[int] = field(default_factory=list)
    transactions: dict[str, int] = field(default_factory=dict)
    note: Any = None


class Snapshot:
    """A table as it was when it was opened. One that does not exist is empty, and has the version -1."""

    def __init__(self, name: str, delta: DeltaTable | None) -> None:
        self.name = name
        self._delta = delta
        self.version = delta.version() if delta else -1

    @property
    def exists(self) -> bool:
        return self._delta is not None

    @cached_property
    def schema(self) -> pa.Schema:
        return pa.schema(self._delta.schema().to_arrow() if self._delta else [])

    @cached_property
    def files(self) -> list[DataFile]:
        if self._delta is None:
            return []
        if {"deletionVectors", "columnMapping"} & set(self._delta.protocol().reader_features or []):
            raise Failure(f"the lake's {self.name} has deletion vectors or column mapping, which are not supported")
        files = []
        for action in pa.table(self._delta.get_add_actions(flatten=True)).to_pylist():
            batch = action.get(f"partition.{batch_column(self.name)}")
            if batch is None:
                raise Failure(f"the lake's {self.name} has rows that no batch wrote. Give stockroom a lake of its own.")
            lowest, highest = action.get("min.Held_ID"), action.get("max.Held_ID")
            ids = None if lowest is None else (lowest, highest)
            path = unquote(action["path"])
            files.append(DataFile(self.name, batch, path, action["size_bytes"], action["num_records"], ids))
        return sorted(files, key=lambda file: (file.batch, file.path))

    def transaction(self, name: str) -> int | None:
        return self._delta.transaction_version(name) if self._delta else None

    def note(self, version: int) -> Any:
        """What the commit of this version carried."""
        for commit in self._delta.history(self.version - version + 1) if self._delta else []:
            if commit["version"] == version:
                return json.loads(commit[_NOTE])
        raise Failure(f"version {version} is missing from the log of the lake's {self.name}")

    def has_notes_only_at(self, versions: set[int]) -> bool:
        others = set(range(1, self.version + 1)) - versions
        commits = self._delta.history(self.version - min(others) + 1) if self._delta and others else []
        return not any(commit["version"] in others and _NOTE in commit for commit in commits)

    def check_columns(self, schema: pa.Schema) -> None:
        ours, theirs = ([f"{it.name} {it.type}" for it in fields] for fields in (schema, self.schema))
        if self.exists and ours != theirs:
            differing = listed(sorted(set(ours) ^ set(theirs))) or "their order"
            raise Failure(
                f"{self.name} has other columns in the warehouse than in the lake: {differing}. "
                "Put its definition back, or load into a new table."
            )

    def write(self, commit: Commit) -> None:
        """Commits as the very next version, or raises."""
        assert self._delta is not None
        now, column, dropped = int(time.time() * 1000), batch_column(self.name), set(commit.drop)
        actions: list[AddAction | RemoveAction] = [
            AddAction(file.path, file.size, {column: str(file.batch)}, now, True, _statistics(file))
            for file in commit.add
        ]
        for file in self.files if dropped else []:
            if file.batch in dropped:
                values: dict[str, str | None] = {column: str(file.batch)}
                actions.append(RemoveAction(file.path, True, now, size=file.size, partition_values=values))
        transactions = {**commit.transactions, _SHARED: self.version + 1}
        properties = CommitProperties(
            custom_metadata=None if commit.note is None else {_NOTE: json.dumps(commit.note)},
            max_commit_retries=0,
            app_transactions=[Transaction(name, version) for name, version in transactions.items()],
        )
        self._delta.create_write_transaction(
            actions, "append", self._delta.schema(), [column], commit_properties=properties
        )


class Lake:
    def __init__(self, store: Store) -> None:
        self.store = store

    def open(self, table: str) -> Snapshot:
        address, options = f"{self.store.address}/{table}", self.store.delta_options()
        try:
            exists = self.store.filesystem.get_file_info(self.store.path(table, "_delta_log")).type
            is_missing = exists == pyarrow.fs.FileType.NotFound
            return Snapshot(table, None if is_missing else DeltaTable(address, storage_options=options))
        except TableNotFoundError:
            return Snapshot(table, None)

    def create(self, table: str, schema: pa.Schema) -> Snapshot:
        """Makes the table if it is missing."""
        if not (snapshot := self.open(table)).exists:
            if self.store.is_folder:
                # Delta's error would not name the folder.
                os.makedirs(self.store.path(table), exist_ok=True)
            try:
                DeltaTable.create(
                    f"{self.store.address}/{table}",
                    schema,
                    partition_by=batch_column(table),
                    configuration=_SETTINGS,
                    storage_options=self.store.delta_options(),
                    commit_properties=CommitProperties(max_commit_retries=0),
                )
            except DeltaError:
                # Another driver may have been first.
                if not self.open(table).exists:
                    raise
            snapshot = self.open(table)
        snapshot.check_columns(schema)
        return snapshot

    def try_commit(self, snapshot: Snapshot, commit: Commit) -> bool:
        """False if the table has moved on. That may be by this very commit, whose answer was lost."""
        try:
            snapshot.write(commit)
        except (DeltaError, OSError):
            if self.open(snapshot.name).version == snapshot.version:
                raise
            return False
        return True

    def update(self, table: str, decide: Callable[[Snapshot], Commit | None]) -> None:
        """Commits what `decide` makes of the table, and asks it again whenever another commit comes first."""
        while True:
            snapshot = self.open(table)
            commit = decide(snapshot)
            if commit is None or self.try_commit(snapshot, commit):
                return


def _statistics(file: DataFile) -> str:
    statistics: dict[str, Any] = {"numRecords": file.rows, "minValues": {}, "maxValues": {}, "nullCount": {}}
    if file.held_ids:
        statistics["minValues"]["Held_ID"], statistics["maxValues"]["Held_ID"] = file.held_ids
        statistics["nullCount"]["Held_ID"] = 0
    return json.dumps(statistics)
