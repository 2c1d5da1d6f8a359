"""Adds the shares of a load or a replay up to one batch."""

from collections import Counter
from contextlib import suppress

from . import held
from .audit_log import COUNTS, Effects, Report
from .batch import Change, Plan
from .context import Context
from .held import FAILURES_SCHEMA, HELD_SCHEMA, held_table
from .share import Done
from .store import DQ_FAILURES, DataFile
from .target import Target

_ALL_SKIPPED = "every row was skipped: "
_MOST_SKIPS_NAMED = 10


def add_up(report: Report, shares: list[Done]) -> None:
    """Fills in the batch's counts, files and remarks."""
    reports = [share.report for share in shares]
    report.update({name: sum(it[name] for it in reports) for name in COUNTS})
    report.update({name: [item for it in reports for item in it[name]] for name in ("Source_Files", "Notes")})
    report["Warnings"] = [text for it in reports for text in it["Warnings"] if not text.startswith(_ALL_SKIPPED)]
    lines: Counter[tuple[str, str]] = Counter()
    for line in (line for it in reports for line in it["Summary"]):
        key = (line["section"], line["label"])
        if key[0] == "Skipped" and key not in lines and sum(it == "Skipped" for it, _ in lines) >= _MOST_SKIPS_NAMED:
            key = ("Skipped", "others")
        lines[key] += line["count"]
    report["Summary"] = [{"section": it, "label": label, "count": rows} for (it, label), rows in lines.items()]


def plan_append(context: Context, target: Target, shares: list[Done]) -> Plan:
    """Adds the shares' files. Their held rows get ids in the order of the shares, as on one machine."""
    effects = Effects(only_appends=True, held_count=sum(share.newly_held for share in shares))
    touched: Counter[tuple[int, str]] = Counter()
    for holder, deed, rows in (touch for share in shares for touch in share.touched):
        touched[holder, deed] += rows
    effects.touched = [[*key, rows] for key, rows in touched.items()]

    files = [file for share in shares if not share.newly_held for file in share.held_files]
    if effects.held_count:
        next_id = effects.first_held_id = context.batches.log.reserve_held_ids(effects.held_count)
        drafts: list[tuple[DataFile, int]] = []
        for share in shares:
            drafts += [(file, next_id) for file in share.held_files if share.newly_held]
            next_id += share.newly_held
        store, tasks = context.lake.store, min(len(drafts), context.cluster.cores)
        groups = [drafts[start::tasks] for start in range(tasks)]
        for group in context.cluster.map(lambda group: [held.renumber(store, *it) for it in group], groups):
            files += group

    followers = [
        Change(table, schema, [file for file in files if file.table == table])
        for table, schema in [(held_table(target.name), HELD_SCHEMA), (DQ_FAILURES, FAILURES_SCHEMA)]
    ]
    return Plan(Change(target.name, target.schema, [it for share in shares for it in share.rows]), followers, effects)


def remove_drafts(context: Context, shares: list[Done]) -> None:
    for file in (file for share in shares if share.newly_held for file in share.held_files):
        # `vacuum` takes what is left.
        with suppress(OSError):
            context.lake.store.delete(file)
