// The one-line diagram of the chosen period. It is laid out in pixels, so that its marks keep clear of each other.

const MARKS = {
  unsecured: { name: "Outage unsecured", symbol: "x", glyph: "✖", colour: "#e0007a" },
  unavoidable: { name: "Outage unavoidable", symbol: "x", glyph: "✖", colour: "#666666" },
  shed: { name: "Shed load", symbol: "triangle-down", glyph: "▼", colour: "#b2182b" },
  broken: { name: "Limit broken", symbol: "cross", glyph: "✚", colour: "#f05a00" },
  binding: { name: "Outage binds", symbol: "star", glyph: "★", colour: "#f2c200" },
  converter: { name: "Converter", symbol: "diamond", glyph: "◆", colour: "#8a6fc0" },
  arrow: { name: "Way of the flow", symbol: "arrow", glyph: "➤", colour: "#333333" },
};
const LINE_KINDS = {
  branch: { name: "AC branch", dash: "solid", glyph: "──", converters: [] },
  dcline: { name: "DC line", dash: "7px,3px", glyph: "╌╌", converters: [0.15, 0.85] },
  branchdc: { name: "DC branch", dash: "7px,3px", glyph: "╌╌", converters: [] },
  convdc: { name: "Station", dash: "2px,2px", glyph: "┈┈", converters: [0.5] },
};
const [PLAIN, UNRATED, GIVING, CHOSEN] = ["#a9b1b8", "#d5d9dd", "#33475b", "#00b4ff"];
const ALL_NAMED = 150; // buses in view. Of more, only those that matter in the period are named
const MOST_NAMED = 40; // of those
const NAME_PX2 = 2200; // the room that each bus needs, if all are to be named
const ALL_ARROWS = 50; // lines in view. Of more, only the DC lines get an arrow
const NEAR_PX = 12; // within which the pointer is at a bus or a line
const MOST_ZOOM = 200;

const extremes = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
const largest = ({ rows }) => rows.reduce((most, row) => row.reduce((own, value) => Math.max(own, Math.abs(value)), most), 1e-9);

class Diagram {
  constructor() {
    this.nodes = upTo(nodes.x.length).filter((node) => nodes.x[node] !== null);
    const isEverIn = (line) => lines.quantities.mw.rows[line].some((mw) => mw !== null);
    this.lines = upTo(lines.x.length).filter((line) => !lines.x[line].includes(null) && isEverIn(line));
    this.marksIn = groupedBy(data.marks, ({ period }) => period);
    this.extent = ["x", "y"].map((axis) => extremes(this.nodes.map((node) => nodes[axis][node])));
    this.mostFlow = largest(lines.quantities.mw);
    this.mostSupply = largest(nodes.quantities.supply);
  }

  // Sets the frame's size, and the pixels for one unit of the layout.
  measure() {
    const width = isPrinting ? PRINTED_PX : byId("diagram").clientWidth;
    const [across, down] = this.extent.map(([low, high]) => Math.max(high - low, 1));
    const padding = this.nodes.length <= MOST_NAMED ? 70 : 24;
    const tallest = this.nodes.length <= 10 ? 380 : isPrinting ? 760 : 620;
    const height = Math.round(clamped(((width - padding) * down) / across + padding, 260, tallest));
    this.sheet = new Sheet(width, height);
    this.scale = view.zoom * Math.min((width - padding) / across, (height - padding) / down);
    this.centre = view.centre ?? this.extent.map(([low, high]) => (low + high) / 2);
    Object.assign(byId("grid").parentElement.style, { height: `${height}px`, width: isPrinting ? `${width}px` : "" });
  }

  pixel(x, y) {
    const { width, height } = this.sheet;
    return { x: width / 2 + this.scale * (x - this.centre[0]), y: height / 2 - this.scale * (y - this.centre[1]) };
  }

