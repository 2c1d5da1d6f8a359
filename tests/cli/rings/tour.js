// Uses the report as a person would, and leaves what it saw in place of the page.
{
  const seen = [];
  const see = (what, value) => seen.push(`${what}: ${value}`);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const [map] = all("#map");
  const set = (id, value, event) => Object.assign(all(id)[0], { value }).dispatchEvent(new Event(event));
  const ids = () => all("#ring-table td:first-child").map((cell) => cell.textContent).join(" ");
  const card = () => (all("#card")[0].hidden ? "nothing" : all("#card h3, #card b").slice(0, 2).map((it) => it.textContent).join(", "));
  const key = (key) => map.dispatchEvent(new KeyboardEvent("keydown", { key }));
  const pixelsPerMile = () => all("#scale")[0].getBoundingClientRect().width / parseFloat(all("#scale")[0].textContent);
  const fromMiddle = (right) => {
    const box = map.getBoundingClientRect();
    return { clientX: box.left + box.width / 2 + right, clientY: box.top + box.height / 2 };
  };
  const pointer = (...steps) => {
    for (const [type, right, pointerId = 1] of steps) {
      map.dispatchEvent(new PointerEvent(`pointer${type}`, { ...fromMiddle(right), pointerId }));
    }
  };
  const zoom = (what, action) => {
    const before = pixelsPerMile();
    action();
    see(`${what} zooms by`, (pixelsPerMile() / before).toFixed(1));
  };
  // The page is read as soon as it has loaded, so the tour runs the frames that are due itself.
  const drawn = () => {
    window.dueFrames.splice(0).forEach((frame) => frame());
    return map.getContext("2d");
  };

  try {
    see("at first", ids());
    see("markup stays text", all("img").length === 0 && all("#ring-table td").some((cell) => cell.textContent.startsWith("</")));
    const heading = all("#ring-table th button").find((button) => button.textContent.startsWith("Priority ring"));
    heading.click();
    see("sorted by the priority ring", ids());
    heading.click();
    see("and the other way", ids());
    set("#search", "DOVER", "input");
    see("searched for dover", ids());
    set("#search", "", "input");

    zoom("a button", () => all("#zoom-in")[0].click());
    zoom("a key", () => key("-"));
    zoom("the wheel", () => map.dispatchEvent(new WheelEvent("wheel", { ...fromMiddle(0), deltaY: -250 })));
    zoom("a pinch", () => pointer(["down", 0], ["down", 100, 2], ["move", 150, 2], ["up", 150, 2], ["up", 0]));

    all("#ring-table tbody tr")[0].click();
    see("picked in the table", card());
    const eastwards = drawn().getImageData(map.width / 2, map.height / 2, map.width / 2, 1).data;
    const edge = eastwards.findLastIndex((blue, index) => index % 4 === 2 && blue > eastwards[index - 2] + 80) / 4;
    see("the ring on the canvas, by the scale bar", `${+(edge / devicePixelRatio / pixelsPerMile()).toFixed(1)} miles`);
    key("Escape");
    see("after Escape", card());
    pointer(["move", 0]);
    see("pointed at on the map", card());
    pointer(["leave", 0], ["down", 0], ["move", 200], ["up", 200], ["down", 0], ["up", 0]);
    see("dragged, then clicked at the old place", card());
    pointer(["down", 200], ["up", 200]);
    see("and at the new one", card());

    set("#percentile", "50", "change");
    see("at the 50th percentile", card());
    set("#as-of", "2024-01-31", "change");
    see("a month earlier", card());
    see("batches charted", all(".bar").length);
  } catch (error) {
    see("failed", error);
  }
  document.body.replaceChildren(Object.assign(document.createElement("pre"), { textContent: seen.join("\n") }));
}
