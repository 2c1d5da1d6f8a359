"""`person-info`. Spark finds the rows that may match, and the binary joins, orders and prints them."""

from __future__ import annotations

import argparse
import string
from typing import TYPE_CHECKING

import pyarrow as pa

from .arguments import Commands
from .binary import Binary
from .context import Context
from .frames import spark_name
from .inputs import check_output, open_input
from .lake import Snapshot
from .printing import Result
from .scratch import editing, sql_name
from .store import LOAD_ORDER

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame

_JOINS = {"--include-contact-info": "ContactInfo", "--include-language": "Language"}
_VALUES = ["--person-id", "--gender", "--race"]


def add_commands(commands: Commands) -> None:
    parser = commands.add("person-info", "Look people up", run)
    parser.add_argument("--person-id", dest="--person-id", metavar="ID", help="only the person with this id")
    parser.add_argument("--gender", dest="--gender", metavar="N", help="only people with this gender code")
    parser.add_argument("--race", dest="--race", metavar="TEXT", help="only people of this race")
    for flag, table in _JOINS.items():
        parser.add_argument(flag, dest=flag, action="store_true", help=f"add the columns of {table}")
    parser.add_argument("-o", "--output", metavar="FILE", help="write to a file on the driver")
    parser.add_argument("--verbatim", dest="--verbatim", action="store_true", help="as in `stockroom person-info`")


def run(context: Context, arguments: argparse.Namespace) -> Result:
    given = vars(arguments)
    words = ["person-info", *(f"{flag}={given[flag]}" for flag in _VALUES if given[flag] is not None)]
    words += [flag for flag in [*_JOINS, "--verbatim"] if given[flag]]
    scratch = context.scratch("Person", *_JOINS.values())
    # With no rows yet, this only checks the flags.
    scratch.run(*words)
    check_output(context, arguments.output)

    person = open_input(context, "Person")
    joined = [open_input(context, table) for flag, table in _JOINS.items() if given[flag]]
    if person.files:
        people = _matching(context.rows(person), given["--person-id"], given["--gender"], given["--race"])
        _copy(people, person, scratch)
        ids = people.select(_folded("PersonID").alias("_wanted"))
        for table in (table for table in joined if table.files):
            _copy(context.rows(table).join(ids, _folded("PersonID") == ids["_wanted"], "left_semi"), table, scratch)

    words += [f"--output={arguments.output}"] if arguments.output else []
    notes, warnings = scratch.show(*words, f"--format={context.format}")
    return Result(notes=notes, warnings=warnings)


def _matching(people: DataFrame, id: str | None, gender: str | None, race: str | None) -> DataFrame:
    from pyspark.sql import functions as sql

    for column, wanted in (("PersonID", id), ("Race", race)):
        if wanted is not None:
            people = people.where(_folded(column) == _folded(sql.lit(wanted)))
    return people if gender is None else people.where(sql.col("Gender").try_cast("double") == float(gender))


def _folded(text: Column | str) -> Column:
    """Without trailing spaces and ASCII letter case, as the binary compares."""
    from pyspark.sql import functions as sql

    return sql.translate(sql.rtrim(text), string.ascii_uppercase, string.ascii_lowercase)


def _copy(rows: DataFrame, table: Snapshot, scratch: Binary) -> None:
    """Streams rows into the scratch copy's table. Their load order decides the order of a person's entries."""
    from pyspark.sql import functions as sql

    fields = [field for field in table.schema if field.name not in LOAD_ORDER]
    values = [sql.col(spark_name(field.name)) for field in fields]
    values = [
        it.cast("string") if pa.types.is_temporal(field.type) else it for it, field in zip(values, fields, strict=True)
    ]
    names, marks = ", ".join(sql_name(field.name) for field in fields), ", ".join("?" * len(fields))
    with editing(scratch.db) as db:
        # They fired when the rows were loaded.
        for (trigger,) in db.execute("SELECT name FROM sqlite_schema WHERE type = 'trigger'").fetchall():
            db.execute(f"DROP TRIGGER {sql_name(trigger)}")
        ordered = rows.orderBy(*LOAD_ORDER).select(*values).toLocalIterator()
        db.executemany(f"INSERT INTO {sql_name(table.name)} ({names}) VALUES ({marks})", ordered)
