// The one-line diagram of one period.

const SCALES = {
  loading: { title: "% of limit", colours: ["#b8c4ce", "#8fb8d8", "#f2d06b", "#f08a3c", "#b2182b"] },
  voltage: { title: "p.u.", colours: ["#b2182b", "#f4a582", "#dddddd", "#92c5de", "#2166ac"] },
  price: { title: "$/MWh", colours: ["#fde725", "#5ec962", "#21918c", "#3b528b", "#440154"] },
};
const MARKS = {
  binding: { name: "Outage binds", symbol: "star", color: "#ffd400" },
  unavoidable: { name: "Outage unavoidable", symbol: "x", color: "#666666" },
  unsecured: { name: "Outage unsecured", symbol: "x", color: "#e0007a" },
};
const KINDS = {
  branch: { name: "AC branch", dash: "solid" },
  dcline: { name: "DC line", dash: "7px,3px" },
  branchdc: { name: "DC branch", dash: "7px,3px" },
  convdc: { name: "Station", dash: "2px,2px" },
};
const SHADES = 10, PLAIN = "#a9b1b8", UNRATED = "#d5d9dd", NAMED_BUSES = 40, MOST_LISTED = 8;

const placed = upTo(nodes.x.length).filter((node) => nodes.x[node] !== null);
const drawn = upTo(lines.x.length).filter((line) => !lines.x[line].includes(null) && lines.mw[line].some((mw) => mw !== null));
const unitsAt = groupedBy(upTo(units.node.length), (unit) => units.node[unit]);
const outagesIn = groupedBy(data.outages, (outage) => outage.period);
const size = Math.min(Math.max(7 / Math.sqrt(placed.length), 0.3), 1.2);
const largest = (rows) => rows.reduce((most, row) => row.reduce((own, value) => Math.max(own, Math.abs(value)), most), 1e-9);
const mostFlow = largest(lines.mw);
const output = (node, period) => sum((unitsAt.get(node) || []).map((unit) => units.mw[unit][period]));
const supply = (node, period) => output(node, period) + (nodes.fixedGeneration?.[node][period] ?? 0);
const mostOutput = largest((nodes.fixedGeneration ? upTo(nodes.name.length) : [...unitsAt.keys()]).map((node) => data.labels.map((_, period) => supply(node, period))));

// One range for all periods, so that a colour keeps its meaning. A few extremes do not use it up.
function rangeOf(colour) {
  if (colour === "loading") return [0, 100];
  const values = Float64Array.from(nodes[colour].flat().filter((value) => value !== null)).sort();
  const skipped = colour === "price" ? Math.floor(values.length / 100) : 0;
  const [low, high] = [values[skipped], values[values.length - 1 - skipped]];
  if (colour === "price") return high - low < 0.1 ? [low - 0.5, high + 0.5] : [low, high];
  const reach = Math.max(1 - low, high - 1, 0.01);
  return [1 - reach, 1 + reach];
}
const ranges = new Map();

function shade(colours, share) {
  const position = Math.min(Math.max(share, 0), 1) * (colours.length - 1), below = Math.min(Math.floor(position), colours.length - 2);
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const mixed = [1, 3, 5].map((at) => channel(colours[below], at) * (below + 1 - position) + channel(colours[below + 1], at) * (position - below));
  return `rgb(${mixed.map(Math.round).join()})`;
}

function lineColour(line) {
  const loading = lines.loading[line][view.period];
  if (lines.mw[line][view.period] === null) return UNRATED;
  if (view.colour !== "loading") return PLAIN;
  if (loading === null) return UNRATED;
  return shade(SCALES.loading.colours, loading > data.full ? 1 : Math.min(Math.round(loading / SHADES), SHADES - 1) / SHADES);
}

