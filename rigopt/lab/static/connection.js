// The state, the address that holds it, and the requests that send it to the server.

const STOPPED = "The lab's server does not answer. What you typed is kept: run “rigopt lab” again, then press Retry.";
const RESTARTED = "The lab has been restarted. What you typed is kept: open the address that it printed, then press Retry here.";
let state = {}, pending = null, commands = [], addressTimer = null;

function readAddress() {
  const given = Object.fromEntries([...new URLSearchParams(location.hash.slice(1))]
    .filter(([name]) => Object.hasOwn(data.defaults, name)));
  // An address that names a lesson and no formula opens that lesson as it starts.
  const opening = "f" in given ? {} : data.lessons[given.lesson - 1]?.state ?? data.start;
  state = { ...data.defaults, ...opening, ...given };
}

function address() {
  const own = Object.entries(state).filter(([name, text]) => name === "f" || text !== data.defaults[name]);
  return `${location.origin}/?token=${encodeURIComponent(token)}#${new URLSearchParams(own)}`;
}

// Browsers limit how often the address may change, so it is written once more after a burst.
function writeAddress() {
  const write = () => {
    try {
      history.replaceState(null, "", address());
    } catch {}
  };
  write();
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => location.href === address() || write(), 1000);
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
  const own = (pending = Object.assign(new AbortController(), { patient: request.patient }));
  document.body.setAttribute("aria-busy", "true");
  const answer = await post(request, own.signal);
  if (own !== pending) return;
  pending = null;
  Object.assign(state, answer.changed);
  writeAddress();
  showAnswer(answer, request);
  if (answer.error) commands = [];
  if (commands.length) refresh(commands.shift());
  else if (answer.more) refresh({ patient: true });
  else document.body.setAttribute("aria-busy", "false");
}

function change(fields) {
  Object.assign(state, fields);
  commands = [];
  writeAddress();
  showState();
  refresh();
}

// A command acts on the outcome of the one before it, so quick ones wait their turn.
function command(name, argument = null) {
  const request = { command: name, argument };
  if (pending && !pending.patient) commands.push(request);
  else refresh(request);
}