  // The view that shows this range of pixels.
  zoomedTo(across, down) {
    const { width, height } = this.sheet;
    const factor = Math.min(width / Math.abs(across[1] - across[0]), height / Math.abs(down[1] - down[0]));
    const centre = [this.centre[0] + (sum(across) - width) / 2 / this.scale, this.centre[1] - (sum(down) - height) / 2 / this.scale];
    return { zoom: clamped(view.zoom * factor, 1, MOST_ZOOM), centre };
  }

  // The values at the two ends and in the middle of the scale of colours. None lies beyond them.
  stops() {
    if (view.colour === "loading") return [0, 50, 100];
    const quantity = nodes.quantities[view.colour];
    if (view.colour === "voltage") {
      this.reach ??= Math.max(...extremes(quantity.rows.flat().filter(Boolean)).map((pu) => Math.abs(pu - 1)), 0.01);
      return [1 - this.reach, 1, 1 + this.reach];
    }
    const prices = Float64Array.from(this.nodes.map((node) => valueOf(quantity, node)).filter((price) => price !== null)).sort();
    const median = prices[Math.floor((prices.length - 1) / 2)] ?? 0;
    return [Math.min(prices[0] ?? 0, median - 0.5), median, Math.max(prices.at(-1) ?? 0, median + 0.5)];
  }

  shade(value, [low, middle, high]) {
    const colours = data.scales[view.colour];
    const share = 0.5 + (value - middle) / (value < middle ? middle - low : high - middle) / 2;
    return colours[Math.round(clamped(share, 0, 1) * (colours.length - 1))];
  }

  // Each bus in view, as large as its output. None is wider than the way to its nearest neighbour.
  busesInView(stops) {
    const widest = clamped(data.apart * this.scale, 3, 26);
    const narrowest = Math.min(widest * (view.colour === "loading" ? 0.4 : 0.75), 14);
    return this.nodes.flatMap((row) => {
      const at = this.pixel(nodes.x[row], nodes.y[row]);
      if (!this.sheet.holds(at)) return [];
      const share = Math.max(valueOf(nodes.quantities.supply, row), 0) / this.mostSupply;
      const size = narrowest + (share > 0 ? (widest - narrowest) * (0.25 + 0.75 * Math.sqrt(share)) : 0);
      const value = view.colour === "loading" ? null : valueOf(nodes.quantities[view.colour], row);
      const colour = value !== null ? this.shade(value, stops) : share > 0 ? GIVING : "white";
      return [{ ...this.sheet.buses.take(squareAt(at, size)), row, size, colour, share }];
    });
  }

  linesInView() {
    const { width, height } = this.sheet;
    const isBeside = (one, other, most) => Math.max(one, other) < 0 || Math.min(one, other) > most;
    const [full, thickness] = [new Set(lines.full[view.period]), clamped(this.scale / 60, 0.3, 1.2)];
    return this.lines.flatMap((row) => {
      const [from, to] = [0, 1].map((end) => this.pixel(lines.x[row][end], lines.y[row][end]));
      if (isBeside(from.x, to.x, width) || isBeside(from.y, to.y, height)) return [];
      const [mw, loading] = ["mw", "loading"].map((key) => valueOf(lines.quantities[key], row));
      const isFull = full.has(row);
      const byLoading = loading === null ? UNRATED : data.scales.loading[isFull ? 10 : Math.min(Math.round(loading / 10), 9)];
      const style = {
        isRaised: isFull && view.colour === "loading",
        color: mw === null ? UNRATED : view.colour === "loading" ? byLoading : PLAIN,
        dash: mw === null ? "1px,4px" : LINE_KINDS[lines.table[row]].dash,
        width: 0.6 + thickness * (0.6 + 1.3 * Math.round(3 * Math.sqrt(Math.abs(mw) / this.mostFlow))),
      };
      return [{ row, from, to, mw, isFull, style }];
    });
  }

