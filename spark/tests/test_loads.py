"""Loads give what they give on one machine."""

import gzip
from datetime import datetime

import pytest
from conftest import BINARY, SALES, sales

from stockroom_spark import Failure
from stockroom_spark.loader import share_out


def test_sales_with_rules_a_late_dimension_replay_and_undo(shop):
    shop.prepare("rule", "add", "fact_sales", "Huge", "--when", "Quantity > 1000")
    shop.prepare("rule", "add", "fact_sales", "Free", "--when", "Unit_Price = 0", "--action", "warn")
    shop.write(
        "in/a.csv", SALES + "1,1,00730,2025-01-01,3,19.99\n2,,X,2025-01-01,0,1\n3,9,730,2025-01-02 10:30,1,0.1\n"
    )
    shop.write("in/b.csv", SALES + '1,007,A,2025-01-02,"1,200",1.5\n1,2,B,2025-01-02 08:00:00.25,2,(12.50)\n')
    swapped = "Unit_Price,Quantity,Sales_Date,Product_ID,Customer_ID,Transaction_ID\n"
    shop.write("in/c.csv", swapped + "0,1,2025-01-01,C,1,4\n2,2000,2025-01-01,D,9,5\n2,1,2025-01-01,E,8,6\n2,x,,,,7\n")
    files = ["in/a.csv", "in/b.csv", "in/c.csv"]

    def assert_equal(rows, held):
        assert shop.assert_equal_rows("fact_sales") == rows
        assert shop.assert_equal_held_rows() == held
        shop.assert_equal_rows("dq_failures", but=["Logged_Timestamp", "Batch_ID"])

    one, lake = shop.both("load-sales", *files, "--on-error", "reject", "--decimal=point", "--max-rejected", "70%")
    for key in ("Message", "Options", "Source_Files", "Warnings", "Notes"):
        assert lake[key] == one[key]
    assert len({row["_file"] for row in shop.table("fact_sales")}) > 1
    assert shop.table("fact_sales")[0]["Sales_Date"] == datetime(2025, 1, 1)
    assert_equal(3, 6)

    shop.prepare("import", "dim_customer", shop.write("late.csv", "Customer_ID,Customer_Segment\n9,Late\n"))
    one_replay, replay = shop.both("replay")
    assert_equal(4, 5)
    story, one_story = shop.lake("audit", 1), shop.one("audit", one["Audit_ID"])
    assert list(story) == list(one_story)
    assert story["Rows_Still_Held"] == 5
    assert story["Later_Batches"] == [it | {"Audit_ID": 2} for it in one_story["Later_Batches"]]

    with pytest.raises(Failure, match="batch 2 released rows that it held. Undo batch 2 first"):
        shop.lake("undo", 1)
    for ours, theirs, rows, held in [(replay, one_replay, 3, 6), (lake, one, 0, 0)]:
        undone, expected = shop.lake("undo", ours["Batch_ID"]), shop.one("undo", theirs["Audit_ID"])
        assert undone["Message"].partition(":")[2] == expected["Message"].partition(":")[2]
        assert undone["Rows_Deleted"] == expected["Rows_Deleted"]
        assert_equal(rows, held)
    with pytest.raises(Failure, match="batch 5 has already undone it"):
        shop.lake("undo", 1)

    shop.both("load-sales", *files, "--on-error", "reject", "--decimal=point")
    assert_equal(4, 5)


def test_members_with_repeated_ids_a_rule_replay_and_undo(site):
    def members(*rows):
        member = "<Member><MemberID>{}</MemberID><DateOfBirth>1990-03-04</DateOfBirth><City>{}</City></Member>"
        return f"<Members>{''.join(member.format(*row) for row in rows)}</Members>"

    site.define("CREATE TABLE cities (name TEXT); INSERT INTO cities VALUES ('Oslo')")
    site.prepare("rule", "add", "members", "Unknown city", "--when", "address_city NOT IN (SELECT name FROM cities)")
    site.write("a.xml", members((1, "Oslo"), (2, "Rome")))
    site.write("b.xml", members((1, "Oslo"), (3, "Rome")))
    _, lake = site.both("ingest-xml", "a.xml", "b.xml")
    assert {row["ingestion_timestamp"] for row in site.table("members")} == {datetime.fromisoformat(lake["Start_Time"])}
    site.define("INSERT INTO cities VALUES ('Rome')")
    site.both("replay", "--held-id", "2")
    one, lake = site.both("replay", "--reason", "city")
    assert site.assert_equal_rows("members", but=["ingestion_timestamp"]) == 4
    site.one("undo", one["Audit_ID"])
    site.lake("undo", lake["Audit_ID"])
    assert site.assert_equal_rows("members", but=["ingestion_timestamp"]) == 3


