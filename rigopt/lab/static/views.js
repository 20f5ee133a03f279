// The state and the server's answers, put on the page.

const all = (selector) => [...document.querySelectorAll(selector)];
const fields = all("[data-field]");
let shown = null, plot = null; // the last answer that was a view, and the axes of its picture
let shownLesson = null;

// Whether the parts that only some states need are there.
function showParts() {
  const wanted = {
    lipschitz: state.bound === "lipschitz",
    line: shown?.variables.length === 1,
    claim: state.claim !== "" || document.activeElement === byId("claim"),
  };
  for (const part of all("[data-views]")) part.hidden = !part.dataset.views.split(" ").includes(state.view);
  for (const part of all("[data-if]")) part.hidden = !wanted[part.dataset.if];
}

function showState() {
  for (const field of fields) {
    if (field.value !== state[field.id]) field.value = state[field.id];
  }
  document.body.dataset.view = state.view;
  for (const tab of all("[data-view-tab]")) tab.setAttribute("aria-pressed", tab.dataset.viewTab === state.view);
  for (const button of all("[data-lesson]")) button.setAttribute("aria-pressed", button.dataset.lesson === state.lesson);
  if (shownLesson !== state.lesson) showLesson(data.lessons[(shownLesson = state.lesson) - 1]);
  showParts();
  fitFormula();
}

function fitFormula() {
  byId("f").style.height = "0";
  byId("f").style.height = `${byId("f").scrollHeight + 2}px`;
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
  if (!answer.error) shown = answer;
  showState();
  showError(answer);
  document.body.classList.toggle("stale", Boolean(answer.error));
  if (answer.error) return;
  byId("saved").textContent = "";
  ({ see: showSee, inside: showInside, play: showPlay })[answer.view](answer, request);
  draw();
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
    if (focused && current) button.focus();
  }
}

function showSee(view) {
  showFacts(byId("facts"), view.facts);
  say("sentence", view.sentence);
  say("sampled", view.sampled);
  say("verdict", view.verdict);
  showFacts(byId("probe"), view.probe?.facts);
  say("remark", view.probe?.remark);
  showList(view.list);
}

function showPlay(view, request) {
  const refusal = view.refusal || (request.patient && byId("sentence").matches(".refused") ? byId("sentence").textContent : "");
  showFacts(byId("facts"), view.facts);
  say("sentence", refusal || view.sentence);
  byId("sentence").classList.toggle("refused", Boolean(refusal));
  say("conclusion", view.conclusion);
  byId("method").textContent = view.method;
  byId("halves").hidden = view.variables.length !== 2;
  all("#halves button").forEach((button, j) => {
    button.textContent = view.variables[j]?.slice(0, 6);
    button.title = button.ariaLabel = `Halve across ${view.variables[j]}`;
  });
  showList(view.list);
}

function showInside(view) {
  byId("box").placeholder = view.box;
  byId("trees").replaceChildren();
  view.trees.forEach((tree, k) => showTree(tree, k ? "second form" : "f"));
  byId("three").tBodies[0].replaceChildren();
  for (const [name, ...cells] of view.bounds) {
    const row = element(byId("three").tBodies[0], "tr");
    element(row, "th", name).scope = "row";
    for (const text of cells) element(row, "td", text);
  }
  say("bounds-note", view.note);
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
  const { picture, progress, excess } = shown, canvas = byId("picture");
  if (shown.view !== "play") byId("sentence").classList.remove("refused");
  byId("figure").hidden = !picture.dimension && !progress;
  canvas.setAttribute("aria-label", picture.dimension ? `A picture of the problem: ${shown.title}` : "The proved bound and the record, against the boxes examined");
  plot = null;
  if (picture.dimension) {
    const drawn = drawView(canvas, picture);
    plot = drawn.plot;
    showLegend(byId("legend"), drawn.legend);
  } else if (progress) {
    drawBounds(canvas, progress, progress.frames.length - 1);
    showLegend(byId("legend"), ["the record", "proved bound"]);
  }
  if (excess) {
    drawExcess(byId("excess"), excess);
    showLegend(byId("excess-legend"), excess.series.filter(({ points }) => points.length).map(({ name }) => name));
  }
}
