// The controls and the panels of the page that plays a run.

const { runs } = data;
const steps = [...new Set(runs.flatMap((run) => run.frames.map((frame) => frame.step)))];
steps.sort((a, b) => a - b);
const LISTED = 5;
const count = (number) => number.toLocaleString("en");
let position = 0, timer = null;

function addPanel(run) {
  const section = byId("panel").content.firstElementChild.cloneNode(true);
  document.querySelector("main").append(section);
  const part = (selector) => section.querySelector(selector);
  run.pieces = run.pieces.map(([born, ended, fate, order, bound, sides], number) =>
    ({ born, ended: ended ?? Infinity, fate, order, bound, sides, number }));
  part("h2").textContent = run.method + (run.title === runs[0].title ? "" : `: ${run.title}`);
  part(".sense").textContent = run.sense;
  part(".best").textContent = worded("record");
  part(".warning").textContent = run.warning;
  part(".notes").textContent = run.notes.join(" ");
  part(".picture").hidden = !run.dimension;
  part(".bounds").classList.toggle("alone", !run.dimension);
  return part;
}

function showList(part, run, frame, open) {
  const recorded = run.pieces.length && (run.fullAt === null || frame.step < run.fullAt);
  const best = recorded ? open.sort((a, b) => a.order - b.order).slice(0, LISTED) : [];
  const waiting = `The list holds ${count(frame.waiting)} ${frame.waiting === 1 ? "box" : "boxes"}`;
  part("caption").textContent = waiting + (best.length ? "; the most promising come first" : "");
  part("thead").hidden = !best.length;
  part("tbody").replaceChildren();
  for (const piece of best) {
    const row = element(part("tbody"), "tr");
    element(row, "td", piece.bound);
    element(row, "td", piece.sides);
  }
}

function showRun(run, part, step) {
  const index = Math.max(0, run.frames.findLastIndex((frame) => frame.step <= step));
  const frame = run.frames[index], now = frame.step;
  const born = run.pieces.filter((piece) => piece.born <= now);
  const current = born.filter((piece) => piece.ended === now && piece.fate === "cut");
  const near = frame.point?.map((at, j) => `${run.names[j]} = ${Number(at?.toPrecision(5))}`);
  part(".sentence").textContent = frame.sentence;
  part(".sentence").setAttribute("aria-live", timer ? "off" : "polite");
  part(".enclosure").textContent = frame.enclosure;
  part(".record").textContent = frame.record + (near && run.dimension ? ` at ${near.join(", ")}` : "");
  part(".current").textContent =
    current.length === 1 ? current[0].sides : current.length ? `${count(current.length)} at once` : "none";
  part(".work").textContent = `${count(frame.boxes)} examined, ${count(frame.waiting)} in the list`;
  showList(part, run, frame, born.filter((piece) => piece.ended > now));
  drawBounds(part(".bounds"), run, index);
  if (run.dimension) {
    const shown = born
      .map((piece) => [piece.number, piece.ended > now ? "open" : piece.fate])
      .filter(([, fate]) => fate !== "cut");
    drawPicture(part(".picture"), run, frame, shown, current.map((piece) => piece.number));
    part(".picture").setAttribute("aria-label", `The problem's box in ${count(shown.length)} parts`);
  }
}

function go(to) {
  position = Math.max(0, Math.min(steps.length - 1, to));
  if (timer && position === steps.length - 1) pause();
  const text = `step ${count(steps[position])} of ${count(steps.at(-1))}`;
  byId("scrub").value = position;
  byId("scrub").setAttribute("aria-valuetext", text);
  byId("position").textContent = text;
  runs.forEach((run, k) => showRun(run, panels[k], steps[position]));
}

function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function play() {
  pause();
  if (position === steps.length - 1) go(0);
  const speed = Number(byId("speed").value), stride = Math.ceil(speed / 15);
  timer = setInterval(() => go(position + stride), (1000 * stride) / speed);
  byId("play").textContent = "Pause";
}

function jump(to) {
  pause();
  go(to);
}

function addLegend() {
  const drawn = runs.filter((run) => run.dimension);
  const occurs = (fate) => drawn.some((run) => fate === "open" || run.pieces.some((p) => p.fate === fate));
  const marks = drawn.length ? ["current box", "record point"] : [];
  showLegend(byId("legend"), [...Object.keys(styles).filter(occurs), ...marks, "the record", "proved bound"]);
}

const actions = {
  first: () => jump(0),
  back: () => jump(position - 1),
  play: () => (timer ? jump(position) : play()),
  next: () => jump(position + 1),
  last: () => jump(Infinity),
};
const KEYS = { Home: "first", ArrowLeft: "back", " ": "play", ArrowRight: "next", End: "last" };
const panels = runs.map(addPanel);

for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
byId("scrub").max = steps.length - 1;
byId("scrub").addEventListener("input", (event) => jump(Number(event.target.value)));
byId("speed").addEventListener("change", () => timer && play());
document.addEventListener("keydown", (event) => {
  const own = event.target.tagName === "SELECT" || (event.key === " " && event.target.tagName === "BUTTON");
  if (own || event.altKey || event.ctrlKey || event.metaKey || !KEYS[event.key]) return;
  event.preventDefault();
  actions[KEYS[event.key]]();
});
window.addEventListener("resize", () => go(position));
byId("problem").textContent = runs[0].title;
addLegend();
go(0);
