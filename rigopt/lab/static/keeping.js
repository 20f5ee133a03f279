// Nothing that a student made is lost. Every change of the state passes through `apply`, and is a
// step that Undo takes back. The steps are stored with the address, so they outlive a reload. Work
// also goes on a shelf in the browser's storage, which outlives the tab.

const MOST_STEPS = 200, MOST_STEPS_TEXT = 400000, MOST_SHELVED = 100, SHELF = "rigopt-work";
const OF_THE_PROBLEM = ["f", "claim", "bounds", "constraints", "eps", "bound", "L", "other"];
// `field` is the one being typed in, and `typed` says whether the student wrote the problem.
let steps = { past: [], future: [], field: null, typed: false }, ownShelf = [];

const problemOf = (of, names = OF_THE_PROBLEM) => JSON.stringify(names.map((name) => OF_THE_PROBLEM.includes(name) && of[name]));
const isSameWork = (a, b) => Object.keys(data.defaults).every((name) => ["view", "selected"].includes(name) || a[name] === b[name]);
const movesOf = (of) => of.moves.split(/\s+/).filter(Boolean);
const isByHand = (of) => /[hdt]/.test(of.moves);
const continues = (later, earlier) => `${movesOf(later).join(" ")} `.startsWith(`${movesOf(earlier).join(" ")} `.trimStart());

function readSteps() {
  steps = { past: [], future: [], typed: false, ...history.state, field: null };
}

// `field` is given if the patch was typed, and `command` if it is a command's outcome.
function apply(patch, { field = null, command = null } = {}) {
  const next = { ...state, ...patch };
  const isChoice = command === "click" && state.view === "play"; // Undo is for the moves there
  if (!isSameWork(state, next) && !isChoice) {
    const isReplaced = !field && problemOf(next) !== problemOf(state);
    const isCovered = isByHand(state) && !continues(next, state);
    if (!field || field !== steps.field) {
      if (isReplaced || isCovered || field) shelve();
      steps.past.push(state);
    }
    byId("kept").textContent = !command && (isCovered || (isReplaced && steps.typed)) ? "Undo brings your work back." : "";
    const typed = OF_THE_PROBLEM.includes(field) || (steps.typed && !isReplaced);
    Object.assign(steps, { future: [], field, typed, past: steps.past.slice(-MOST_STEPS) });
    while (steps.past.length > 1 && JSON.stringify(steps.past).length > MOST_STEPS_TEXT) steps.past.shift();
  }
  state = next;
  if (command && patch.moves) shelve();
  writeAddress();
}

// With no step left, as in a link that someone has sent, Undo takes back the last move.
function earlierState() {
  const found = steps.past.findLastIndex((earlier) => !isSameWork(earlier, state));
  if (found >= 0) return [steps.past[found], found];
  if (state.view === "play" && state.moves) return [{ ...state, moves: movesOf(state).slice(0, -1).join(" "), selected: "" }, 0];
  return null;
}

function undo() {
  const [earlier, left] = earlierState() ?? [];
  if (!earlier) return;
  steps.past.length = left;
  steps.future.push(state);
  goTo(earlier);
}

function redo() {
  if (!steps.future.length) return;
  steps.past.push(state);
  goTo(steps.future.pop());
}

function goTo(other) {
  shelve();
  Object.assign(steps, { field: null, typed: steps.typed && problemOf(other) === problemOf(state) });
  state = { ...data.defaults, ...other };
  byId("kept").textContent = "";
  writeAddress();
  showAnew();
}

function showSteps() {
  all("#steps button").forEach((button, k) => button.setAttribute("aria-disabled", k ? !steps.future.length : !earlierState()));
}

// Without storage, the shelf lasts as long as the page.
function readShelf() {
  try {
    return JSON.parse(localStorage.getItem(SHELF)) ?? ownShelf;
  } catch {
    return ownShelf;
  }
}

function writeShelf(shelf) {
  ownShelf = shelf.slice(0, MOST_SHELVED);
  try {
    localStorage.setItem(SHELF, JSON.stringify(ownShelf));
  } catch {}
}

// The present work takes the place only of work that it continues.
function shelve() {
  if (!state.view || !(steps.typed || isByHand(state))) return;
  const shelf = readShelf(), alike = shelf.filter(({ work }) => problemOf(work) === problemOf(state));
  if (alike.some(({ work }) => continues(work, state))) return;
  const others = shelf.filter((entry) => !(alike.includes(entry) && continues(state, entry.work)));
  writeShelf([{ work: state, time: Date.now() }, ...others]);
}

function showShelf() {
  shelve();
  const shelf = readShelf(), list = byId("shelf-list");
  list.replaceChildren();
  if (!shelf.length) element(list, "li", "There is nothing here yet.");
  for (const entry of shelf) {
    const { work, time } = entry, count = movesOf(work).length, item = element(list, "li");
    const problem = [work.view === "prove" ? work.claim : work.f, work.bounds, work.constraints];
    const button = element(item, "button", problem.filter(Boolean).join(";  ").slice(0, 200));
    const covering = count ? `${count} ${count === 1 ? "move" : "moves"}, ε = ${work.eps}, ` : "";
    element(button, "small", covering + new Date(time).toLocaleString());
    button.addEventListener("click", () => {
      byId("shelf").close();
      change({ ...data.defaults, ...work });
    });
  }
  byId("shelf").showModal();
}
