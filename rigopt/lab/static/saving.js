// Take it away: files, the Python call and the link.

function download(name, blob) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  byId("saved").textContent = `Saved as ${name}.` + (name.endsWith(".cert") ? ` Check it with: rigopt check ${name}` : "");
}

function offer(title, text, file) {
  byId("offer-title").textContent = title;
  byId("offer-text").value = text;
  byId("offer-copy").textContent = "Copy";
  byId("offer-save").hidden = !file;
  byId("offer-save").onclick = () => download(file, new Blob([text], { type: "text/plain" }));
  byId("offer").showModal();
  byId("offer-text").select();
}

// The view's charts on white, each with its legend, under the problem's title.
function savePicture() {
  const figures = all("figure").filter((figure) => figure.offsetParent), ratio = window.devicePixelRatio || 1;
  const margin = 16, line = 24 * zoom(), sheet = document.createElement("canvas"), pen = sheet.getContext("2d");
  const sizes = figures.map((figure) => figure.getBoundingClientRect());
  const titles = [shown.title, shown.method ?? "", shown.facts?.find(([name]) => name === "minimum").join(" ") ?? ""].filter(Boolean);
  const width = Math.max(...sizes.map((size) => size.width));
  let top = margin + titles.length * line;
  sheet.width = ratio * (width + 2 * margin);
  sheet.height = ratio * sizes.reduce((height, size) => height + size.height + margin, top);
  Object.assign(pen, { fillStyle: "#fff" }).fillRect(0, 0, sheet.width, sheet.height);
  pen.scale(ratio, ratio);
  Object.assign(pen, { fillStyle: INK, textBaseline: "middle", font: getComputedStyle(byId("legend")).font });
  titles.forEach((title, k) => pen.fillText(title, margin, margin + (k + 0.3) * line, width));
  figures.forEach((figure, k) => {
    for (const part of figure.querySelectorAll("canvas, .legend span")) {
      const { x, y, width, height } = part.getBoundingClientRect();
      const left = margin + x - sizes[k].x, down = top + y - sizes[k].y;
      if (part.tagName === "CANVAS") pen.drawImage(part, left, down, width, height);
      else pen.fillText(part.textContent, left, down + height / 2);
    }
    top += sizes[k].height + margin;
  });
  sheet.toBlob((blob) => download("rigopt-run.png", blob));
}

async function save(kind) {
  if (kind === "link") return offer("A link to this very state", address());
  if (kind === "picture") return shown && savePicture();
  byId("saved").textContent = "Working…";
  while (pending && !pending.patient) await new Promise((resume) => setTimeout(resume, 20));
  const answer = await post({ save: kind });
  byId("saved").textContent = answer.error ? `Not saved: ${answer.error}` : "";
  if (answer.python) offer("The Python call that repeats this run", answer.python, "rigopt_run.py");
  if (answer.file) download(answer.file, new Blob([Uint8Array.from(atob(answer.contents), (c) => c.charCodeAt(0))]));
}

byId("offer-copy").addEventListener("click", async () => {
  byId("offer-text").select();
  const copied = await navigator.clipboard.writeText(byId("offer-text").value).then(() => true, () => false);
  byId("offer-copy").textContent = copied ? "Copied" : "Press Ctrl-C";
});