def test_a_wrong_value_fails_the_batch_with_its_place(shop):
    for number in range(30):
        shop.write(f"in/{number:02}.csv", sales(number * 10, 2) + ("9,1,P,2025-01-01,many,1\n" if number == 23 else ""))
    with pytest.raises(Failure) as one:
        shop.one("load-sales", "in/23.csv")
    with pytest.raises(Failure) as lake:
        shop.lake("load-sales", "in/*.csv")
    assert lake.value.message.startswith("in/23.csv, line 4, column Quantity")
    assert lake.value.args == one.value.args
    assert [(row["Status"], row["Message"]) for row in shop.table("audit_log")] == [("FAILED", one.value.message)]
    assert shop.table("fact_sales") == []
    assert not list((shop.folder / "lake/fact_sales").rglob("stockroom-*"))


def test_no_task_begins_after_an_earlier_one_has_failed(shop, monkeypatch):
    monkeypatch.setattr("stockroom_spark.loader._MOST_FILES_IN_A_SHARE", 1)
    for number in range(12):
        shop.write(f"in/{number:02}.csv", SALES + f"{number},1,P,2025-01-01,{'many' if number else 1},1\n")
    spy = shop.folder / shop.write("spy", f'#!/bin/sh\necho "$@" >> {shop.folder}/calls\nexec {BINARY} "$@"\n')
    spy.chmod(0o755)
    with pytest.raises(Failure, match="in/01.csv, line 2"):
        shop.lake("load-sales", "in", "--binary", spy)
    assert 2 <= (shop.folder / "calls").read_text().count(".csv") <= 3


def test_the_limit_on_held_rows_covers_all_shares(shop):
    files = [shop.write("a.csv", sales(0, 4) + "8,9,P,2025-01-01,1,1\n"), shop.write("b.csv", sales(10, 5, customer=9))]
    with pytest.raises(Failure, match=r"6 of 10 rows read would be held, and --max-rejected allows 5: Unknown Cus"):
        shop.lake("load-sales", *files, "--max-rejected", "5")
    assert shop.table("fact_sales") == []
    shop.both("load-sales", *files, "--max-rejected", "60%")


def test_no_file_loads_twice(shop):
    shop.write("a.csv", sales(0, 3))
    shop.write("b.csv", sales(10, 3))
    (shop.folder / "copy.gz").write_bytes(gzip.compress(sales(0, 3).encode()))
    _, lake = shop.both("load-sales", "a.csv", "b.csv", "copy.gz")
    assert [file["already_loaded_by"] for file in lake["Source_Files"]] == [None, None, 1]
    _, lake = shop.both("load-sales", "b.csv", shop.write("c.csv", sales(20, 3)))
    assert lake["Message"] == "read 3 rows: 3 inserted; already loaded: b.csv (batch 1)"
    one, lake = shop.both("load-sales", "b.csv", "copy.gz", "--null", "-NA-")
    assert [lake[key] for key in ("Message", "Notes", "Source_Files")] == [one["Message"], one["Notes"], []]
    assert lake["Notes"] == ["2 files are skipped as before. --force loads them again"]
    one, lake = shop.both("load-sales", "a.csv", "--force")
    shop.one("undo", one["Audit_ID"])
    shop.lake("undo", lake["Audit_ID"])
    shop.both("load-sales", "a.csv")
    assert shop.assert_equal_rows("fact_sales") == 9


def test_a_corrected_file_releases_its_rows(shop):
    shop.both("load-sales", shop.write("a.csv", SALES + "1,1,P,2025-01-01,0,1\n2,1,Q,2025-01-01,0,1\n"))
    shop.lake("rejects", "-o", "fix.csv")
    fix = (shop.folder / "fix.csv").read_text()
    shop.write(
        "fix.csv", fix.replace("1,P,2025-01-01,0", "1,P,2025-01-01,5").replace("1,Q,2025-01-01,0", "9,Q,2025-01-01,6")
    )
    shop.both("load-sales", shop.write("b.csv", sales(10, 9, customer=8)), "fix.csv", "--map", "Quantity=Quantity")
    assert shop.assert_equal_held_rows() == 10
    shop.define("INSERT INTO dim_customer VALUES (9, 'Late', NULL)")
    shop.both("replay")
    assert shop.assert_equal_rows("fact_sales") == 2
    with pytest.raises(Failure, match="Undo batch 3 first"):
        shop.lake("undo", 2)


def test_a_key_that_an_earlier_row_has_makes_a_wrong_row(site):
    site.define("CREATE TABLE t (id PRIMARY KEY, code TEXT COLLATE NOCASE UNIQUE, day DATE)")
    a = site.write("a.csv", "id,code,day\n1,AB,2025-01-01\n007,,\n2,,\n")
    b = site.write("b.csv", "id,code,day\n7,,2025-01-01\n1,X,\n3,ab,\n")
    with pytest.raises(Failure) as one:
        site.one("import", "t", a, b)
    with pytest.raises(Failure, match="b.csv, line 3") as lake:
        site.lake("import", "t", a, b)
    assert lake.value.args == one.value.args
    site.both("import", "t", a, b, "--on-error=reject")
    site.both("replay")
    assert (site.assert_equal_rows("t"), site.assert_equal_held_rows()) == (4, 2)

    one, lake = site.both("import", "t", b, a, "--replace", "--on-error=reject")
    assert (lake["Options"], lake["Warnings"]) == (one["Options"], one["Warnings"])
    assert site.assert_equal_rows("t") == 5


