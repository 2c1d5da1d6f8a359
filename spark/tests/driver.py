"""A driver process that tests can kill or hold up at its commit: `driver.py FAULT WORD...`.

Its tasks run in the process itself, which spares each test the start of a Java machine.
"""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

from stockroom_spark import cli
from stockroom_spark.cluster import Cluster, Kit
from stockroom_spark.lake import Snapshot

fault = sys.argv.pop(1)
write = Snapshot.write


def write_with_fault(snapshot, commit):
    if commit.note is None:
        return write(snapshot, commit)
    if fault == "kill-before":
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "hide-interrupt":
        with suppress(KeyboardInterrupt):
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(60)
        raise RuntimeError("Java has gone")
    if fault.startswith("wait-"):
        Path(f"{fault}.ready").touch()
        while not Path("go").exists():
            time.sleep(0.01)
    write(snapshot, commit)
    if fault == "kill-after":
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "lose-answer":
        raise OSError("the connection was reset")


Snapshot.write = write_with_fault
Cluster.cores = 2
Cluster.map = lambda self, work, items: [work(item) for item in items]
Cluster.kit = lambda self, *files: Kit(*(SimpleNamespace(path=file.__str__) for file in files))
sys.exit(cli.main())
