// The ring section: the choice of date and percentile, the map, the table and the funnel.

const RING_NAMES = { priority: "Priority", "most-used": "Most-used" };

function branchesOf(set) {
  return set.rows.map(([position, priorityMiles, priorityCustomers, mostUsedMiles, mostUsedCustomers]) => {
    const [id, name, city, state, type, point] = data.rings.branches[position];
    return {
      ...{ id, name, city, state, type, point },
      place: [city, state].filter(Boolean).join(", "),
      priority: { miles: priorityMiles, customers: priorityCustomers },
      "most-used": { miles: mostUsedMiles, customers: mostUsedCustomers },
      reach: Math.max(priorityMiles, mostUsedMiles),
      customers: priorityCustomers + mostUsedCustomers,
      words: [id, name, city, state].join(" ").toLowerCase(),
    };
  });
}

function ringColumns() {
  const text = (title, key) => ({ title, value: (branch) => branch[key] || null });
  const figures = Object.entries(RING_NAMES).flatMap(([kind, name]) => [
    {
      title: `${name} ring, miles`,
      isNumber: true,
      value: (branch) => (branch[kind].customers ? branch[kind].miles : null),
      show: (branch) => milesFormat.format(branch[kind].miles),
    },
    { title: `${name} customers`, isNumber: true, value: (branch) => branch[kind].customers },
  ]);
  const texts = [text("Id", "id"), text("Name", "name"), text("City", "city"), text("State", "state")];
  return [...texts, text("Type", "type"), ...figures];
}

function showCard(branch) {
  byId("card").hidden = !branch;
  if (!branch) return;
  const rings = Object.entries(RING_NAMES).map(([kind, name]) => {
    const { miles, customers } = branch[kind];
    const radius = element("b", {}, `${milesFormat.format(miles)} miles`);
    const figures = customers ? [radius, `, ${counted(customers, "customer")}`] : ["no customers"];
    return element("p", {}, element("i", { className: `ring ${kind}` }), `${name}: `, ...figures);
  });
  const about = [`Id ${branch.id}`, branch.place, branch.type && `type ${branch.type}`].filter(Boolean).join(" · ");
  const title = element("h3", {}, branch.name || `Branch ${branch.id}`);
  byId("card").replaceChildren(title, element("p", { className: "quiet" }, about), ...rings);
}

function showFigures(set, branches) {
  const older = data.rings.olderDates ? ` This page leaves out ${counted(data.rings.olderDates, "older date")}.` : "";
  byId("ring-note").textContent =
    `Each ring holds ${set.percentile}% of a branch's customers. The priority ring is of recent customers whose home ` +
    `branch it is, and the most-used ring of those who use it most. Method: ${set.method}; distance: ${set.distance}.${older}`;
  const figures = [["Branches", whole(branches.length)]];
  for (const [kind, name] of Object.entries(RING_NAMES)) {
    const rings = branches.map((branch) => branch[kind]).filter((ring) => ring.customers);
    const middle = `${milesFormat.format(median(rings.map((ring) => ring.miles)))} miles`;
    figures.push([`Median ${name.toLowerCase()} ring`, rings.length ? middle : "–"]);
    figures.push([`${name} customers`, whole(rings.reduce((sum, ring) => sum + ring.customers, 0))]);
  }
  const pair = ([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value));
  byId("figures").replaceChildren(...figures.map(pair));
}

/** A section is a total, what each test took from it, and what was left; or, "by" something, plain counts. */
function funnelStage(section, lines) {
  const isSplit = section.includes(" by ");
  const total = isSplit ? lines.reduce((sum, line) => sum + line.count, 0) : lines[0].count;
  const steps = lines.map(({ label, count }, index) => {
    const kind = isSplit || index === lines.length - 1 ? "" : index === 0 ? "total" : "lost";
    const figure = element(kind === "lost" ? "span" : "b", {}, `${kind === "lost" ? "−" : ""}${whole(count)}`);
    return element("div", { className: "step" }, element("span", {}, label), figure, meter(count, total, kind));
  });
  return element("div", { className: "stage" }, element("h3", {}, section), ...steps);
}

function showFunnel({ funnel = [], warnings = [] } = {}, misplaced = []) {
  byId("funnel-section").hidden = funnel.length === 0;
  const sections = [...new Set(funnel.map((line) => line.section))];
  const linesOf = (section) => funnel.filter((line) => line.section === section);
  byId("funnel").replaceChildren(...sections.map((section) => funnelStage(section, linesOf(section))));
  byId("warnings").replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  const more = misplaced.length > 100 ? `, and ${whole(misplaced.length - 100)} more in bad_latlong_branch` : "";
  const ids = `${misplaced.slice(0, 100).join(", ")}${more}`;
  byId("misplaced").textContent = ids && `Branches whose point is missing or out of bounds: ${ids}.`;
}

function offer(select, values, wanted) {
  select.replaceChildren(...[...new Set(values)].map((value) => element("option", { value }, String(value))));
  select.value = wanted.find((value) => values.some((own) => String(own) === value)) ?? String(values[0]);
  select.disabled = select.length < 2;
}

function startRings({ sets, runs, misplaced }) {
  byId("rings").hidden = byId("choices").hidden = false;
  let branches = [];
  const pick = (branch) => {
    map.highlight({ picked: branch });
    table.mark(branch);
  };
  const goTo = (targets) => {
    map.fit(targets);
    byId("map").focus({ preventScroll: true });
    byId("map").scrollIntoView({ block: "nearest" });
  };
  const visit = (branch) => {
    pick(branch);
    goTo([branch]);
  };
  const map = new RingMap(byId("map"), { onPick: pick, onShow: showCard });
  const table = new PagedTable(byId("ring-table"), ringColumns(), { pageSize: 20, onPick: visit });
  const search = () => {
    const words = byId("search").value.toLowerCase().split(/[\s,]+/);
    for (const branch of branches) branch.dimmed = !words.every((word) => branch.words.includes(word));
    table.show(branches.filter((branch) => !branch.dimmed));
    map.redraw();
  };
  const choose = () => {
    const ofDate = sets.filter((set) => set.asOf === byId("as-of").value);
    offer(byId("percentile"), ofDate.map((set) => set.percentile), [byId("percentile").value, "80"]);
    const set = ofDate[byId("percentile").selectedIndex];
    branches = branchesOf(set);
    showFigures(set, branches);
    showFunnel(runs[set.run], misplaced[set.asOf]);
    map.show(branches);
    search();
    pick(branches.find((branch) => branch.id === map.picked?.id) ?? null);
  };
  byId("search").oninput = search;
  byId("search").onkeydown = (event) => event.key === "Enter" && goTo(table.rows);
  byId("as-of").onchange = byId("percentile").onchange = choose;
  offer(byId("as-of"), sets.map((set) => set.asOf), []);
  choose();
}

if (data.rings.sets.length) {
  startRings(data.rings);
} else {
  byId("no-rings").hidden = false;
  showFunnel(data.rings.emptyRun ?? {});
}
