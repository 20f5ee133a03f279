// The state and the server's answers, put on the page.

const all = (selector) => [...document.querySelectorAll(selector)];
const fields = all("[data-field]");
let shown = null, plot = null; // the last answer that was a view, and the axes of its picture
let shownFor = null, shownLesson = null; // the problem that it is about, and the lesson
const NAMES_OF_F = { roots: "Roots of f", integral: "Integrate f" };

// Whether the parts that only some states need are there.
function showParts() {
  const unused = { L: state.bound !== "lipschitz", samples: shown?.names?.length !== 1 };
  for (const part of all("[data-views]")) part.hidden = !part.dataset.views.split(" ").includes(state.view);
  for (const field of fields) field.closest(".fields").hidden = !data.views[state.view].includes(field.id) || Boolean(unused[field.id]);
  byId("solver").hidden = !(["see", "inside"].includes(state.view) && state.moves);
  byId("f-label").textContent = NAMES_OF_F[state.view] ?? "Minimize f";
  const next = byId(byId("moves").hidden ? "earlier" : "restart");
  if (byId("steps").nextElementSibling !== next) next.before(byId("steps"));
}

function showState() {
  for (const field of waiting.length ? [] : fields) { // what was typed may still be waiting
    if (field.value !== state[field.id]) field.value = state[field.id];
  }
  document.body.dataset.view = state.view;
  document.body.classList.toggle("blank", shown?.view !== state.view);
  for (const tab of all("[data-view-tab]")) tab.setAttribute("aria-pressed", tab.dataset.viewTab === state.view);
  for (const button of all("[data-lesson]")) button.setAttribute("aria-pressed", button.dataset.lesson === state.lesson);
  if (shownLesson !== state.lesson) showLesson(data.lessons[(shownLesson = state.lesson) - 1]);
  showParts();
  showSteps();
  fitFormulas();
}

function fitFormulas() {
  for (const field of all("textarea[data-field]")) {
    field.style.height = "0";
    field.style.height = `${field.scrollHeight + 2}px`;
  }
}

function showLesson(lesson) {
  byId("lesson").hidden = !lesson;
  byId("welcome").hidden = Boolean(lesson);
  if (!lesson) return;
  byId("lesson-title").textContent = `${state.lesson}. ${lesson.title}`;
  byId("lesson-text").textContent = lesson.text;
  byId("lesson-task").textContent = lesson.task;
  byId("lesson-buttons").replaceChildren();
  for (const [label, patch] of Object.entries(lesson.buttons)) {
    element(byId("lesson-buttons"), "button", label).addEventListener("click", () => change(patch));
  }
}

function say(id, text) {
  byId(id).textContent = text ?? "";
  byId(id).hidden = !text;
}

// An error in a field stands under that field, with its place in the text marked.
function showError({ error, field, parts, lost }) {
  const input = fields.find(({ id }) => id === field), place = input?.offsetParent && input.closest(".fields");
  for (const each of fields) each.setAttribute("aria-invalid", each === input);
  byId("error").hidden = !error;
  byId("retry").hidden = !lost;
  if (!error) return;
  byId("error-text").textContent = lost || place || !field ? error : `${field}: ${error}`;
  byId("error-place").replaceChildren();
  byId("error-place").hidden = !parts?.join("");
  parts?.forEach((text, k) => element(byId("error-place"), k === 1 ? "mark" : "span", text || " ".repeat(k % 2)));
  (place || byId("tabs")).after(byId("error"));
}

function showAnswer(answer, request) {
  if (answer.view) [shown, shownFor] = [answer, problemOf(state, data.views[state.view])];
  showState();
  showError(answer);
  document.body.classList.toggle("stale", !answer.view);
  if (!answer.view) return;
  document.body.classList.remove("outdated");
  if (!request.patient) byId("saved").textContent = "";
  showView(answer, request);
  draw();
  if (answer.refusal) byId("sentence").scrollIntoView({ block: "nearest" });
}

