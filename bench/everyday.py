#!/usr/bin/env python3
"""Time the work around the jobs beside DuckDB: importing, upserting, exporting and scripts, on the facts of `sales`.

A time is that of one whole process, with default settings, as the median of its runs. DuckDB's includes starting
Python. The engines take turns, each on a fresh copy of its database. After the first run, the two results must have
the same rows, value for value.
"""

import argparse
import json
import os
import shlex
import shutil
import sqlite3
import statistics
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from compare import DIMENSIONS, HERE, STEPS, measure, workload
from peers import SALES_COLUMNS

OURS, THEIRS = "warehouse.db", "peer.duckdb"

# What is compared of each result, in types that both engines' files can be read as.
SALE = """Transaction_ID::BIGINT, Customer_ID::BIGINT, Product_ID::BIGINT, Sales_Date::TIMESTAMP, Quantity::BIGINT,
    Unit_Price::DOUBLE"""
FACT = f"{SALE}, Total_Sales_Amount::DOUBLE, Region_ID::BIGINT, Customer_Segment"
THREE = "Transaction_ID::BIGINT, Customer_ID::BIGINT, Total_Sales_Amount::DOUBLE"
MONTH = "month, Customer_Segment, sales::BIGINT, revenue::DECIMAL(18, 2)"

KEYED = f"CREATE TABLE sales ({SALES_COLUMNS.replace('BIGINT', 'INTEGER PRIMARY KEY', 1)}, _audit_id INTEGER)"
INSERT = """CREATE TABLE amounts (Transaction_ID INTEGER, Customer_ID INTEGER, Total_Sales_Amount DOUBLE, _audit_id INTEGER);
    INSERT INTO amounts (Transaction_ID, Customer_ID, Total_Sales_Amount)
    SELECT Transaction_ID, Customer_ID, Total_Sales_Amount FROM fact_sales"""
MONTHLY = """CREATE TABLE monthly AS SELECT {month} AS month, Customer_Segment, count(*) AS sales,
    sum(Total_Sales_Amount) AS revenue FROM fact_sales GROUP BY 1, 2"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Bench:
    """The two engines, and the folders that the cases start from. Each of those is made when it is first wanted."""

    def __init__(self, binary: Path, src: Path, scratch: Path, replay_src: Callable[[], Path]) -> None:
        self.binary, self.src, self.scratch, self.replay_src = binary, src, scratch, replay_src

    def stockroom(self, folder: Path, step: str, cwd: Path | None = None) -> Cost:
        return timed([self.binary, "--db", folder / OURS, *shlex.split(step)], cwd or folder)

    def duckdb(self, folder: Path, sql: str) -> Cost:
        return timed([sys.executable, HERE / "duck.py", THEIRS, sql], folder)

    def prepare(self, name: str, steps: list[str], src: Path | None = None) -> Path:
        folder = self.scratch / name
        folder.mkdir()
        for step in ["init", *steps]:
            self.stockroom(folder, step, src or self.src)
        return folder

    def peer_sales(self, src: Path, folder: Path) -> None:
        measure([sys.executable, HERE / "peers.py", "duckdb", "sales", src, folder], folder)

    @cached_property
    def facts(self) -> Path:
        folder = self.prepare("facts", STEPS["sales"])
        self.peer_sales(self.src, folder)
        (folder / "insert.sql").write_text(INSERT)
        (folder / "monthly.sql").write_text(MONTHLY.format(month="substr(Sales_Date, 1, 7)"))
        return folder

    @cached_property
    def parquet(self) -> Path:
        folder = self.prepare("parquet", [])
        self.duckdb(self.facts, f"COPY fact_sales TO '{folder}/facts.parquet'")
        return folder

    @cached_property
    def keyed(self) -> Path:
        """Every sale has another price than in the file, so that a row which is not updated shows."""
        folder = self.prepare("keyed", [])
        old = f"SELECT * REPLACE (round(Unit_Price + 1, 2) AS Unit_Price) FROM '{self.src}/sales.csv'"
        self.duckdb(folder, f"COPY ({old}) TO 'old.csv'; {KEYED}; INSERT INTO sales BY NAME FROM 'old.csv'")
        (folder / "keyed.sql").write_text(KEYED)
        self.stockroom(folder, "run keyed.sql")
        self.stockroom(folder, "import sales old.csv")
        (folder / "old.csv").unlink()
        return folder

    @cached_property
    def without_customers(self) -> Path:
        folder = self.prepare("without-customers", [DIMENSIONS[1]], self.replay_src())
        self.peer_sales(self.replay_src(), folder)
        return folder

    def check_table(self, folder: Path, table: str, columns: str) -> None:
        self.stockroom(folder, f"query 'SELECT * FROM {table}' --output found.csv")
        check_same(folder, "'found.csv'", table, columns)


def timed(command: list[str | Path], cwd: Path) -> Cost:
    # Otherwise a commit could wait for what was written before it.
    os.sync()
    return Cost(*measure(command, cwd)[:2])


def check_same(folder: Path, ours: str, theirs: str, columns: str) -> None:
    """DuckDB reads both, in another process, since a child's peak memory would include ours."""

    def digest(rows: str) -> Any:
        sql = f"SELECT count(*), sum(hash({columns})) FROM {rows}"
        return json.loads(measure([sys.executable, HERE / "duck.py", THEIRS, sql], folder)[2])[0]

    found, expected = digest(ours), digest(theirs)
    if found != expected or not found[0]:
        sys.exit(f"{theirs}: our count of rows and their hash are {found}, and DuckDB's {expected}")


