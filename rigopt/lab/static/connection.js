// The state, the address that holds it, and the requests that send it to the server.

const STOPPED = "The lab's server does not answer. What you typed is kept: run “rigopt lab” again, then press Retry.";
const RESTARTED = "The lab has been restarted. What you typed is kept: open the address that it printed, then press Retry here.";
let state = {}, pending = null, waiting = [], addressTimer = null;

function readAddress() {
  const given = Object.fromEntries([...new URLSearchParams(location.hash.slice(1))]
    .filter(([name]) => Object.hasOwn(data.defaults, name)));
  // An address that names a lesson and no formula opens that lesson as it starts.
  const opening = "f" in given ? {} : data.lessons[given.lesson - 1]?.state ?? data.start;
  state = { ...data.defaults, ...opening, ...given };
  if (given.claim && !given.view) state.view = "prove";
  if (!Object.hasOwn(data.views, state.view)) state.view = data.defaults.view;
}

function address() {
  const own = Object.entries(state).filter(([name, text]) =>
    name === "f" || (name === "view" && state.claim) || text !== data.defaults[name]);
  return `${location.origin}/?token=${encodeURIComponent(token)}#${new URLSearchParams(own)}`;
}

// Browsers limit how often the address may change, so it is written once more after a burst.
function writeAddress() {
  const write = () => {
    try {
      history.replaceState(steps, "", address());
    } catch {}
  };
  write();
  clearTimeout(addressTimer);
  addressTimer = setTimeout(write, 1000);
}

async function post(request, signal) {
  try {
    const body = JSON.stringify({ state, ...request }), headers = { "X-Token": token };
    const response = await fetch("/answer", { method: "POST", headers, body, signal });
    if (response.status !== 403) return await response.json();
    return adoptToken() ? await post(request, signal) : { error: RESTARTED, lost: true };
  } catch {
    return { error: STOPPED, lost: true };
  }
}

// Shows the view of the present state. Closing an older request's connection cancels its work.
async function refresh(request = {}) {
  pending?.abort();
  const own = (pending = Object.assign(new AbortController(), { request }));
  document.body.setAttribute("aria-busy", "true");
  const answer = await post(request, own.signal);
  if (own !== pending) return;
  pending = null;
  if (answer.changed) apply(answer.changed, { command: request.command });
  showAnswer(answer, request);
  while (waiting.length && !pending?.request.command) waiting.shift()();
  if (pending) return;
  if (answer.more) refresh({ patient: true });
  else document.body.setAttribute("aria-busy", "false");
}

// A command changes the state only when its answer comes, so whatever follows waits for that.
function inTurn(action) {
  if (waiting.length || pending?.request.command) waiting.push(action);
  else action();
}

function change(fields, cause = {}) {
  // Nobody waits for a run on a problem that is being retyped.
  if (cause.field && !waiting.length && pending?.request.command === "run") pending.request = {};
  inTurn(() => {
    apply(fields, cause);
    showAnew();
  });
}

function showAnew() {
  document.body.classList.toggle("outdated", shownFor !== problemOf(state, data.views[state.view]));
  showState();
  refresh();
}

function command(name, argument = null) {
  inTurn(() => refresh({ command: name, argument }));
}
