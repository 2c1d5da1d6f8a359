"""The sizes of the workload that do not scale with its rows."""

CUSTOMERS = 200_000
BRANCHES = 3_000
DAYS = 3_650
DAY_ROWS = 3_000