def check_stamped(folder: Path, table: str) -> None:
    """All of the table's rows are those that the last batch says it inserted."""
    with closing(sqlite3.connect(folder / OURS)) as reader:
        found = reader.execute(f"SELECT _audit_id, count(*) FROM {table} GROUP BY 1").fetchall()
        audit = reader.execute("SELECT Audit_ID, Rows_Inserted FROM audit_log ORDER BY 1 DESC LIMIT 1").fetchall()
    if found != audit:
        sys.exit(f"{table} has the batches and rows {found}, and the audit says {audit}")


def import_parquet(bench: Bench, folder: Path, check: bool) -> tuple[Cost, Cost]:
    ours = bench.stockroom(folder, "import facts facts.parquet --create")
    theirs = bench.duckdb(folder, "CREATE TABLE facts AS FROM 'facts.parquet'")
    if check:
        check_stamped(folder, "facts")
        bench.check_table(folder, "facts", FACT)
    return ours, theirs


def upsert(bench: Bench, folder: Path, check: bool) -> tuple[Cost, Cost]:
    ours = bench.stockroom(folder, "import sales sales.csv --upsert", bench.src)
    theirs = bench.duckdb(folder, f"INSERT OR REPLACE INTO sales BY NAME FROM '{bench.src}/sales.csv'")
    if check:
        bench.check_table(folder, "sales", SALE)
    return ours, theirs


def export(extension: str, bench: Bench, folder: Path, check: bool) -> tuple[Cost, Cost]:
    ours = bench.stockroom(folder, f"query 'SELECT * FROM fact_sales' --output ours.{extension}")
    theirs = bench.duckdb(folder, f"COPY (SELECT * FROM fact_sales) TO 'theirs.{extension}'")
    if check:
        check_same(folder, f"'ours.{extension}'", f"'theirs.{extension}'", FACT)
    return ours, theirs


def insert_select(bench: Bench, folder: Path, check: bool) -> tuple[Cost, Cost]:
    ours, theirs = bench.stockroom(folder, "run insert.sql"), bench.duckdb(folder, INSERT)
    if check:
        check_stamped(folder, "amounts")
        bench.check_table(folder, "amounts", THREE)
    return ours, theirs


def group_by(bench: Bench, folder: Path, check: bool) -> tuple[Cost, Cost]:
    ours = bench.stockroom(folder, "run monthly.sql")
    theirs = bench.duckdb(folder, MONTHLY.format(month="strftime(Sales_Date, '%Y-%m')"))
    if check:
        bench.check_table(folder, "monthly", MONTH)
    return ours, theirs


def replay(bench: Bench, folder: Path, check: bool) -> tuple[Cost, Cost]:
    """Its peer is the load that held the rows."""
    src = bench.replay_src()
    held = bench.stockroom(folder, "load-sales sales.csv", src)
    bench.stockroom(folder, DIMENSIONS[0], src)
    replayed = bench.stockroom(folder, "replay")
    if check:
        check_stamped(folder, "fact_sales")
        bench.check_table(folder, "fact_sales", FACT)
    return replayed, held


class Case(NamedTuple):
    name: str
    start: Callable[[Bench], Path]
    # Gives our cost and the peer's.
    run: Callable[[Bench, Path, bool], tuple[Cost, Cost]]
    # The most that our time should be, as a share of the peer's.
    target: float


CASES = [
    Case("import --create from Parquet", lambda bench: bench.parquet, import_parquet, 1.2),
    Case("import --upsert", lambda bench: bench.keyed, upsert, 2),
    Case("query to CSV", lambda bench: bench.facts, partial(export, "csv"), 1.2),
    Case("query to Parquet", lambda bench: bench.facts, partial(export, "parquet"), 2.5),
    Case("run INSERT … SELECT", lambda bench: bench.facts, insert_select, 2),
    Case("run CREATE TABLE … GROUP BY", lambda bench: bench.facts, group_by, 3.5),
    Case("replay, against the load that held the rows", lambda bench: bench.without_customers, replay, 3),
]


def compare(bench: Bench, case: Case, runs: int) -> list[Cost]:
    """The median time and the highest memory, of ours and then of the peer."""
    pairs = []
    for run in range(runs):
        with tempfile.TemporaryDirectory(dir=bench.scratch) as folder:
            shutil.copytree(case.start(bench), folder, dirs_exist_ok=True)
            pairs.append(case.run(bench, Path(folder), run == 0))
    return [
        Cost(statistics.median(cost.seconds for cost in side), max(cost.megabytes for cost in side))
        for side in zip(*pairs, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, help="a release build of stockroom")
    parser.add_argument("--rows", type=int, default=5_000_000, help="sales rows; replay takes a fifth as many")
    parser.add_argument("--only", default="", metavar="TEXT", help="run the cases that have this in their name")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--work", type=Path, default=Path(tempfile.gettempdir()) / "stockroom-bench")
    args = parser.parse_args()

    chosen = [case for case in CASES if args.only in case.name]
    if not chosen:
        parser.error(f"no case has {args.only!r} in its name")
    work = args.work.resolve()
    src = workload(work, args.rows, args.seed)
    print("| Work | Seconds | Peak MB | Peer's seconds | Peer's peak MB | this / peer | Target |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=work) as scratch:
        bench = Bench(args.binary.resolve(), src, Path(scratch), partial(workload, work, args.rows // 5, args.seed))
        for case in chosen:
            ours, theirs = compare(bench, case, args.runs)
            costs = " | ".join(f"{cost.seconds:.2f} | {cost.megabytes:.0f}" for cost in (ours, theirs))
            print(f"| {case.name} | {costs} | {ours.seconds / theirs.seconds:.2f} | {case.target} |", flush=True)


if __name__ == "__main__":
    main()
