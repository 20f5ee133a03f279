// What all pages share besides drawing. Text only ever enters a page through textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent), { styles } = data;
const paints = Object.fromEntries(Object.entries(styles).map(([fate, s]) => [fate, paint(s)]));
const worded = (label) => data.labels?.[label] ?? label;

function element(parent, tag, text = "", className = "") {
  const child = Object.assign(document.createElement(tag), { textContent: text, className });
  return parent.appendChild(child);
}

function swatch(pen, fate) {
  pen.fillStyle = paints[fate];
  pen.fillRect(0, 0, 24, 18);
  pen.strokeRect(0, 0, 24, 18);
}

// How a legend draws each label, in 24 by 18 pixels.
const MARKS = {
  "current box": (pen) => Object.assign(pen, { lineWidth: 3.5 }).strokeRect(2, 2, 20, 14),
  "record point": (pen) => star(pen, 12, 10, 9),
  "the record": (pen) => stroke(pen, [[0, 9, 24, 9]], RED, 2, [6, 4]),
  "proved bound": (pen) => stroke(pen, [[0, 9, 24, 9]], BLUE, 2),
};

// Each entry is a fate, or a label in MARKS. No label is also a fate.
function showLegend(list, entries) {
  list.replaceChildren();
  for (const entry of entries) {
    const item = element(list, "li"), canvas = element(item, "canvas");
    element(item, "span", worded(styles[entry]?.label ?? entry));
    (MARKS[entry] ?? swatch)(cleared(canvas), entry);
  }
}
