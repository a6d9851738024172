// What the two figures share.

const data = JSON.parse(document.getElementById("content").textContent);
const { nodes, lines, units } = data;
const view = { period: data.peak, colour: "loading", grouping: Object.keys(data.groups)[0], picked: [] };

const PALETTE = ["#0072b2", "#009e73", "#e69f00", "#56b4e9", "#cc79a7", "#d55e00", "#f0e442", "#999999",
  "#6a51a3", "#8c6d31", "#9ecae1", "#a1d99b"];
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#222" };
const CONFIG = {
  displaylogo: false, responsive: true, showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
};

const byId = (id) => document.getElementById(id);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const sum = (values) => values.reduce((total, value) => total + value, 0);

// plotly.js reads tags and entities in its labels. A user's name must show as it is written.
const literal = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const clipped = (text, most) => (text.length > most ? text.slice(0, most - 9) + "…" + text.slice(-8) : text);

const formats = new Map();
function figure(value, digits) {
  if (!formats.has(digits)) {
    formats.set(digits, new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }));
  }
  return formats.get(digits).format(value);
}
const megawatts = (value) => `${figure(value, data.digits)} MW`;
const dollars = (value) => `${value < 0 ? "-" : ""}$${figure(Math.abs(value), 2)}/MWh`;

function groupedBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    const own = key(item);
    if (!groups.has(own)) groups.set(own, []);
    groups.get(own).push(item);
  }
  return groups;
}
