"""`rings`. Spark brings each customer's rows together and then each branch's distances, and the binary does the rest."""

import argparse
import json
import os
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .arguments import Commands, refuse
from .audit_log import COUNTS, Report, now
from .context import Context
from .errors import WRONG_USAGE, Failure, naming
from .inputs import check_output
from .printing import Result, batch_result
from .ring_results import BAD_BRANCHES, RINGS, commit, old_rows, runs
from .ring_shares import TABLES, Shares
from .ring_tasks import BAD_CUSTOMERS, TO_DRIVER, Measured, RingTasks, run_step
from .store import DataFile

# The binary checks their values.
_OPTIONS = {
    "--as-of": "YYYY-MM-DD",
    "--percentile": "LIST",
    "--percentile-method": "METHOD",
    "--distance": "KIND",
    "--earth-radius": "MILES",
    "--bounds": "AREA",
    "--branch-types": "LIST",
    "--exclude-branch": "LIST",
    "--max-months": "N",
    "--max-miles": "MILES",
    "--min-customers": "N",
    "--weight": "COLUMN",
    "--shape": "SHAPE",
}
_SWITCHES = ["--verbatim", "--no-undo"]


def add_commands(commands: Commands) -> None:
    parser = commands.add("rings", "Find the radius that holds 80% of each branch's customers", run)
    same = "as in `stockroom rings`"
    for flag, value in _OPTIONS.items():
        parser.add_argument(flag, dest=flag, metavar=value, action="append", default=[], help=same)
    for flag in _SWITCHES:
        parser.add_argument(flag, dest=flag, action="store_true", help=same)
    parser.add_argument("-o", "--output", metavar="FILE", help="also write the rings to a file on the driver")
    parser.add_argument("--dry-run", action="store_true", help="do all the work, and keep nothing")
    parser.add_argument("--shares", metavar="N", type=int, help="how many tasks measure [default: by rows and cores]")
    for flag in ("--details", "--overlaps"):
        refuse(parser, flag, "Leave it out, or export the customers and run rings on one machine.")


def run(context: Context, arguments: argparse.Namespace) -> Result:
    if arguments.shares is not None and arguments.shares < 1:
        raise Failure(f"--shares must be at least 1, not {arguments.shares}", WRONG_USAGE)
    check_output(context, arguments.output)
    work = _Run(context, arguments)
    options = work.checked_options()
    if arguments.dry_run:
        started = now()
        report, _ = work.compute(None, work.trial_flags)
        report.update(Options=options, Start_Time=started)
        report["Rows_Deleted"] = sum(lost for _, lost, _ in old_rows(context, context.lake.open(RINGS), options))
        return batch_result(report)

    with context.batch("rings", RINGS, options) as batch, _file_after_commit(arguments.output) as output:
        report, bad_customers = work.compute(batch.id, output)
        batch.report.update({key: report[key] for key in [*COUNTS, "Message", "Warnings", "Notes", "Summary"]})
        commit(context, batch, work.scratch, bad_customers)
    result = batch_result(batch.report)
    result.notes = [*result.notes, *([f"wrote {arguments.output}"] if arguments.output else [])]
    return result


class _Run:
    def __init__(self, context: Context, arguments: argparse.Namespace) -> None:
        self._context, self._arguments, given = context, arguments, vars(arguments)
        # One date for all the tasks, though midnight may pass.
        self._as_of = given["--as-of"] or [now()[:10]]
        given = given | {"--as-of": self._as_of}
        self._flags = [f"{flag}={value}" for flag in _OPTIONS for value in given[flag]]
        self._flags += [flag for flag in _SWITCHES if given[flag]]
        self.trial_flags = ["--dry-run", *([f"--output={arguments.output}"] if arguments.output else [])]
        self._weight = next(iter(given["--weight"]), None)
        self.scratch = context.scratch(*TABLES, RINGS, BAD_BRANCHES, BAD_CUSTOMERS)

    def checked_options(self) -> Report:
        """The options as the audit records them, from a trial without customers. Wrong usage starts no batch."""
        try:
            trial = self._finish({"empty_columns": [], "runs": []}, [], [], self.trial_flags)
        except Failure as failure:
            if failure.status == WRONG_USAGE or self._arguments.dry_run:
                raise
            with self._context.batch("rings", RINGS, {"as_of": self._as_of[0]}):
                raise
        return dict(trial["Options"])

    def compute(self, batch: int | None, last_flags: list[str]) -> tuple[Report, list[DataFile]]:
        """Fills the scratch copy's results. Returns its audit row, and the files of `bad_latlong_cust`."""
        context = self._context
        shares = Shares(context, self._weight, self._arguments.shares)
        whole = {"empty_columns": shares.empty_columns(), "runs": [it.id for it in runs(shares.entries)]}
        shares.prepare(self.scratch)
        lines = []
        if tables := shares.columns():
            kit, bad_schema = context.ship(self.scratch), context.schema(BAD_CUSTOMERS)
            tasks = RingTasks(kit, self._flags, whole, tables, context.lake.store, batch, bad_schema)
            distances = shares.rows().mapInArrow(tasks.measure, "branch long, line binary")
            by_branch = distances.repartition(shares.count, "branch").sortWithinPartitions("branch")
            # A line for each share and one for each branch.
            lines = by_branch.mapInArrow(tasks.rank, distances.schema).collect()
        messages = [pickle.loads(line) for branch, line in lines if branch == TO_DRIVER]
        if failures := [it for it in messages if isinstance(it, Failure)]:
            raise min(failures, key=str)
        measured: list[Measured] = sorted(messages, key=lambda it: it.share)
        rings = [line for branch, line in lines if branch != TO_DRIVER]
        report = self._finish(whole, [it.counts for it in measured], rings, last_flags)
        report["Warnings"] += shares.warnings()
        return report, [it.bad_customers for it in measured if it.bad_customers]

    def _finish(self, whole: Report, counts: list[bytes], rings: list[bytes], flags: list[str]) -> Report:
        folder = self._context.folder
        (folder / "whole.json").write_text(json.dumps(whole))
        (folder / "counts.jsonl").write_bytes(b"".join(counts))
        (folder / "rings.jsonl").write_bytes(b"".join(rings))
        return dict(run_step(self.scratch, "finish", folder, [*self._flags, *flags]))


@contextmanager
def _file_after_commit(output: str | None) -> Iterator[list[str]]:
    """Gives the flag that writes `output` aside, and puts the file in place if the body succeeds."""
    if output is None:
        yield []
        return
    target = Path(output).resolve()
    with naming(output):
        temporary = tempfile.TemporaryDirectory(prefix=".stockroom-", dir=target.parent)
    with temporary as folder:
        aside = Path(folder, Path(output).name)
        yield [f"--output={aside}"]
        with naming(output):
            os.replace(aside, target)
