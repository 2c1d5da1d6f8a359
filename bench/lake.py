#!/usr/bin/env python3
"""Time the sales job on stockroom-spark beside the plain Spark job of peers.py, on the same files.

It also loads a tenth of the files, and one file without rows, to show how the time and the driver's memory grow.
Every time includes starting Java. The runs take turns, and each figure is the median.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from compare import HERE, STEPS, Run, check_totals, measure, medians, run_peer, run_steps
from peers import TOTALS, Totals
from sizes import DAYS

PLAIN, WHOLE, TENTH, EMPTY = "plain Spark", "stockroom-spark", "a tenth of the files", "no rows"


def write_files(src: Path, rows: int, files: int, seed: int) -> None:
    """The dimensions, a sales file without rows, and the sales in a folder that the plain job takes for its file."""
    import numpy as np

    from workload import sales, transactions

    rng = np.random.default_rng(seed)
    sales(src, 0, rng)
    (src / "sales.csv").rename(src / "empty.csv")
    (src / "sales.csv").mkdir()
    for number in range(files):
        ids = range(1 + rows * number // files, 1 + rows * (number + 1) // files)
        transactions(src / "sales.csv" / f"{number:05}.csv", ids, range(DAYS), rng)


def lake_totals(lake: Path) -> Totals:
    """As a plain Delta reader sees them."""
    import pyarrow.compute as pc
    from deltalake import DeltaTable

    if not (lake / "fact_sales").exists():
        return (0, 0)
    amounts = DeltaTable(lake / "fact_sales").to_pyarrow_table(columns=["Total_Sales_Amount"])[0]
    return (len(amounts), pc.sum(amounts).as_py() or 0)


def apart(call: str) -> str:
    """Calls a function of this file in another process, since a child's peak memory would include ours."""
    code = f"import json; from pathlib import PosixPath; import lake; print(json.dumps(lake.{call}), flush=True)"
    return subprocess.run([sys.executable, "-c", code], cwd=HERE, check=True, stdout=subprocess.PIPE, text=True).stdout


@contextmanager
def java_megabytes(folder: Path) -> Iterator[list[float]]:
    """Samples the peak memory of any Java that runs in `folder`. Nobody waits for it, so only Linux's /proc tells."""
    peaks, has_ended = [0.0], threading.Event()

    def watch() -> None:
        while not has_ended.wait(0.5):
            for process in Path("/proc").glob("[0-9]*"):
                with suppress(OSError, IndexError):
                    if (process / "comm").read_text() == "java\n" and (process / "cwd").samefile(folder):
                        peaks.append(int((process / "status").read_text().split("VmHWM:")[1].split()[0]) / 1024)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        has_ended.set()
        watcher.join()


def run_lake(binary: Path, files: list[Path], src: Path, out: Path) -> tuple[Run, float]:
    """The run's memory is that of the driver's Python. Also returns Java's, which here runs the executors too."""
    dimensions = run_steps(binary, ["init", *STEPS["sales"][:2]], "SELECT 0, 0", src, out)
    command: list[str | Path] = [sys.executable, "-m", "stockroom_spark", "--binary", binary]
    command += ["--db", out / "warehouse.db", "--lake", out / "lake", "load-sales", *files]
    with java_megabytes(out) as java:
        seconds, megabytes, _ = measure(command, out)
    totals = tuple(json.loads(apart(f"lake_totals({out / 'lake'!r})")))
    return Run(dimensions.seconds + seconds, megabytes, totals), max(java)


def compare(binary: Path, src: Path, runs: int) -> tuple[dict[str, Run], dict[str, float]]:
    """Exits where the lake's totals are not those of the plain job, or of one machine."""
    files = sorted((src / "sales.csv").iterdir())
    inputs = {WHOLE: files, TENTH: files[: len(files) // 10], EMPTY: [src / "empty.csv"]}
    with tempfile.TemporaryDirectory(dir=src) as out:
        load = "load-sales " + " ".join(str(file.relative_to(src)) for file in inputs[TENTH])
        tenth = run_steps(binary, ["init", *STEPS["sales"][:2], load], TOTALS["sales"], src, Path(out)).totals
    results: dict[str, list[Run]] = {name: [] for name in [PLAIN, *inputs]}
    java = dict.fromkeys(inputs, 0.0)
    for _ in range(runs):
        with tempfile.TemporaryDirectory(dir=src) as out:
            results[PLAIN].append(run_peer("spark", "sales", src, Path(out)))
        for name, expected in {WHOLE: results[PLAIN][0].totals, TENTH: tenth, EMPTY: (0, 0)}.items():
            with tempfile.TemporaryDirectory(dir=src) as out:
                run, megabytes = run_lake(binary, inputs[name], src, Path(out))
            check_totals(name, expected, run.totals)
            results[name].append(run)
            java[name] = max(java[name], megabytes)
    return medians(results), java


def show(results: dict[str, Run], java: dict[str, float], rows: int, files: int) -> None:
    print("| Run | Seconds | Python's peak MB | Java's peak MB | this / plain Spark |\n|---|---|---|---|---|")
    for name, run in results.items():
        memory = "- | -" if name == PLAIN else f"{run.megabytes:.0f} | {java[name]:.0f}"
        print(f"| {name} | {run.seconds:.2f} | {memory} | {run.seconds / results[PLAIN].seconds:.2f} |")
    whole, tenth = (results[name].seconds - results[EMPTY].seconds for name in (WHOLE, TENTH))
    if min(whole, tenth) <= 0:
        print("\nThe rows take too little of the time to say how it grows. Give more --rows.")
        return
    cores = os.cpu_count() or 1
    each, needed = whole * min(cores, files) / files, math.ceil(1e9 * files / rows)
    print(f"\nLess the run with no rows, all the files take {whole / tenth:.1f} times as long as a tenth.")
    print(f"A file of {rows // files:,} rows takes {each:.2f} s of one of the {cores} cores.")
    print(
        f"A billion rows would be {needed:,} such files, and {needed * each / 60:,.0f} core-minutes. That was not run."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, help="a release build of stockroom")
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--files", type=int, default=40, help="a multiple of 10")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--work", type=Path, default=Path(tempfile.gettempdir()) / "stockroom-bench")
    args = parser.parse_args()
    if args.files < 10 or args.files % 10 or args.rows < args.files or args.runs < 1:
        parser.error("--files must be a multiple of 10, --rows at least as many, and --runs at least 1")

    args.work.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=args.work.resolve()) as folder:
        src = Path(folder)
        apart(f"write_files({src!r}, {args.rows}, {args.files}, {args.seed})")
        show(*compare(args.binary.resolve(), src, args.runs), args.rows, args.files)


if __name__ == "__main__":
    main()
