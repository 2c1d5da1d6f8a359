"""Rings on Spark are those of one machine, to the last bit."""

import re
import subprocess

import pytest
import ring_data
from conftest import BINARY, without_ids
from ring_data import CUSTOMER
from test_s3 import bucket  # noqa: F401

from stockroom_spark import Failure

TABLES = ["tambr_rings", "bad_latlong_branch", "bad_latlong_cust"]
DAY = "--as-of=2025-03-31"
OPTIONS = [
    ["--percentile=7,33.3,50,100", "--earth-radius=3956", "--max-months=12", "--branch-types=r,X"],
    ["--percentile-method=sas", "--distance=sas", "--percentile=25,50", "--bounds=world", "--exclude-branch="],
    ["--percentile-method=linear", "--distance=wgs84", "--max-miles=30", "--min-customers=40"],
    ["--weight=balance", "--percentile=10,80,100", "--min-customers=3"],
]
HULLS = ["--shape=hull", "--percentile=20,80,100", "--min-customers=3"]
REFUSED = [["--details", "d.csv"], ["--overlaps", "o.csv"]]


@pytest.fixture
def bank(site):
    site.prepare("import", "stg_branches", site.write("branches.csv", ring_data.BRANCHES))
    return site


def load(site, table, *texts, flags=()):
    number = len(list(site.folder.glob("*.csv")))
    files = [site.write(f"{number}-{at}.csv", text) for at, text in enumerate(texts)]
    return site.both("import", table, *files, *flags)


def customer(id, north=40.3, months=5):
    return f"{id},00101,00101,Y,{months},1,1,{north},-75.1\n"


def assert_equal_rings(site, *flags, shares=3):
    one, lake = site.one("rings", *flags), site.lake("rings", *flags, f"--shares={shares}")
    for key in one.keys() - {"Audit_ID", "Batch_ID", "Start_Time", "End_Time", "Warnings"}:
        assert lake[key] == one[key], key
    assert [without_ids(it) for it in lake["Warnings"]] == [without_ids(it) for it in one["Warnings"]]
    for table in TABLES:
        expected = site.one("query", f"SELECT * FROM {table}")
        columns = [name for name in (expected or [{}])[0] if name != "_audit_id"]
        found = [row | {"as_of": str(row["as_of"])} for row in site.table(table)]
        ours, theirs = (sorted(repr([row[name] for name in columns]) for row in it) for it in (found, expected))
        assert ours == theirs, table
    return lake


def test_every_option_gives_the_rings_of_one_machine(bank):
    bank.define("ALTER TABLE stg_customers ADD COLUMN balance REAL")
    load(bank, "stg_customers", *(ring_data.customers(seed) for seed in (1, 2, 3)))
    load(bank, "stg_geocodes", ring_data.geocodes(4), ring_data.geocodes(5))
    load(bank, "stg_branch_usage", ring_data.usage(6), ring_data.usage(7))

    report = assert_equal_rings(bank, DAY)
    assert {"repeated id", "bad match code", "not the customer's top"} < {it["label"] for it in report["Summary"]}
    assert sum(row["priority_ring"] > 0 for row in bank.table("tambr_rings")) >= 2
    for shares, flags in enumerate(OPTIONS, 1):
        assert_equal_rings(bank, DAY, *flags, shares=shares)
        # Each option matters on these rows, so a run that dropped one would have differed.
        for flag in flags:
            assert trial(bank, flags) != trial(bank, [it for it in flags if it != flag]), flag

    one = bank.one("rings", DAY, *HULLS, "-o", "one.geojson")
    assert bank.lake("rings", DAY, *HULLS, "-o", "lake.geojson", "--shares=3")["Notes"] == one["Notes"]
    hulls = (bank.folder / "lake.geojson").read_text()
    assert hulls == (bank.folder / "one.geojson").read_text()
    assert hulls.count('"Polygon"') >= 12


def trial(site, flags):
    site.one("rings", "--as-of=2000-01-01", *flags, "-o", "trial.json")
    rings = (site.folder / "trial.json").read_text()
    site.one("undo", site.one("audit")[0]["Audit_ID"])
    return re.sub(r'"(percentile_method|distance)": ?"\w+"', "", rings)


def test_no_option_of_the_binary_is_left_untried():
    help = subprocess.run([BINARY, "rings", "--help"], capture_output=True, text=True, check=True).stdout
    tried = {flag.partition("=")[0] for flags in [[DAY], *OPTIONS, HULLS, *REFUSED] for flag in flags}
    no_part_in_a_ring = {
        "--output",
        "--verbatim",
        "--no-undo",
        "--dry-run",
        "--help",
        "--db",
        "--format",
        "--wait",
        "--quiet",
    }
    assert set(re.findall(r"(?m)^  (?:-\w,|   ) (--[a-z-]+)", help)) - tried == no_part_in_a_ring


def test_what_cannot_work_is_named_and_starts_no_batch(bank):
    for flags in [*REFUSED, ["--percentile", "101"], ["--shares", "0"], ["--distance", "far"], ["--shape", "hull"]]:
        with pytest.raises(Failure, match=flags[0]) as caught:
            bank.lake("rings", *flags)
        assert caught.value.status == 2
    assert bank.statuses() == []


