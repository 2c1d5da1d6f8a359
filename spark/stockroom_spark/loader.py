"""Shares a load's files out, and runs a share again until it fits the table that the batch commits on."""

from collections import defaultdict
from dataclasses import dataclass, replace

from .audit_log import Entry, standing, still_held
from .batch import Batch, Plan
from .context import Context
from .delivery import conclude, count_files_skipped_before
from .errors import Failure
from .held import HeldRows
from .keys import settle_keys
from .lake import Snapshot
from .load_files import Listing
from .selection import held_rows
from .share import Done, Share, Source
from .target import Target
from .totals import add_up, plan_append, remove_drafts
from .wording import count

# Small files share a task, since each task copies the warehouse and reads its dimensions.
_MOST_BYTES_IN_A_SHARE = 64 << 20
_MOST_FILES_IN_A_SHARE = 200


@dataclass(frozen=True)
class Load:
    # The binary's command line, up to the files.
    words: list[str]
    cwd: str | None
    # Those by which it judges all the shares together.
    flags: list[str]
    listing: Listing
    is_forced: bool
    replaces: bool
    row_tag: str | None


def share_out(sizes: list[int], cores: int) -> list[range]:
    """Cuts the files into runs, which keeps their order."""
    most_bytes = min(_MOST_BYTES_IN_A_SHARE, sum(sizes) / cores)
    runs, start, size = [], 0, 0
    for position, next_size in enumerate(sizes):
        if position > start and (size + next_size / 2 > most_bytes or position - start == _MOST_FILES_IN_A_SHARE):
            runs.append(range(start, position))
            start, size = position, 0
        size += next_size
    return [*runs, range(start, len(sizes))]


def sources_of(batches: list[Entry]) -> list[Source]:
    return [Source(**source) for entry in batches for source in entry.effects.sources]


def _by_hash(sources: frozenset[Source]) -> defaultdict[str, set[Source]]:
    groups = defaultdict(set)
    for source in sources:
        groups[source.hash].add(source)
    return groups


def _loads_of(done: Done, by_hash: dict[str, set[Source]]) -> frozenset[Source]:
    return frozenset(source for file in done.report["Source_Files"] for source in by_hash.get(file["hash"], ()))


