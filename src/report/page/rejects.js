// Rejects by reason.

function showRejects({ reasons, held }, batches) {
  if (reasons.length === 0) {
    const hadAny = batches.some((batch) => batch.rejected + batch.unmatched > 0);
    const why = "No row is held now. The earlier failures were pruned, or the rows only lacked a match.";
    byId("reject-note").textContent = hadAny ? why : "No rejected row is on record.";
    return;
  }
  byId("reject-note").textContent = [
    `${counted(held, "row is", "rows are")} held now. A row counts under each of its reasons.`,
    "Failures are all that are on record, which leaves out rows that only lacked a match.",
    reasons.some((row) => row.held === null) && "Those of rings are added up over its runs, and are listed in its tables, not held.",
  ].filter(Boolean).join(" ");
  const size = (row) => Math.max(row.failures, row.held);
  const columns = [
    { title: "Table", wideOnly: true, value: (row) => row.table || null },
    { title: "Reason", value: (row) => row.reason, narrowDetail: (row) => [row.table] },
    { title: "Size", wideOnly: true, value: (row) => String(size(row)), show: (row) => meter(size(row), size(reasons[0]), "lost") },
    { title: "Failures", isNumber: true, value: (row) => row.failures },
    { title: "Still held", isNumber: true, value: (row) => row.held },
  ];
  new PagedTable(byId("reject-table"), columns, { pageSize: 15 }).show(reasons);
}

if (data.batches.total > 0) showRejects(data.rejects, data.batches.latest);
else byId("reject-section").hidden = true;
