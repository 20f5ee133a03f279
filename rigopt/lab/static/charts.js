// What the lab adds to the replay page's drawing. Values become pixels here, and nothing else.

const GREEN = "#007a58", BAND = "#0072b230";
const SERIES = {
  "natural": { colour: RED, dashes: [], corners: 24 },
  "mean-value": { colour: BLUE, dashes: [], corners: 4 },
  "Lipschitz": { colour: GREEN, dashes: [6, 4], corners: 3 },
  "second form": { colour: INK, dashes: [2, 3], corners: 0 },
  "rectangles": { colour: RED, dashes: [], corners: 24 },
  "with f″": { colour: BLUE, dashes: [], corners: 4 },
};
// How the views on proofs and on roots shade their boxes, in the colours of a covering's fates.
const SHADES = {
  holds: ["bound", "settled by intervals"],
  unsettled: ["open", "still not settled"],
  fails: ["left", "the claim is false"],
  outside: ["infeasible", "a constraint fails"],
  "open": ["open", "may hold roots"],
  "no root": ["bound", "no root"],
  "one root": ["slope", "exactly one root"],
  "undecided": ["left", "undecided"],
};
const CURVES = [[BLUE, []], [RED, [7, 4]], [GREEN, [2, 3]]], CONE = "#cc79a766";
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
  "touching": MARKS["record point"],
  "closest": MARKS["record point"],
  "counterexample": MARKS["record point"],
  "the cone of slopes": (pen) => Object.assign(pen, { fillStyle: CONE }).fillRect(0, 2, 24, 14),
  "surely in the area": (pen) => swatch(pen, "enclosure"),
  "perhaps in the area": (pen) => swatch(pen, "open"),
  ...Object.fromEntries(Object.values(SHADES).map(([fate, label]) => [label, (pen) => swatch(pen, fate)])),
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
  const special = picture.verdicts ? drawGap : picture.strips ? drawNewton : picture.columns ? drawArea : null;
  let plot, legend;
  if (special) {
    plot = axes(canvas, ...run.window, [run.names[0], run.names[1] ?? (picture.verdicts ? "gap" : "f")], tickText, run.dimension === 2);
    legend = special(plot, run);
  } else if (fates) {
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
  const plot = axes(canvas, ...run.window, [run.names[0], run.names[1] ?? "f"], tickText, run.dimension === 2), { pen, x, y } = plot;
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

const shadesOf = (names) => Object.keys(SHADES).filter((name) => names.includes(name)).map((name) => SHADES[name][1]);

function shade({ pen, x, y }, [a, b, c, d], fate) {
  const place = [x(a), y(d), x(b) - x(a), y(c) - y(d)];
  Object.assign(pen, { fillStyle: paints[fate], strokeStyle: EDGE, lineWidth: Math.max(0.05, Math.min(1, place[2] / 12)) });
  pen.fillRect(...place);
  pen.strokeRect(...place);
}

function drawOnZero(plot, run) {
  if (run.dimension === 1) stroke(plot.pen, [[plot.left, plot.y(0), plot.right, plot.y(0)]], EDGE, 1);
  drawFunction(plot, run);
}

// Each of the next three draws on axes that are ready, and returns the entries of its legend.
function drawGap(plot, run) {
  const { pen, x, y } = plot;
  run.verdicts.forEach((verdict, k) => {
    const [a, b] = run.rectangles[k];
    shade(plot, run.rectangles[k], SHADES[verdict][0]);
    if (run.dimension === 1) pen.fillRect(x(a), plot.bottom - 10, x(b) - x(a), 10);
  });
  drawOnZero(plot, run);
  for (const [across, upward] of run.marks.at) star(pen, x(across), y(upward), 10);
  return [...shadesOf(run.verdicts), run.marks.label];
}

function drawNewton(plot, run) {
  const { pen, x, y, top, bottom } = plot, { strips, box, cone } = run, axis = y(0);
  if (cone) {
    const [middle, value, ...slopes] = cone, [across, upward] = run.window;
    const stretch = ((bottom - top) / (upward[1] - upward[0])) * ((across[1] - across[0]) / (plot.right - plot.left));
    const height = (end, slope) => y(value) - Math.max(-1e3, Math.min(1e3, slope * stretch)) * (x(end) - x(middle));
    for (const end of box) {
      stroke(pen, [[x(middle), y(value), ...slopes.flatMap((slope) => [x(end), height(end, slope)]), x(middle), y(value)]], "#a0457a", 1);
      Object.assign(pen, { fillStyle: CONE }).fill();
    }
    marker(pen, x(middle), y(value), 12, INK, 4);
  }
  for (const wanted of ["no root", "open", "undecided", "one root"]) {
    for (const [a, b] of strips.filter((strip) => strip[2] === wanted)) {
      const wide = Math.max(x(b) - x(a), wanted === "no root" ? 0 : 7), tall = wanted === "no root" ? 8 : 20;
      const place = [(x(a) + x(b) - wide) / 2, axis - tall / 2, wide, tall];
      Object.assign(pen, { fillStyle: paints[SHADES[wanted][0]], strokeStyle: EDGE, lineWidth: 1 }).fillRect(...place);
      pen.strokeRect(...place);
    }
  }
  drawOnZero(plot, run);
  if (box) Object.assign(pen, { strokeStyle: INK, lineWidth: 2.5 }).strokeRect(x(box[0]), top, x(box[1]) - x(box[0]), bottom - top);
  return [...shadesOf(strips.map((strip) => strip[2])), box && "current box", cone && "the cone of slopes"];
}

function drawArea(plot, run) {
  for (const [a, b, low, high] of run.columns) {
    if (low > 0 || high < 0) shade(plot, [a, b, Math.min(high, 0), Math.max(low, 0)], "enclosure");
    shade(plot, [a, b, low, high], "open");
  }
  drawOnZero(plot, run);
  return ["surely in the area", "perhaps in the area", run.samples && "samples, in doubles"];
}

function drawSides(canvas, { window, x: across, curves }) {
  const { pen, x, y } = axes(canvas, ...window, ["", "sides"]);
  return curves.map(({ name, values }, k) => {
    const [colour, dashes] = CURVES[k], parts = [[]], entry = `side ${k}`;
    values.forEach((value, j) => (value === null ? parts.push([]) : parts.at(-1).push(x(across[j]), y(value))));
    stroke(pen, parts, colour, 2, dashes);
    MARKS[entry] = (small) => stroke(small, [[0, 9, 24, 9]], colour, 2, dashes);
    data.labels[entry] = name;
    return entry;
  });
}

function decade(exponent) {
  const raised = [...String(exponent)].map((sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "·"));
  return exponent === 0 ? "1" : `10${raised.join("")}`;
}

function drawExcess(canvas, { series, window, names }) {
  if (!window) return void cleared(canvas).fillText("There is no error that can be measured.", 8, 24);
  const { pen, x, y } = axes(canvas, ...window, names, decade);
  for (const { name, points } of series) {
    const { colour, dashes, corners } = SERIES[name], places = points.map(([width, excess]) => [x(width), y(excess)]);
    stroke(pen, [places.flat()], colour, 2, dashes);
    for (const place of places) marker(pen, ...place, corners, colour, corners > 4 ? 6 : 4.5);
  }
}
