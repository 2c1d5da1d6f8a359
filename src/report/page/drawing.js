// One frame of the map.

/** With more branches than this in view, the map shrinks its dots and names cities, not branches. */
const CROWD = 250;

/** With more rings of one kind than this, they are thin lines with no tint. */
const BUSY = 100;

/** The priority ring usually lies on the other, and must still look blue. */
const TINTS = { priority: 0.14, "most-used": 0.06 };

class Frame {
  constructor(canvas, view) {
    const density = window.devicePixelRatio;
    [canvas.width, canvas.height] = [Math.round(view.width * density), Math.round(view.height * density)];
    const style = getComputedStyle(canvas);
    const names = ["land", "ink", "quiet", "line", "priority", "most-used"];
    this.colors = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
    this.view = view;
    this.pen = canvas.getContext("2d");
    this.pen.scale(density, density);
    this.pen.lineJoin = "round";
    this.pen.textBaseline = "middle";
    this.labelBoxes = [];
  }

  /** `kinds` are the rings to show. Branches that are `dimmed` stay in the background. */
  draw(branches, kinds, highlighted) {
    const inView = branches.filter((branch) => this.isInView(branch, 0));
    const crowded = inView.length > CROWD;
    const bearings = this.graticule();
    for (const kind of kinds) {
      const rings = this.rings(branches, kind);
      const isBusy = rings.length > BUSY;
      if (!isBusy) this.tint(rings, kind);
      const strength = highlighted.size ? 0.45 : isBusy ? 0.65 : 0.9;
      for (const ring of rings) this.stroke(ring, kind, isBusy ? 0.8 : 1.4, ring.dimmed ? 0.15 : strength);
    }
    for (const kind of kinds) {
      const rings = this.rings([...highlighted], kind).map((ring) => ({ ...ring, dimmed: false }));
      this.tint(rings, kind);
      for (const ring of rings) this.stroke(ring, kind, 2.6, 1);
    }
    for (const branch of inView) this.dot(branch, crowded ? 1.3 : 3);
    for (const branch of highlighted) this.dot(branch, 5);
    this.pen.globalAlpha = 1;
    this.pen.setLineDash([]);
    this.pen.font = "11px system-ui, sans-serif";
    for (const [text, left, top] of bearings) this.label(text, [[left, top]], "quiet");
    this.names([...highlighted, ...inView.filter((branch) => !branch.dimmed)], crowded);
  }

  isInView(branch, margin) {
    const [left, top] = this.view.toScreen(branch.x, branch.y);
    return left > -margin && top > -margin && left < this.view.width + margin && top < this.view.height + margin;
  }

  /** Draws the lines of latitude and longitude, and returns their labels. */
  graticule() {
    const { pen, view } = this;
    const [[west, north], [east, south]] = [view.toWorld(0, 0), view.toWorld(view.width, view.height)];
    const wanted = 240 / view.zoom / RADIANS;
    const step = wanted > 30 ? 30 : roundBelow(wanted);
    const multiples = (from, to) => {
      const first = Math.ceil(from / step);
      return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
    };
    const degrees = (angle, sides) => {
      const size = +Math.abs(angle).toFixed(5);
      return `${size}°${size % 180 ? sides[+(angle < 0)] : ""}`;
    };
    const labels = [];
    pen.fillStyle = this.colors.line;
    for (const longitude of multiples(west / RADIANS, east / RADIANS)) {
      const [left] = view.toScreen(longitude * RADIANS, 0);
      pen.fillRect(Math.round(left), 0, 1, view.height);
      labels.push([degrees(longitude - 360 * Math.round(longitude / 360), "EW"), left + 4, 11]);
    }
    for (const latitude of multiples(latitudeAt(south), latitudeAt(north))) {
      const [, top] = view.toScreen(0, worldY(latitude));
      pen.fillRect(0, Math.round(top), view.width, 1);
      labels.push([degrees(latitude, "NS"), 6, top - 8]);
    }
    return labels;
  }

