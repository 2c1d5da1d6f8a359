"""One Spark session for all tests, and a warehouse with a lake beside one that does the same on one machine."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

import pyarrow.fs
import pytest
from deltalake import DeltaTable

import stockroom_spark
from stockroom_spark.cluster import start_session

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("STOCKROOM_BINARY") or str(
    ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug/stockroom"
)
SALES = "Transaction_ID,Customer_ID,Product_ID,Sales_Date,Quantity,Unit_Price\n"
# What must be equal in the audit rows of a batch on one machine and on Spark.
COUNTS = [f"Rows_{it}" for it in ("Read", "Inserted", "Updated", "Rejected", "Unmatched", "Skipped", "Deleted")]

# Set before Spark starts, so that its workers have them too. No test may find a real account.
for name in [name for name in os.environ if name.startswith(("AWS_", "STOCKROOM_DB", "STOCKROOM_LAKE"))]:
    del os.environ[name]
os.environ.update(AWS_ACCESS_KEY_ID="test", AWS_SECRET_ACCESS_KEY="test", AWS_EC2_METADATA_DISABLED="true")
os.environ.update(AWS_REGION="us-east-1", SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
# No Java machine here lives long enough to gain from its best compiler, or from collecting on several threads.
os.environ.update(JAVA_TOOL_OPTIONS="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")


@pytest.fixture(scope="session")
def spark():
    """Real executor processes, which have nothing but what is shipped to them."""
    session = start_session(os.environ.get("STOCKROOM_TEST_MASTER", "local-cluster[2,1,1024]"))
    session.conf.set("spark.sql.shuffle.partitions", "2")
    yield session
    session.stop()


class Site:
    """`one` works on one.db alone. `lake` works on warehouse.db and the lake."""

    def __init__(self, folder, spark):
        self.folder, self.spark = folder, spark
        self.address = str(folder / "lake")
        self.storage_options = None
        os.mkdir(self.address)
        self.one("init")
        shutil.copy(folder / "one.db", folder / "warehouse.db")

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)
        return name

    def one(self, *words, db="one.db"):
        command = [BINARY, "--db", db, "--format", "json", *map(str, words)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            raise stockroom_spark.Failure(done.stderr.rpartition("error: ")[2].strip(), done.returncode)
        return json.loads(done.stdout or "null")

    def words(self, *words):
        return ["--db", str(self.folder / "warehouse.db"), "--lake", self.address, "--binary", BINARY, *map(str, words)]

    def lake(self, *words):
        return stockroom_spark.run(*self.words(*words), spark=self.spark)

    def prepare(self, *words):
        """Runs the binary on both warehouses, for what is small."""
        for db in ("one.db", "warehouse.db"):
            self.one(*words, db=db)

    def define(self, sql):
        self.prepare("run", self.write("define.sql", sql))

    def both(self, *words):
        """Runs a batch both ways, demands equal counts, and returns both audit rows."""
        one, lake = self.one(*words), self.lake(*words)
        assert list(one) == list(lake)
        assert counts(lake) == counts(one)
        return one, lake

    def both_fail(self, *words):
        """Demands one error, but for the ids of batches, and returns its message."""
        with pytest.raises(stockroom_spark.Failure) as one:
            self.one(*words)
        with pytest.raises(stockroom_spark.Failure) as lake:
            self.lake(*words)
        assert without_ids(lake.value.message) == without_ids(one.value.message)
        assert lake.value.status == one.value.status
        return lake.value.message

    def table(self, name):
        """What a plain Delta reader sees, in load order where the table has one."""
        address = f"{self.address}/{name}"
        if not DeltaTable.is_deltatable(address, self.storage_options):
            return []
        table = DeltaTable(address, storage_options=self.storage_options)
        rows = table.to_pyarrow_table(filesystem=self.files(name)).to_pylist()
        order = ("Audit_ID", "_audit_id", "_file", "_row", "Held_ID")
        return sorted(rows, key=lambda row: [row.get(column, 0) for column in order])

    def files(self, name):
        return pyarrow.fs.SubTreeFileSystem(f"{self.address}/{name}", pyarrow.fs.LocalFileSystem())

    def statuses(self):
        return [row["Status"] for row in self.table("audit_log")]

    def assert_equal_rows(self, name, but=()):
        """The lake's table has the rows of the one machine's, in their order. Returns how many."""
        with closing(sqlite3.connect(self.folder / "one.db")) as db:
            db.row_factory = sqlite3.Row
            expected = [dict(row) for row in db.execute(f'SELECT * FROM "{name}"')]
        found = self.table(name)
        assert len(found) == len(expected)
        for ours, theirs in zip(found, expected, strict=True):
            for column in theirs.keys() - {"_audit_id", *but}:
                assert ours[column] == as_type_of(ours[column], theirs[column]), (column, ours, theirs)
        return len(found)

    def assert_equal_held_rows(self):
        """Returns how many there are."""
        self.one("rejects", "-o", "one.json")
        self.lake("rejects", "-o", "lake.json")
        one, lake = (json.loads((self.folder / name).read_text()) for name in ("one.json", "lake.json"))
        assert [row | {"_audit_id": 0} for row in lake] == [row | {"_audit_id": 0} for row in one]
        return len(lake)


def counts(report):
    summary = sorted((line["section"], line["label"], line["count"]) for line in report["Summary"])
    return [report[key] for key in ["Status", "Procedure_Name", "Table_Name", *COUNTS]], summary


def without_ids(text):
    """The lake numbers its batches itself."""
    return re.sub(r"(batch(es)?,?) \d+((, | and )\d+)*", r"\1", text)


def as_type_of(ours, theirs):
    if isinstance(ours, date) and theirs is not None:
        return (datetime if isinstance(ours, datetime) else date).fromisoformat(theirs)
    return str(theirs) if isinstance(ours, str) and theirs is not None else theirs


@pytest.fixture
def site(tmp_path, monkeypatch, spark):
    monkeypatch.chdir(tmp_path)
    return Site(tmp_path, spark)


@pytest.fixture
def shop(site):
    """A site that knows the customers 1, 2 and 007, and two days."""
    site.define(
        """INSERT INTO dim_customer VALUES (1, 'Retail', NULL), (2, 'Trade', NULL), ('007', 'Agent', NULL);
           INSERT INTO dim_date VALUES ('2025-01-01', 10, NULL), ('2025-01-02', 'N', NULL);"""
    )
    return site


def sales(first, count, customer=1):
    return SALES + "".join(f"{id},{customer},P{id},2025-01-01,3,19.99\n" for id in range(first, first + count))
