"""The Spark session, and getting the package, the binary and other files to its executors."""

from __future__ import annotations

import os
import random
import shutil
import signal
import sys
import tempfile
import uuid
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from .binary import Binary
from .errors import Failure, as_failure

if TYPE_CHECKING:
    from pyspark import SparkContext
    from pyspark.sql import SparkSession

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Shipped:
    """A file that every executor has."""

    name: str

    def path(self) -> str:
        from pyspark import SparkFiles

        return os.path.abspath(SparkFiles.get(self.name))


@dataclass(frozen=True)
class Kit:
    """What a task needs to run the binary."""

    program: Shipped
    warehouse: Shipped

    @contextmanager
    def scratch(self) -> Iterator[Binary]:
        """The binary on a copy of the warehouse, in a folder of its own that goes afterwards."""
        # Spark clears its own folders, also of what a killed task leaves there.
        disks = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")
        with tempfile.TemporaryDirectory(prefix="stockroom-", dir=random.choice(disks) or None) as folder:
            db = Path(folder, "scratch.db")
            shutil.copyfile(self.warehouse.path(), db)
            yield Binary(self.program.path(), db)


class Cluster:
    """Starts Spark only when a command first needs it."""

    def __init__(self, master: str | None, spark: SparkSession | None, is_program: bool = False) -> None:
        self._master = master
        self._given = spark
        # The session then serves one command, and the signals and standard error are ours.
        self._is_program = is_program

    @cached_property
    def spark(self) -> SparkSession:
        spark = self._given or (_start_quietly if self._is_program else start_session)(self._master)
        _ship_package(spark.sparkContext)
        return spark

    @contextmanager
    def stopping_on_error(self) -> Iterator[None]:
        """Ends the tasks that still run. After a success there are none, and Java follows Python out."""
        try:
            yield
        except BaseException:
            if self._is_program and "spark" in vars(self):
                # Java may have died of the signal that ends the command.
                with suppress(Exception):
                    self.spark.sparkContext.setLogLevel("OFF")
                    self.spark.stop()
            raise

    @property
    def cores(self) -> int:
        return self.spark.sparkContext.defaultParallelism

    def kit(self, program: str, warehouse: Path) -> Kit:
        context = self.spark.sparkContext
        return Kit(_ship_program(context, program, os.stat(program).st_mtime_ns), _ship(context, warehouse))

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Runs a task for each item. Of their `Failure`s it raises the first, and Spark retries any other error."""

        def task(item: Item) -> Result | Failure:
            try:
                return work(item)
            except Failure as failure:
                return failure

        results = []
        for result in self.spark.sparkContext.parallelize(items, len(items)).map(task).collect() if items else []:
            if isinstance(result, Failure):
                raise result
            results.append(result)
        return results


def start_session(master: str | None) -> SparkSession:
    from pyspark.sql import SparkSession

    if active := SparkSession.getActiveSession():
        return active
    builder = SparkSession.builder.appName("stockroom").config("spark.ui.showConsoleProgress", "false")
    # spark-submit has started Java already, with a master of its own.
    if master is None and "PYSPARK_GATEWAY_PORT" not in os.environ:
        master = "local[*]"
    if master is not None:
        builder = builder.master(master)
    if master is not None and master.startswith("local"):
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        builder = builder.config("spark.ui.enabled", "false").config("spark.driver.host", "127.0.0.1")
        builder = builder.config("spark.local.dir", tempfile.gettempdir())
    spark = builder.getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    return spark


def _start_quietly(master: str | None) -> SparkSession:
    """Java gets a file for its standard error, which is of use only if it does not start."""
    on_interrupt, terminal = signal.getsignal(signal.SIGINT), os.dup(2)
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        os.dup2(log.fileno(), 2)
        try:
            return start_session(master)
        except Exception as error:
            if "JAVA_GATEWAY_EXITED" not in str(error):
                raise Failure(f"Spark did not start: {as_failure(error)}") from error
            log.seek(0)
            said = next(
                (line.strip() for line in log if not line.startswith(("WARNING", "Picked up"))), "it ended at once"
            )
            raise Failure(
                f"Java did not start: {said}. Spark needs Java 17 or later, on PATH or at JAVA_HOME."
            ) from error
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)
            # pyspark's own handler calls Java in the middle of another call.
            signal.signal(signal.SIGINT, on_interrupt)


@cache
def _outbox() -> tempfile.TemporaryDirectory[str]:
    """Spark serves a file from where it lies, also to an executor that joins later, so this lasts until the exit."""
    return tempfile.TemporaryDirectory(prefix="stockroom-shipped-")


def _ship(context: SparkContext, file: Path) -> Shipped:
    # A session takes each name once.
    name = f"{uuid.uuid4().hex}-{file.name}"
    context.addFile(shutil.copy(file, os.path.join(_outbox().name, name)))
    return Shipped(name)


@cache
def _ship_program(context: SparkContext, program: str, _modified: int) -> Shipped:
    return _ship(context, Path(program))


@cache
def _ship_package(context: SparkContext) -> None:
    package, archive = Path(__file__).parent, os.path.join(_outbox().name, f"stockroom-{uuid.uuid4().hex}.zip")
    # Otherwise it came in an archive, by --py-files, which the executors have too.
    if package.is_dir():
        with zipfile.ZipFile(archive, "w") as zipped:
            for module in package.glob("*.py"):
                zipped.write(module, f"{package.name}/{module.name}")
        context.addPyFile(archive)
