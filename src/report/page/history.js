// Batches over time.

const OUTCOMES = ["inserted", "updated", "rejected", "unmatched", "skipped"];
const CHARTED_BATCHES = 120;
const STATES = { COMPLETED: "completed", FAILED: "failed", INTERRUPTED: "interrupted", STARTED: "running" };

const rowsOf = (batch) => sum(OUTCOMES.map((outcome) => batch[outcome]));
const nameOf = (batch) => (batch.table ? `${batch.command} (${batch.table})` : batch.command);
const hasFailed = (batch) => batch.status === "FAILED" || batch.status === "INTERRUPTED";
const stepsByJob = grouped([...data.batches.latest].reverse(), (batch) => batch.job);
const stepsOf = (batch) => stepsByJob.get(batch.id) ?? [];

/** The audit marks every step of a failed job as failed, whichever was at fault. */
function stateOf(batch) {
  if (batch.undoneBy) return "undone";
  return batch.job && hasFailed(batch) ? "rolled back" : STATES[batch.status];
}

function stateLabel(batch) {
  return element("span", { className: `state ${stateOf(batch).replace(" ", "-")}` }, capitalized(stateOf(batch)));
}

function causeOf(batch) {
  if (batch.cause) return `${capitalized(batch.cause)}.`;
  return data.hasMessages ? "" : `Its message may quote a value, so only “stockroom audit ${batch.id}” shows it.`;
}

/** What `--messages` put in, as paragraphs. */
function messagesOf({ message, files = [], warningTexts = [] }) {
  const names = files.slice(0, 20).join(", ") + (files.length > 20 ? `, and ${whole(files.length - 20)} more` : "");
  const texts = [message, names && `Files: ${names}`, ...warningTexts.map((warning) => `Warning: ${warning}`)];
  return texts.filter(Boolean).map((text) => element("p", { className: "message" }, text));
}

function secondsOf({ start, end }) {
  const seconds = (instant(end) - instant(start)) / 1000;
  return Number.isNaN(seconds) ? null : seconds;
}

function batchBar(batch, top) {
  const outcomes = OUTCOMES.filter((outcome) => batch[outcome] > 0);
  const parts = outcomes.map((kind) => element("div", { className: kind, style: `height: ${(100 * batch[kind]) / top}%` }));
  if (hasFailed(batch)) parts.push(element("span", { className: "failed" }, "✕"));
  const title = [
    `Batch ${batch.id}: ${nameOf(batch)}`,
    `${batch.start.slice(0, 19)} UTC, ${stateOf(batch)}`,
    ...outcomes.map((outcome) => `${whole(batch[outcome])} ${outcome}`),
  ];
  return element("div", { className: `bar ${batch.undoneBy ? "faded" : ""}`, title: title.join("\n") }, ...parts);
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
    element("span", {}, element("i", { className: "inserted faded" }), "Undone"),
    element("span", {}, element("span", { className: "failed" }, "✕"), " Failed or interrupted"),
  );
}

function batchColumns() {
  // A job's own counts are zero, so it shows those of its steps.
  const total = (batch, key) => sum([batch, ...stepsOf(batch)].map((own) => own[key]));
  const count = (key) => ({ title: capitalized(key), isNumber: true, wideOnly: true, value: (batch) => total(batch, key) });
  const counts = ["inserted", "updated", "rejected", "unmatched", "deleted", "warnings"];
  const countsInWords = (batch) => counts.map((key) => total(batch, key) && counted(total(batch, key), key.replace(/s$/, ""), key));
  const started = (batch) => batch.start.slice(0, 19);
  return [
    { title: "Id", isNumber: true, value: (batch) => batch.id, show: (batch) => String(batch.id) },
    { title: "Started", wideOnly: true, value: started },
    { title: "Command", value: (batch) => batch.command, narrowDetail: (batch) => [batch.table, started(batch).slice(5, 16)] },
    { title: "Table", wideOnly: true, value: (batch) => batch.table },
    { title: "Status", value: stateOf, show: stateLabel },
    { ...count("seconds"), value: secondsOf, show: (batch) => secondsOf(batch).toFixed(2) },
    { ...count("read"), wideOnly: false, narrowDetail: countsInWords },
    ...counts.map(count),
  ];
}

function batchNote(batch) {
  if (batch.job && hasFailed(batch)) return messagesOf({ files: batch.files });
  const text = hasFailed(batch) ? causeOf(batch) : batch.undoneBy && !batch.job && `Undone by batch ${batch.undoneBy}.`;
  return [...(text ? [element("p", {}, text)] : []), ...messagesOf(batch)];
}

/** As in "2 failed and 1 was interrupted". `spellFirst` writes the first of the counts. */
function failuresInWords(batches, spellFirst = whole) {
  const countOf = (status) => batches.filter((batch) => batch.status === status).length;
  const interrupted = countOf("INTERRUPTED");
  const parts = [[countOf("FAILED"), "failed"], [interrupted, `${interrupted === 1 ? "was" : "were"} interrupted`]];
  const spell = ([count, words], index) => `${(index ? whole : spellFirst)(count)} ${words}`;
  return parts.filter(([count]) => count).map(spell).join(" and ");
}

function showBatches({ latest, total }) {
  const ids = new Set(latest.map((batch) => batch.id));
  const wholes = latest.filter((batch) => !ids.has(batch.job));
  const charted = latest.filter((batch) => (hasFailed(batch) ? !ids.has(batch.job) : stepsOf(batch).length === 0));
  const which = total > latest.length ? `The latest ${whole(latest.length)} of ` : "";
  byId("batch-note").textContent = [
    `${which}${counted(total, "batch", "batches")}; ${failuresInWords(wholes) || "none failed"}.`,
    wholes.some((batch) => hasFailed(batch) && stepsOf(batch).length) && "A failed job counts once.",
    charted.length > CHARTED_BATCHES && `The chart has the last ${CHARTED_BATCHES}.`,
    "Times are in UTC.",
  ].filter(Boolean).join(" ");
  showBatchChart(charted.slice(0, CHARTED_BATCHES).reverse());
  const classOf = (batch) => (batch.undoneBy ? "undone" : "");
  const table = new PagedTable(byId("batch-table"), batchColumns(), { pageSize: 10, children: stepsOf, note: batchNote, classOf });
  table.opened.add(wholes.find((batch) => stepsOf(batch).length));
  table.show(wholes);
}

if (data.batches.total > 0) showBatches(data.batches);
else byId("batch-section").hidden = true;
