"""The command `rejects`. The rows stream into a scratch copy on the driver's disk, and the binary lists them."""

import argparse
from dataclasses import replace

from . import held
from .arguments import Commands, refuse
from .context import Context
from .inputs import check_output
from .printing import Result
from .scratch import editing
from .selection import Selection, add_selection, held_ids_of, held_rows


def add_commands(commands: Commands) -> None:
    parser = commands.add("rejects", "List the rows that are held, or write them out to correct", run)
    add_selection(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write to a file, in the format of its extension")
    parser.add_argument(
        "--verbatim", action="store_true", help="put no apostrophe before text that looks like a formula"
    )
    refuse(parser, "--discard", "Correct the rows, or undo their batch and run `vacuum`.")


def run(context: Context, arguments: argparse.Namespace) -> Result:
    check_output(context, arguments.output)
    selection, entries = Selection.of(context, arguments), context.batches.log.entries()
    holders, scratch = selection.holders(entries), context.scratch()
    with editing(scratch.db) as db:
        for table in sorted({entry.table for entry in holders if entry.table}):
            rows = held_rows(context, entries, table, selection.holder)
            held.restore(db, context.lake.store, replace(rows, failures=()))
    flags = selection.flags([held_ids_of(entry) for entry in holders])
    flags += ["--verbatim"] * arguments.verbatim + ["--quiet"] * context.is_quiet
    flags += [f"--format={context.format}" if arguments.output is None else f"--output={arguments.output}"]
    notes, warnings = scratch.show("rejects", *flags)
    return Result(notes=[note.replace("`stockroom ", "`stockroom-spark ") for note in notes], warnings=warnings)
