"""The command `vacuum`. Delta's own would delete a running driver's files, as no commit has them yet."""

import argparse
from datetime import datetime

from .arguments import Commands
from .audit_log import STARTED, Entry, now, standing
from .context import Context
from .printing import Result
from .sweep import sweep
from .wording import count, listed


def add_commands(commands: Commands) -> None:
    parser = commands.add("vacuum", "Give up abandoned batches, and remove the files that no batch needs", run)
    parser.add_argument(
        "--older-than",
        type=days,
        default=7,
        metavar="DAYS",
        help="give up batches that started before that [default: 7]",
    )


def days(text: str) -> float:
    if not float(text) >= 0:
        raise ValueError(text)
    return float(text)


def run(context: Context, arguments: argparse.Namespace) -> Result:
    batches, time = context.batches, datetime.fromisoformat(now())

    def is_old(entry: Entry) -> bool:
        age = time - datetime.fromisoformat(entry.report["Start_Time"])
        return bool(age.total_seconds() >= arguments.older_than * 86_400)

    message = "it never ended, and vacuum gave it up"
    abandoned = [entry for entry in batches.log.entries() if entry.status == STARTED and is_old(entry)]
    given_up = [entry.id for entry in abandoned if batches.fail(entry, message, may_commit=True)]

    # The audit is read first: a batch that has ended there adds no file to any table afterwards.
    entries = batches.settle()
    # A reader may still be at rows that were replaced a moment ago.
    replaced_lately = {id for entry in entries if not is_old(entry) for id in entry.effects.replaced}
    ended = {entry.id for entry in entries if entry.status != STARTED} - replaced_lately
    # A running `rings` may be rewriting the files of an earlier one, in that one's folder.
    ended -= {entry.id for entry in standing(entries) if entry.report["Procedure_Name"] == "rings"}
    sizes = sweep(context.lake, ended)

    text = f"removed {count(len(sizes), 'file')} of {count(sum(sizes), 'byte')}\n"
    if given_up:
        text = f"gave up batch {listed(map(str, given_up))}, and {text}"
    return Result({"Given_Up": given_up, "Files_Removed": len(sizes), "Bytes_Removed": sum(sizes)}, lambda: text, True)
