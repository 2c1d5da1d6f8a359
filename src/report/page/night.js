// The first screen: what failed and why, what is still held, and when each table last had new data.

/** A load of at most this share of the usual rows stands out. */
const SHORT_SHARE = 0.7;
const ITEMS_AT_FIRST = 3;

const isShort = (load) => load.before.length > 0 && load.rows <= SHORT_SHARE * median(load.before);
const shareOfUsual = ({ rows, before }) => `${whole((100 * rows) / median(before))}% of the usual ${whole(median(before))}`;

/** The last load that is in a table, if it is recent and short. A feed whose sizes always vary raises no alarm. */
function shortLoadOf(feed) {
  const last = feed.loads.filter((load) => load.rows > 0 && !load.isUndone).at(-1);
  if (!last || last.start < data.night.since || !isShort(last)) return null;
  const usual = last.before.filter((rows) => Math.abs(rows / median(last.before) - 1) < 1 - SHORT_SHARE);
  return usual.length >= Math.max(2, 0.6 * last.before.length) ? last : null;
}

function item(tone, title, batch, ...lines) {
  const when = element("span", { className: "quiet", title: `${batch.start.slice(0, 19)} UTC` }, ago(batch.start));
  const heading = element("p", { className: "heading" }, element("b", {}, title), when);
  const paragraphs = lines.filter(Boolean).map((line) => (typeof line === "string" ? element("p", {}, line) : line));
  return element("div", { className: `item ${tone}` }, heading, ...paragraphs);
}

/** A long list keeps to the first screen until it is opened. */
function showItems(id, items) {
  const more = items.length > ITEMS_AT_FIRST + 1 ? items.splice(ITEMS_AT_FIRST) : [];
  byId(id).append(...items);
  if (more.length) byId(id).append(element("details", {}, element("summary", {}, `${whole(more.length)} more`), ...more));
}

/** A refused undo leaves every table as it was, and no later batch would clear it. */
const isRefusedUndo = (batch) => batch.command === "undo" && batch.status === "FAILED";

/** One item stands for all failures of one command and cause, the latest first. */
function failureItem([{ batch, mendedBy }, ...earlier]) {
  const lastStep = stepsOf(batch).at(-1);
  const remarks = [
    lastStep && `Its ${counted(stepsOf(batch).length, "step was", "steps were")} rolled back, the last being ${nameOf(lastStep)}.`,
    earlier.length && `The same happened ${counted(earlier.length, "time")} before, from batch ${earlier.at(-1).batch.id} on.`,
    mendedBy && `Since then, batch ${mendedBy} has completed.`,
  ];
  const title = `Batch ${batch.id} ${batch.status === "FAILED" ? "failed" : "was interrupted"}: ${nameOf(batch)}`;
  const remark = element("p", { className: "quiet" }, remarks.filter(Boolean).join(" "));
  return item(mendedBy ? "mended" : isRefusedUndo(batch) ? "doubtful" : "bad", title, batch, causeOf(batch), ...messagesOf({ ...batch, warningTexts: [] }), remark);
}

function showFailures(failures) {
  const rank = ({ batch, mendedBy }) => (mendedBy ? 2 : Number(isRefusedUndo(batch)));
  const ordered = [...failures].sort((a, b) => rank(a) - rank(b));
  const keyOf = ({ batch, mendedBy }) => JSON.stringify([nameOf(batch), batch.message ?? batch.cause ?? batch.id, mendedBy]);
  showItems("failures", [...grouped(ordered, keyOf).values()].map(failureItem));
}

function showShortLoads(feeds) {
  const shortItem = (feed) => {
    const load = shortLoadOf(feed);
    const text = `Batch ${load.id} read ${counted(load.rows, "row")}, ${shareOfUsual(load)}.`;
    return item("doubtful", `${feed.name} had a short load`, load, text);
  };
  showItems("short-loads", feeds.filter(shortLoadOf).map(shortItem));
}

function showHeld(held) {
  byId("held-title").textContent = held.length ? "Still held" : "No row is held";
  const heldItem = ({ batch, table, rows, reasons }) => {
    const why = reasons.slice(0, 4).map(([reason, count]) => `${reason} (${whole(count)})`);
    const text = `${why.join(", ")}${reasons.length > 4 ? ", and others" : ""}. `;
    const line = element("p", {}, text, element("code", {}, `stockroom rejects ${batch.id}`));
    return item("doubtful", `${counted(rows, "row")} for ${table}, from batch ${batch.id}`, batch, line);
  };
  showItems("held", held.map(heldItem));
}

