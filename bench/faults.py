#!/usr/bin/env python3
"""Break writing commands at random: by signals, full disks, and system calls that strace makes fail.

After each fault the warehouse must be exactly as before or exactly as after, the exit status and the audit must say
which, and `check` must pass. To cover another command, add a line to JOBS, and what it needs to `write_inputs` or SETUP.
"""

import argparse
import hashlib
import json
import math
import os
import random
import resource
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, closing
from pathlib import Path
from typing import NamedTuple

# Each trial gets a new folder, with a copy of the base warehouse and an old file for its job to replace.
BASE = Path("base.db")
TRIAL = Path("trial")
WAREHOUSE = TRIAL / "warehouse.db"
OUTPUT = TRIAL / "output.csv"
OLD_OUTPUT = b"yesterday's"


class Job(NamedTuple):
    line: str
    is_batch: bool = True


SETUP = [
    "import dim_customer early.csv",
    "import dim_date days.csv",
    "load-sales old.csv",
    "load-sales wrong.csv",
    "import stg_sales_transactions staged.csv",
    "import dim_customer late.csv",
    "import stg_branches branches.csv",
    "import stg_customers homes.csv",
    "import items items.csv --on-error reject",
    # From batch 10 on, one of each kind whose undo needs its old rows. The job's steps are 14 and 15.
    "import replaced items.csv --create",
    "import replaced both.csv --replace",
    "snapshot items --as-of 2025-01-01",
    "job early.job",
    "import items edits.csv --upsert",
    "run tidy.sql --dialect tsql",
]
LAST_OF_SETUP = 17
JOBS = [
    Job("import items more.csv --on-error reject"),
    Job("import items both.csv --upsert --on-error reject"),
    Job("import items both.csv --replace --on-error reject"),
    Job("import fresh more.csv --create"),
    Job("load-sales new.csv"),
    Job("load-sales"),
    Job("ingest-xml members.xml"),
    Job(f"rings --as-of 2025-01-01 --output {OUTPUT}"),
    Job("run job.sql"),
    Job(f"run job.sql --output {OUTPUT}"),
    Job(f"exec tidy --param step=2 --allow-caught-errors --output {OUTPUT}"),
    Job("job night.job"),
    Job("job again.job"),
    Job("rule add items Large --when 'n > 99'"),
    Job("replay"),
    # So many rows go in as ready-made records, whatever --rows says.
    Job("import many many.csv --create"),
    Job("import items wider.csv --upsert --on-new-column add"),
    Job("snapshot items --as-of 2025-02-01"),
    *[Job(f"undo {batch}") for batch in (4, 11, 12, 13, 15, 16)],
    Job("rejects --discard"),
    Job("prune --older-than 0"),
    Job("prune --older-than 0 --scrub wrong"),
    Job(f"backup {OUTPUT}", is_batch=False),
    Job(f"query 'SELECT * FROM items' --output {OUTPUT}", is_batch=False),
]

# Of the tables that have a clock or a UUID, the columns to compare.
STEADY_COLUMNS = {"dq_failures": "Transaction_ID, Failure_Reason, Held_ID", "members": "member_id, _audit_id"}

# In strace's own notation. A fault that is listed twice comes twice as often.
INJECTIONS = [
    "pwrite64:error=ENOSPC",
    "pwrite64:error=EIO",
    "pwrite64:signal=KILL",
    "pread64:error=EIO",
    "fsync:error=EIO",
    "fsync:error=EIO",
    "fsync:signal=KILL",
    "fsync:signal=TERM",
    "unlink:error=EIO",
]
FAULTS = [*INJECTIONS, "SIGKILL", "SIGKILL", "SIGKILL", "SIGTERM", "SIGINT", "file size limit", "full output"]

DONE, NOTHING_KEPT, KEPT_BUT_FAILED = 0, 1, 5
PATIENCE_SECONDS = 120


class Wrong(Exception):
    """A promise is broken."""


class State(NamedTuple):
    tables: str
    output: bytes


class Rehearsal(NamedTuple):
    """What a job does when nothing goes wrong."""

    before: State
    after: State
    counts: list[int]
    seconds: float
    # For each system call, the places in its sequence at which it can be made to fail.
    calls: dict[str, range]


class Struck(NamedTuple):
    detail: str
    # Minus the signal, if one killed it.
    status: int
    stdout: str
    stderr: str


def demand(is_so: bool, otherwise: str) -> None:
    if not is_so:
        raise Wrong(otherwise)


