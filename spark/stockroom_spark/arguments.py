"""What the commands' parsers share."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from . import __version__
from .context import Context
from .errors import WRONG_USAGE, Failure, refusal
from .printing import FORMATS, Result


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Failure(f"{message}. For more information, try `{self.prog} --help`.", WRONG_USAGE)


class Commands:
    """The command line. Each command's module adds to it."""

    def __init__(self) -> None:
        self.parser = Parser(
            "stockroom-spark", description="stockroom's jobs on Spark and Delta Lake", allow_abbrev=False
        )
        self.parser.add_argument("-V", "--version", action="version", version=f"%(prog)s {__version__}")
        _add_global_options(self.parser)
        self._commands = self.parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add(self, name: str, purpose: str, run: Callable[[Context, argparse.Namespace], Result]) -> Parser:
        parser = self._commands.add_parser(
            name, help=purpose.replace("%", "%%"), description=purpose, allow_abbrev=False
        )
        parser.set_defaults(run=run)
        _add_global_options(parser)
        return parser


def refuse(parser: Parser, flag: str, way_out: str) -> None:
    """Names a flag that only the binary has, so that it is not just unknown."""

    class Refuse(argparse.Action):
        def __call__(self, *_: Any, **__: Any) -> None:
            raise refusal(flag, way_out)

    parser.add_argument(flag, action=Refuse, nargs="?", help=argparse.SUPPRESS)


def _add_global_options(parser: Parser) -> None:
    # With no defaults, so that they can stand before the command or after it.
    group = parser.add_argument_group("global options", argument_default=argparse.SUPPRESS)
    group.add_argument("--db", metavar="FILE", help="the warehouse [env: STOCKROOM_DB] [default: warehouse.db]")
    group.add_argument(
        "--lake", metavar="ADDRESS", help="a folder that all nodes share, or s3://… [env: STOCKROOM_LAKE]"
    )
    group.add_argument("--master", metavar="URL", help="Spark's master [default: local[*]]")
    group.add_argument("--binary", metavar="FILE", help="the stockroom binary [default: the one on PATH]")
    group.add_argument("--format", choices=FORMATS, help="how results are printed [default: table]")
    group.add_argument("-q", "--quiet", action="store_true", help="print no notes or summaries")
