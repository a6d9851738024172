// Finding a bus, a line or a unit by its name, picking it, and telling all about it.

const MOST_PICKED = 8;
const MOST_OFFERED = 6;
const MOST_RINGED = 50;
const MOST_UNITS_TOLD = 8;
const CLOSE_PX = 45; // the length of a usual line, from which the grid around a pick can be read

const isSame = (one, other) => one.elements === other.elements && one.row === other.row;
const names = ["nodes", "units", "lines"].flatMap((elements) =>
  (data[elements]?.name ?? []).map((name, row) => ({ elements, row, text: searchable(name) })));
const unitsAt = groupedBy(upTo(units?.node.length ?? 0), (unit) => units.node[unit]);

// The shortest names come first, so that "bus 1" finds that bus before bus 10.
function found() {
  const wanted = folded(view.search.trim());
  const matches = wanted ? names.filter(({ text }) => text.includes(wanted)) : [];
  return matches.sort((one, other) => one.text.length - other.text.length);
}

// The rows of what is picked or found. A unit stands at its bus.
function chosenOnTheGrid() {
  const chosen = { nodes: new Set(), lines: new Set() };
  for (const { elements, row } of [...view.picked, ...found().slice(0, MOST_RINGED)]) {
    if (elements === "units") chosen.nodes.add(units.node[row]);
    else chosen[elements].add(row);
  }
  return chosen;
}

function flowText(line) {
  const { mw } = lines.quantities;
  const value = valueOf(mw, line);
  const [from, to] = (value < 0 ? lines.ends[line].toReversed() : lines.ends[line]).map((node) => nodes.short[node]);
  return value === null ? "Out of service" : `${withUnit(Math.abs(value), mw.digits, "MW")} sent from ${from} to ${to}`;
}

// Its name, and then a line of text for each of its values in the chosen period.
function told({ elements, row }) {
  const stated = (title, quantity, own) => {
    const value = valueOf(quantity, own);
    if (value === null) return quantity.blank ? [`${title}: ${quantity.blank}`] : [];
    return [`${title}: ${withUnit(value, quantity.digits, quantity.unit)}`];
  };
  const quantities = Object.values(data[elements].quantities);
  const values = (some) => some.flatMap((quantity) => stated(quantity.title, quantity, row));
  const name = data[elements].name[row];
  if (elements === "lines") return [name, flowText(row), ...values(quantities.slice(1))];
  if (elements === "units") return [name, `At ${nodes.name[units.node[row]]}`, ...values(quantities)];
  const own = unitsAt.get(row) ?? [];
  return [
    name,
    ...values(quantities),
    ...own.slice(0, MOST_UNITS_TOLD).flatMap((unit) => stated(units.name[unit], units.quantities.mw, unit)),
    ...(own.length > MOST_UNITS_TOLD ? [`and ${own.length - MOST_UNITS_TOLD} more units`] : []),
  ];
}

const without = (element) => view.picked.filter((other) => !isSame(other, element));
const withPick = ({ elements, row }) => [...without({ elements, row }), { elements, row }].slice(-MOST_PICKED);

function togglePick(element) {
  change({ picked: view.picked.some((other) => isSame(other, element)) ? without(element) : withPick(element) });
}

// Picks it, and shows it on the grid from near enough.
function reveal(element) {
  const { elements, row } = element;
  const own = elements === "lines" ? lines.ends[row] : [elements === "units" ? units.node[row] : row];
  const zoom = Math.max(view.zoom, (view.zoom * CLOSE_PX) / diagram.scale);
  const centre = ["x", "y"].map((axis) => sum(own.map((node) => nodes[axis][node])) / own.length);
  const isPlaced = own.every((node) => nodes.x[node] !== null);
  change({ picked: withPick(element), ...(zoom > 1 && isPlaced && { zoom, centre }) });
  byId("the-grid").scrollIntoView();
}

function showCards() {
  byId("picked").replaceChildren(...view.picked.map((element) => {
    const [name, ...values] = told(element);
    const drop = made("button", { type: "button", ariaLabel: `Drop ${name}`, onclick: () => togglePick(element) }, "×");
    return made("div", { className: "card" }, made("div", {}, name, drop), ...values.map((text) => made("div", {}, text)));
  }));
}

function showFound() {
  const matches = found();
  const offers = matches.slice(0, MOST_OFFERED).map((element) =>
    made("button", { type: "button", onclick: () => reveal(element) }, data[element.elements].name[element.row]));
  const rest = matches.length > MOST_OFFERED ? [`and ${figure(matches.length - MOST_OFFERED, 0)} more`] : [];
  const none = view.search.trim() && !matches.length ? ["No bus, line or unit has that name."] : [];
  byId("found").replaceChildren(...offers, ...rest, ...none);
}

if (diagram) {
  follow(["period", "picked"], showCards);
  follow(["search"], showFound);
}