function nodeText(node) {
  const { period } = view, rows = [`<b>${literal(nodes.name[node])}</b>`];
  const [voltage, price] = [nodes.voltage, nodes.price].map((series) => series && series[node][period]);
  if (voltage !== null) {
    const [low, high] = nodes.band[node][period] ?? nodes.band[node][0];
    rows.push(`Voltage ${figure(voltage, 4)} p.u.` + (high < 10 ? ` (${low} to ${high})` : ""));
  }
  if (price !== null) rows.push(`Price ${dollars(price)}`);
  if (nodes.demand[node][period]) rows.push(`Demand ${megawatts(nodes.demand[node][period])}`);
  if (nodes.fixedGeneration?.[node][period]) rows.push(`Fixed generation ${megawatts(nodes.fixedGeneration[node][period])}`);
  const own = unitsAt.get(node) || [];
  for (const unit of own.slice(0, MOST_LISTED)) {
    rows.push(`${literal(units.name[unit])}: ${units.percent[unit][period] === null ? "off" : megawatts(units.mw[unit][period])}`);
  }
  if (own.length > MOST_LISTED) rows.push(`All ${own.length} units: ${megawatts(output(node, period))}`);
  return rows.join("<br>");
}

function lineText(line) {
  const mw = lines.mw[line][view.period], loading = lines.loading[line][view.period];
  const title = `<b>${literal(lines.name[line])}</b><br>`;
  if (mw === null) return title + "Out of service";
  const [from, to] = lines.ends[line].map((node) => literal(nodes.short[node]));
  const flow = `${megawatts(Math.abs(mw))} sent from ${mw < 0 ? to : from} to ${mw < 0 ? from : to}`;
  return `${title}${flow}<br>${loading === null ? "No rating" : figure(loading, 1) + " % of its limit"}`;
}

const along = (line, share) => ["x", "y"].map((axis) => lines[axis][line][0] * (1 - share) + lines[axis][line][1] * share);
const points = (places) => ({ type: "scatter", mode: "markers", x: places.map((at) => at[0]), y: places.map((at) => at[1]) });
const placeOf = (node) => [nodes.x[node], nodes.y[node]];

// A trace has one colour and one width, so the lines are sorted into few.
function lineTraces() {
  const styles = groupedBy(drawn, (line) => {
    const mw = lines.mw[line][view.period], width = Math.round(3 * Math.sqrt(Math.abs(mw) / mostFlow));
    const full = view.colour === "loading" && lines.loading[line][view.period] > data.full;
    return JSON.stringify([full, mw === null ? "1px,4px" : KINDS[lines.table[line]].dash, lineColour(line), width]);
  });
  return [...styles.keys()].sort().map((style) => {
    const [full, dash, color, width] = JSON.parse(style), [x, y] = ["x", "y"].map((axis) => styles.get(style).flatMap((line) => [...lines[axis][line], null]));
    const line = { dash, color, width: 0.7 + size * (0.6 + 1.3 * width) + (full ? 1.5 : 0) };
    return { type: "scatter", mode: "lines", x, y, line, hoverinfo: "skip", showlegend: false };
  });
}

function keyTraces() {
  const tables = new Set(drawn.map((line) => lines.table[line])), nowhere = { type: "scatter", x: [null], y: [null], hoverinfo: "skip" };
  return [
    ...[...tables].map((table) => ({ ...nowhere, mode: "lines", name: KINDS[table].name, line: { dash: KINDS[table].dash, color: "#666" } })),
    { ...nowhere, mode: "markers", name: "Bus, as large as its output", marker: { size: 10, color: "white", line: { width: 1, color: "#444" } } },
  ];
}

function converterTrace() {
  const ends = drawn.flatMap((line) => ({ dcline: [0.16, 0.84], convdc: [0.5] }[lines.table[line]] || []).map((share) => [line, share]));
  const marker = { symbol: "diamond", size: 3 + 7 * size, color: "white", line: { width: 1.5 * size, color: "#6a51a3" } };
  return { ...points(ends.map(([line, share]) => along(line, share))), name: "Converter", marker, text: ends.map(([line]) => lineText(line)), hoverinfo: "text", showlegend: ends.length > 0 };
}