  /** The rings of one kind that are large enough to see, and may reach into view. */
  rings(branches, kind) {
    const { view } = this;
    return branches.flatMap((branch) => {
      const { miles } = branch[kind];
      const radius = (miles / milesPerUnit(branch.y)) * view.zoom;
      if (radius < 2 || (miles < 500 && !this.isInView(branch, 1.5 * radius))) return [];
      const ring = { path: new Path2D(), radius, dimmed: branch.dimmed, isClosed: true };
      // A circle is off by about radius² / zoom pixels, as the scale changes from its southern edge to its northern.
      if (radius * radius < view.zoom) ring.path.arc(...view.toScreen(branch.x, branch.y), radius, 0, TURN);
      else ring.isClosed = this.trace(ring.path, ringOutline(branch, miles));
      return [ring];
    });
  }

  /** Follows world points, and tells whether they close. Around a pole they leave one side of the map for the other. */
  trace(path, points) {
    let isClosed = true;
    points.forEach(([x, y], index) => {
      const jumps = index > 0 && Math.abs(x - points[index - 1][0]) > Math.PI;
      isClosed &&= !jumps;
      path[jumps ? "moveTo" : "lineTo"](...this.view.toScreen(x, y));
    });
    return isClosed;
  }

  /** Fills the rings as one shape, so that it stays light however many overlap. */
  tint(rings, kind) {
    const shape = new Path2D();
    for (const ring of rings) {
      if (ring.isClosed && !ring.dimmed) shape.addPath(ring.path);
    }
    [this.pen.fillStyle, this.pen.globalAlpha] = [this.colors[kind], TINTS[kind]];
    this.pen.fill(shape);
  }

  stroke(ring, kind, width, strength) {
    const { pen } = this;
    [pen.strokeStyle, pen.lineWidth, pen.globalAlpha] = [this.colors[kind], width, strength];
    // Dashes are slow to draw on many rings, or on a huge one.
    pen.setLineDash(kind === "most-used" && width > 1 && ring.radius < 2 * this.view.width ? [6, 4] : []);
    pen.stroke(ring.path);
  }

  dot(branch, radius) {
    const { pen } = this;
    pen.globalAlpha = branch.dimmed ? 0.2 : 1;
    pen.beginPath();
    pen.arc(...this.view.toScreen(branch.x, branch.y), radius, 0, TURN);
    pen.strokeStyle = pen.fillStyle = this.colors.ink;
    if (branch.customers > 0) return pen.fill();
    pen.setLineDash([]);
    pen.lineWidth = radius / 2.5;
    pen.stroke();
  }

  /** Names as many of `branches` as there is room for, the first ones first. */
  names(branches, crowded) {
    this.pen.font = "600 12px system-ui, sans-serif";
    let named = [...new Set(branches)].map((branch) => [branch.name || branch.id, branch]);
    if (crowded) {
      const cities = new Map();
      for (const branch of branches.filter((branch) => branch.city)) {
        if (!cities.has(branch.place)) cities.set(branch.place, []);
        cities.get(branch.place).push(branch);
      }
      const largest = [...cities.values()].sort((a, b) => b.length - a.length);
      named = largest.slice(0, CROWD).map(([branch]) => [branch.city, branch]);
    }
    for (const [name, branch] of named) {
      const text = name.length > 28 ? `${name.slice(0, 27)}…` : name;
      const [[left, top], width] = [this.view.toScreen(branch.x, branch.y), this.pen.measureText(text).width];
      const places = [[left - width / 2, top - 12], [left - width / 2, top + 13], [left + 8, top], [left - 8 - width, top]];
      this.label(text, crowded ? places.slice(0, 1) : places, "ink", crowded ? 26 : 2);
    }
  }

  /** Writes `text` at the first of `places` that is clear of the other labels. */
  label(text, places, color, gap = 2) {
    const { pen } = this;
    const { width } = pen.measureText(text);
    const isClear = ([left, top]) =>
      this.labelBoxes.every(([x, y, w]) => left > x + w + gap || x > left + width + gap || Math.abs(top - y) > 12 + gap);
    const fits = ([left, top]) => left > 0 && left + width < this.view.width && top > 6 && top < this.view.height - 6;
    const place = places.filter(fits).find(isClear);
    if (!place) return;
    this.labelBoxes.push([...place, width]);
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth] = [this.colors.land, this.colors[color], 3];
    pen.strokeText(text, ...place);
    pen.fillText(text, ...place);
  }
}
