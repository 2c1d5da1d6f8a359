"""The commands `load-sales`, `ingest-xml` and `import`."""

import argparse
import os
import tomllib
from typing import Any

from .arguments import Commands, Parser, refuse
from .context import Context
from .errors import WRONG_USAGE, Failure, naming, refusal
from .load_files import expand, list_files
from .loader import Load, Loader
from .printing import Result, batch_result
from .target import Target

# These go to the binary as they are.
_VALUES = ["mapping", "on-error", "on-missing-column", "on-new-column", "input-format", "encoding", "delimiter"]
_VALUES += ["quote", "escape", "header-row", "sheet", "row-tag", "date-order", "decimal", "min-rows"]
_LISTS = ["map", "set", "ignore", "null"]
_SWITCHES = ["force", "no-undo", "no-header", "keep-footer", "require-new"]

_DEFINE_FIRST = "A task sees only its share of the values. Define the table in the warehouse first."


def add_commands(commands: Commands) -> None:
    _add_options(commands.add("load-sales", "Turn sales files into facts", run))
    parser = commands.add("ingest-xml", "Append XML records to a table: members, unless a mapping says otherwise", run)
    parser.add_argument("--table", metavar="NAME", help="the table [default: the mapping's]")
    _add_options(parser)
    parser = commands.add("import", "Load files into a table", run)
    parser.add_argument("table", metavar="TABLE", help="a table that the warehouse defines")
    parser.add_argument("--replace", action="store_true", help="empty the table first; this cannot be undone")
    refuse(parser, "--upsert", "A task does not have the table's rows. Append, or use --replace.")
    refuse(parser, "--create", _DEFINE_FIRST)
    refuse(parser, "--print-mapping", "Draft the mapping with `stockroom`.")
    _add_options(parser)


def _add_options(parser: Parser) -> None:
    parser.set_defaults(table=None, replace=False, makes_lake=True)
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="files or folders that all nodes can read, or patterns"
    )
    parser.add_argument("--max-rejected", metavar="N|N%", help="fail if more rows would be held, over all files")
    group = parser.add_argument_group(
        "as on one machine", f"`{parser.prog.replace('-spark', '')} --help` explains these."
    )
    for flag in _VALUES:
        group.add_argument(f"--{flag}", metavar="VALUE")
    for flag in _LISTS:
        group.add_argument(f"--{flag}", metavar="VALUE", action="append")
    for flag in _SWITCHES:
        group.add_argument(f"--{flag}", action="store_true")
    refuse(parser, "--dry-run", "Try some of the files with `stockroom`.")


def run(context: Context, arguments: argparse.Namespace) -> Result:
    given = {flag: getattr(arguments, flag.replace("-", "_")) for flag in [*_VALUES, *_LISTS, *_SWITCHES, "replace"]}
    given = {flag: value for flag, value in given.items() if value not in (None, False)}
    flags = [word for flag, value in given.items() for word in _words(flag, value)]
    limit = {} if arguments.max_rejected is None else {"max_rejected": arguments.max_rejected}
    all_flags = [*flags, *(f"--max-rejected={it}" for it in limit.values())]
    context.warehouse.check_flags(arguments.command, *all_flags)

    mapping = _read_mapping(arguments.mapping)
    wanted, patterns = arguments.table, arguments.files
    if arguments.command == "import" and mapping.get("table") and ("." in wanted or "/" in wanted):
        wanted, patterns = None, [wanted, *patterns]
    elif arguments.command == "import" and "." in wanted and os.path.isfile(wanted):
        raise Failure(
            "import needs a table and then files, as in `stockroom-spark import orders orders.csv`", WRONG_USAGE
        )
    wanted = "fact_sales" if arguments.command == "load-sales" else wanted or mapping.get("table")
    if wanted is None:
        wanted = "members"
    if not isinstance(wanted, str):
        raise Failure("`table` in the mapping is no name", WRONG_USAGE)
    if (arguments.on_new_column or mapping.get("on_new_column")) == "add":
        raise refusal("--on-new-column add", _DEFINE_FIRST)
    paths = expand(patterns)
    name = context.table_name(wanted)

    options = {flag.replace("-", "_"): value for flag, value in given.items()} | limit
    with context.batch(arguments.command, name, options) as batch:
        if name is None:
            raise Failure(f"there is no table {wanted}. Define it in the warehouse, {context.db}.")
        listing = list_files(context, paths)
        batch.report["Source_Files"] = [
            {"name": file, "size": os.path.getsize(file), "hash": None, "already_loaded_by": None}
            for file in listing.files
        ]
        table = {"import": [name], "ingest-xml": [f"--table={name}"] if arguments.table else []}
        is_relative = not all(map(os.path.isabs, [*paths, arguments.mapping or "/"]))
        load = Load(
            words=[arguments.command, *table.get(arguments.command, []), *flags, "--share", "--"],
            cwd=os.getcwd() if is_relative else None,
            flags=all_flags,
            listing=listing,
            is_forced=arguments.force,
            replaces=arguments.replace,
            row_tag=arguments.row_tag or mapping.get("row_tag"),
        )
        Loader(context, batch, Target.prepare(context, name), load).run()
    return batch_result(batch.report)


def _words(flag: str, value: bool | str | list[str]) -> list[str]:
    if isinstance(value, bool):
        return [f"--{flag}"]
    return [f"--{flag}={it}" for it in (value if isinstance(value, list) else [value])]


def _read_mapping(path: str | None) -> dict[str, Any]:
    if path is None:
        return {}
    try:
        with naming(path), open(path, encoding="utf-8-sig") as file:
            return tomllib.loads(file.read())
    except ValueError as error:
        raise Failure(f"{path}: the mapping cannot be read: {error}") from error
