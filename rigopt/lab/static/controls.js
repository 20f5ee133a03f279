// Keys, clicks and typing.

const KEYS = {
  h: ["halve"], c: ["centre"], t: ["try"], d: ["drop"], u: ["undo"], n: ["next"], r: ["run"],
  ArrowLeft: ["select", -1], ArrowRight: ["select", 1],
  ...Object.fromEntries([..."123456789"].map((digit, j) => [digit, ["halve", j]])),
};
const OF_THE_COVERING = ["f", "bounds", "constraints", "eps", "bound", "L"];

function typed({ target }) {
  const patch = { [target.id]: target.value };
  // Moves by hand belong to the problem they were made on. The paper's steps suit any.
  if (OF_THE_COVERING.includes(target.id) && /[hdt]/.test(state.moves)) Object.assign(patch, { moves: "", selected: "" });
  if (target.id === "bounds") Object.assign(patch, { box: "", at: "" });
  change(patch);
}

function openLesson(number) {
  const opening = data.lessons[number - 1]?.state ?? data.start;
  state = { ...data.defaults, ...opening, lesson: number };
  history.pushState(null, "", address());
  change({});
}

function clicked({ target }) {
  const { command: name, argument, viewTab, lesson, save: kind } = target.closest("button")?.dataset ?? {};
  if (name) command(name, argument === undefined ? null : Number(argument));
  if (viewTab) change({ view: viewTab, ...(viewTab === "inside" && state.view === "play" ? { box: "" } : {}) });
  if (lesson !== undefined) openLesson(lesson);
  if (kind) save(kind);
}

function pointed({ offsetX, offsetY }) {
  if (!plot) return;
  const shares = [(offsetX / zoom() - plot.left) / (plot.right - plot.left), (plot.bottom - offsetY / zoom()) / (plot.bottom - plot.top)];
  if (shares.every((share) => share >= 0 && share <= 1)) command("click", shares);
}

function pressed(event) {
  const { target, key } = event;
  if (key === "Enter" && target.id === "f") event.preventDefault();
  if (key === "Enter" && target.id === "at" && state.view === "play") command("try");
  if (target.closest("input, textarea, select, dialog") || event.altKey || event.ctrlKey || event.metaKey) return;
  const meaning = state.view === "play" ? KEYS[key] ?? KEYS[key.toLowerCase()]
    : state.view === "inside" ? { "-": ["scale", 0.5], "+": ["scale", 2] }[key] : null;
  if (!meaning) return;
  event.preventDefault();
  command(...meaning);
}

function load() {
  readAddress();
  change({});
}

data.lessons.forEach(({ name, title }, k) => {
  const button = element(byId("lessons"), "button");
  element(button, "b", `${k + 1} `);
  element(button, "span", name);
  Object.assign(button, { title }).dataset.lesson = k + 1;
});
for (const field of fields) field.addEventListener("input", typed);
document.addEventListener("click", clicked);
document.addEventListener("keydown", pressed);
byId("picture").addEventListener("click", pointed);
byId("whole").addEventListener("click", () => change({ box: state.bounds }));
byId("retry").addEventListener("click", () => change({}));
window.addEventListener("popstate", load);
window.addEventListener("resize", () => {
  fitFormula();
  draw();
});
keepToken();
load();