def test_replace(site):
    site.define('CREATE TABLE parts (code TEXT, "On Sale" BOOLEAN, price DECIMAL, since DATE)')
    header = "code,On Sale,price,since\n"
    a, b = (
        site.write("a.csv", header + "AB,yes,1.5,2025-01-01\nC,no,x,\n"),
        site.write("b.csv", header + "D,,2,\nE,,,\n"),
    )
    clash = site.write("clash.csv", header + "ab,no,1.5,2025-01-01\nF,no,,\n")
    site.both("import", "PARTS", a, b, "--on-error=reject")
    with pytest.raises(Failure, match="matches no record, so --replace would delete 3 rows"):
        site.lake("import", "parts", site.write("a.xml", "<a><b>1</b></a>"), "--row-tag=c", "--replace")
    site.lake("rejects", "-o", "fix.csv")
    assert "corrects held rows of parts" in site.both_fail("import", "parts", b, "fix.csv", "--replace")
    assert site.assert_equal_rows("parts") == 3

    one, lake = site.both("import", "parts", clash, "--replace")
    assert lake["Warnings"] == one["Warnings"] == ["--replace gave up 1 held row of parts"]
    with pytest.raises(Failure, match="did more than append"):
        site.lake("undo", lake["Audit_ID"])
    site.both("import", "parts", b)
    assert (site.assert_equal_rows("parts"), site.assert_equal_held_rows()) == (4, 0)

    site.define("ALTER TABLE parts ADD COLUMN colour TEXT")
    with pytest.raises(Failure, match="other columns in the warehouse than in the lake: colour"):
        site.lake("import", "parts", a)


def test_a_value_that_the_lake_cannot_hold_exactly_fails(shop):
    with pytest.raises(Failure, match="a.csv: .*Sales_Date"):
        shop.lake("load-sales", shop.write("a.csv", SALES + "1,1,P,2025-01-01 10:00:00.123456789,1,1\n"))


@pytest.mark.parametrize(
    ("sql", "words", "named"),
    [
        ("", "import t a.csv --upsert", "--upsert"),
        ("", "import t a.csv --create", "--create"),
        ("", "load-sales a.csv --min-rows many", "--min-rows"),
        ("", "load-sales a.csv --max-rejected 101%", "--max-rejected"),
        ("", "replay --max-rejected many", "--max-rejected"),
        ("", "import a.csv a.csv", "a table and then files"),
        ("", "load-sales a.csv --on-new-column add", "--on-new-column add"),
        ("", "load-sales a.csv --decimal dot", "--decimal"),
        ("", "load-sales -", "standard input"),
        ("", "import dim_customer a.csv", "dim_customer"),
        ("CREATE TABLE t (a INTEGER PRIMARY KEY AUTOINCREMENT)", "import t a.csv", "AUTOINCREMENT"),
        ("CREATE TABLE t (a PRIMARY KEY, b REFERENCES t)", "import t a.csv", "foreign key"),
        ("CREATE TABLE t (a); CREATE UNIQUE INDEX odd ON t (lower(a))", "import t a.csv", "odd"),
        ("CREATE TABLE t (a); CREATE TRIGGER echo AFTER INSERT ON t BEGIN SELECT 1; END", "import t a.csv", "echo"),
    ],
)
def test_what_cannot_work_on_a_share_is_refused_by_name(site, sql, words, named):
    site.write("a.csv", "a\n1\n")
    if sql:
        site.define(sql)
    with pytest.raises(Failure, match=named) as refused:
        site.lake(*words.split())
    assert refused.value.status == 2


def test_a_rule_that_reads_the_lake_is_refused(site):
    site.define("CREATE VIEW sold AS SELECT Transaction_ID FROM fact_sales")
    site.prepare("rule", "add", "fact_sales", "Seen", "--when", "Transaction_ID IN (SELECT * FROM sold) -- before")
    with pytest.raises(Failure, match='the rule "Seen" .* reads fact_sales'):
        site.lake("load-sales", site.write("a.csv", sales(0, 1)))


def test_small_files_share_a_task_and_large_ones_do_not():
    assert share_out([10] * 4, cores=2) == [range(2), range(2, 4)]
    assert share_out([1 << 30, 1, 1, 1 << 30], cores=1) == [range(1), range(1, 3), range(3, 4)]
    assert [len(run) for run in share_out([0] * 450, cores=2)] == [200, 200, 50]
