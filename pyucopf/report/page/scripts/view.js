// The page's data, what the reader has chosen of it, and the painters that follow that choice.

const byId = (id) => document.getElementById(id);
const dataOf = (part) => JSON.parse(part.querySelector(":scope > script").textContent);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const clamped = (value, least, most) => Math.min(Math.max(value, least), most);
const clipped = (text, most) => (text.length > most ? `${text.slice(0, most - 7)}…${text.slice(-6)}` : text);

const data = JSON.parse(byId("content").textContent);
const { nodes, lines, units } = data; // a day with no schedule has none
const periods = upTo(data.labels.length);

const WHOLE_TIME = { span: [0, periods.length - 1] };
const WHOLE_GRID = { zoom: 1, centre: null };
const PRINTED_PX = 700; // the width of the text on A4, and nearly that on Letter
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#222" };
const PLOTLY = { displayModeBar: false, doubleClick: false, showTips: false };

// Everything on the page is drawn from this alone. The browser's history keeps it, for a reader who comes back.
const view = {
  period: data.first,
  colour: "loading",
  grouping: byId("grouping")?.value,
  search: "",
  picked: [], // each with its `elements` ("nodes", "lines" or "units") and its `row`
  hidden: [], // series, by their chart's number and their name
  ...WHOLE_TIME,
  ...WHOLE_GRID,
  ...(history.state?.title === document.title && history.state.view),
};
let isPrinting = false;

const painters = [];
const stale = new Set();

// `paint` is called whenever one of these entries of the view changes. "size" stands for the window or the paper.
function follow(entries, paint) {
  painters.push({ entries, paint });
}

function repaint(changed) {
  const due = painters.filter(({ entries }) => !changed || entries.some((entry) => changed.includes(entry)));
  return Promise.all(due.map(({ paint }) => paint()));
}

// A slider that is dragged asks more often than a large grid can be drawn, or than a browser will remember.
function change(news, { isPassing = false } = {}) {
  Object.assign(view, news);
  if (!stale.size) {
    requestAnimationFrame(() => {
      const changed = [...stale];
      stale.clear();
      repaint(changed);
    });
  }
  Object.keys(news).forEach((entry) => stale.add(entry));
  if (!isPassing) remember();
}

function remember() {
  history.replaceState({ title: document.title, view }, "");
}

function goTo(period, options) {
  change({ period: clamped(period, 0, periods.length - 1) }, options);
}

// Text goes into the page through here, and so is never read as markup.
function made(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// plotly.js reads tags and entities in its labels. A user's name must show as it is written.
const literal = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

const formats = new Map();
function figure(value, digits) {
  if (!formats.has(digits)) {
    const decimals = { minimumFractionDigits: digits, maximumFractionDigits: digits };
    formats.set(digits, new Intl.NumberFormat("en-US", decimals));
  }
  return formats.get(digits).format(value);
}

function withUnit(value, digits, unit) {
  if (unit.startsWith("$")) return `${value < 0 ? "-" : ""}$${figure(Math.abs(value), digits)}${unit.slice(1)}`;
  return `${figure(value, digits)} ${unit}`.trim();
}

// A quantity that never changes has one value for all periods.
function valueOf(quantity, row, period = view.period) {
  const values = quantity.rows[row];
  return values[values.length > 1 ? period : 0];
}

function groupedBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    const own = key(item);
    if (!groups.has(own)) groups.set(own, []);
    groups.get(own).push(item);
  }
  return groups;
}

// For a search. Case and accents do not count, nor does the order of a line's two ends.
const folded = (text) => text.normalize("NFD").replace(/\p{Diacritic}/gu, "").toLowerCase();
const searchable = (text) => folded(text).replace(/\((\d+)-(\d+)\).*/, "$&\n($2-$1)");

// The periods that get a label on an axis of this width. A label may stand out by `leftPx` on the left.
function ticksWithin(widthPx, leftPx) {
  const [first, last] = view.span;
  const labelPx = 7 * Math.min(data.ticks.reduce((most, tick) => Math.max(most, tick.length), 0), 20) + 16;
  const least = ((last - first + 1) * labelPx) / widthPx;
  const step = [1, 2, 3, 4, 6, 12].find((each) => each >= least) ?? 24 * Math.ceil(least / 24);
  const fits = (period) => {
    const px = (widthPx * (period - first + 0.5)) / (last - first + 1);
    return px + leftPx > labelPx / 2 - 8 && px < widthPx + 16 - labelPx / 2;
  };
  return periods.filter((period) => period >= first && period <= last && (period - first) % step === 0 && fits(period));
}

// The period at this share of the way along an axis of time.
function periodAt(share) {
  const [first, last] = view.span;
  return clamped(Math.floor(first + share * (last - first + 1)), first, last);
}
