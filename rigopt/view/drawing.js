"use strict";
// Drawing on a canvas. Nothing here knows about the controls.

const INK = "#1a1a1a", BLUE = "#0072b2", RED = "#d55e00", EDGE = "#33415c";
const HATCHES = {
  ".": [[3.3, 4, 4.7, 4]],
  "/": [[0, 8, 8, 0]],
  "\\": [[0, 0, 8, 8]],
  "x": [[0, 8, 8, 0], [0, 0, 8, 8]],
  "-": [[0, 4, 8, 4]],
  "|": [[4, 0, 4, 8]],
};

// Lines and labels grow with the page's text, as on a projector.
const zoom = () => Math.max(1, parseFloat(getComputedStyle(document.documentElement).fontSize) / 16);

function cleared(canvas) {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio * zoom(), ratio * zoom());
  pen.font = "13px system-ui, sans-serif";
  return pen;
}

function stroke(pen, segments, colour, width, dashes = []) {
  pen.beginPath();
  for (const points of segments) {
    for (let k = 0; k < points.length; k += 2) pen[k ? "lineTo" : "moveTo"](points[k], points[k + 1]);
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

function paint(style) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const pen = tile.getContext("2d");
  pen.fillStyle = style.colour + "88";
  pen.fillRect(0, 0, 8, 8);
  stroke(pen, HATCHES[style.hatch] || [], EDGE + "70", 0.8);
  return pen.createPattern(tile, "repeat");
}

function ticks([low, high], count) {
  const rough = (high - low) / count, unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough * 0.999);
  const all = Array.from({ length: count + 2 }, (_, k) => (Math.ceil(low / step) + k) * step);
  return all.filter((value) => value <= high).map((value) => Number(value.toPrecision(12)));
}

function tickText(value) {
  return Math.abs(value) >= 1e7 ? value.toExponential(1) : String(value).replace("-", "−");
}

// Draws the axes, clips to them, and returns the maps from values to pixels. On a `plane` of two
// variables both have the same unit, so that a disc is round, unless that leaves only a strip.
function axes(canvas, across, upward, names, label = tickText, plane = false) {
  const width = canvas.clientWidth / zoom(), height = canvas.clientHeight / zoom();
  const pen = cleared(canvas), rows = ticks(upward, height > 200 ? 6 : 4);
  const margin = 26 + Math.max(16, ...rows.map((value) => pen.measureText(label(value)).width));
  const shape = (across[1] - across[0]) / (upward[1] - upward[0]), top = 8;
  let wide = width - 14 - margin, tall = height - 36 - top;
  if (plane && shape >= 1 / 5 && shape <= 5) [wide, tall] = [Math.min(wide, tall * shape), Math.min(tall, wide / shape)];
  const left = (width - 14 + margin - wide) / 2, right = left + wide, bottom = top + tall;
  const scale = ([low, high], from, to) => (value) =>
    from + (to - from) * Math.max(-2, Math.min(3, (value - low) / (high - low)));
  const x = scale(across, left, right), y = scale(upward, bottom, top);
  Object.assign(pen, { fillStyle: INK, textAlign: "right", textBaseline: "middle" });
  for (const value of rows) pen.fillText(label(value), left - 5, y(value));
  pen.textAlign = "center";
  for (const value of ticks(across, wide > 160 ? 5 : 2)) pen.fillText(label(value), x(value), bottom + 12);
  pen.fillText(names[0], (left + right) / 2, bottom + 28);
  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText(names[1], -(top + bottom) / 2, left - margin + 8);
  pen.restore();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.stroke();
  pen.clip();
  return { pen, x, y, left, right, top, bottom };
}

