"""Why a command stopped, with the binary's exit statuses."""

import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

FAILED = 1
WRONG_USAGE = 2
KEPT_BUT_FAILED = 5

# As pyarrow, Python and Delta word them. A task's error comes only as text.
_SYSTEM_ERRORS: list[tuple[str, Any]] = [
    (r".*?\[Errno \d+\] .*?'(.+)'\. Detail: \[errno \d+\] (.+)", r"\1: \2"),
    (r""".*?\[Errno \d+\] ([^:]+): (['"])(.+?)\2(?: -> .*)?$""", r"\3: \1"),
    (r".*?\[Errno \d+\] (?:(.*)\. Detail: \[errno \d+\] )?", lambda found: f"{found[1]}: " if found[1] else ""),
    (r'(?:Error: )?Os \{ code: \d+, kind: \w+, message: "(.+)" \}', r"\1"),
    (r" \(os error \d+\)", ""),
]


_signalled = threading.Event()


class Failure(Exception):
    """An error to show as it is. `status` is the exit status, and `report` the audit row of a failed batch."""

    def __init__(self, message: str, status: int = FAILED) -> None:
        super().__init__(message, status)
        self.message = message
        self.status = status
        self.report: dict[str, Any] | None = None

    def __str__(self) -> str:
        return self.message


def refusal(what: str, way_out: str) -> Failure:
    """For what works on one machine only."""
    return Failure(f"{what} does not work on Spark. {way_out}", WRONG_USAGE)


def cancel_on_signals() -> None:
    """From now on, whatever goes wrong after an interrupt counts as the interrupt.

    Ctrl-C ends Java too, and pyspark's error over that may take the place of the KeyboardInterrupt.
    """

    def cancel(_number: int, _frame: object) -> None:
        _signalled.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, cancel)
    # A shell starts a background job with it ignored.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, cancel)


def as_failure(error: BaseException) -> Failure:
    """Any error in a line, without the Java or Python trace that Spark wraps around it."""
    if isinstance(error, Failure):
        return error
    if isinstance(error, KeyboardInterrupt) or _signalled.is_set():
        return Failure("cancelled")
    # Delta colours its causes, and gives each a line.
    text = re.sub(r"\s*↳\s*", ": ", re.sub(r"\x1b\[[\d;]*m", "", str(error)))
    lines = [line for line in text.splitlines() if line.strip() and not line[0].isspace()]
    causes = [line for line in lines if "Error: " in line or "Exception: " in line]
    line = (causes or lines or [type(error).__name__])[-1 if causes else 0].removeprefix("Caused by: ")
    for pattern, plain in _SYSTEM_ERRORS:
        line = re.sub(pattern, plain, line)
    return Failure(line)


@contextmanager
def naming(path: str) -> Iterator[None]:
    """An error of the system names `path` as the user gave it, and not some temporary file."""
    try:
        yield
    except OSError as error:
        raise Failure(f"{path}: {error.strerror or error}") from error