  // What befalls one line or one bus has one mark for each kind. The worst kinds are first to find room.
  placeMarks(buses, shown) {
    const { sheet } = this;
    const places = { lines: new Map(shown.map((each) => [each.row, each])), nodes: new Map(buses.map((each) => [each.row, each])) };
    const size = clamped(this.scale / 3, 11, 16);
    const wanted = (this.marksIn.get(view.period) ?? []).flatMap((mark) =>
      ["lines", "nodes"].flatMap((elements) => mark[elements].filter((row) => places[elements].has(row)).map((row) => ({ ...mark, elements, row }))));
    const rank = ([{ kind }]) => Object.keys(MARKS).indexOf(kind);
    const merged = [...groupedBy(wanted, ({ kind, elements, row }) => `${kind} ${elements} ${row}`).values()];
    const marks = merged.sort((one, other) => rank(one) - rank(other)).map((own) => {
      const [{ kind, elements, row }] = own;
      const place = places[elements].get(row);
      const boxes = elements === "nodes"
        ? boxesAround(place, place.size / 2, size, size, 2)
        : [...boxesAlong(place.from, place.to, 0.4, size), ...boxesAround(between(place.from, place.to, 0.5), 0, size, size, 1)];
      return { box: sheet.place(boxes, [sheet.buses], []), kind, texts: [MARKS[kind].name, ...new Set(own.map(({ text }) => text))] };
    });
    this.crowdedOut = marks.filter(({ box }) => !box).length;
    return [...marks, ...this.placeOnLines(shown)].filter(({ box }) => box);
  }

  // Arrows, and then the converters of the lines that are long enough for them.
  placeOnLines(shown) {
    const size = clamped(this.scale / 5, 8, 16);
    const place = ({ from, to }, share) => this.sheet.place(boxesAlong(from, to, share, size), [this.sheet.buses]);
    const hasArrow = ({ row, mw }) => mw && (lines.table[row] !== "branch" || shown.length <= ALL_ARROWS);
    const arrows = shown.filter(hasArrow).map((line) => {
      const [tail, head] = line.mw > 0 ? [line.from, line.to] : [line.to, line.from];
      const angle = (180 / Math.PI) * Math.atan2(head.x - tail.x, tail.y - head.y); // clockwise from upward
      return { box: place(line, lines.table[line.row] === "convdc" ? 0.75 : 0.5), kind: "arrow", angle };
    });
    const isLong = ({ from, to }) => Math.hypot(to.x - from.x, to.y - from.y) > 6 * size;
    const converters = shown.filter(isLong).flatMap((line) =>
      LINE_KINDS[lines.table[line.row]].converters.map((share) => ({ box: place(line, share), kind: "converter" })));
    return [...arrows, ...converters];
  }

  // Those that are ringed come first, then the ends of full lines, and then the largest.
  placeNames(buses, shown, ringed) {
    const { sheet } = this;
    const isFew = buses.length <= Math.max(MOST_NAMED, Math.min(ALL_NAMED, (sheet.width * sheet.height) / NAME_PX2));
    if (isFew) shown.forEach(({ from, to }) => sheet.addLine(from, to));
    const atFullLines = new Set(shown.filter(({ isFull }) => isFull).flatMap(({ row }) => lines.ends[row]));
    const rank = ({ row, share }) => (ringed.has(row) ? 3 : atFullLines.has(row) ? 2 : share);
    const ranked = buses.toSorted((one, other) => rank(other) - rank(one));
    const size = buses.length <= MOST_NAMED ? 13 : 10;
    const pen = Object.assign(made("canvas").getContext("2d"), { font: `${size}px ${FONT.family}` });
    const landmarks = sheet.width / 60;
    const named = isFew ? ranked : ranked.filter((bus, place) => rank(bus) >= 2 || place < landmarks).slice(0, MOST_NAMED);
    return named.flatMap((bus) => {
      const text = clipped(nodes.short[bus.row], 24);
      const gap = bus.size / 2 + (ringed.has(bus.row) ? 4 : 0);
      const boxes = boxesAround(bus, gap, pen.measureText(text).width + 2, size, buses.length <= MOST_NAMED ? 2 : 1);
      const box = sheet.place(boxes, [sheet.buses, sheet.lines], [sheet.buses], ...(rank(bus) >= 2 || !isFew ? [[]] : []));
      return box ? [{ ...box, text, size }] : [];
    });
  }

