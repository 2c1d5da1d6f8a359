"""`person-info` on Spark prints what it prints on one machine."""

import json

import pytest

from stockroom_spark import Failure

PEOPLE = [
    "PersonID,DOB,Gender,Race,LastUpdated\np2,1991-11-02,1,Asian,2025-01-06 09:00:00\nÉ1,,2,asian,\n",
    "PersonID,DOB,Gender,Race,LastUpdated\nP1,0999-03-17,2,White,2025-02-11 14:20:00.125\nP2,,2,ASIAN,\né1,,1,,\n",
]
CONTACTS = ["PersonID,Phone\nP2,555-9\nnobody,555-0\n", "PersonID,Phone\np2,555-1\né1,555-2\n,555-3\n"]
BOTH = ["--include-contact-info", "--include-language"]


def load(site, table, texts):
    site.both("import", table, *(site.write(f"{table}{at}.csv", text) for at, text in enumerate(texts)))


def test_filters_joins_and_order_are_those_of_one_machine(site, capfd):
    load(site, "Person", PEOPLE)
    load(site, "ContactInfo", CONTACTS)
    load(site, "Language", ["PersonID,Spoken\nP2,Korean\np2,English\np1,Welsh\n"])
    for flags, rows in [
        (BOTH, 11),
        (["--person-id", "P2  ", BOTH[0]], 4),
        (["--person-id", "é1", BOTH[0]], 1),
        (["--race", "aSiAn ", "--gender", "2"], 2),
        (["--gender", "-1"], 0),
    ]:
        capfd.readouterr()
        site.lake("person-info", *flags, "--format", "json")
        found = json.loads(capfd.readouterr().out)
        assert (found, len(found)) == (site.one("person-info", *flags), rows)

    site.one("person-info", "-o", "one.csv")
    site.lake("person-info", "-o", "lake.csv")
    assert (site.folder / "lake.csv").read_text() == (site.folder / "one.csv").read_text()


def test_wrong_flags_and_people_in_the_wrong_place_are_named(site):
    for flags in (["--person-id", " "], ["--gender", "x"], ["-o", "warehouse.db"]):
        with pytest.raises(Failure, match=r"--person-id|--gender|is the warehouse") as caught:
            site.lake("person-info", *flags)
        assert caught.value.status == 2
    with pytest.raises(Failure, match="is the warehouse") as caught:
        site.lake("rejects", "-o", "warehouse.db")
    assert caught.value.status == 2
    site.prepare("import", "Person", site.write("people.csv", PEOPLE[0]))
    with pytest.raises(Failure, match="Person has rows in the warehouse"):
        site.lake("person-info")
