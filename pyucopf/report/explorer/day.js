// The charts over time, which share one axis.

const SINGLE_LINES = 8, NAMED_UNITS = 40, BARS_UP_TO = 200, GAP_PX = 70;
const times = data.labels.map(literal), periods = upTo(times.length);
const inMegawatts = `,.${data.digits}f`;

function steps(name, y, color, unit, more = {}) {
  const hovertemplate = `%{y:${unit === "$/MWh" ? ",.2f" : inMegawatts}} ${unit}`;
  const mode = times.length > 1 ? "lines" : "markers";
  return { type: "scatter", mode, x: times, y, name: literal(clipped(name, 32)), line: { color, width: 2, shape: "hvh" }, marker: { color }, hovertemplate, ...more };
}

// What units give is stacked above zero, and what they take below.
function stacked(name, members, color) {
  const sides = [1, -1].map((side) => periods.map((period) => side * sum(members.map((row) => Math.max(side * row[period], 0)))));
  return sides.map((y, side) => [y, side]).filter(([y]) => y.some(Boolean)).map(([y, side], count) => {
    const { line, mode, ...shared } = steps(name, y, color, "MW", { legendgroup: name, showlegend: !count });
    if (times.length <= BARS_UP_TO) return { ...shared, type: "bar", marker: { color, line: { width: 0 } } };
    return { ...shared, mode, line: { ...line, width: 0 }, stackgroup: `side${side}`, fillcolor: color };
  });
}

function dispatchPanel() {
  const traces = data.groups[view.grouping].flatMap(([name, members], count) => stacked(name, members.map((unit) => units.mw[unit]), PALETTE[count % PALETTE.length]));
  return { title: "Dispatch", unit: "MW", height: 300, traces: [...stacked("Fixed generation", [data.fixedGeneration], "#444"), ...traces, ...stacked("Shed load", [data.shed], "#b2182b"), steps(data.demand.some((mw, period) => mw !== data.allDemand[period]) ? "Fixed demand" : "Demand", data.demand, "#000", "MW")] };
}

function commitmentPanel() {
  const hoursOn = units.percent.map((row) => row.filter((percent) => percent !== null).length), all = upTo(hoursOn.length);
  const many = all.length > NAMED_UNITS && hoursOn.some(Boolean);
  const rows = many ? all.filter((unit) => hoursOn[unit]).sort((one, other) => hoursOn[other] - hoursOn[one]) : all;
  const names = rows.map((unit) => literal(units.name[unit])), height = rows.length > NAMED_UNITS ? 420 : Math.max(16 * rows.length, 70);
  const trace = {
    type: "heatmap", x: times, y: names, z: rows.map((unit) => units.percent[unit]), customdata: rows.map((unit) => units.mw[unit]),
    zmin: 0, zmax: 100, colorscale: [[0, "#c6dbef"], [1, "#08306b"]], showscale: false, hoverongaps: false, ygap: rows.length > NAMED_UNITS ? 0 : 1,
    hovertemplate: `%{y}: %{customdata:${inMegawatts}} MW, %{z} % of its limit<extra></extra>`,
  };
  const ticks = rows.length > NAMED_UNITS ? { showticklabels: false, ticks: "" } : { tickvals: names, ticktext: rows.map((unit) => literal(clipped(units.name[unit], 18))) };
  const never = all.length - rows.length, title = "Commitment: white is off, and darker is nearer the limit" + (never ? `. ${never} units never run` : "");
  return { title, height, traces: [trace], axis: { type: "category", autorange: "reversed", showgrid: false, ...ticks } };
}

function storagePanel() {
  const traces = units.stores.length > SINGLE_LINES
    ? [steps(`All ${units.stores.length} stores`, periods.map((period) => sum(units.level.map((row) => row[period]))), PALETTE[0], "MWh")]
    : units.stores.map((unit, count) => steps(units.name[unit], units.level[count], PALETTE[count], "MWh"));
  return { title: `Stored energy at the end of each ${data.noun}`, unit: "MWh", height: 130, traces, axis: { rangemode: "tozero" } };
}

function pricePanel() {
  const few = placed.length <= SINGLE_LINES, single = few ? placed : view.picked;
  const traces = single.map((node, count) => steps(nodes.name[node], nodes.price[node], PALETTE[(count + !few) % PALETTE.length], "$/MWh"));
  if (!few) {
    const sorted = periods.map((period) => Float64Array.from(placed.map((node) => nodes.price[node][period]).filter((price) => price !== null)).sort());
    const at = (share) => sorted.map((prices) => prices[Math.round(share * (prices.length - 1))]);
    const edge = { line: { color: "#9ecae1", width: 1, shape: "hvh" } };
    traces.unshift(
      steps("Lowest", at(0), "#9ecae1", "$/MWh", edge),
      steps("Highest", at(1), "#9ecae1", "$/MWh", { ...edge, fill: "tonexty", fillcolor: "rgba(0,114,178,0.12)" }),
      steps("Median", at(0.5), PALETTE[0], "$/MWh"),
    );
  }
  return { title: "Bus prices", unit: "$/MWh", height: 180, traces };
}

function cursor() {
  const line = { color: "#d55e00", width: 1.5 };
  return [{ type: "rect", xref: "x", yref: "paper", x0: view.period - 0.5, x1: view.period + 0.5, y0: 0, y1: 1, line, opacity: 0.6 }];
}

function drawDay() {
  const panels = [dispatchPanel(), commitmentPanel(), units.stores.length && storagePanel(), nodes.price && pricePanel()].filter(Boolean);
  const inner = sum(panels.map((panel) => panel.height + GAP_PX)) - GAP_PX, traces = [];
  const longest = times.reduce((most, time) => Math.max(most, time.length), 0);
  const layout = {
    font: FONT, height: inner + 80, margin: { l: 110, r: 190, t: 40, b: 40 }, uirevision: "kept", barmode: "relative", bargap: 0,
    hovermode: "closest", hoverlabel: { namelength: -1, font: FONT, bgcolor: "white" }, annotations: [], shapes: cursor(),
  };
  let top = 1;
  panels.forEach((panel, count) => {
    const suffix = count ? count + 1 : "", bottom = Math.max(top - panel.height / inner, 0);
    layout[`xaxis${suffix}`] = {
      type: "category", categoryarray: times, anchor: `y${suffix}`, range: [-0.5, times.length - 0.5], nticks: longest > 16 ? 4 : longest > 8 ? 5 : 13, tickangle: 0,
      showgrid: false, ticks: "outside", ...(count && { matches: "x" }),
    };
    layout[`yaxis${suffix}`] = { domain: [bottom, top], anchor: `x${suffix}`, fixedrange: true, title: { text: panel.unit }, ...panel.axis };
    layout[`legend${suffix}`] = { x: 1.01, y: top, yanchor: "top", tracegroupgap: 0, maxheight: panel.height + GAP_PX / 2, traceorder: count ? "normal" : "reversed" };
    layout.annotations.push({ text: `<b>${panel.title}</b>`, xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false });
    for (const trace of panel.traces) {
      const timed = trace.hovertemplate && { hovertemplate: `%{x}<br>${trace.hovertemplate}` };
      traces.push({ ...trace, ...timed, xaxis: `x${suffix}`, yaxis: `y${suffix}`, legend: `legend${suffix}` });
    }
    top = bottom - GAP_PX / inner;
  });
  return Plotly.react("day", traces, { ...layout, showlegend: true }, CONFIG);
}
