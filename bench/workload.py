#!/usr/bin/env python3
"""Write the benchmark's input files: workload.py DIR ROWS [SEED]. The same seed gives the same bytes."""

import sys
from pathlib import Path

import numpy as np
import polars as pl

from sizes import BRANCHES, CUSTOMERS, DAY_ROWS, DAYS

FIRST_DAY = np.datetime64("2016-01-01")


def sales(out: Path, rows: int, rng: np.random.Generator) -> None:
    """The two dimensions, and sales on all of their days."""
    days = FIRST_DAY + np.arange(DAYS)
    pl.DataFrame({"Date_Value": days, "Region_ID": rng.integers(1, 9, DAYS)}).write_csv(out / "dim_date.csv")
    pl.DataFrame(
        {
            "Customer_ID": np.arange(1, CUSTOMERS + 1),
            "Customer_Segment": rng.choice(["Retail", "Wholesale", "Online"], CUSTOMERS),
        }
    ).write_csv(out / "dim_customer.csv")
    transactions(out / "sales.csv", range(1, rows + 1), range(DAYS), rng)


def transactions(file: Path, ids: range, day_numbers: range, rng: np.random.Generator) -> None:
    """About 1% each: no customer, a quantity below 1, a customer that the dimension lacks."""
    rows, days = len(ids), FIRST_DAY + np.arange(day_numbers.start, day_numbers.stop)
    frame = pl.DataFrame(
        {
            "Transaction_ID": np.arange(ids.start, ids.stop),
            "Customer_ID": rng.integers(1, int(CUSTOMERS * 1.01), rows),
            "Product_ID": rng.integers(1, 20_000, rows),
            "Sales_Date": rng.choice(days, rows),
            "Quantity": np.where(rng.random(rows) < 0.01, rng.integers(-3, 1, rows), rng.integers(1, 40, rows)),
            "Unit_Price": rng.integers(49, 50_000, rows) / 100,
        }
    )
    known = pl.Series(rng.random(rows) >= 0.01)
    frame.with_columns(pl.when(known).then("Customer_ID")).write_csv(file, float_precision=2)


def rings(out: Path, rows: int, rng: np.random.Generator) -> None:
    """Customers scattered around their branch, in no order, with 1.5 usage rows each."""
    ids = np.char.mod("%05d", np.arange(1, BRANCHES + 1))
    lat, lon = rng.uniform(26, 48, BRANCHES), rng.uniform(-123, -70, BRANCHES)
    lost = rng.random(BRANCHES) < 0.01
    pl.DataFrame(
        {
            "HGN_BR_ID": ids,
            "BR_TYP": rng.choice(list("RRRRUITCX"), BRANCHES),
            "BR_OPN_FLG": np.where(rng.random(BRANCHES) < 0.97, "Y", "N"),
            "LATITUDE_UPDT": np.where(lost, 0, lat),
            "LONGITUDE_UPDT": np.where(lost, 0, lon),
            "METRO_COMMUNITY_CDE": rng.choice(list("MCS"), BRANCHES),
            "BRICK_AND_MORTOR_NM": np.char.add("Branch ", ids),
            "CITY": np.char.add("City ", ids),
            "ST": rng.choice(["PA", "NY", "TX", "CA"], BRANCHES),
        }
    ).write_csv(out / "branches.csv", float_precision=6)
    home = rng.integers(0, BRANCHES, rows)
    people = "C" + pl.Series(rng.permutation(rows)).cast(pl.String).str.zfill(9)
    pl.DataFrame(
        {
            "LP_ID": people,
            "PRTY_BR": ids[home],
            "OPN_ACCT_FLG": np.where(rng.random(rows) < 0.9, "Y", "N"),
            "NBR_OF_MOS_OPN": rng.integers(0, 60, rows),
            "OPN_ACCT_CNT": rng.integers(0, 12, rows),
            "MOST_USED_BR": ids[home],
            "geomatchcode": np.where(rng.random(rows) < 0.02, "0", "1"),
            "custlat": lat[home] + rng.laplace(0, 0.05, rows),
            "custlong": lon[home] + rng.laplace(0, 0.06, rows),
        }
    ).write_csv(out / "customers.csv", float_precision=6)
    uses = rows * 3 // 2
    who = rng.integers(0, rows, uses)
    pl.DataFrame(
        {
            "LP_ID": people.gather(who),
            "BR_ID": ids[np.where(rng.random(uses) < 0.9, home[who], rng.integers(0, BRANCHES, uses))],
            "branch_used_days_3mo": rng.integers(0, 30, uses),
            "branch_used_days_prev": rng.integers(0, 30, uses),
            "branch_trans_amount_3mo": rng.integers(0, 900_000, uses) / 100,
        }
    ).write_csv(out / "usage.csv", float_precision=2)


def members(out: Path, rows: int, rng: np.random.Generator) -> None:
    born = np.datetime64("1940-01-01") + rng.integers(0, 24_000, rows)
    fees, zips = rng.integers(1_000, 30_000, rows), rng.integers(501, 99_950, rows)
    with open(out / "members.xml", "w") as xml:
        xml.write('<?xml version="1.0" encoding="UTF-8"?>\n<Members>\n')
        for i, (day, fee, code) in enumerate(zip(born.astype(str), fees.tolist(), zips.tolist(), strict=True), 1):
            xml.write(
                f"  <Member>\n    <MemberID>{i}</MemberID>\n    <FirstName>First{i % 997}</FirstName>\n"
                f"    <LastName>Last{i % 9973}</LastName>\n    <DateOfBirth>{day}</DateOfBirth>\n"
                f"    <MembershipType>{('Gold', 'Silver', 'Basic')[i % 3]}</MembershipType>\n"
                f"    <SubscriptionFee>{fee / 100:.2f}</SubscriptionFee>\n    <Address>\n"
                f"      <Street>{i % 900 + 1} Mill &amp; Main St</Street>\n      <City>City{i % 311}</City>\n"
                f"      <State>PA</State>\n      <ZipCode>{code:05d}</ZipCode>\n    </Address>\n  </Member>\n"
            )
        xml.write("</Members>\n")


def write(out: Path, rows: int, seed: int = 1) -> None:
    """`rows` sales, 40% as many ring customers, 10% as many members, and one more day of sales."""
    out.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(seed)
    sales(out, rows, rng)
    rings(out, rows * 2 // 5, rng)
    members(out, rows // 10, rng)
    transactions(out / "day.csv", range(rows + 1, rows + 1 + DAY_ROWS), range(DAYS - 1, DAYS), rng)


if __name__ == "__main__":
    write(Path(sys.argv[1]), *map(int, sys.argv[2:4]))
