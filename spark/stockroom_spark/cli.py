"""The command line."""

from __future__ import annotations

import argparse
import logging
import os
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import audit, export, loads, people, rejects, replay, rings, undo, vacuum
from .arguments import Commands
from .cluster import Cluster
from .context import Context
from .errors import KEPT_BUT_FAILED, WRONG_USAGE, Failure, as_failure, cancel_on_signals
from .lake import Lake
from .printing import Result, batch_result, show, tell
from .store import Store

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Each has an `add_commands`.
_MODULES = [loads, rings, people, rejects, replay, undo, audit, export, vacuum]


def main() -> int:
    cancel_on_signals()
    # py4j logs the trace of every interrupt.
    logging.disable()
    arguments = result = None
    try:
        arguments = _parse(sys.argv[1:])
        result = _run(arguments, Cluster(arguments.master, None, is_program=True))
        show(result, arguments.format, arguments.quiet)
    except BrokenPipeError:
        # Whoever reads the output has had enough. This keeps Python from flushing it again at the exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (Exception, KeyboardInterrupt) as error:
        failure = as_failure(error)
        if arguments and (report := failure.report):
            # A program gets the audit row of a failed batch too.
            with suppress(OSError):
                show(replace(batch_result(report), text=str), arguments.format, arguments.quiet)
        tell("error", failure.message)
        return KEPT_BUT_FAILED if result and result.is_summary else failure.status
    return 0


def execute(words: list[str], spark: SparkSession | None) -> Any:
    try:
        arguments = _parse(words)
        return _run(arguments, Cluster(arguments.master, spark)).value
    except Failure:
        raise
    except Exception as error:
        raise as_failure(error) from error


def _parse(words: list[str]) -> argparse.Namespace:
    commands = Commands()
    for module in _MODULES:
        module.add_commands(commands)
    defaults = argparse.Namespace(master=None, binary=None, format="table", quiet=False, makes_lake=False)
    defaults.db, defaults.lake = os.environ.get("STOCKROOM_DB", "warehouse.db"), os.environ.get("STOCKROOM_LAKE")
    arguments, rest = commands.parser.parse_known_args(_with_values_joined(words), defaults)
    # argparse leaves over the files that come after a flag.
    if rest and (not hasattr(arguments, "files") or any(word.startswith("-") for word in rest)):
        commands.parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:
        arguments.files += rest
    if arguments.lake is None:
        raise Failure("no lake is named. Give --lake a folder that all nodes share, or an s3:// address.", WRONG_USAGE)
    return arguments


def _with_values_joined(words: list[str]) -> list[str]:
    """argparse would take the value in `--null -NA-` for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in ("--null", "--delimiter"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _run(arguments: argparse.Namespace, cluster: Cluster) -> Result:
    lake = Lake(Store.at(arguments.lake))
    if not arguments.makes_lake and not lake.store.exists():
        raise Failure(f"{arguments.lake}: there is no such lake. A load makes it, or name another with --lake.")
    with tempfile.TemporaryDirectory(prefix="stockroom-") as folder, cluster.stopping_on_error():
        db = Path(arguments.db)
        context = Context(db, arguments.binary, lake, cluster, arguments.format, arguments.quiet, Path(folder))
        context.batches.settle()
        result: Result = arguments.run(context, arguments)
        return result
