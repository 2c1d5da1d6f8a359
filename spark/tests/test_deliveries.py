"""Guards and folders, which are about all of a load's files together."""

import pytest
from conftest import sales, without_ids

from stockroom_spark import Failure


def test_min_rows_counts_all_shares_against_the_loads_that_stand(shop):
    def night(number, rows):
        return [shop.write(f"{number}{half}.csv", sales(number * 100 + half * 50, rows // 2)) for half in range(2)]

    assert "at least 11 rows, and the batch read 10" in shop.both_fail("load-sales", *night(1, 10), "--min-rows=11")
    one, lake = shop.both("load-sales", *night(1, 10), "--min-rows=10")
    assert lake["Options"] == one["Options"]
    one, lake = shop.both("load-sales", *night(2, 80))
    shop.one("undo", one["Audit_ID"])
    shop.lake("undo", lake["Audit_ID"])

    guarded = ["--mapping", shop.write("sales.toml", 'min_rows = "80%"\nrequire_new = true\n')]
    assert "80% of the last load of fact_sales (10)" in shop.both_fail("load-sales", *night(3, 6), *guarded)
    shop.both("load-sales", *night(3, 8), *guarded)
    assert shop.assert_equal_rows("fact_sales") == 18
    assert shop.statuses() == ["FAILED", "COMPLETED", "COMPLETED", "COMPLETED", "FAILED", "COMPLETED"]


def test_require_new_wants_one_new_file_in_any_share(site):
    site.define("CREATE TABLE t (a INTEGER)")
    a, b, c = (site.write(f"{it}.csv", f"a\n{ord(it)}\n") for it in "abc")
    guarded = ["--mapping", site.write("t.toml", "require_new = true\n")]
    site.both("import", "t", a)
    site.both("import", "t", a, b, *guarded)
    assert "found only what was loaded into t before: b.csv" in site.both_fail("import", "t", a, b, *guarded)

    # What is replaced counts as loaded before, and what is undone does not.
    one, lake = site.both("import", "t", b, "--replace")
    assert list(map(without_ids, lake["Notes"])) == list(map(without_ids, one["Notes"])) != []
    assert "a.csv (batch 1)" in site.both_fail("import", "t", a, b, "--replace", "--require-new")
    one, lake = site.both("import", "t", c)
    site.one("undo", one["Audit_ID"])
    site.lake("undo", lake["Audit_ID"])
    site.both("import", "t", a, c, "--replace", "--require-new")
    assert site.assert_equal_rows("t") == 2


def test_a_folder_gives_its_data_files_with_their_partitions(site):
    site.define("CREATE TABLE t (day DATE, shop TEXT, sold INTEGER)")
    for folder in ["day=2025-01-01/shop=007", "day=2025-01-01/shop=a%2Fb", "day=2025-01-02/shop=007"]:
        site.write(f"in box/{folder}/part-0.csv", "sold\n1\nmany\n")
    for name in ["README.md", "_SUCCESS", "_day=1/part-0.csv"]:
        site.write(f"in box/{name}", "sold\n5\n")
    one, lake = site.both("import", "t", "in box", "--on-error=reject")
    for key in ("Message", "Source_Files", "Notes", "Warnings"):
        assert lake[key] == one[key] != []
    assert (site.assert_equal_rows("t"), site.assert_equal_held_rows()) == (3, 3)
    assert site.table("t")[1]["shop"] == "a/b"

    site.write("in box/day=2025-01-03/shop=007/part-0.csv", "sold\n1\nmany\n")
    assert site.lake("import", "t", "in box/day=*", "--on-error=reject")["Rows_Inserted"] == 1

    site.write("empty/README", "")
    assert "the folder has no data files" in site.both_fail("import", "t", "empty")
    assert "belongs to a Delta table" in site.both_fail("import", "t", "lake/t")
    site.write("broken/day=2025-01-04/late/a.csv", "sold\n1\n")
    with pytest.raises(Failure, match="late/a.csv: a plain folder .* does not work on Spark") as refused:
        site.lake("import", "t", "broken")
    assert refused.value.status == 2
