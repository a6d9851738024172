// The toolbar, the menus, the window and the printer. This script comes last, and starts the page.

const PLAY_MS = 700;
const ZOOM_STEP = 2;

const onEvent = (id, type, act) => byId(id)?.addEventListener(type, act);

function showControls() {
  const label = data.labels[view.period];
  const now = /^\d+$/.test(label) ? `${data.noun[0].toUpperCase()}${data.noun.slice(1)} ${label}` : label;
  byId("now").textContent = byId("hour").ariaValueText = now;
  byId("hour").value = view.period;
  for (const name of ["colour", "grouping", "search"].filter(byId)) byId(name).value = view[name];
  for (const when of document.querySelectorAll(".when")) when.textContent = data.when[view.period];
  byId("whole-time").hidden = view.span[1] - view.span[0] + 1 === periods.length;
}

function listenToTheToolbar() {
  let playing = null;
  onEvent("play", "click", () => {
    playing = playing ? clearInterval(playing) : setInterval(() => goTo((view.period + 1) % periods.length), PLAY_MS);
    byId("play").textContent = playing ? "Pause" : "Play";
  });
  onEvent("earlier", "click", () => goTo(view.period - 1));
  onEvent("later", "click", () => goTo(view.period + 1));
  onEvent("whole-time", "click", () => change(WHOLE_TIME));
  onEvent("hour", "input", ({ target }) => goTo(Number(target.value), { isPassing: true }));
  onEvent("search", "input", ({ target }) => change({ search: target.value }, { isPassing: true }));
  onEvent("search", "keydown", ({ key }) => key === "Enter" && found().length && reveal(found()[0]));
  for (const name of ["hour", "search"]) onEvent(name, "change", remember);
  for (const name of ["colour", "grouping"]) onEvent(name, "change", ({ target }) => change({ [name]: target.value }));
  addEventListener("hashchange", remember);
}

function listenToTheDiagram() {
  const plot = byId("grid");
  const frame = plot.parentElement;
  letScroll(frame, () => view.zoom > 1); // a finger moves a grid that the reader has zoomed into
  const textsOf = (thing) => (thing ? thing.texts ?? told(thing) : []);
  onPointing(frame, (point) => textsOf(diagram.at(point)));
  onClicks(frame, (point) => {
    const thing = diagram.at(point);
    if (thing?.elements) togglePick(thing);
    else showTip(textsOf(thing), point.event);
  }, () => change(WHOLE_GRID));
  onDragged(plot, () => change(diagram.zoomedTo(plot.layout.xaxis.range, plot.layout.yaxis.range)));
  onEvent("zoom-in", "click", () => change({ zoom: Math.min(view.zoom * ZOOM_STEP, MOST_ZOOM) }));
  onEvent("zoom-out", "click", () => change(view.zoom > ZOOM_STEP ? { zoom: view.zoom / ZOOM_STEP } : WHOLE_GRID));
  onEvent("whole-grid", "click", () => change(WHOLE_GRID));
}

function followTheWindow() {
  const page = byId("explorer");
  let width = page.clientWidth;
  new ResizeObserver(() => {
    if (isPrinting || page.clientWidth === width) return;
    width = page.clientWidth;
    repaint(["size"]);
  }).observe(page);
}

// Paper gets every row. The tables of the chosen period are the longest, and so they go last.
function followThePrinter() {
  const values = byId("values");
  const next = values?.nextElementSibling;
  addEventListener("beforeprint", () => {
    isPrinting = true;
    values?.parentElement.append(values);
    repaint(["size"]);
  });
  addEventListener("afterprint", () => {
    isPrinting = false;
    next?.before(values);
    repaint(["size"]);
  });
}

async function start() {
  follow(["period", "colour", "grouping", "search", "span"], showControls);
  await repaint();
  listenToTheToolbar();
  if (diagram) listenToTheDiagram();
  followTheWindow();
  followThePrinter();
  byId("explorer").dataset.ready = "";
}

start();
