"""No row is lost or doubled, whatever dies or races."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from conftest import BINARY, ROOT, SALES, sales
from deltalake import DeltaTable

from stockroom_spark import Failure
from stockroom_spark.batch import Batches
from stockroom_spark.cluster import Cluster
from stockroom_spark.lake import Snapshot

FILES = ["a.csv", "b.csv"]


@pytest.fixture
def night(shop):
    """Two files, which give six facts, one unmatched row and one rejected."""
    shop.write("a.csv", sales(0, 3) + "8,9,P,2025-01-01,1,1\n")
    shop.write("b.csv", sales(10, 3) + "9,1,P,2025-01-01,0,1\n")
    return shop


@pytest.fixture
def start(night):
    started = []

    def start(fault, *words):
        command = [sys.executable, ROOT / "spark/tests/driver.py", fault, *night.words("--format=json", *words)]
        environment = os.environ | {"PYTHONPATH": str(ROOT / "spark"), "TMPDIR": str(night.folder)}
        driver = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        started.append(driver)
        while fault.startswith("wait-") and not (night.folder / f"{fault}.ready").exists():
            assert driver.poll() is None, driver.stderr.read()
            time.sleep(0.02)
        return driver

    yield start
    for driver in started:
        driver.kill()
        driver.wait()


def report_of(driver):
    output, errors = driver.communicate()
    assert driver.returncode == 0 and "deltalake" not in errors, errors
    return json.loads(output)


def assert_loaded_once(site):
    site.one("load-sales", *FILES)
    assert site.assert_equal_rows("fact_sales") == 6
    assert len(site.table("_stockroom_held/fact_sales")) == 2
    assert len(site.table("dq_failures")) == 1
    # A plain reader sees all of the batch or none, at every version.
    table = DeltaTable(f"{site.address}/fact_sales")
    for version in range(table.version() + 1):
        table.load_as_version(version)
        assert table.to_pyarrow_table(filesystem=site.files("fact_sales")).num_rows in (0, 6)


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT], ids=["killed", "interrupted"])
def test_a_driver_with_its_java_is_stopped_while_a_task_runs(night, sent):
    stall = f'case "$*" in *b.csv) touch {night.folder}/task; exec sleep 120;; esac'
    slow = night.folder / night.write("slow", f'#!/bin/sh\n{stall}\nexec {BINARY} "$@"\n')
    slow.chmod(0o755)
    temporary = night.folder / "temporary"
    temporary.mkdir()
    words = night.words("load-sales", *FILES, "--binary", slow, "--master=local[2]")
    driver = subprocess.Popen(
        [sys.executable, "-m", "stockroom_spark", *words],
        env=os.environ | {"PYTHONPATH": str(ROOT / "spark"), "TMPDIR": str(temporary)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background job would ignore it.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not ((night.folder / "task").exists() and list(night.folder.glob("lake/fact_sales/*/*.parquet"))):
            assert driver.poll() is None, driver.stderr.read()
            time.sleep(0.05)
    finally:
        os.killpg(driver.pid, sent)
    errors = driver.communicate()[1]

    if sent == signal.SIGINT:
        assert (driver.returncode, errors, night.statuses()) == (1, "error: cancelled\n", ["FAILED"])
        assert not list(temporary.rglob("scratch.db"))
    else:
        assert (driver.returncode, night.statuses()) == (-signal.SIGKILL, ["STARTED"])
    assert night.table("fact_sales") == []
    assert night.lake("load-sales", *FILES)["Rows_Inserted"] == 6
    night.lake("vacuum", "--older-than", "0")
    assert night.statuses() == ["FAILED", "COMPLETED"]
    assert not list(night.folder.glob("lake/fact_sales/_audit_id=1/*"))
    assert_loaded_once(night)


def test_an_error_that_takes_the_place_of_an_interrupt_is_still_a_cancel(night, start):
    driver = start("hide-interrupt", "load-sales", *FILES)
    output, errors = driver.communicate()
    assert (driver.returncode, errors.splitlines()[-1]) == (1, "error: cancelled")
    assert (json.loads(output)["Message"], night.statuses()) == ("cancelled", ["FAILED"])


def test_the_table_is_asked_about_each_file_only_if_the_audit_lacks_one_of_its_batches(night, monkeypatch):
    asked, transaction, settle = [], Snapshot.transaction, Batches.settle
    monkeypatch.setattr(Snapshot, "transaction", lambda table, name: asked.append(name) or transaction(table, name))
    night.lake("load-sales", "a.csv")
    night.lake("load-sales", "b.csv")
    assert asked and not any(name.startswith("stockroom:file:") for name in asked)
    monkeypatch.setattr(Batches, "settle", lambda batches: settle(batches)[1:])
    assert [file["already_loaded_by"] for file in night.lake("load-sales", *FILES)["Source_Files"]] == [1, 2]

    shutil.rmtree(night.folder / "lake/audit_log")
    with pytest.raises(Failure, match="has a batch 1 that its audit_log has lost"):
        night.lake("load-sales", night.write("c.csv", sales(50, 1)))


def test_a_task_dies_after_writing(night, monkeypatch):
    real_map = Cluster.map

    def map_with_deaths(cluster, work, items):
        def die_once(item):
            from pyspark import TaskContext

            result = work(item)
            if TaskContext.get().attemptNumber() == 0:
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return real_map(cluster, die_once, items)

    monkeypatch.setattr(Cluster, "map", map_with_deaths)
    night.lake("load-sales", *FILES)
    assert len(list((night.folder / "lake/fact_sales/_audit_id=1").iterdir())) == 4
    night.lake("vacuum")
    assert len(list((night.folder / "lake/fact_sales/_audit_id=1").iterdir())) == 2
    assert_loaded_once(night)


def test_the_driver_is_killed_before_the_commit(night, start):
    assert start("kill-before", "load-sales", *FILES).wait() == -signal.SIGKILL
    assert night.table("fact_sales") == night.table("dq_failures") == []
    assert night.lake("vacuum")["Given_Up"] == []
    assert night.lake("load-sales", *FILES)["Rows_Inserted"] == 6
    assert night.statuses() == ["STARTED", "COMPLETED"]
    assert list((night.folder / "lake/fact_sales/_audit_id=1").iterdir())
    assert night.lake("vacuum", "--older-than", "0")["Given_Up"] == [1]
    assert night.statuses() == ["FAILED", "COMPLETED"]
    assert not list((night.folder / "lake/fact_sales/_audit_id=1").iterdir())
    assert_loaded_once(night)


def test_the_driver_is_killed_just_after_the_commit(night, start):
    assert start("kill-after", "load-sales", *FILES).wait() == -signal.SIGKILL
    assert (len(night.table("fact_sales")), night.statuses()) == (6, ["STARTED"])
    assert night.lake("vacuum", "--older-than", "0")["Given_Up"] == []
    story = night.lake("audit", 1)
    assert (story["Status"], story["Rows_Inserted"], story["Rows_Still_Held"]) == ("COMPLETED", 6, 2)
    assert night.lake("load-sales", *FILES)["Rows_Read"] == 0
    assert_loaded_once(night)


def test_the_answer_to_the_commit_is_lost(night, start):
    assert report_of(start("lose-answer", "load-sales", *FILES))["Rows_Inserted"] == 6
    assert_loaded_once(night)


def test_two_drivers_load_one_file_at_once(night, start):
    drivers = [start(f"wait-{number}", "load-sales", *FILES) for number in range(2)]
    night.write("go", "")
    loser, winner = sorted(map(report_of, drivers), key=lambda report: report["Rows_Inserted"])
    assert [file["already_loaded_by"] for file in loser["Source_Files"]] == [winner["Audit_ID"]] * 2
    assert_loaded_once(night)


def test_two_replays_release_a_row_once(night, start):
    night.lake("load-sales", *FILES)
    night.define("INSERT INTO dim_customer VALUES (9, 'Late', NULL)")
    drivers = [start(f"wait-{number}", "replay") for number in range(2)]
    night.write("go", "")
    assert sorted(report_of(driver)["Rows_Inserted"] for driver in drivers) == [0, 1]
    assert len(night.table("fact_sales")) == 7


def test_a_replace_takes_an_append_that_came_first(night, start):
    night.define("CREATE TABLE t (a INTEGER)")
    replacing = start("wait-1", "import", "t", night.write("new.csv", "a\n1\n"), "--replace")
    night.lake("import", "t", night.write("old.csv", "a\n2\n"))
    night.write("go", "")
    assert report_of(replacing)["Rows_Deleted"] == 1
    assert [row["a"] for row in night.table("t")] == [1]


def test_a_slow_driver_cannot_commit_once_it_is_given_up(night, start):
    slow = start("wait-1", "load-sales", *FILES)
    assert night.lake("vacuum", "--older-than", "0")["Given_Up"] == [1]
    night.write("go", "")
    assert "vacuum has given batch 1 up" in slow.communicate()[1]
    assert (slow.returncode, night.statuses(), night.table("fact_sales")) == (1, ["FAILED"], [])


def test_a_signal_fails_the_batch(night, start):
    driver = start("wait-1", "load-sales", night.write("c.csv", SALES + "1,1,P,2025-01-01,1,1\n"))
    driver.terminate()
    assert driver.communicate()[1] == "error: cancelled\n"
    assert (driver.returncode, night.statuses(), night.table("fact_sales")) == (1, ["FAILED"], [])
