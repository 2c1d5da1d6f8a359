"""What is decided of a load as a whole: its guards, its limit on held rows and its message. The binary does that."""

import json
import sqlite3
import uuid
from collections.abc import Sequence

from .audit_log import COMPLETED, COUNTS, Entry, Report
from .binary import Binary
from .context import Context
from .scratch import editing, set_next_id
from .share import Source, record_sources
from .wording import count


def conclude(
    context: Context, report: Report, flags: Sequence[str], sources: Sequence[Source] = (), past: Sequence[Entry] = ()
) -> None:
    """Fails the batch, or adds to its totals. `sources` are the files that gave it rows, and `past` is the audit."""
    books = Binary(context.warehouse.program, context.folder / f"{uuid.uuid4().hex}.db")
    books.run("init", "--quiet")
    table = report["Table_Name"] or "no table"
    with editing(books.db) as db:
        _tell_past(db, table, sources, past)
    totals = books.db.with_suffix(".json")
    rows = [report[name] for name in COUNTS[:-1]]
    totals.write_text(json.dumps({"rows": rows, "files": report["Source_Files"], "summary": report["Summary"]}))
    verdict = books.json("import", *flags, f"--share-totals={totals}", "--", table)
    report["Message"] = verdict["Message"]
    report["Notes"] += verdict["Notes"]
    report["Warnings"] += verdict["Warnings"]
    if limit := verdict["Options"].get("max_rejected"):
        report["Options"]["max_rejected"] = limit


def _tell_past(db: sqlite3.Connection, table: str, sources: Sequence[Source], past: Sequence[Entry]) -> None:
    """Writes the table's loads into empty books, and then the files of the batch that comes next."""
    db.execute("DELETE FROM audit_log")
    hashes = {source.hash for source in sources}
    for entry in past:
        report, effects = entry.report, entry.effects
        if effects.undid is not None:
            db.execute("INSERT INTO _stockroom_undo VALUES (?, NULL, ?)", [effects.undid, entry.id])
        if entry.table != table or not effects.sources:
            continue
        db.execute(
            """INSERT INTO audit_log
                   (Audit_ID, Batch_ID, Procedure_Name, Start_Time, Status, Rows_Read, Rows_Skipped, Table_Name, Options)
               VALUES (:Audit_ID, :Batch_ID, :Procedure_Name, :Start_Time, :Status, :Rows_Read, :Rows_Skipped,
                       :Table_Name, :Options)""",
            report | {"Options": json.dumps(report["Options"])},
        )
        db.execute("INSERT OR REPLACE INTO _stockroom_kinds (audit_id, kind) VALUES (?, 'load')", [entry.id])
        db.executemany(
            "INSERT INTO _stockroom_sequels VALUES (?, ?, ?, ?)",
            ([holder, entry.id, deed, rows] for holder, deed, rows in effects.touched),
        )
        record_sources(db, table, (Source(**it) for it in effects.sources if it["hash"] in hashes))
    # A batch with a higher id may have committed first, and belongs to the past too.
    own = 1 + max((entry.id for entry in past), default=0)
    set_next_id(db, "audit_log", own)
    record_sources(db, table, (source._replace(batch=own) for source in sources))


def count_files_skipped_before(report: Report, past: Sequence[Entry]) -> None:
    """An inbox that is never emptied would fill the audit, so that names a skipped file only the first time."""
    earlier = (it.report for it in past if it.status == COMPLETED and it.table == report["Table_Name"])
    named = {tuple(file.values()) for it in earlier for file in it["Source_Files"] if file["already_loaded_by"]}
    again = [file["name"] for file in report["Source_Files"] if tuple(file.values()) in named]
    if not again:
        return
    report["Source_Files"] = [file for file in report["Source_Files"] if tuple(file.values()) not in named]
    report["Summary"].append({"section": "Files", "label": "skipped as before", "count": len(again)})
    if len(again) > 1:
        names = set(again)
        report["Notes"] = [it for it in report["Notes"] if it.rpartition(" is skipped, since batch ")[0] not in names]
        report["Notes"].append(f"{count(len(again), 'file')} are skipped as before. --force loads them again")
