"""`export` is the way back to one machine."""

import pytest
from conftest import sales

from stockroom_spark import Failure


def test_one_machine_imports_the_live_rows_in_load_order(shop):
    shop.both("load-sales", shop.write("a.csv", sales(900, 40)), shop.write("b.csv", sales(1, 40, "007")))
    undone = shop.lake("load-sales", shop.write("c.csv", sales(100, 5)))
    shop.both("load-sales", shop.write("d.csv", sales(500, 40, 2)))
    shop.lake("undo", undone["Audit_ID"])

    # Otherwise Spark would put so few rows in one file.
    shop.spark.conf.set("spark.sql.adaptive.enabled", "false")
    try:
        result = shop.lake("export", "FACT_sales", "out/sales")
    finally:
        shop.spark.conf.unset("spark.sql.adaptive.enabled")
    assert result == {"table": "fact_sales", "folder": "out/sales", "rows": 120, "files": 2}
    assert sorted(it.name for it in shop.folder.glob("out/**/*")) == [
        "part-000000.parquet",
        "part-000001.parquet",
        "sales",
    ]

    assert shop.one("import", "fact_sales", "out/sales", db="warehouse.db")["Warnings"] == []
    back, expected = (shop.one("query", "SELECT * FROM fact_sales", db=db) for db in ("warehouse.db", "one.db"))
    assert [row | {"_audit_id": 0} for row in back] == [row | {"_audit_id": 0} for row in expected]


def test_an_empty_table_has_a_file_and_a_wrong_folder_is_left_alone(shop):
    shop.lake("undo", shop.lake("load-sales", shop.write("a.csv", sales(1, 2)))["Audit_ID"])
    assert shop.lake("export", "fact_sales", "out")["rows"] == 0
    assert shop.one("import", "fact_sales", "out")["Rows_Read"] == 0
    for table, folder, error in [
        ("fact_sales", "out", "not an empty folder"),
        ("fact_sales", "a.csv", "not an empty folder"),
        ("fact_sales", "a.csv/out", "^a.csv/out: Not a directory$"),
        ("fact_sales", "a.csv/deep/out", "^a.csv/deep/out: Not a directory$"),
        ("fact_sales", "lake/copy", "is in the lake"),
        ("members", "new", "no table members. It has fact_sales"),
    ]:
        with pytest.raises(Failure, match=error):
            shop.lake("export", table, folder)
    assert [it.name for it in (shop.folder / "out").iterdir()] == ["part-000000.parquet"]
