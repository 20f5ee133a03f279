// Keys, clicks and typing.

const SCALING = { "-": ["scale", 0.5], "+": ["scale", 2] }, STEPPING = { n: ["next"], r: ["run"] };
const KEYS = {
  play: {
    h: ["halve"], c: ["centre"], t: ["try"], d: ["drop"], ...STEPPING,
    arrowleft: ["select", -1], arrowright: ["select", 1],
    ...Object.fromEntries([..."123456789"].map((digit, j) => [digit, ["halve", j]])),
  },
  inside: SCALING,
  integral: SCALING,
  roots: STEPPING,
};
// The commands that need no arithmetic.
const OWN = {
  undo: () => inTurn(undo),
  redo: () => inTurn(redo),
  restart: () => change(state.view === "roots" ? { steps: "" } : { moves: "", selected: "" }),
};

function obey(name, argument = null) {
  if (OWN[name]) OWN[name]();
  else command(name, argument);
}

function openLesson(number) {
  inTurn(() => {
    history.pushState(steps, "", address());
    change({ ...data.defaults, ...(data.lessons[number - 1]?.state ?? data.start), lesson: number });
  });
}

function openView(view) {
  inTurn(() => {
    const patch = { view };
    if (view === "inside" && state.view === "play") patch.box = ""; // to look inside the current box
    if (view === "prove" && !state.claim) patch.claim = `${state.f} >= 0`;
    change(patch);
  });
}

function clicked({ target }) {
  const { command: name, argument, viewTab, lesson, save: kind } = target.closest("button")?.dataset ?? {};
  if (name) obey(name, argument === undefined ? null : Number(argument));
  if (viewTab) openView(viewTab);
  if (lesson !== undefined) openLesson(lesson);
  if (kind) save(kind);
}

function pointed({ offsetX, offsetY }) {
  if (!plot || shown?.view !== state.view) return;
  const shares = [(offsetX / zoom() - plot.left) / (plot.right - plot.left), (plot.bottom - offsetY / zoom()) / (plot.bottom - plot.top)];
  if (shares.every((share) => share >= 0 && share <= 1)) command("click", shares);
}

function pressed(event) {
  const { target } = event, key = event.key?.toLowerCase();
  if (target.closest("dialog") || event.isComposing) return;
  if (target.matches("[data-field]")) {
    if (key === "escape") target.blur();
    if (key === "enter" && target.tagName === "TEXTAREA") event.preventDefault();
    if (key === "enter" && target.id === "at" && state.view === "play") command("try");
    return;
  }
  const meanings = event.ctrlKey || event.metaKey
    ? { z: [event.shiftKey ? "redo" : "undo"], y: ["redo"] }
    : { u: ["undo"], y: ["redo"], ...KEYS[state.view] };
  if (event.altKey || !Object.hasOwn(meanings, key)) return;
  event.preventDefault();
  obey(...meanings[key]);
}

function load() {
  shelve();
  waiting = [];
  byId("kept").textContent = "";
  readAddress();
  readSteps();
  writeAddress();
  showAnew();
}

data.lessons.forEach(({ name, title }, k) => {
  const button = element(byId("lessons"), "button");
  element(button, "b", `${k + 1} `);
  element(button, "span", name);
  Object.assign(button, { title }).dataset.lesson = k + 1;
});
for (const field of fields) field.addEventListener("input", () => change({ [field.id]: field.value }, { field: field.id }));
document.addEventListener("click", clicked);
document.addEventListener("keydown", pressed);
byId("picture").addEventListener("click", pointed);
byId("whole").addEventListener("click", () => change({ box: state.bounds }));
byId("retry").addEventListener("click", () => change({}));
byId("earlier").addEventListener("click", () => inTurn(showShelf));
window.addEventListener("popstate", load);
window.addEventListener("pagehide", shelve);
window.addEventListener("resize", () => {
  fitFormulas();
  draw();
});
keepToken();
load();