// plotly.js hovers on points alone, so each line carries some that cannot be seen. They hold the colour bar too.
function lineHandles(scale) {
  const shares = drawn.length < 400 ? [0.3, 0.5, 0.7] : [0.5], handles = drawn.flatMap((line) => shares.map((share) => [line, share]));
  const marker = { size: 8, opacity: 0, color: handles.map(() => 0), ...(view.colour === "loading" && scale) };
  return { ...points(handles.map(([line, share]) => along(line, share))), uid: "lines", marker, text: handles.map(([line]) => lineText(line)), hoverinfo: "text", showlegend: false };
}

function nodeTrace(scale) {
  const giving = placed.map((node) => Math.max(supply(node, view.period), 0) / mostOutput), named = placed.length <= NAMED_BUSES;
  const plain = view.colour === "loading", least = plain ? 1.5 + 6 * size : 3 + 8 * size;
  const marker = {
    size: giving.map((share) => least + (share > 0 ? 2 + (6 + 14 * size) * Math.sqrt(share) : 0)), opacity: 1,
    symbol: placed.map((node) => (node < nodes.firstDc ? "circle" : "square")), line: { width: Math.min(size, 1), color: "#444" },
    ...(plain ? { color: giving.map((share) => (share > 0 ? "#33475b" : "white")) } : { color: placed.map((node) => nodes[view.colour][node][view.period]), ...scale }),
  };
  return {
    ...points(placed.map(placeOf)), uid: "nodes", marker, customdata: placed, showlegend: false, hovertext: placed.map(nodeText), hoverinfo: "text",
    ...(named && { mode: "markers+text", text: placed.map((node) => literal(clipped(nodes.short[node], 24))), textposition: "top center" }),
  };
}

function outageTraces() {
  return [...groupedBy(outagesIn.get(view.period) || [], (outage) => outage.kind)].map(([kind, outages]) => {
    const marks = outages.flatMap((outage) => {
      const text = `<b>Loss of ${literal(outage.name)}</b><br>${MARKS[kind].name}: ${literal(outage.text).replace(/(.{50,}?) /g, "$1<br>")}`;
      const atUnits = outage.units.map((unit) => placeOf(units.node[unit])).map(([x, y]) => [x + 0.12, y - 0.12]);
      return [...outage.lines.map((line) => along(line, 0.4)), ...atUnits].map((at) => [at, text]);
    });
    const { name, symbol, color } = MARKS[kind], marker = { symbol, color, size: 9 + 6 * size, line: { width: 1, color: "#222" } };
    return { ...points(marks.map(([at]) => at)), name, marker, text: marks.map(([, text]) => text), hoverinfo: "text" };
  });
}

function drawGrid() {
  if (!ranges.has(view.colour)) ranges.set(view.colour, rangeOf(view.colour));
  const { title, colours } = SCALES[view.colour], [cmin, cmax] = ranges.get(view.colour);
  const scale = {
    cmin, cmax, showscale: true, colorscale: colours.map((colour, step) => [step / (colours.length - 1), colour]),
    colorbar: { title: { text: title }, thickness: 12, len: 0.6, outlinewidth: 0 },
  };
  const traces = [...lineTraces(), ...keyTraces(), lineHandles(scale), converterTrace(), nodeTrace(scale), ...outageTraces()];
  return Plotly.react("grid", traces, {
    font: FONT, height: placed.length <= 10 ? 420 : 680, margin: { l: 0, r: 90, t: 24, b: 40 }, uirevision: "kept",
    xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" }, hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: "#888", font: FONT, align: "left" },
    legend: { orientation: "h", x: 0, y: 0, yanchor: "top", itemclick: false, itemdoubleclick: false },
  }, CONFIG);
}
