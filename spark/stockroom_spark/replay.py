"""The command `replay`."""

import argparse

from .arguments import Commands, refuse
from .audit_log import Entry
from .batch import Batch, Plan
from .context import Context
from .delivery import conclude
from .errors import WRONG_USAGE, Failure
from .keys import settle_keys
from .lake import Snapshot
from .printing import Result, batch_result
from .selection import Selection, add_selection, held_ids_of, held_rows
from .share import Share
from .target import Target
from .totals import add_up, plan_append
from .wording import listed

_MOST_ROWS_IN_A_SHARE = 100_000


def add_commands(commands: Commands) -> None:
    parser = commands.add("replay", "Try one table's held rows again, against today's dimensions and rules", run)
    add_selection(parser)
    parser.add_argument("--max-rejected", metavar="N|N%", help="fail if more rows would stay held")
    refuse(parser, "--dry-run", "`undo` takes a replay back.")


def run(context: Context, arguments: argparse.Namespace) -> Result:
    limit = [] if arguments.max_rejected is None else [f"--max-rejected={arguments.max_rejected}"]
    context.warehouse.check_flags("replay", *limit)
    selection = Selection.of(context, arguments)
    tables = sorted({entry.table for entry in selection.holders(context.batches.log.entries()) if entry.table})
    if len(tables) > 1:
        raise Failure(
            f"rows are held for {listed(tables)}, and a replay on Spark takes one table's. "
            "Choose with --table NAME, or give a batch's id.",
            WRONG_USAGE,
        )
    given = {"batch": arguments.id, "table": arguments.table, "reason": arguments.reason, "held_ids": arguments.held_id}
    given["max_rejected"] = arguments.max_rejected
    options = {name: value for name, value in given.items() if value is not None}
    with context.batch("replay", tables[0] if tables else None, options) as batch:
        if tables:
            _replay(context, batch, Target.prepare(context, tables[0]), selection, limit)
        else:
            conclude(context, batch.report, limit)
    return batch_result(batch.report)


def _replay(context: Context, batch: Batch, target: Target, selection: Selection, limit: list[str]) -> None:
    tasks = target.tasks(context, batch.report)

    def decide(table: Snapshot, entries: list[Entry]) -> Plan:
        held = held_rows(context, entries, target.name, selection.holder)
        shares = []
        for holder in (it for it in selection.holders(entries) if it.table == target.name):
            all_ids = held_ids_of(holder)
            for start in range(0, len(all_ids), _MOST_ROWS_IN_A_SHARE):
                ids = all_ids[start : start + _MOST_ROWS_IN_A_SHARE]
                if selection.held_ids is None or any(id in ids for id in selection.held_ids):
                    words = ["replay", *selection.flags([ids])]
                    shares.append(Share(holder.id, words, held=held.within(ids), rows_before=start))
        done = settle_keys(context, target, tasks, shares, tasks.run_all(context.cluster, shares), table.files)
        add_up(batch.report, done)
        conclude(context, batch.report, limit)
        return plan_append(context, target, done)

    batch.commit(decide)
