// The outlines and places that `--basemap` put into the page.

const STEPS_IN_A_DEGREE = 1e5;

function decodeLine(steps) {
  const points = new Float64Array(steps.length);
  for (let index = 0, east = 0, north = 0; index < steps.length; index += 2) {
    [east, north] = [east + steps[index], north + steps[index + 1]];
    points[index] = (east / STEPS_IN_A_DEGREE) * RADIANS;
    points[index + 1] = worldY(north / STEPS_IN_A_DEGREE);
  }
  return lineOf(points);
}

/** Points have a width of 0. Wider areas come first, and so get their names first. */
const basemap = data.basemap && {
  lines: data.basemap.lines.map(decodeLine),
  places: data.basemap.places
    .map(([name, east, north, width]) => ({ name, x: east * RADIANS, y: worldY(north), width: width * RADIANS }))
    .sort((a, b) => b.width - a.width),
};

function drawOutlines(frame) {
  const { pen, view, colors } = frame;
  const bounds = view.bounds();
  [pen.strokeStyle, pen.lineWidth] = [colors.border, 1];
  for (const turn of view.turns()) {
    for (const line of basemap.lines) {
      if (!meets(line, bounds, turn)) continue;
      pen.beginPath();
      traceVisible(pen, line, view, turn);
      pen.stroke();
      frame.shapes += 1 + line.points.length / 500;
    }
  }
}

/** An area is named once it is wide enough on screen, and a point wherever there is room. */
function drawPlaces({ pen, view, colors, labels }) {
  const bounds = view.bounds();
  pen.font = "italic 11px system-ui, sans-serif";
  for (const turn of view.turns()) {
    for (const { name, x, y, width } of basemap.places) {
      if (x + turn < bounds.west || x + turn > bounds.east || y < bounds.north || y > bounds.south) continue;
      const [left, top] = view.toScreen(x + turn, y);
      if (width > 0) {
        if (width * view.zoom > Math.max(60, 5 * name.length)) labels.centred(name, left, top, colors.quiet, 14);
      } else if (!name || labels.write(name, () => [[left + 6, top]], colors.quiet, 14)) {
        pen.fillStyle = colors.quiet;
        pen.fillRect(left - 1.5, top - 1.5, 3, 3);
      }
    }
  }
}
