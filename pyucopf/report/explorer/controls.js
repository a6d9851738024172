// The slider and the menus.

const PLAY_MS = 700;
let playing = null, waiting = false;

function describe() {
  const { period } = view, noun = data.noun[0].toUpperCase() + data.noun.slice(1), label = data.labels[period];
  byId("hour").value = period;
  byId("now").textContent = /^\d+$/.test(label) ? `${noun} ${label}` : label;
  const on = units.percent.filter((row) => row[period] !== null).length;
  const full = drawn.filter((line) => lines.loading[line][period] > data.full).length;
  const fixed = data.fixedGeneration[period] ? ` Fixed generation ${megawatts(data.fixedGeneration[period])}.` : "";
  byId("facts").textContent = `Demand ${megawatts(data.allDemand[period])}.${fixed} Units on: ${on} of ${units.name.length}. Lines at their limit: ${full}.`;
}

// A drag of the slider asks more often than a large grid can be drawn.
function goTo(period) {
  view.period = Math.min(Math.max(period, 0), times.length - 1);
  describe();
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => {
    waiting = false;
    drawGrid();
    Plotly.relayout("day", { shapes: cursor() });
  });
}

// plotly.js reports only the clicks that are near a trace.
function goToClick({ target, clientX }) {
  if (!target.classList.contains("nsewdrag")) return;
  const [first, last] = byId("day").layout.xaxis.range, { left, width } = target.getBoundingClientRect();
  goTo(Math.round(first + ((last - first) * (clientX - left)) / width));
}

function togglePlay() {
  playing = playing ? clearInterval(playing) : setInterval(() => goTo((view.period + 1) % times.length), PLAY_MS);
  byId("play").textContent = playing ? "Pause" : "Play";
}

function offer(id, choices, redraw) {
  byId(id).append(...choices.map((choice) => new Option(choice, choice)));
  byId(id).addEventListener("change", (event) => {
    view[id] = event.target.value;
    redraw();
  });
}

function pick(node) {
  view.picked = view.picked.includes(node) ? view.picked.filter((other) => other !== node) : [...view.picked, node].slice(-SINGLE_LINES);
  drawDay();
}

async function start() {
  byId("explorer").hidden = false;
  byId("hour").max = times.length - 1;
  byId("hour").parentElement.hidden = times.length === 1;
  byId("hour").addEventListener("input", (event) => goTo(Number(event.target.value)));
  byId("earlier").addEventListener("click", () => goTo(view.period - 1));
  byId("later").addEventListener("click", () => goTo(view.period + 1));
  byId("play").addEventListener("click", togglePlay);
  offer("colour", ["loading", ...["voltage", "price"].filter((name) => nodes[name])], drawGrid);
  offer("grouping", Object.keys(data.groups), drawDay);
  describe();
  await drawGrid();
  await drawDay();
  byId("grid").on("plotly_click", ({ points: [point] }) => point.customdata !== undefined && pick(point.customdata));
  byId("day").addEventListener("click", goToClick);
  byId("explorer").dataset.ready = "";
}

start();