def write_inputs(rows: int) -> None:
    def write(name: str, first: str, lines: list[str]) -> None:
        Path(name).write_text("\n".join([first, *lines, ""]))

    for n, name in enumerate(["old", "wrong", "staged", "new"]):
        sales = [f"{n * rows + i},{i % 100},P{i % 7},2025-01-{i % 28 + 1:02},{i % 13},2.50" for i in range(rows)]
        write(f"{name}.csv", "Transaction_ID,Customer_ID,Product_ID,Sales_Date,Quantity,Unit_Price", sales)
    for name, first in [("items", 0), ("both", rows // 2), ("more", rows)]:
        write(f"{name}.csv", "id,name,n", [f"{i},{name}{i},{i % 17 or 'x'}" for i in range(first, first + rows)])
    write("early.csv", "Customer_ID,Customer_Segment", [f"{i},A" for i in range(80)])
    write("late.csv", "Customer_ID,Customer_Segment", [f"{i},B" for i in range(80, 95)])
    write("days.csv", "Date_Value,Region_ID", [f"2025-01-{i:02},1" for i in range(1, 29)])
    write("branches.csv", "branch_id,lat,lon", [f"B{i},40.{i}1,-75.{i}1" for i in range(20)])
    write("homes.csv", "customer_id,branch_id,lat,lon", [f"C{i},B{i % 20},40.{i}1,-75.25" for i in range(rows)])
    members = [f"<Member><MemberID>{i}</MemberID></Member>" for i in range(rows)]
    write("members.xml", "<Members>", [*members, "</Members>"])
    changes = ["UPDATE items SET n = n + 1;", "DELETE FROM fact_sales WHERE Quantity = 3;", "SELECT * FROM items;"]
    appends = ["INSERT INTO fact_sales (Transaction_ID, Quantity) SELECT id, n FROM items;"]
    write("job.sql", "CREATE TABLE t AS SELECT * FROM items;", [*appends, *changes])
    export = f"query 'SELECT * FROM t' --output {OUTPUT}"
    write(
        "night.job", "import items both.csv --upsert --on-error reject", ["load-sales ne*.csv", "run job.sql", export]
    )
    # Its CATCH must not swallow a failing disk, and its rollback must not hide one.
    tidy = [
        "CREATE TABLE moves (id INT IDENTITY, item INT);",
        "BEGIN TRAN; DELETE items; ROLLBACK;",
        "BEGIN TRY UPDATE items SET n += @step; INSERT moves SELECT id FROM items; END TRY BEGIN CATCH END CATCH;",
        "SELECT * FROM moves;",
    ]
    write("tidy.sql", "CREATE PROCEDURE tidy @step INT AS", tidy)
    write("many.csv", "id,name,price", [f"{i},name{i},{i / 4}" for i in range(6000)])
    write("edits.csv", "id,name", [f"{i},edit{i}" for i in range(1, rows, 3)])
    write("wider.csv", "id,extra", [f"{i},{i}.5" for i in range(1, rows, 2)])
    write("early.job", "import spare items.csv --create", ["run early.sql"])
    write("early.sql", "DELETE FROM spare WHERE id % 3 = 0;", ["ALTER TABLE spare ADD x;", "UPDATE spare SET x = 1;"])
    write("again.job", "undo 4", ["load-sales new.csv", "reconcile items items"])


def reset() -> None:
    shutil.rmtree(TRIAL, ignore_errors=True)
    TRIAL.mkdir()
    shutil.copy(BASE, WAREHOUSE)
    OUTPUT.write_bytes(OLD_OUTPUT)


def state() -> State:
    """The output file, and a digest of the schema and of every table, but for the audit, clocks and UUIDs."""
    digest = hashlib.blake2b()
    with closing(sqlite3.connect(WAREHOUSE)) as db:
        for kind, name, sql in db.execute("SELECT type, name, sql FROM sqlite_master ORDER BY 2").fetchall():
            digest.update(repr(sql).encode())
            if kind == "table" and name not in ("audit_log", "audit_steps", "sqlite_sequence"):
                columns = STEADY_COLUMNS.get(name, "*")
                digest.update(repr(db.execute(f'SELECT {columns} FROM "{name}"').fetchall()).encode())
    return State(digest.hexdigest(), OUTPUT.read_bytes())


class Campaign:
    def __init__(self, binary: Path, seed: int) -> None:
        self.binary = str(binary.resolve())
        self.random = random.Random(seed)
        self.faults = self.shuffled_faults()
        self.outcomes = Counter[tuple[str, str]]()

    def shuffled_faults(self) -> Iterator[str]:
        """Round after round, so that even a short campaign meets them all."""
        while True:
            yield from self.random.sample(FAULTS, len(FAULTS))

    def command(self, line: str, warehouse: Path = WAREHOUSE) -> list[str]:
        return [self.binary, "--db", str(warehouse), "--format", "json", *shlex.split(line)]

    def succeed(self, line: str, warehouse: Path = WAREHOUSE) -> str:
        done = subprocess.run(self.command(line, warehouse), capture_output=True, text=True, timeout=PATIENCE_SECONDS)
        demand(done.returncode == DONE, f"`{line}` exits {done.returncode}: {done.stdout}{done.stderr}")
        return done.stdout

    def build_base(self, rows: int, wal: bool) -> None:
        write_inputs(rows)
        BASE.unlink(missing_ok=True)
        self.succeed("init --wal" if wal else "init", BASE)
        with closing(sqlite3.connect(BASE)) as db:
            db.execute("CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT UNIQUE, n INTEGER, _audit_id INTEGER)")
        for line in SETUP:
            self.succeed(line, BASE)

    def last_batch(self) -> tuple[str, list[int]]:
        """The last command's status and counts as `audit` tells them, or "no batch". A job's steps add their counts."""
        last = json.loads(self.succeed("audit --limit 1"))[0]["Audit_ID"]
        if last <= LAST_OF_SETUP:
            return "no batch", []
        row = json.loads(self.succeed(f"audit {last}"))
        if row["Job_ID"] is not None:
            row = json.loads(self.succeed(f"audit {row['Job_ID']}"))
        rows = [row, *row["Steps"]]
        statuses = [each["Status"] for each in rows]
        demand(len(set(statuses)) == 1, f"a job and its steps are {statuses}")
        demand([each["Audit_ID"] for each in rows] == list(range(row["Audit_ID"], last + 1)), "a job lacks a step")
        demand(row["Status"] != "INTERRUPTED" or len(rows) == 1, "a killed job has left steps")
        keys = [key for key in row if key.startswith("Rows_") and key not in ("Rows_Read", "Rows_Still_Held")]
        return row["Status"], [each[key] for each in rows for key in keys]

    def count_calls(self, line: str) -> Counter[str]:
        subprocess.run(["strace", "-o", "trace", *self.command(line)], capture_output=True, check=True)
        return Counter(call.split("(")[0] for call in Path("trace").read_text().splitlines())

    def rehearse(self, job: Job) -> Rehearsal:
        reset()
        # The system's loader makes the first calls, before there is a program to test.
        loader, calls = self.count_calls("--version"), self.count_calls(job.line)
        first = state()
        reset()
        before, start = state(), time.monotonic()
        self.succeed(job.line)
        seconds, after = time.monotonic() - start, state()
        demand(before != after, f"`{job.line}` changes nothing")
        demand(first == after, f"two runs of `{job.line}` differ: see STEADY_COLUMNS")
        places = {call: range(loader[call] + 1, count + 1) for call, count in calls.items() if count > loader[call]}
        return Rehearsal(before, after, self.last_batch()[1], seconds, places)

    def strike(self, job: Job, fault: str, rehearsal: Rehearsal) -> Struck:
        command, limit, detail = self.command(job.line), resource.RLIM_INFINITY, ""
        if fault in INJECTIONS:
            call = fault.split(":")[0]
            places = rehearsal.calls.get(call, range(1, 2))
            # The commit is among the last calls. A plus makes every later one fail too.
            detail = f"when={self.random.choice(self.random.choice([places, places[-4:]]))}"
            detail += self.random.choice(["", "+"]) if "error" in fault else ""
            command = ["strace", "-o", os.devnull, "-e", f"trace={call}", "-e", f"inject={fault}:{detail}", *command]
        elif fault == "file size limit":
            limit = int(BASE.stat().st_size * self.random.uniform(*self.random.choice([(0, 0.3), (0.3, 1.2)])))
            detail = f"of {limit}"

        def prepare() -> None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            if fault == "full output":
                os.dup2(os.open("/dev/full", os.O_WRONLY), 1)

        child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=prepare)
        try:
            if fault.startswith("SIG"):
                time.sleep(delay := self.random.uniform(0, rehearsal.seconds))
                child.send_signal(signal.Signals[fault])
                detail = f"after {delay:.4f} s"
            stdout, stderr = child.communicate(timeout=PATIENCE_SECONDS)
        finally:
            child.kill()
        return Struck(detail, child.returncode, stdout, stderr.strip())

    def judge(self, job: Job, fault: str, struck: Struck, rehearsal: Rehearsal) -> str:
        """Returns the audit's status for the trial."""
        # This comes first, so that stockroom and not Python meets any journal that was left.
        audit, counts = self.last_batch()
        self.succeed("check")
        now, before, after = state(), rehearsal.before, rehearsal.after
        is_kept = now != before
        # A batch's file is put in place after its commit.
        lacks_only_file = job.is_batch and now == State(after.tables, before.output) and struck.status != DONE
        demand(now in (before, after) or lacks_only_file, f"a third state, with audit {audit}")

        if "KILL" in fault:
            allowed = [-signal.SIGKILL, DONE] if is_kept else [-signal.SIGKILL]
        elif is_kept:
            allowed = [DONE, KEPT_BUT_FAILED]
        else:
            # A signal can come before the program is ready for it.
            allowed = [NOTHING_KEPT, -signal.Signals[fault]] if fault.startswith("SIG") else [NOTHING_KEPT]
        demand(struck.status in allowed, f"exit {struck.status}, and work kept: {is_kept}")
        demand(struck.status <= DONE or "error:" in struck.stderr, f"exit {struck.status} without a message")

        if is_kept and job.is_batch:
            demand((audit, counts) == ("COMPLETED", rehearsal.counts), f"work kept, but audit {audit} {counts}")
        else:
            is_failed = audit in ("no batch", "FAILED", "INTERRUPTED") and not any(counts)
            demand(is_failed, f"no batch kept, but audit {audit} {counts}")
        if job.is_batch and struck.stdout.endswith("\n}\n"):
            printed = json.loads(struck.stdout)["Status"]
            demand((printed == "COMPLETED") == is_kept, f"it printed {printed}, but audit {audit}")
        return audit

    def retry(self, job: Job, rehearsal: Rehearsal) -> None:
        self.succeed(job.line)
        demand(not job.is_batch or self.last_batch() == ("COMPLETED", rehearsal.counts), "a retry counts otherwise")
        self.succeed("check")

    def trial(self, job: Job, rehearsal: Rehearsal, setting: str) -> None:
        reset()
        fault, retries = next(self.faults), self.random.random() < 0.2
        struck = self.strike(job, fault, rehearsal)
        try:
            audit = self.judge(job, fault, struck, rehearsal)
            if retries and audit != "COMPLETED":
                self.retry(job, rehearsal)
            outcome = f"{'killed' if struck.status < 0 else f'exit {struck.status}'}, {audit}"
        except Wrong as wrong:
            outcome = "WRONG"
            print(f"WRONG: {setting}, `{job.line}`, {fault} {struck.detail}: {wrong} | {struck.stderr}", flush=True)
        self.outcomes[fault, outcome] += 1

    def run(self, count: int, sizes: list[int]) -> None:
        settings = [(rows, wal) for rows in sizes for wal in (False, True)]
        for rows, wal in settings:
            self.build_base(rows, wal)
            for job in JOBS:
                rehearsal = self.rehearse(job)
                for _ in range(math.ceil(count / len(settings) / len(JOBS))):
                    self.trial(job, rehearsal, f"{rows} rows{' in WAL mode' if wal else ''}")

    def total(self, word: str) -> int:
        return sum(count for (_, outcome), count in self.outcomes.items() if word in outcome)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--faults", type=int, default=600, help="at least this many (default: 600)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rows", type=int, nargs="+", default=[300, 6000], help="in each file (default: 300 6000)")
    args = parser.parse_args()
    if not shutil.which("strace"):
        parser.error("strace is not installed")

    campaign = Campaign(args.binary, args.seed)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        campaign.run(args.faults, args.rows)
    for (fault, outcome), count in sorted(campaign.outcomes.items()):
        print(f"{fault:24}{outcome:24}{count:5}")
    in_batch = campaign.total("FAILED") + campaign.total("INTERRUPTED")
    late, wrong = campaign.total(f"exit {KEPT_BUT_FAILED}"), campaign.total("WRONG")
    print(f"{campaign.outcomes.total()} faults: {in_batch} in mid-batch, {late} after the work was kept, {wrong} wrong")
    # Faults that never bite would prove nothing.
    return int(wrong > 0 or in_batch == 0 or late == 0)


if __name__ == "__main__":
    sys.exit(main())
