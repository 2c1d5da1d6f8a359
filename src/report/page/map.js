// The map's state, and what mouse, touch, buttons and keys do to it.

class RingMap {
  view = new View();
  branches = [];
  hovered = null;
  picked = null;
  /** Until someone moves the map, it refits itself when its size changes. */
  isFitted = true;

  /** `onPick` gets the branch that was clicked, or null. `onShow` gets the one whose figures should show. */
  constructor(canvas, { onPick, onShow }) {
    Object.assign(this, { canvas, onPick, onShow });
    this.listenToPointers();
    this.listenToKeys();
    byId("zoom-in").onclick = () => this.move((view) => view.scale(2));
    byId("zoom-out").onclick = () => this.move((view) => view.scale(0.5));
    byId("zoom-all").onclick = () => this.fitAll();
    byId("show-priority").onchange = byId("show-most-used").onchange = () => this.redraw();
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.redraw();
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  show(branches) {
    // The busiest branches come first, and so get their labels first.
    this.branches = branches.filter((branch) => branch.point).sort((a, b) => b.customers - a.customers);
    this.hovered = null;
    project(this.branches);
    this.resize();
  }

  resize() {
    [this.view.width, this.view.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    if (this.isFitted) this.fitAll();
    this.redraw();
  }

  fitAll() {
    // One stray customer can make a ring as large as a continent, which should not decide the view.
    const usual = median(this.branches.map((branch) => branch.reach).filter(Boolean));
    this.move((view) => view.fit(this.branches, (branch) => Math.min(branch.reach, 4 * usual)));
    this.isFitted = true;
  }

  fit(branches) {
    this.move((view) => view.fit(branches.filter((branch) => branch.point), (branch) => 1.3 * branch.reach));
  }

  move(change) {
    change(this.view);
    this.isFitted = false;
    // The bar is true at the middle of the map.
    const milesPerPixel = milesPerUnit(this.view.y) / this.view.zoom;
    const miles = +roundBelow(150 * milesPerPixel).toPrecision(1);
    byId("scale").textContent = miles < 1 ? `${miles} miles` : counted(miles, "mile");
    byId("scale").style.width = `${miles / milesPerPixel}px`;
    this.redraw();
  }

  highlight(change) {
    Object.assign(this, change);
    this.onShow(this.hovered ?? this.picked);
    this.redraw();
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      const kinds = ["most-used", "priority"].filter((kind) => byId(`show-${kind}`).checked);
      const highlighted = new Set([this.picked, this.hovered].filter((branch) => branch?.point));
      new Frame(this.canvas, this.view).draw(this.branches, kinds, highlighted);
    });
  }

  /** The nearest branch whose dot is at this place on screen. A larger ring makes a larger target. */
  branchAt(left, top) {
    const [x, y] = this.view.toWorld(left, top);
    let [nearest, least] = [null, Infinity];
    for (const branch of this.branches) {
      const pixels = Math.hypot(branch.x - x, branch.y - y) * this.view.zoom;
      const ring = (branch.reach / milesPerUnit(branch.y)) * this.view.zoom;
      if (pixels < least && pixels < clamp(ring, 14, 60)) [nearest, least] = [branch, pixels];
    }
    return nearest;
  }

  listenToPointers() {
    const { canvas } = this;
    const pointers = new Map();
    let travelled = 0;
    const placeOf = (event) => {
      const box = canvas.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    // The middle of the fingers that are down, and how far apart they are.
    const grip = () => {
      const [first, second = first] = pointers.values();
      const spread = Math.hypot(first[0] - second[0], first[1] - second[1]);
      return { left: (first[0] + second[0]) / 2, top: (first[1] + second[1]) / 2, spread };
    };
    canvas.onpointerdown = (event) => {
      if (event.button !== 0) return;
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, placeOf(event));
      if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!pointers.has(event.pointerId)) {
        const hovered = this.branchAt(...placeOf(event));
        canvas.style.cursor = hovered ? "pointer" : "";
        if (hovered !== this.hovered) this.highlight({ hovered });
        return;
      }
      const before = grip();
      pointers.set(event.pointerId, placeOf(event));
      const after = grip();
      travelled += Math.hypot(after.left - before.left, after.top - before.top);
      this.move((view) => {
        view.pan(after.left - before.left, after.top - before.top);
        if (before.spread && after.spread) view.scale(after.spread / before.spread, after.left, after.top);
      });
    };
    canvas.onpointerup = (event) => {
      if (pointers.delete(event.pointerId) && travelled < 6) this.onPick(this.branchAt(...placeOf(event)));
    };
    canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointerleave = () => this.highlight({ hovered: null });
    canvas.ondblclick = (event) => this.move((view) => view.scale(2, ...placeOf(event)));
    const onWheel = (event) => {
      event.preventDefault();
      // A pinch on a touchpad arrives as small turns of the wheel, with Ctrl.
      const turn = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1);
      this.move((view) => view.scale(2 ** clamp(-turn / 250, -1, 1), ...placeOf(event)));
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }

  listenToKeys() {
    const pan = (right, down) => () => this.move((view) => view.pan(right, down));
    const scale = (factor) => () => this.move((view) => view.scale(factor));
    const actions = {
      ArrowLeft: pan(80, 0),
      ArrowRight: pan(-80, 0),
      ArrowUp: pan(0, 80),
      ArrowDown: pan(0, -80),
      "+": scale(2),
      "=": scale(2),
      "-": scale(0.5),
      0: () => this.fitAll(),
      Escape: () => this.onPick(null),
    };
    this.canvas.onkeydown = (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    };
  }
}
