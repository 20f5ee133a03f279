// Take it away: files, the Python call and the link.

function download(name, blob, what) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  byId("saved").textContent = `Saved ${what} as ${name}.` + (name.endsWith(".cert") ? ` Check it with: rigopt check ${name}` : "");
}

function offer(title, text, file) {
  byId("offer-title").textContent = title;
  byId("offer-text").value = text;
  byId("offer-copy").textContent = "Copy";
  byId("offer-save").hidden = !file;
  byId("offer-save").onclick = () => download(file, new Blob([text], { type: "text/plain" }), "the call");
  byId("offer").showModal();
  byId("offer-text").select();
}

// All that the view shows, without its controls: charts, trees, tables and sentences.
function sheet() {
  const root = document.createElement("div");
  root.className = "sheet";
  root.style.width = `${byId("stage").offsetWidth}px`;
  element(root, "h1", [shown.title, shown.over].filter(Boolean).join(", for "));
  const columns = element(root, "div", "", "columns");
  for (const side of byId("stage").children) {
    const parts = [...side.querySelectorAll(".result")].filter((part) => part.offsetParent);
    if (!parts.length) continue;
    const column = element(columns, "div");
    column.style.width = `${parts[0].offsetWidth}px`;
    for (const part of parts) {
      const copy = column.appendChild(part.cloneNode(true)), drawn = part.querySelectorAll("canvas");
      copy.querySelectorAll("canvas").forEach((canvas, k) => {
        const { clientWidth: width, clientHeight: height } = drawn[k];
        canvas.replaceWith(Object.assign(new Image(width, height), { src: drawn[k].toDataURL(), alt: canvas.ariaLabel ?? "" }));
      });
    }
  }
  root.prepend(document.querySelector("style").cloneNode(true));
  return root;
}

const rootSize = () => `font-size: ${getComputedStyle(document.documentElement).fontSize}`;

function savePage() {
  const page = document.implementation.createHTMLDocument(`rigopt lab: ${shown.title}`);
  element(page.head, "meta").setAttribute("charset", "utf-8");
  Object.assign(element(page.head, "meta"), { httpEquiv: "Content-Security-Policy", content: "default-src 'none'; style-src 'unsafe-inline'; img-src data:" });
  page.documentElement.style.cssText = rootSize();
  page.body.append(sheet());
  download(`rigopt-${shown.view}.html`, new Blob(["\ufeff<!doctype html>\n", page.documentElement.outerHTML]), "this view");
}

// The browser lays the sheet out inside an SVG image, which a canvas turns into pixels.
async function savePicture() {
  const root = document.body.appendChild(sheet()), { offsetWidth: width, offsetHeight: height } = root;
  const svg = byId("frame").content.firstElementChild.cloneNode(true), image = new Image();
  for (const [name, value] of Object.entries({ width, height, style: rootSize() })) svg.setAttribute(name, value);
  svg.firstElementChild.append(root);
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
  await image.decode();
  const ratio = window.devicePixelRatio || 1;
  const canvas = Object.assign(document.createElement("canvas"), { width: ratio * width, height: ratio * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  download(`rigopt-${shown.view}.png`, await new Promise((done) => canvas.toBlob(done)), "this view");
}

async function save(kind) {
  byId("saved").textContent = "Working…";
  while (pending && (kind !== "link" || pending.request.command)) await new Promise((resume) => setTimeout(resume, 20));
  byId("saved").textContent = "";
  if (kind === "link") return offer("A link to this very state", address());
  if (document.body.matches(".stale")) return void (byId("saved").textContent = `Not saved: ${byId("error-text").textContent}`);
  if (kind === "picture") return savePicture().catch(() => (byId("saved").textContent = "Not saved: this browser cannot make the picture."));
  if (kind === "page" && !["see", "play"].includes(state.view)) return savePage();
  byId("saved").textContent = "Working…";
  const answer = await post({ save: kind });
  byId("saved").textContent = answer.error ? `Not saved: ${answer.error}` : "";
  if (answer.python) offer("The Python call that repeats this run", answer.python, "rigopt_run.py");
  if (answer.file) download(answer.file, new Blob([Uint8Array.from(atob(answer.contents), (c) => c.charCodeAt(0))]), answer.what);
}

byId("offer-copy").addEventListener("click", async () => {
  byId("offer-text").select();
  const copied = await navigator.clipboard.writeText(byId("offer-text").value).then(() => true, () => false);
  byId("offer-copy").textContent = copied ? "Copied" : "Press Ctrl-C";
});