  // The bus with the highest price or the lowest voltage, whichever is shown.
  extremeBus() {
    if (view.colour === "loading") return null;
    const score = (row) => (view.colour === "price" ? 1 : -1) * valueOf(nodes.quantities[view.colour], row);
    const known = this.nodes.filter((row) => valueOf(nodes.quantities[view.colour], row) !== null);
    return known.reduce((best, row) => (score(row) > score(best) ? row : best), known[0] ?? null);
  }

  draw() {
    this.measure();
    const [stops, chosen, extreme] = [this.stops(), chosenOnTheGrid(), this.extremeBus()];
    const [buses, shown] = [this.busesInView(stops), this.linesInView()];
    const marks = this.placeMarks(buses, shown);
    const names = this.placeNames(buses, shown, new Set([...chosen.nodes, extreme]));
    this.drawn = { buses, lines: shown, marks, names };
    this.describe(stops, extreme);
    const traces = [
      { ...segments(shown.filter(({ row }) => chosen.lines.has(row))), uid: "chosenLines", line: { color: `${CHOSEN}66`, width: 12 } },
      ...lineTraces(shown),
      busTrace(buses),
      { ...ringTrace(buses.filter(({ row }) => chosen.nodes.has(row)), CHOSEN), uid: "chosenNodes" },
      { ...ringTrace(buses.filter(({ row }) => row === extreme), "#000000"), uid: "extreme" },
      markTrace(marks),
      nameTrace(names),
    ];
    const { width, height } = this.sheet;
    const layout = {
      width, height, font: FONT, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, hovermode: false,
      dragmode: matchMedia("(pointer: coarse)").matches ? "pan" : "zoom",
      xaxis: { visible: false, range: [0, width] },
      yaxis: { visible: false, range: [height, 0] },
    };
    return Plotly.react("grid", traces, layout, PLOTLY);
  }

  // The line above the diagram, and the keys below it.
  describe(stops, extreme) {
    const { mw } = units.quantities;
    const on = upTo(units.name.length).filter((unit) => valueOf(mw, unit) !== null).length;
    const { unit, digits } = view.colour === "loading" ? { unit: "%", digits: 0 } : nodes.quantities[view.colour];
    const written = (value) => withUnit(value, digits, unit);
    const sentences = [
      `Demand is ${withUnit(data.demand[view.period], mw.digits, "MW")} ${data.when[view.period]}.`,
      `Units on: ${figure(on, 0)} of ${figure(units.name.length, 0)}.`,
      `Full lines: ${lines.full[view.period].length}.`,
      extreme !== null && `${view.colour === "price" ? "The highest price" : "The lowest voltage"}, in the black ring, is `
        + `${written(valueOf(nodes.quantities[view.colour], extreme))} at ${nodes.name[extreme]}.`,
      this.crowdedOut && `Marks that need a closer zoom: ${this.crowdedOut}.`,
    ];
    byId("facts").textContent = sentences.filter(Boolean).join(" ");

    const ramp = made("span", { className: "ramp" }, ...data.scales[view.colour].map((colour) => made("span", { style: `background: ${colour}` })));
    const meaning = {
      loading: "Lines by their loading, and pale with no rating.",
      voltage: `Buses by their voltage. Every ${data.noun} has the same scale.`,
      price: `Buses by their price. The scale spans this ${data.noun}'s prices, around their median of ${written(stops[1])}.`,
    }[view.colour];
    const last = view.colour === "loading" ? "full" : written(stops[2]);
    byId("scale").replaceChildren(made("span", {}, `${written(stops[0])} `, ramp, ` ${last}`), meaning);

    const kinds = [
      ...new Set(this.drawn.lines.map(({ row }) => LINE_KINDS[lines.table[row]])),
      { name: "Bus, as large as its output", glyph: "●", colour: GIVING },
      ...(nodes.firstDc < nodes.name.length ? [{ name: "DC bus", glyph: "□" }] : []),
      ...new Set(this.drawn.marks.map(({ kind }) => MARKS[kind])),
    ];
    const entry = ({ name, glyph, colour }) => made("span", {}, made("span", { style: `color: ${colour ?? "#555"}` }, glyph), ` ${name}`);
    byId("key").replaceChildren(...kinds.map(entry));
  }

