"""The program as a process of its own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pyspark
import pytest
from conftest import BINARY, ROOT, SALES, Site

from stockroom_spark import Failure
from stockroom_spark.errors import as_failure


def run(site, *words, program=(sys.executable, "-m", "stockroom_spark"), **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "spark"), "PYSPARK_DRIVER_PYTHON": sys.executable}
    command = [*program, *site.words(*words)]
    return subprocess.run(command, cwd=site.folder, env=environment | variables, capture_output=True, text=True)


def test_output_and_exit_statuses(tmp_path):
    site = Site(tmp_path, None)
    site.write("a.csv", SALES + "1,9,P,2025-01-01,1,1\n")
    loaded = run(site, "load-sales", "*.csv")
    assert (loaded.returncode, loaded.stderr) == (0, "")
    assert loaded.stdout.startswith("Batch 1, load-sales (fact_sales): COMPLETED in ")
    assert "Held\n  Unknown Customer_ID  1\n" in loaded.stdout
    assert run(site, "rejects", "--format", "csv").stdout.splitlines()[1].startswith('1,1,a.csv,2,"Unknown Customer_ID')
    assert "still held: 1 row" in run(site, "audit", "1").stdout

    missing = run(site, "load-sales", "b.csv", "--format=json")
    assert json.loads(missing.stdout)["Status"] == "FAILED"
    assert (missing.returncode, missing.stderr) == (1, "error: b.csv: No such file or directory\n")
    assert [line.split()[4] for line in run(site, "audit").stdout.splitlines()[2:]] == ["FAILED", "COMPLETED"]
    assert run(site, "load-sales", "a.csv", "--max-rejected", "many").returncode == 2


def test_without_java(tmp_path):
    site = Site(tmp_path, None)
    done = run(site, "load-sales", site.write("a.csv", SALES), JAVA_HOME=str(tmp_path))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert re.match("error: Java did not start: .*bin/java: No such file.* needs Java 17", done.stderr)


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("audit --lake typo", "typo: there is no such lake.*"),
        ("undo 1 --lake a.csv", "a.csv: there is no such lake.*"),
        ("load-sales a.csv --lake a.csv/lake", "/.*/a.csv/lake.*: Not a directory"),
        ("load-sales a.csv --mapping no.toml", "no.toml: No such file or directory"),
        ("load-sales in/*.csv", r"in/\*.csv: no file matches this pattern.*"),
        ("load-sales a.csv --binary true", "/.*true is not stockroom.*"),
    ],
)
def test_a_wrong_path_is_named(tmp_path, monkeypatch, words, error):
    monkeypatch.chdir(tmp_path)
    site = Site(tmp_path, None)
    site.write("a.csv", SALES)
    with pytest.raises(Failure, match=f"^{error}$"):
        site.lake(*words.split())
    assert not (tmp_path / "typo").exists()


def test_a_binary_of_another_release_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site = Site(tmp_path, None)
    site.write("a.csv", SALES)
    (tmp_path / site.write("old", "#!/bin/sh\necho stockroom 0.1.0\n")).chmod(0o755)
    with pytest.raises(Failure, match="old is stockroom 0.1.0, and this package is"):
        site.lake("load-sales", "a.csv", "--binary", "./old")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (PermissionError(13, "Permission denied", "/a b"), "/a b: Permission denied"),
        (OSError(18, "Invalid cross-device link", "it's", None, "b"), "it's: Invalid cross-device link"),
        (OSError(28, "No space left on device"), "No space left on device"),
        (OSError(13, "Failed to open local file '/a'. Detail: [errno 13] Permission denied"), "/a: Permission denied"),
        (
            OSError(28, "Error writing bytes to file. Detail: [errno 28] No space"),
            "Error writing bytes to file: No space",
        ),
        (
            Exception('Error: Os { code: 13, kind: PermissionDenied, message: "Permission denied" }'),
            "Permission denied",
        ),
        (
            OSError("Generic error\n  \x1b[31m↳\x1b[0m Unable to open /a\n   \x1b[31m↳\x1b[0m Denied (os error 13)\n"),
            "Generic error: Unable to open /a: Denied",
        ),
        (Exception("Job aborted\n  File x\nPermissionError: [Errno 13] Denied: '/a'\n\tat org.apache"), "/a: Denied"),
    ],
)
def test_an_error_of_the_system_is_told_in_plain_words(error, message):
    assert as_failure(error).message == message


def test_the_package_has_the_version_of_the_binary(tmp_path):
    ours = run(Site(tmp_path, None), "--version").stdout
    assert ours.replace("-spark", "") == subprocess.check_output([BINARY, "--version"], text=True)


def test_under_spark_submit(tmp_path):
    site = Site(tmp_path, None)
    site.write("a.csv", "PersonID\nP1\n")
    submit = [
        Path(pyspark.__file__).parent / "bin/spark-submit",
        "--master=local[1]",
        "--conf",
        "spark.ui.enabled=false",
    ]
    program = [*submit, ROOT / "spark/stockroom_spark/__main__.py"]
    done = run(site, "import", "Person", "a.csv", "--format=json", program=program)
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.JSONDecoder().raw_decode(done.stdout, done.stdout.index("{"))[0]["Rows_Inserted"] == 1