class Loader:
    def __init__(self, context: Context, batch: Batch, target: Target, load: Load) -> None:
        self._context, self._batch, self._target, self._load = context, batch, target, load
        self._files = load.listing.files
        self._runs = share_out([file["size"] for file in batch.report["Source_Files"]], context.cluster.cores)
        self._tasks = replace(target.tasks(context, batch.report, load.cwd), replaces=load.replaces)
        # For each run of files: its share, what that gave, and the loads of those files that it was told of.
        self._done: dict[range, tuple[Share, Done, frozenset[Source]]] = {}
        self._committed: list[Done] = []
        # The run that has the corrected files, and so needs the held rows.
        self._correcting: range | None = None

    def run(self) -> None:
        self._batch.commit(self._decide)
        remove_drafts(self._context, self._committed)

    def _decide(self, table: Snapshot, entries: list[Entry]) -> Plan:
        report, load = self._batch.report, self._load
        self._run_shares(table, entries)
        ran = [self._done[run] for run in self._runs]
        old = [] if load.replaces else table.files
        shares = settle_keys(
            self._context, self._target, self._tasks, [it[0] for it in ran], [it[1] for it in ran], old
        )
        self._committed = shares
        sources = [source for share in shares for source in share.sources]
        report["Options"] = dict(shares[0].report["Options"])
        add_up(report, shares)
        report["Notes"][:0], report["Warnings"][:0] = load.listing.notes, load.listing.warnings
        count_files_skipped_before(report, entries)
        conclude(self._context, report, load.flags, sources, entries)
        plan = plan_append(self._context, self._target, shares)
        if load.replaces:
            self._replace(plan, table, entries)
        plan.effects.sources = [source._asdict() for source in sources]
        plan.transactions |= {source.transaction: self._batch.id for source in sources}
        return plan

    def _run_shares(self, table: Snapshot, entries: list[Entry]) -> None:
        """Only the binary knows a file's hash, so a file that two shares or two drivers have shows after the work."""
        batches = standing(entries, table.name)
        skips = not (self._load.is_forced or self._load.replaces)
        loaded = frozenset(sources_of(batches) if skips else [])
        has_held_rows = any(entry.effects.held_count for entry in batches)
        if has_held_rows and not self._tasks.has_held_rows:
            self._done.clear()
        self._tasks = replace(self._tasks, loaded=loaded, has_held_rows=has_held_rows)
        by_hash = _by_hash(loaded)
        # Delta reads its whole log for each lookup, and has nothing to add where the audit has all of its batches.
        is_audited = table.has_notes_only_at({entry.effects.version for entry in entries if entry.table == table.name})
        held = None
        on_record: set[Source] = set()
        while True:
            self._gather_corrected_files()
            if self._correcting and held is None:
                held = held_rows(self._context, entries, table.name)
            due = self._due(None if is_audited else table, held, skips, on_record)
            if not due:
                return
            results = self._tasks.run_all(self._context.cluster, list(due.values()))
            for (run, share), done in zip(due.items(), results, strict=True):
                self._done[run] = (share, done, share.loaded | _loads_of(done, by_hash))

    def _gather_corrected_files(self) -> None:
        """One task takes them all, so that no two release the same row."""
        runs = [run for run, (_, done, _) in self._done.items() if done.needs_held_rows]
        if runs:
            runs += [self._correcting] if self._correcting else []
            merged = self._correcting = range(min(run.start for run in runs), max(run.stop for run in runs))
            self._runs = sorted([merged, *(it for it in self._runs if it.start not in merged)], key=lambda it: it.start)
            self._done = {run: done for run, done in self._done.items() if run.start not in merged}

    def _due(
        self, table: Snapshot | None, held: HeldRows | None, skips: bool, on_record: set[Source]
    ) -> dict[range, Share]:
        """The shares that have not run, or were told something else about their files than is now true.

        `on_record` gains the files that only the table's transactions know as loaded.
        """
        by_hash = _by_hash(self._tasks.loaded | on_record)
        due = {}
        for run in self._runs:
            words = [*self._load.words, *self._files[run.start : run.stop]]
            share = Share(run.start + 1, words, held=held if run == self._correcting else None)
            if run not in self._done:
                due[run] = share
                continue
            last, done, told = self._done[run]
            new = [it for it in done.sources if skips and all(it.part != other.part for other in by_hash[it.hash])]
            # The table's own record has the last word.
            for source in new:
                if loader := table and table.transaction(source.transaction):
                    on_record.add(source._replace(batch=loader))
                    by_hash[source.hash].add(source._replace(batch=loader))
            true = _loads_of(done, by_hash)
            if true != told or last.held != share.held:
                due[run] = replace(share, loaded=true)
            for source in new:
                by_hash[source.hash].add(source)
        return due

    def _replace(self, plan: Plan, table: Snapshot, entries: list[Entry]) -> None:
        report, batches = self._batch.report, standing(entries, table.name)
        deleted = report["Rows_Deleted"] = sum(file.rows for file in table.files)
        if deleted and not report["Rows_Read"] and not self._load.is_forced:
            causes = [f"{file['name']} is empty" for file in report["Source_Files"] if not file["size"]]
            causes += [f'the row tag "{self._load.row_tag}" matches no record'] if self._load.row_tag else []
            if causes:
                effect = f"--replace would delete {count(deleted, 'row')} and load none"
                raise Failure(f"{causes[0]}, so {effect}. If that is meant, add --force.")
        plan.effects.replaced = [entry.id for entry in batches]
        plan.target.drop = sorted({file.batch for file in table.files})
        plan.followers[0].drop = plan.effects.replaced
        plan.transactions = {source.transaction: 0 for source in sources_of(batches)}
        given_up = sum(rows for id, rows in still_held(entries).items() if id in plan.effects.replaced)
        plan.effects.only_appends = not batches
        if given_up:
            report["Warnings"].append(f"--replace gave up {count(given_up, 'held row')} of {table.name}")
        if deleted and not report["Rows_Inserted"]:
            report["Warnings"].append(f"--replace left {table.name} empty, which had {count(deleted, 'row')}")