def test_a_run_replaces_only_its_date_and_percentiles_and_writes_its_file(bank):
    rows = [customer(f"C{n}", 40.1 + n / 100) for n in range(1, 101)]
    load(bank, "stg_customers", CUSTOMER + "".join(rows) + "lost,00101,00101,Y,5,1,0,,\n")
    first = assert_equal_rings(bank, DAY, "--percentile=7,80")
    assert_equal_rings(bank, "--as-of=2025-04-30", "--no-undo")
    before = bank.statuses()
    dry = assert_equal_rings(bank, DAY, "--dry-run", "--shape=hull", "-o", "never.geojson")
    assert (dry["Rows_Deleted"], bank.statuses()) == (4, before)
    assert not (bank.folder / "never.geojson").exists()

    bank.one("rings", DAY, "--max-miles=30", "--verbatim", "-o", "one.csv")
    last = bank.lake("rings", DAY, "--max-miles=30", "--verbatim", "-o", "lake.csv")
    assert (bank.folder / "lake.csv").read_text() == (bank.folder / "one.csv").read_text()
    bank.lake("vacuum", "--older-than=0")
    owners = {(row["percentile"], row["_audit_id"]) for row in bank.table("tambr_rings") if row["as_of"].month == 3}
    assert owners == {(7, first["Audit_ID"]), (80, last["Audit_ID"])}
    assert [len(bank.table(table)) for table in TABLES] == [12, 4, 2]
    with pytest.raises(Failure, match="cannot be undone"):
        bank.lake("undo", last["Audit_ID"])


def test_a_test_is_left_out_only_if_no_share_has_a_value(bank):
    ageless = CUSTOMER + "".join(customer(f"C{n}", months="") for n in range(30))
    load(bank, "stg_customers", ageless)
    assert "any age counts" in assert_equal_rings(bank, DAY)["Warnings"][0]
    load(bank, "stg_customers", ageless + customer("aged"), flags=["--replace"])
    assert_equal_rings(bank, DAY)
    assert sum(row["priority_customers"] for row in bank.table("tambr_rings")) == 1


def test_an_id_in_two_batches_fails_but_a_corrected_row_is_of_its_first(bank):
    load(bank, "stg_customers", CUSTOMER + customer("A") + customer("A", north="far"), flags=["--on-error=reject"])
    for run, name in ((bank.one, "one.csv"), (bank.lake, "lake.csv")):
        run("rejects", "-o", name)
        run("import", "stg_customers", bank.write(name, (bank.folder / name).read_text().replace(",far,", ",41,")))
    assert len(bank.table("stg_customers")) == 2
    assert_equal_rings(bank, DAY)

    rings = bank.table("tambr_rings")
    _, again = load(bank, "stg_customers", CUSTOMER + customer("B") + customer("A"))
    with pytest.raises(Failure, match=f'customer "A" comes from two batches, 1 and {again["Audit_ID"]}'):
        bank.lake("rings", DAY, "-o", "never.csv")
    assert (bank.statuses()[-1], bank.table("tambr_rings")) == ("FAILED", rings)
    assert not list(bank.folder.glob("never*")) + list(bank.folder.glob(".stockroom*"))


def test_a_replayed_row_is_of_the_batch_that_held_it(bank):
    bank.prepare("rule", "add", "stg_customers", "Far north", "--when", "custlat > 41")
    load(bank, "stg_customers", CUSTOMER + customer("A") + customer("A", north=42))
    load(bank, "stg_customers", CUSTOMER + customer("B") + customer("B", north=42))
    bank.prepare("rule", "remove", "stg_customers", "Far north")
    assert bank.both("replay")[1]["Rows_Inserted"] == 2
    assert "stg_customers has rows from batches 1 and 2;" in " ".join(assert_equal_rings(bank, DAY)["Warnings"])


def test_a_lake_on_s3(bucket):  # noqa: F811
    bucket.prepare("import", "stg_branches", bucket.write("branches.csv", ring_data.BRANCHES))
    load(bucket, "stg_customers", CUSTOMER + customer("A") + customer("B", north=41) + "C,00101,,Y,5,1,0,,\n")
    assert assert_equal_rings(bucket, DAY, shares=2)["Rows_Rejected"] == 3


def test_input_that_shares_cannot_read_fails_the_batch(bank):
    assert "stg_customers is empty" in " ".join(assert_equal_rings(bank, DAY)["Warnings"])
    load(bank, "stg_customers", CUSTOMER + customer("A"))
    for weight, error in [("balanse", "which stg_customers lacks"), ("MOST_USED_OLD", "MOST_USED_OLD as text")]:
        with pytest.raises(Failure, match=error):
            bank.lake("rings", "--weight", weight)
    bank.one("import", "stg_geocodes", bank.write("geocodes.csv", ring_data.geocodes(1)), db="warehouse.db")
    with pytest.raises(Failure, match="stg_geocodes has rows in the warehouse"):
        bank.lake("rings")
    assert bank.statuses()[-3:] == ["FAILED"] * 3
