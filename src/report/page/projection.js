// Mercator's projection, which keeps small circles round. World coordinates are in radians, with y to the south.

const EARTH_MILES = 3958.8;
const RADIANS = Math.PI / 180;
const TURN = 2 * Math.PI;

const worldY = (latitude) => -Math.asinh(Math.tan(clamp(latitude, -89, 89) * RADIANS));
const latitudeAt = (y) => -Math.atan(Math.sinh(y)) / RADIANS;

/** How many miles one unit of the world covers at `y`. */
const milesPerUnit = (y) => EARTH_MILES / Math.cosh(y);

/** Gives each branch `x`, `y` and `milesPerUnit`. The world is cut at its widest gap, so neighbours across 180° stay together. */
function project(branches) {
  const longitudes = branches.map((branch) => branch.point[1]).sort((a, b) => a - b);
  let [westmost, widest] = [longitudes[0], longitudes[0] + 360 - longitudes.at(-1)];
  for (let index = 1; index < longitudes.length; index++) {
    const gap = longitudes[index] - longitudes[index - 1];
    if (gap > widest) [westmost, widest] = [longitudes[index], gap];
  }
  for (const branch of branches) {
    const [latitude, longitude] = branch.point;
    branch.x = (longitude < westmost ? longitude + 360 : longitude) * RADIANS;
    branch.y = worldY(latitude);
    branch.milesPerUnit = milesPerUnit(branch.y);
  }
}

/** A line of world points, as `[x, y, x, y…]`, with the box around it. */
function lineOf(points) {
  const box = { west: Infinity, east: -Infinity, north: Infinity, south: -Infinity };
  for (let index = 0; index < points.length; index += 2) {
    [box.west, box.east] = [Math.min(box.west, points[index]), Math.max(box.east, points[index])];
    [box.north, box.south] = [Math.min(box.north, points[index + 1]), Math.max(box.south, points[index + 1])];
  }
  return { points, ...box };
}

/**
 * Adds to `path` the sides of a line that may be on screen, once it is moved east by `turn`. Points closer together
 * than a pixel or two are passed over, and a side that would run around the back of the world is left out.
 */
function traceVisible(path, { points }, view, turn = 0) {
  const { zoom, width, height } = view;
  const [shiftLeft, shiftTop] = view.toScreen(turn, 0);
  let [fromLeft, fromTop, isDown] = [points[0] * zoom + shiftLeft, points[1] * zoom + shiftTop, false];
  for (let index = 2; index < points.length; index += 2) {
    const left = points[index] * zoom + shiftLeft;
    const top = points[index + 1] * zoom + shiftTop;
    if (Math.abs(left - fromLeft) + Math.abs(top - fromTop) < 1.5 && index < points.length - 2) continue;
    const isOff = Math.max(left, fromLeft) < 0 || Math.min(left, fromLeft) > width || Math.max(top, fromTop) < 0 || Math.min(top, fromTop) > height;
    const shows = !isOff && Math.abs(points[index] - points[index - 2]) <= Math.PI;
    if (shows && !isDown) path.moveTo(fromLeft, fromTop);
    if (shows) path.lineTo(left, top);
    isDown = shows;
    fromLeft = left;
    fromTop = top;
  }
}

/** Whether `box`, once it is moved east by `turn`, overlaps `other`. */
function meets(box, other, turn = 0) {
  return box.west + turn <= other.east && box.east + turn >= other.west && box.north <= other.south && box.south >= other.north;
}

/** The line around a ring that is too large to be a circle on the map. Around a pole, it does not close. */
function ringOutline(branch, miles) {
  const [arc, from, points] = [miles / EARTH_MILES, branch.point[0] * RADIANS, []];
  for (let step = 0; step <= 180; step++) {
    const bearing = (step * TURN) / 180;
    const sine = clamp(Math.sin(from) * Math.cos(arc) + Math.cos(from) * Math.sin(arc) * Math.cos(bearing), -1, 1);
    const east = Math.atan2(Math.sin(bearing) * Math.sin(arc) * Math.cos(from), Math.cos(arc) - Math.sin(from) * sine);
    points.push(branch.x + east, worldY(Math.asin(sine) / RADIANS));
  }
  return { ...lineOf(points), isClosed: arc + Math.abs(from) < Math.PI / 2 };
}

/** The part of the world on screen: its centre, and `zoom` pixels for each unit. */
class View {
  x = 0;
  y = 0;
  zoom = 100;
  width = 1;
  height = 1;

  toScreen(x, y) {
    return [(x - this.x) * this.zoom + this.width / 2, (y - this.y) * this.zoom + this.height / 2];
  }

  toWorld(left, top) {
    return [(left - this.width / 2) / this.zoom + this.x, (top - this.height / 2) / this.zoom + this.y];
  }

  /** The box of the world that is on screen. */
  bounds() {
    const [[west, north], [east, south]] = [this.toWorld(0, 0), this.toWorld(this.width, this.height)];
    return { west, north, east, south };
  }

  /** The whole turns by which the world repeats on screen. */
  turns() {
    const { west, east } = this.bounds();
    const first = Math.floor(west / TURN - 0.5);
    return Array.from({ length: Math.ceil(east / TURN + 0.5) - first + 1 }, (_, index) => (first + index) * TURN);
  }

  pan(right, down) {
    this.x = clamp(this.x - right / this.zoom, -TURN, 2 * TURN);
    this.y = clamp(this.y - down / this.zoom, worldY(89), worldY(-89));
  }

  /** Zooms about a place on screen, which stays where it is. */
  scale(factor, left = this.width / 2, top = this.height / 2) {
    const anchor = this.toWorld(left, top);
    this.zoom = clamp(this.zoom * factor, 40, 2e7);
    const [movedLeft, movedTop] = this.toScreen(...anchor);
    this.pan(left - movedLeft, top - movedTop);
  }

  /** Shows `branches`, each with `reach(branch)` miles around it. */
  fit(branches, reach) {
    let [west, east, north, south] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const branch of branches) {
      const radius = Math.max(reach(branch), 0.5) / branch.milesPerUnit;
      [west, east] = [Math.min(west, branch.x - radius), Math.max(east, branch.x + radius)];
      [north, south] = [Math.min(north, branch.y - radius), Math.max(south, branch.y + radius)];
    }
    if (west > east) return;
    [this.x, this.y] = [(west + east) / 2, (north + south) / 2];
    this.zoom = 0.9 * Math.min(this.width / (east - west), this.height / (south - north));
    this.scale(1);
  }
}