  // The mark, or else the bus or the line, that is at this pixel. Null if there is none.
  at(point) {
    const { buses, lines: shown, marks } = this.drawn;
    const from = ({ x, y }) => Math.hypot(x - point.x, y - point.y);
    const mark = marks.find(({ box, texts }) => texts && from(box) <= box.width / 2);
    if (mark) return mark;
    const fromLine = (one, other) => {
      const [across, down] = [other.x - one.x, other.y - one.y];
      const share = ((point.x - one.x) * across + (point.y - one.y) * down) / (across ** 2 + down ** 2 || 1);
      return from(between(one, other, clamped(share, 0, 1)));
    };
    const candidates = [
      ...buses.map((bus) => ({ elements: "nodes", row: bus.row, distance: from(bus) - bus.size / 2 - 2 })),
      ...shown.map((line) => ({ elements: "lines", row: line.row, distance: fromLine(line.from, line.to) })),
    ];
    const { elements, row } = candidates.reduce((best, each) => (each.distance < best.distance ? each : best), { distance: NEAR_PX });
    return elements ? { elements, row } : null;
  }
}

const dots = (places) => ({ type: "scatter", mode: "markers", x: places.map(({ x }) => x), y: places.map(({ y }) => y) });

function segments(shown) {
  const [x, y] = ["x", "y"].map((axis) => shown.flatMap(({ from, to }) => [from[axis], to[axis], null]));
  return { type: "scatter", mode: "lines", x, y };
}

// A trace has one colour and one width, so the lines are sorted into few. The full ones lie on top.
function lineTraces(shown) {
  const styles = groupedBy(shown, ({ style }) => JSON.stringify(style));
  return [...styles.keys()].sort().map((key, number) => {
    const { isRaised, color, dash, width } = JSON.parse(key);
    return { ...segments(styles.get(key)), uid: `lines${number}`, line: { color, dash, width: isRaised ? width + 1.5 : width } };
  });
}

function busTrace(buses) {
  const marker = {
    size: buses.map(({ size }) => size),
    color: buses.map(({ colour }) => colour),
    symbol: buses.map(({ row }) => (row < nodes.firstDc ? "circle" : "square")),
    opacity: 1,
    line: { width: buses.length > ALL_NAMED ? 0.4 : 1, color: "#444" },
  };
  return { ...dots(buses), uid: "nodes", marker };
}

function ringTrace(buses, color) {
  return { ...dots(buses), marker: { symbol: "circle-open", size: buses.map(({ size }) => size + 8), opacity: 1, color, line: { width: 2.5 } } };
}

function markTrace(marks) {
  const marker = {
    size: marks.map(({ box, kind }) => (kind === "arrow" ? 0.9 : 0.72) * box.width),
    symbol: marks.map(({ kind }) => MARKS[kind].symbol),
    color: marks.map(({ kind }) => MARKS[kind].colour),
    angle: marks.map(({ angle }) => angle ?? 0),
    opacity: 1,
    line: { width: 0.6, color: "#222" },
  };
  // plotly.js holds an arrow by its tip.
  const heldAt = ({ box: { x, y, width }, angle }) => {
    const [reach, turn] = angle === undefined ? [0, 0] : [0.45 * width, (angle * Math.PI) / 180];
    return { x: x + reach * Math.sin(turn), y: y - reach * Math.cos(turn) };
  };
  return { ...dots(marks.map(heldAt)), uid: "marks", marker };
}

function nameTrace(names) {
  const textfont = { size: names.map(({ size }) => size) };
  return { ...dots(names), uid: "names", mode: "text", text: names.map(({ text }) => literal(text)), textfont };
}

const diagram = nodes && new Diagram();
if (diagram) follow(["period", "colour", "zoom", "centre", "picked", "search", "size"], () => diagram.draw());
