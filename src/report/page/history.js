// Batches over time, and rejects by reason.

const OUTCOMES = ["inserted", "updated", "rejected", "unmatched", "skipped"];
const CHARTED_BATCHES = 120;

const capitalized = (word) => word[0].toUpperCase() + word.slice(1).toLowerCase();
const rowsOf = (batch) => OUTCOMES.reduce((sum, outcome) => sum + batch[outcome], 0);

function secondsOf({ start, end }) {
  const instant = (time) => Date.parse(`${time?.replace(" ", "T")}Z`);
  const seconds = (instant(end) - instant(start)) / 1000;
  return Number.isNaN(seconds) ? null : seconds;
}

function batchBar(batch, top) {
  const outcomes = OUTCOMES.filter((outcome) => batch[outcome] > 0);
  const parts = outcomes.map((kind) => element("div", { className: kind, style: `height: ${(100 * batch[kind]) / top}%` }));
  if (batch.status === "FAILED") parts.push(element("span", { className: "failed" }, "✕"));
  const title = [
    `Batch ${batch.id}: ${batch.command} ${batch.table ?? ""}`,
    `${batch.start.slice(0, 19)} UTC, ${batch.status.toLowerCase()}`,
    ...outcomes.map((outcome) => `${whole(batch[outcome])} ${outcome}`),
  ];
  return element("div", { className: "bar", title: title.join("\n") }, ...parts);
}

function showBatchChart(batches) {
  const most = Math.max(1, ...batches.map(rowsOf));
  const step = Math.max(2, 2 * roundBelow(most / 10));
  const top = Math.ceil(most / step) * step;
  byId("batch-axis").append(...[top, top / 2, 0].map((rows) => element("span", {}, whole(rows))));
  byId("batch-bars").append(...batches.map((batch) => batchBar(batch, top)));
  const ends = new Set([batches[0], batches.at(-1)]);
  byId("batch-times").append(...[...ends].map(({ id, start }) => element("span", {}, `Batch ${id}, ${start.slice(0, 16)}`)));
  byId("batch-key").append(
    ...OUTCOMES.map((outcome) => element("span", {}, element("i", { className: outcome }), `Rows ${outcome}`)),
    element("span", {}, element("span", { className: "failed" }, "✕"), " Batch failed"),
  );
}

function showBatches({ latest, total }) {
  byId("batches").hidden = total === 0;
  if (total === 0) return void (byId("batch-note").textContent = "No batch has run yet.");
  const failed = latest.filter((batch) => batch.status === "FAILED").length;
  const charted = total > CHARTED_BATCHES ? `The chart has the last ${CHARTED_BATCHES}. ` : "";
  const which = total > latest.length ? `The latest ${whole(latest.length)} of ` : "";
  byId("batch-note").textContent =
    `${which}${counted(total, "batch", "batches")}; ${failed ? whole(failed) : "none"} failed. ${charted}` +
    "Times are in UTC. Messages may quote a customer's values, so only “stockroom audit ID” shows them.";
  showBatchChart(latest.slice(0, CHARTED_BATCHES).reverse());
  const status = ({ status }) => element("span", { className: status.toLowerCase() }, capitalized(status));
  const count = (key) => ({ title: capitalized(key), isNumber: true, value: (batch) => batch[key] });
  const columns = [
    { ...count("id"), show: (batch) => String(batch.id) },
    { title: "Started", value: (batch) => batch.start.slice(0, 19) },
    { title: "Command", value: (batch) => batch.command },
    { title: "Table", value: (batch) => batch.table },
    { title: "Status", value: (batch) => batch.status, show: status },
    { title: "Seconds", isNumber: true, value: secondsOf, show: (batch) => secondsOf(batch).toFixed(2) },
    ...["read", "inserted", "updated", "rejected", "unmatched", "deleted", "warnings"].map(count),
  ];
  new PagedTable(byId("batch-table"), columns, { pageSize: 10 }).show(latest);
}

function showRejects({ reasons, held }) {
  if (reasons.length === 0) return void (byId("reject-note").textContent = "No load has rejected a row.");
  byId("reject-note").textContent =
    `${counted(held, "row is", "rows are")} held now; “stockroom rejects” lists them. A row counts under each of its ` +
    "reasons. Failures are all that were ever logged, which leaves out rows that only lacked a match.";
  const size = (row) => Math.max(row.failures, row.held);
  const columns = [
    { title: "Table", value: (row) => row.table || null },
    { title: "Reason", value: (row) => row.reason },
    { title: "Size", value: (row) => String(size(row)), show: (row) => meter(size(row), size(reasons[0]), "lost") },
    { title: "Failures", isNumber: true, value: (row) => row.failures },
    { title: "Still held", isNumber: true, value: (row) => row.held },
  ];
  new PagedTable(byId("reject-table"), columns, { pageSize: 15 }).show(reasons);
}

showBatches(data.batches);
showRejects(data.rejects);
