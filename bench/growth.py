#!/usr/bin/env python3
"""Time stockroom's other work at two sizes, ten times apart, to show how its time and memory grow.

Each case's last step is measured, and its counts are checked. Each time is the median of its runs.
"""

import argparse
import json
import shlex
import statistics
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from compare import DIMENSIONS, measure, workload

OVERLAP = "(Transaction_ID, Product_ID) IN (SELECT Transaction_ID, Product_ID FROM fact_sales)"
WITHOUT_CUSTOMERS = [DIMENSIONS[1], "load-sales sales.csv"]
LOADED = [*DIMENSIONS, "load-sales sales.csv"]


class Case(NamedTuple):
    steps: list[str]
    # The keys of the last step's JSON that must add up to all rows.
    counts: list[str]


CASES = {
    "load in which every row is held": Case(WITHOUT_CUSTOMERS, ["Rows_Rejected", "Rows_Unmatched"]),
    "replay of those rows": Case([*WITHOUT_CUSTOMERS, DIMENSIONS[0], "replay"], ["Rows_Read"]),
    "load under the rule against overlaps": Case(
        [*LOADED, f"rule add fact_sales Overlap --when '{OVERLAP}'", "load-sales sales.csv --force"],
        ["Rows_Rejected", "Rows_Unmatched"],
    ),
    "reconcile of a table with a file": Case(
        ["import sales sales.csv --create", "reconcile sales sales.csv --key Product_ID,Transaction_ID"], ["matched"]
    ),
}


def run(binary: Path, case: Case, src: Path, rows: int) -> tuple[float, float]:
    """The last step's seconds and peak megabytes."""
    with tempfile.TemporaryDirectory(dir=src) as out:
        start: list[str | Path] = [binary, "--db", Path(out) / "warehouse.db", "--format", "json"]
        seconds, megabytes, printed = [measure([*start, *shlex.split(step)], src) for step in ["init", *case.steps]][-1]
    counted = sum(json.loads(printed)[key] for key in case.counts)
    if counted != rows:
        sys.exit(f"{case.steps[-1]}: {' + '.join(case.counts)} is {counted}, and should be {rows}")
    return seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, help="a release build of stockroom")
    parser.add_argument("--rows", type=int, default=1_000_000, help="the larger size")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--work", type=Path, default=Path(tempfile.gettempdir()) / "stockroom-bench")
    args = parser.parse_args()

    sizes = {rows: workload(args.work.resolve(), rows, seed=1) for rows in (args.rows // 10, args.rows)}
    print(f"| Work | Seconds, {args.rows // 10:,} rows | Seconds, {args.rows:,} rows | Ratio | Peak MB |")
    print("|---|---|---|---|---|")
    for name, case in CASES.items():
        done = [[run(args.binary.resolve(), case, src, rows) for _ in range(args.runs)] for rows, src in sizes.items()]
        small, large = (statistics.median(seconds for seconds, _ in runs) for runs in done)
        memory = " and ".join(f"{max(megabytes for _, megabytes in runs):.0f}" for runs in done)
        print(f"| {name} | {small:.2f} | {large:.2f} | {large / small:.1f} | {memory} |", flush=True)


if __name__ == "__main__":
    main()
