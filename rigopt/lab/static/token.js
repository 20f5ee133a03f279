// The token changes at each start. The browser keeps the latest, for this origin alone, so that a
// link which was prepared under an earlier one still opens.

let token = new URLSearchParams(location.search).get("token") ?? "";

function keepToken() {
  try {
    localStorage.setItem("rigopt-token", token);
  } catch {} // without storage, only the printed address works
}

// Takes the kept token if that is another one, and says whether it did.
function adoptToken() {
  try {
    const kept = localStorage.getItem("rigopt-token"), other = Boolean(kept) && kept !== token;
    if (other) token = kept;
    return other;
  } catch {
    return false;
  }
}

function reopen() {
  if (adoptToken()) location.replace(`/?token=${encodeURIComponent(token)}${location.hash}`);
}
