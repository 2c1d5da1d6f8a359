"""A batch happens at one moment: its commit on the target table. The audit and the other tables follow that commit.

The target keeps a transaction for each batch. Its version is that of the batch's commit, or 0 if the batch is given up.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from typing import Any

import pyarrow as pa

from .audit_log import COMPLETED, FAILED, STARTED, AuditLog, Effects, Entry, now
from .errors import KEPT_BUT_FAILED, Failure, as_failure
from .lake import Commit, Lake, Snapshot
from .store import AUDIT_LOG, DataFile
from .sweep import sweep

_GIVEN_UP = 0


def _mark(id: int) -> str:
    return f"stockroom:batch:{id}"


@dataclass
class Change:
    """What a batch does to one table. With a `schema`, the table is made if it is missing."""

    table: str
    schema: pa.Schema | None = None
    add: list[DataFile] = field(default_factory=list)
    # The batches whose files leave the table.
    drop: list[int] = field(default_factory=list)


@dataclass
class Plan:
    target: Change
    followers: list[Change] = field(default_factory=list)
    effects: Effects = field(default_factory=Effects)
    # Further application transactions for the commit on the target.
    transactions: dict[str, int] = field(default_factory=dict)


class Batches:
    """Starts batches, and ends those whose drivers did not."""

    def __init__(self, lake: Lake, log: AuditLog) -> None:
        self.lake = lake
        self.log = log

    @contextmanager
    def run(self, procedure: str, table: str | None, options: dict[str, Any], version: str) -> Iterator["Batch"]:
        """The body fills in `batch.report`, and calls `batch.commit` if it has anything to write."""
        batch = Batch(self, self.log.start(procedure, table, options, version))
        try:
            yield batch
            if not batch.is_committed:
                batch.report.update(Status=COMPLETED, End_Time=now())
                self.log.end(batch.entry)
        except (Exception, KeyboardInterrupt) as error:
            failure = as_failure(error)
            # Where even this fails, the row stays STARTED for a later command.
            with suppress(Exception):
                if not batch.is_committed:
                    batch.is_committed = not self.fail(batch.entry, failure.message, batch.has_tried_commit)
                if not batch.is_committed:
                    failure.report = self.log.find(str(batch.id)).report
                    sweep(self.lake, {batch.id})
            if batch.is_committed:
                kept = f"{failure.message.rstrip('.')}. The work was done by then, and is kept."
                raise Failure(kept, KEPT_BUT_FAILED) from error
            if failure is error:
                raise
            raise failure from error

    def settle(self) -> list[Entry]:
        """Finishes every batch that has committed, and returns the audit as it then is."""
        started = [entry for entry in self.log.entries() if entry.status == STARTED]
        for table in {entry.table for entry in started if entry.table}:
            target = self.lake.open(table)
            for entry in started:
                if entry.table == table and (version := target.transaction(_mark(entry.id))):
                    self.follow(target.note(version))
        return self.log.entries()

    def follow(self, note: dict[str, Any]) -> None:
        """Does the rest of a committed batch. Any number of drivers may do so at once."""
        entry = Entry(note["report"], Effects(**note["effects"]))
        for follower in note["followers"]:
            commit = Commit([DataFile(**file) for file in follower["add"]], follower["drop"], {_mark(entry.id): 1})
            self._commit_once(follower["table"], entry.id, commit)
        self.log.end(entry)

    def fail(self, entry: Entry, message: str, may_commit: bool) -> bool:
        """Ends a batch as failed, unless it has committed. Returns whether it did.

        If it `may_commit` yet, a commit on the target stops that. A target that does not exist can't take one, so the
        audit gets the mark first, and a batch looks there after it has made its target.
        """
        if may_commit and entry.table:
            for table in (AUDIT_LOG, entry.table):
                self._commit_once(table, entry.id, Commit(transactions={_mark(entry.id): _GIVEN_UP}))
            if self.lake.open(entry.table).transaction(_mark(entry.id)):
                return False
        ended = {"Status": FAILED, "Message": message, "End_Time": now(), "Rows_Inserted": 0, "Rows_Deleted": 0}
        self.log.end(Entry(entry.report | ended))
        return True

    def _commit_once(self, table: str, id: int, commit: Commit) -> None:
        self.lake.update(table, lambda it: commit if it.exists and it.transaction(_mark(id)) is None else None)


class Batch:
    def __init__(self, batches: Batches, entry: Entry) -> None:
        self._batches = batches
        self.entry = entry
        self.id = entry.id
        self.report = entry.report
        self.has_tried_commit = False
        self.is_committed = False

    def commit(self, decide: Callable[[Snapshot, list[Entry]], Plan]) -> None:
        """Commits what `decide` makes of the target and the audit, and asks again if another batch comes first.

        All batches that the snapshot has are complete in the audit and in the other tables by then.
        """
        lake, table = self._batches.lake, self.report["Table_Name"]
        while True:
            target = lake.open(table)
            if version := target.transaction(_mark(self.id)):
                note = target.note(version)
                if note["report"]["Batch_ID"] != self.report["Batch_ID"]:
                    raise Failure(
                        f"the lake's {table} has a batch {self.id} that its audit_log has lost. Put that back."
                    )
                break
            self._check_not_given_up(target)
            plan = decide(target, self._batches.settle())
            followers = [change for change in plan.followers if change.add or change.drop]
            for change in followers:
                if change.add and change.schema is not None:
                    lake.create(change.table, change.schema)
            if not target.exists:
                target = lake.create(table, plan.target.schema)
                if target.version > 0:
                    continue
            elif plan.target.schema is not None:
                target.check_columns(plan.target.schema)
            self._check_not_given_up(lake.open(AUDIT_LOG))
            plan.effects.version = target.version + 1
            note = {
                "report": self.report | {"Status": COMPLETED, "End_Time": now()},
                "effects": asdict(plan.effects),
                "followers": [
                    {"table": it.table, "add": list(map(asdict, it.add)), "drop": it.drop} for it in followers
                ],
            }
            transactions = plan.transactions | {_mark(self.id): target.version + 1}
            self.has_tried_commit = True
            if lake.try_commit(target, Commit(plan.target.add, plan.target.drop, transactions, note)):
                break
        self.is_committed = True
        self.report.update(note["report"])
        self._batches.follow(note)

    def _check_not_given_up(self, table: Snapshot) -> None:
        if table.transaction(_mark(self.id)) == _GIVEN_UP:
            raise Failure(f"vacuum has given batch {self.id} up, so it kept nothing. Run it again.")
