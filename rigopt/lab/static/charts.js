// What the lab adds to the replay page's drawing. Values become pixels here, and nothing else.

const GREEN = "#007a58", BAND = "#0072b230";
const SERIES = {
  "natural": { colour: RED, dashes: [], corners: 24 },
  "mean-value": { colour: BLUE, dashes: [], corners: 4 },
  "Lipschitz": { colour: GREEN, dashes: [6, 4], corners: 3 },
  "second form": { colour: INK, dashes: [2, 3], corners: 0 },
};
paints.enclosure = paint({ colour: "#b8dcf2" });
paints.excluded = paint({ colour: "#dddddd", hatch: "x" });
let contourCache = {};

// A regular polygon, or with no corners a cross.
function marker(pen, x, y, corners, colour, radius) {
  if (!corners) {
    const arms = [[x - radius, y - radius, x + radius, y + radius], [x - radius, y + radius, x + radius, y - radius]];
    return stroke(pen, arms, colour, 2);
  }
  pen.beginPath();
  for (let k = 0; k < corners; k++) {
    const angle = (2 * Math.PI * k) / corners;
    pen.lineTo(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
  }
  pen.fillStyle = colour;
  pen.fill();
}

Object.assign(MARKS, {
  "enclosure of f": (pen) => swatch(pen, "enclosure"),
  "the box": (pen) => swatch(pen, "enclosure"),
  "not feasible": (pen) => swatch(pen, "excluded"),
  "minimum": MARKS["record point"],
  "samples, in doubles": (pen) => marker(pen, 12, 9, 12, GREEN, 3.5),
  "intervals at each point": (pen) => Object.assign(pen, { fillStyle: BAND }).fillRect(0, 2, 24, 14),
  "your point": (pen) => marker(pen, 12, 9, 0, INK, 6),
});
for (const [name, { colour, dashes, corners }] of Object.entries(SERIES)) {
  MARKS[name] = (pen) => {
    stroke(pen, [[0, 9, 24, 9]], colour, 2, dashes);
    marker(pen, 12, 9, corners, colour, 5);
  };
}

// Draws a view's picture, and returns its axes and the entries of its legend.
function drawView(canvas, picture) {
  const { rectangles = [], fates, current = [], infeasible = [], band, samples, cross, point } = picture;
  const key = JSON.stringify(picture.contours ?? null);
  if (contourCache.key !== key) contourCache = { key, segments: picture.contours?.map(contour) };
  const own = band && !fates ? [] : rectangles;
  const run = { ...picture, rectangles: [...own, ...infeasible], segments: contourCache.segments };
  let plot, legend;
  if (fates) {
    plot = drawPicture(canvas, run, picture, fates.map((fate, k) => [k, fate]), current);
    legend = [...Object.keys(styles).filter((fate) => fates.includes(fate)), current.length && "current box"];
    legend.push(point && "record point", ...(picture.dimension === 1 ? [point && "the record", "proved bound"] : []));
  } else {
    plot = drawBackdrop(canvas, run, own.length);
    legend = [own.length && (picture.dimension === 1 ? "enclosure of f" : "the box"), infeasible.length && "not feasible"];
    legend.push(band && "intervals at each point", samples && "samples, in doubles", point && "minimum");
  }
  const { pen, x, y } = plot, radius = samples?.[0].length > 300 ? 1.8 : 3.5;
  samples?.[0].forEach((at, k) => marker(pen, x(at), y(samples[1][k]), radius > 2 ? 12 : 4, GREEN, radius));
  if (cross) {
    const place = [x(cross[0]), cross.length > 1 ? y(cross[1]) : plot.bottom - 20];
    marker(pen, ...place, 24, "#ffffffcc", 10);
    marker(pen, ...place, 0, INK, 6);
  }
  if (point) star(pen, x(point[0]), y(point[1] ?? picture.ends[1]), 10);
  return { plot, legend: [...legend, cross && "your point"].filter(Boolean) };
}

// The first `count` rectangles are boxes, and the others shade where a constraint fails.
function drawBackdrop(canvas, run, count) {
  const plot = axes(canvas, ...run.window, [run.names[0], run.names[1] ?? "f"]), { pen, x, y } = plot;
  run.rectangles.forEach(([a, b, c, d], k) => {
    const place = [x(a), y(d), x(b) - x(a), y(c) - y(d)];
    Object.assign(pen, { fillStyle: k < count ? paints.enclosure : paints.excluded, strokeStyle: BLUE, lineWidth: 2 });
    pen.fillRect(...place);
    if (k < count) pen.strokeRect(...place);
  });
  if (run.band) {
    const edge = (ends) => run.band[0].flatMap((at, k) => (ends[k] === null ? [] : [[x(at), y(ends[k])]]));
    stroke(pen, [[...edge(run.band[1]), ...edge(run.band[2]).reverse()].flat()], BAND, 1);
    Object.assign(pen, { fillStyle: BAND }).fill();
  }
  if (run.dimension === 1) stroke(pen, [[plot.left, y(0), plot.right, y(0)]], EDGE + "80", 1);
  drawFunction(plot, run);
  return plot;
}

function decade(exponent) {
  const raised = [...String(exponent)].map((sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "·"));
  return exponent === 0 ? "1" : `10${raised.join("")}`;
}

function drawExcess(canvas, { series, window }) {
  if (!window) return void cleared(canvas).fillText("No bound has an excess that can be measured.", 8, 24);
  const { pen, x, y } = axes(canvas, ...window, ["width of the box", "excess"], decade);
  for (const { name, points } of series) {
    const { colour, dashes, corners } = SERIES[name], places = points.map(([width, excess]) => [x(width), y(excess)]);
    stroke(pen, [places.flat()], colour, 2, dashes);
    for (const place of places) marker(pen, ...place, corners, colour, corners > 4 ? 6 : 4.5);
  }
}