function showVerdict({ since, failures, feeds, held }, { latest, total }) {
  const recent = latest.filter((batch) => batch.start >= since);
  const unmended = failures.filter((failure) => !failure.mendedBy).map((failure) => failure.batch);
  const open = unmended.filter((batch) => !isRefusedUndo(batch));
  const [mended, refused] = [failures.length - unmended.length, unmended.length - open.length];
  const isRunning = recent.some((batch) => batch.status === "STARTED");
  const undone = recent.filter((batch) => batch.undoneBy).length;
  const short = feeds.filter(shortLoadOf).length;
  const verdicts = [
    [total === 0, "", "No batch has run yet"],
    [open.length, "bad", failuresInWords(open, (count) => counted(count, "batch", "batches"))],
    [recent.length === 0, "doubtful", "Nothing ran in the last 24 hours"],
    [isRunning, "doubtful", "A batch was still running"],
    [short, "doubtful", `${counted(short, "table")} had a short load`],
    [undone, "doubtful", `${counted(undone, "batch was", "batches were")} undone`],
    [refused, "doubtful", `${counted(refused, "undo")} failed, and changed nothing`],
    [mended, "good", "What failed has since completed"],
    [true, "good", "Everything completed"],
  ];
  const [, tone, text] = verdicts.find(([applies]) => applies);
  Object.assign(byId("verdict"), { className: tone, textContent: text });
  if (total === 0) return;
  const ran = `${recent.length === latest.length && total > latest.length ? "At least " : ""}${counted(recent.length, "batch", "batches")}`;
  byId("night-note").textContent = [
    recent.length && `${ran} ran in the last 24 hours${undone ? `, of which ${counted(undone, "was", "were")} undone` : ""}.`,
    `The latest began ${ago(latest[0].start)}.`,
    mended && open.length && `${counted(mended, "other failure has", "other failures have")} since been made good.`,
    held.length && `${counted(sum(held.map((part) => part.rows)), "row is", "rows are")} held.`,
  ].filter(Boolean).join(" ");
}

/** A first load of years of data must not flatten the others, so the scale ends at twice the median. */
function loadChart(loads) {
  const sizes = loads.map((load) => load.rows).filter(Boolean);
  const top = Math.min(Math.max(...sizes, 1), 2 * median(sizes)) || 1;
  const bar = (load) => {
    const kind = load.rows === null ? "none" : load.isUndone ? "faded" : isShort(load) ? "short" : "";
    const rows = load.rows === null ? "did not complete" : counted(load.rows, "row");
    const title = [`Batch ${load.id}, ${load.start.slice(0, 16)}: ${rows}`, isShort(load) && shareOfUsual(load), load.isUndone && "undone"];
    const style = `height: ${Math.min(100, (100 * load.rows) / top)}%`;
    return element("div", { className: kind, style, title: title.filter(Boolean).join(", ") });
  };
  const chart = element("div", { className: "loads", role: "img" }, ...loads.map(bar));
  chart.setAttribute("aria-label", `Rows per load: ${loads.map((load) => load.rows ?? "none").join(", ")}`);
  return chart;
}

function showFeeds(feeds) {
  byId("feeds").hidden = byId("held-title").hidden = feeds.length === 0;
  const lastRows = (feed) => feed.loads.filter((load) => load.rows !== null && !load.isUndone).at(-1)?.rows ?? null;
  const name = (feed) => element("span", { className: feed.isTable ? "" : "script" }, breakable(feed.name));
  const newData = (feed) => {
    const time = element("span", { className: "wide-only quiet" }, `, ${feed.newData.slice(5, 16)}`);
    return element("span", { className: "state" }, ago(feed.newData), time);
  };
  const loads = (feed) => element("div", { className: "sizes" }, loadChart(feed.loads), whole(lastRows(feed)));
  const columns = [
    { title: "Name", value: (feed) => feed.name, show: name },
    { title: "Last batch", value: (feed) => stateOf(feed.last), show: (feed) => stateLabel(feed.last) },
    { title: "New data", value: (feed) => feed.newData, show: newData },
    { title: "Rows per load", isNumber: true, value: lastRows, show: loads },
  ];
  const trouble = (feed) => 2 * hasFailed(feed.last) + Boolean(shortLoadOf(feed));
  const ordered = [...feeds].sort((a, b) => trouble(b) - trouble(a) || b.isTable - a.isTable);
  new PagedTable(byId("feed-table"), columns, { pageSize: 15 }).show(ordered);
}

showVerdict(data.night, data.batches);
showFailures(data.night.failures);
showShortLoads(data.night.feeds);
showHeld(data.night.held);
showFeeds(data.night.feeds);
