"""Which held rows a command is about."""

import argparse
from dataclasses import dataclass

from .arguments import Parser
from .audit_log import Entry, standing, still_held
from .context import Context
from .errors import Failure
from .held import HeldRows, held_table
from .store import DQ_FAILURES


def add_selection(parser: Parser) -> None:
    parser.add_argument("id", nargs="?", metavar="ID", help="only the rows that this batch held")
    parser.add_argument("--table", metavar="NAME", help="only the rows held for this table")
    parser.add_argument("--reason", metavar="TEXT", help="only the rows with this text in a reason")
    parser.add_argument("--held-id", type=ids, action="extend", metavar="N[,N]", help="only the rows with these ids")


def ids(text: str) -> list[int]:
    return [int(id) for id in text.split(",")]


@dataclass(frozen=True)
class Selection:
    holder: int | None
    table: str | None
    reason: str | None
    held_ids: list[int] | None

    @staticmethod
    def of(context: Context, arguments: argparse.Namespace) -> "Selection":
        log, table = context.batches.log, arguments.table
        if table is not None and (table := context.table_name(table)) is None:
            raise Failure(f"there is no table {arguments.table}")
        given_out = [held_ids_of(entry) for entry in log.entries()]
        for id in arguments.held_id or []:
            if not any(id in it for it in given_out):
                raise Failure(f"no row was ever held with the id {id}. `stockroom-spark rejects` lists the rows.")
        holder = None if arguments.id is None else log.find(arguments.id).id
        return Selection(holder, table, arguments.reason, arguments.held_id)

    def holders(self, entries: list[Entry]) -> list[Entry]:
        """The batches that may hold such rows now."""
        holding = still_held(entries)
        batches = [it for it in standing(entries, self.table) if it.id in holding and self.holder in (None, it.id)]
        return [it for it in batches if self.held_ids is None or any(id in held_ids_of(it) for id in self.held_ids)]

    def flags(self, among: list[range]) -> list[str]:
        """For the binary, on a scratch copy that has the rows with these ids."""
        flags = [] if self.reason is None else [f"--reason={self.reason}"]
        return flags + [f"--held-id={id}" for id in self.held_ids or [] if any(id in it for it in among)]


def held_ids_of(entry: Entry) -> range:
    return range(entry.effects.first_held_id, entry.effects.first_held_id + entry.effects.held_count)


def held_rows(context: Context, entries: list[Entry], table: str, holder: int | None = None) -> HeldRows:
    """All that are held for a table, or those of one batch."""
    batches = [it for it in standing(entries, table) if it.effects.held_count and holder in (None, it.id)]
    first = min((it.effects.first_held_id for it in batches), default=0)
    end = max((it.effects.first_held_id + it.effects.held_count for it in batches), default=0)
    files, failures = (context.lake.open(name).files for name in (held_table(table), DQ_FAILURES))
    return HeldRows(table, frozenset(it.id for it in batches), range(0), files, failures).within(range(first, end))
