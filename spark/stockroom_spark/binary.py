"""Runs the `stockroom` binary, on the driver or in a task."""

import json
import os
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from .errors import FAILED, WRONG_USAGE, Failure

_TYPE_NAMES = {
    pa.bool_(): "boolean",
    pa.int64(): "integer",
    pa.float64(): "real",
    pa.date32(): "date",
    pa.timestamp("us"): "timestamp",
    pa.string(): "text",
    pa.binary(): "blob",
}


def find_binary(given: str | None) -> str:
    found = shutil.which(given or "stockroom")
    if found is None:
        what = f"{given} is no program" if given else "stockroom is not on PATH"
        raise Failure(f"{what}. Name the stockroom binary with --binary FILE.", WRONG_USAGE)
    return os.path.abspath(found)


@dataclass(frozen=True)
class Binary:
    """The program, with the warehouse that it works on."""

    program: str
    db: Path

    def run(self, *words: str, cwd: str | None = None) -> str:
        """Returns its output."""
        return self._call(words, cwd, subprocess.PIPE).stdout

    def version(self) -> str:
        words = self.run("--version").split()
        if len(words) != 2 or words[0] != "stockroom":
            raise Failure(
                f"{self.program} is not stockroom. Name the stockroom binary with --binary FILE.", WRONG_USAGE
            )
        return words[1]

    def check_flags(self, *words: str) -> None:
        """With --help last, it checks the values and does nothing."""
        self.run(*words, "--help")

    def show(self, *words: str) -> tuple[list[str], list[str]]:
        """Lets it print its output, and returns its notes and its warnings."""
        lines = self._call(words, None, None).stderr.splitlines()
        warnings = [line.removeprefix("warning: ") for line in lines if not line.startswith("note: ")]
        return [line.removeprefix("note: ") for line in lines if line.startswith("note: ")], warnings

    def json(self, *words: str, cwd: str | None = None) -> Any:
        return json.loads(self.run("--format", "json", "--quiet", *words, cwd=cwd))

    def write_parquet(self, sql: str, schema: pa.Schema, file: Path) -> None:
        """Writes a query's rows with the types of `schema`, or fails if one can't hold a value exactly."""
        types = [f"--column-type={field.name}={_TYPE_NAMES[field.type]}" for field in schema]
        self.run("query", sql, "--quiet", "--output", str(file), *types)

    def _call(self, words: Sequence[str], cwd: str | None, stdout: int | None) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            [self.program, "--db", str(self.db), *words],
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env={**os.environ, "NO_COLOR": "1"},
        )
        if done.returncode < 0:
            # No fault of the input, so Spark may try the task again.
            raise RuntimeError(f"stockroom was killed by signal {-done.returncode}")
        if done.returncode != 0:
            message = ("\n" + done.stderr).rpartition("\nerror: ")[2].split("\n\n")[0].strip()
            raise Failure(message, WRONG_USAGE if done.returncode == WRONG_USAGE else FAILED)
        return done