// Each part of the stage shows what the view has for it, or is hidden.
function showView(view, request) {
  const refusal = view.refusal || (request.patient && byId("sentence").matches(".refused") ? byId("sentence").textContent : "");
  say("sentence", refusal || view.sentence);
  byId("sentence").classList.toggle("refused", Boolean(refusal));
  for (const id of ["method", "verdict", "notice", "conclusion", "sampled"]) say(id, view[id]);
  byId("verdict").dataset.status = view.status ?? "";
  say("remark", view.probe?.remark);
  say("bounds-note", view.note);
  showFacts(byId("facts"), view.facts);
  showFacts(byId("probe"), view.probe?.facts);
  showList(view.list);
  showTable(view.table);
  byId("account").hidden = !view.account;
  byId("account").innerHTML = view.account ?? ""; // rigopt's own markup, in which names are escaped
  byId("box").placeholder = view.box ?? "";
  byId("trees").hidden = !view.trees;
  byId("trees").replaceChildren();
  view.trees?.forEach((tree, k) => showTree(tree, k ? "second form" : "f"));
  if (view.trees) element(byId("trees"), "p", "In a bar, solid is the true range and hatched is the excess.", "hint");
  byId("halves").hidden = view.names?.length !== 2;
  all("#halves button").forEach((button, j) => {
    button.textContent = view.names?.[j]?.slice(0, 6);
    button.title = button.ariaLabel = `Halve across ${view.names?.[j]}`;
  });
}

function showFacts(list, facts = []) {
  list.replaceChildren();
  for (const [name, text] of facts) {
    element(list, "dt", name);
    element(list, "dd", text).dataset.fact = name;
  }
}

function showList(list) {
  const table = byId("list"), focused = table.contains(document.activeElement);
  table.hidden = !list;
  table.caption.textContent = list?.caption ?? "";
  table.tHead.querySelector("th").textContent = list?.first ?? "bound";
  table.tHead.hidden = !list?.rows.length;
  table.tBodies[0].replaceChildren();
  for (const { number, bound, box, note, current } of list?.rows ?? []) {
    const row = element(table.tBodies[0], "tr", "", current ? "current" : "");
    element(row, "td", bound);
    const cell = element(row, "td", number ? "" : box);
    element(row, "td", note, "note");
    if (!number) continue;
    const button = element(cell, "button", box);
    button.setAttribute("aria-pressed", current);
    button.addEventListener("click", () => change({ selected: number }));
    if (focused && current) button.focus({ preventScroll: true });
  }
}

function showTable([head, ...rows] = []) {
  const table = byId("three");
  table.hidden = !head;
  for (const part of table.children) part.replaceChildren();
  const top = element(table.tHead, "tr");
  for (const title of head ?? []) element(top, "th", title).scope = "col";
  for (const [name, ...cells] of rows) {
    const row = element(table.tBodies[0], "tr");
    element(row, "th", name).scope = "row";
    for (const text of cells) element(row, "td", text);
  }
}

function showTree({ rows, note }, name) {
  const table = element(byId("trees"), "table", "", "tree"), head = element(table.createTHead(), "tr");
  for (const title of [name, "intervals give", "true range"]) element(head, "th", title).scope = "col";
  const body = table.createTBody();
  for (const { lines, text, interval, range, bar, excess, note } of rows) {
    const row = element(body, "tr", "", excess), node = element(element(row, "td"), "div", "", "node");
    for (const line of lines) element(node, "i", "", { "│": "through", "├": "through branch", "└": "branch" }[line] ?? "");
    const label = element(node, "span", text);
    if (note) element(label, "strong", `▲ ${note}`);
    const cell = element(row, "td", interval);
    element(row, "td", range);
    if (!bar || excess === "none") continue;
    const part = element(element(cell, "div", "", "bar"), "div");
    Object.assign(part.style, { left: `${100 * bar[0]}%`, right: `${100 - 100 * bar[1]}%` });
  }
  if (note) element(byId("trees"), "p", note, "hint");
}

function draw() {
  if (shown?.view !== state.view) return;
  const { picture, progress, excess, sides } = shown, canvas = byId("picture");
  byId("sides-figure").hidden = !sides;
  byId("excess-figure").hidden = !excess;
  byId("figure").hidden = !picture.dimension && !progress;
  canvas.setAttribute("aria-label", picture.dimension ? `A picture of the problem: ${shown.title}` : "The proved bound and the best value, against the boxes examined");
  canvas.style.maxHeight = picture.dimension === 2 ? `${canvas.clientWidth}px` : "";
  data.labels["proved bound"] = shown.assumed ? "assumed bound" : "proved bound";
  plot = null;
  if (picture.dimension) {
    const drawn = drawView(canvas, picture);
    plot = drawn.plot;
    showLegend(byId("legend"), drawn.legend);
  } else if (progress) {
    drawBounds(canvas, progress, progress.frames.length - 1);
    showLegend(byId("legend"), ["the record", "proved bound"]);
  }
  if (sides) showLegend(byId("sides-legend"), drawSides(byId("sides"), sides));
  if (excess) {
    drawExcess(byId("excess"), excess);
    showLegend(byId("excess-legend"), excess.series.filter(({ points }) => points.length).map(({ name }) => name));
  }
}
