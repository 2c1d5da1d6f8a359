#!/usr/bin/env python3
"""Run SQL in DuckDB as one transaction, and print the rows of its last statement as JSON: duck.py DATABASE SQL."""

import json
import sys

import duckdb

if __name__ == "__main__":
    database, sql = sys.argv[1:]
    db = duckdb.connect(database, config={"autoinstall_known_extensions": False})
    db.execute("SET enable_progress_bar = false; BEGIN")
    rows = db.execute(sql).fetchall()
    db.execute("COMMIT")
    print(json.dumps(rows))