// Marching squares: the segments of each level, in fractions of the window.
function contour([grid, levels]) {
  const size = Math.sqrt(grid.length), segments = [];
  for (let row = 0; row + 1 < size; row++) {
    for (let column = 0; column + 1 < size; column++) {
      const corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(([i, j]) =>
        [column + i, row + j, grid[(row + j) * size + column + i]]);
      if (corners.some((corner) => corner[2] === null)) continue;
      for (const level of levels) {
        const crossings = [];
        corners.forEach(([x, y, value], k) => {
          const [nextX, nextY, next] = corners[(k + 1) % 4], t = (level - value) / (next - value);
          if (value < level !== next < level) crossings.push(x + t * (nextX - x), y + t * (nextY - y));
        });
        while (crossings.length) segments.push(crossings.splice(0, 4).map((at) => at / (size - 1)));
      }
    }
  }
  return segments;
}

function star(pen, x, y, radius) {
  const points = Array.from({ length: 11 }, (_, k) => {
    const reach = k % 2 ? 0.42 * radius : radius, angle = (k * Math.PI) / 5;
    return [x + reach * Math.sin(angle), y - reach * Math.cos(angle)];
  });
  stroke(pen, [points.flat()], "#fff", 3);
  pen.fillStyle = RED;
  pen.fill();
}

function drawFunction({ pen, x, y, left, right, top, bottom }, run) {
  if (run.curve) {
    const parts = [[]];
    run.curve[1].forEach((value, k) => {
      if (value === null) parts.push([]);
      else parts.at(-1).push(x(run.curve[0][k]), y(value));
    });
    stroke(pen, parts, INK, 2);
    return;
  }
  run.segments ??= run.contours.map(contour);
  const pixel = (at, k) => (k % 2 ? bottom + at * (top - bottom) : left + at * (right - left));
  run.segments.forEach((segments, k) =>
    stroke(pen, segments.map((ends) => ends.map(pixel)), k ? INK : INK + "50", k ? 2.2 : 0.9));
}

// `shown` lists [piece number, fate], and `current` the numbers of the boxes just cut.
function drawPicture(canvas, run, frame, shown, current) {
  const plot = axes(canvas, ...run.window, [run.names[0], run.names[1] ?? "f"], tickText, run.dimension === 2);
  const { pen, x, y } = plot;
  const rectangle = (number) => {
    const [a, b, c, d] = run.rectangles[number];
    return [x(a), y(d), x(b) - x(a), y(c) - y(d)];
  };
  pen.strokeStyle = EDGE;
  for (const [number, fate] of shown) {
    const place = rectangle(number);
    pen.fillStyle = paints[fate];
    pen.lineWidth = Math.max(0.05, Math.min(1, place[2] / 12, place[3] / 12));
    pen.fillRect(...place);
    pen.strokeRect(...place);
    if (run.dimension === 1) pen.fillRect(place[0], plot.bottom - 10, place[2], 10);
  }
  drawFunction(plot, run);
  if (current.length === 1) {
    Object.assign(pen, { strokeStyle: INK, lineWidth: 3.5 });
    pen.strokeRect(...rectangle(current[0]));
  }
  if (run.dimension === 1) {
    const [bound, record] = frame.ends.map((end) => [[plot.left, y(end), plot.right, y(end)]]);
    stroke(pen, bound, BLUE, 2);
    stroke(pen, record, RED, 2, [6, 4]);
  }
  if (frame.point) star(pen, x(frame.point[0]), y(frame.point[1] ?? frame.ends[1]), 10);
  return plot;
}

function drawBounds(canvas, run, index) {
  const most = Math.max(run.frames.at(-1).boxes, 5);
  const { pen, x, y } = axes(canvas, [0, most * 1.02], run.range, ["boxes examined", run.sense]);
  const past = run.frames.slice(0, index + 1);
  [[BLUE, []], [RED, [6, 4]]].forEach(([colour, dashes], end) => {
    const stairs = past.flatMap((frame, k) =>
      [x(frame.boxes), y(frame.ends[end]), x((past[k + 1] ?? frame).boxes), y(frame.ends[end])]);
    stroke(pen, [stairs], colour, 2, dashes);
    pen.fillStyle = colour;
    pen.fillRect(stairs.at(-2) - 3, stairs.at(-1) - 3, 6, 6);
  });
}
