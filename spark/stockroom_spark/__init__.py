"""stockroom's jobs on Spark and Delta Lake. Spark schedules, Delta commits, and each task runs the binary."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from .errors import Failure

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

__version__ = "0.2.0"
__all__ = ["Failure", "run"]

# Delta would warn of each commit that loses a race, which is no fault here. It reads this when it is imported.
os.environ.setdefault("RUST_LOG", "error")


def run(*words: str | os.PathLike[str], spark: SparkSession | None = None) -> Any:
    """Runs a command line, on `spark` if it is given, and returns what `--format json` would print.

    A command that lists rows, such as `rejects`, prints them and returns None. Raises `Failure` where the program
    would exit with an error.
    """
    # Every task imports this package, and needs none of the driver's modules.
    from .cli import execute

    return execute([os.fspath(word) for word in words], spark)
