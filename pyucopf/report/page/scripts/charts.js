// The charts over time. They share their span of periods, and each one's legend gives the values in the chosen period.

const MARGIN = { l: 46, r: 10, t: 6, b: 26 };
const BARS_UP_TO = 200; // periods. More are drawn as areas
const PICKED_COLOURS = ["#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#d55e00", "#8c6d31", "#6a51a3"];

const overTime = (quantity, row) => periods.map((period) => valueOf(quantity, row, period));

function dearestNode() {
  const highest = nodes.quantities.price.rows.map((prices) => prices.reduce((most, price) => Math.max(most, price ?? most), -Infinity));
  return highest.reduce((best, price, node) => (price > highest[best] ? node : best), 0);
}

// One quantity gives a line for each element that is picked. Several are the parts of a price, at one bus.
function pickedSeries([elements, ...keys]) {
  const { name, colour, quantities } = data[elements];
  const rows = view.picked.filter((each) => each.elements === elements).map(({ row }) => row);
  if (keys.length === 1) {
    const series = rows.map((row, count) => ({
      name: name[row], values: overTime(quantities[keys[0]], row), colour: colour?.[row] ?? PICKED_COLOURS[count], style: "line",
    }));
    return { series, subject: "" };
  }
  const row = rows.at(-1) ?? dearestNode();
  const seriesOf = (key, colour, style) => ({ name: quantities[key].title, values: overTime(quantities[key], row), colour, style });
  const parts = keys.map((key, count) => seriesOf(key, ["#9ecae1", "#e69f00", "#b2182b"][count], "stack"));
  return { series: [...parts, seriesOf("price", "#000000", "line")], subject: ` at ${name[row]}` };
}

function traceOf({ name, values, colour, style }, { unit, digits, is_logarithmic }) {
  const labels = data.labels.map(literal);
  const shared = {
    name: literal(clipped(name, 40)),
    hovertemplate: `%{customdata}<br>%{y:${is_logarithmic ? ".1e" : `,.${digits}f`}} ${unit}`,
  };
  if (style === "stack" && periods.length <= BARS_UP_TO) {
    return { ...shared, type: "bar", x: periods, y: values, customdata: labels, marker: { color: colour, line: { width: 0 } } };
  }
  // A line runs on to the outer edges of the first and the last period.
  const toTheEdges = (row) => [row[0], ...row, row.at(-1)];
  const steps = { x: [-0.5, ...periods, periods.length - 0.5], y: toTheEdges(values), customdata: toTheEdges(labels) };
  const line = { color: colour, shape: "hvh", width: { line: 2, stack: 0 }[style] ?? 1.2, dash: style === "limit" ? "dash" : "solid" };
  const filling = {
    high: { fill: "tonexty", fillcolor: `${colour}44` },
    stack: { stackgroup: values.some((value) => value < 0) ? "below" : "above", fillcolor: colour },
  }[style];
  return { ...shared, ...steps, ...filling, type: "scatter", mode: "lines", line };
}

class Chart {
  constructor(box, number) {
    Object.assign(this, { box, number, given: dataOf(box) });
    [this.frame, this.plot, this.cursor, this.legend] = [".frame", ".plot", ".cursor", ".legend"].map((name) => box.querySelector(name));
    letScroll(this.frame);
    const shareAt = ({ x, width }) => (x - MARGIN.l) / (width - MARGIN.l - MARGIN.r);
    onClicks(this.frame, (at) => goTo(periodAt(shareAt(at))), () => change(WHOLE_TIME));
    const { grouping, follows } = this.given;
    const choices = [...(grouping ? ["grouping"] : []), ...(follows.length ? ["picked"] : [])];
    follow(["size", ...choices], () => this.choose());
    follow(["size", "span", "hidden", ...choices], () => this.draw());
    follow(["size", "span", "hidden", "period", ...choices], () => this.showPeriod());
  }

  key(name) {
    return `${this.number} ${name}`;
  }

  choose() {
    const { grouping, follows } = this.given;
    const { series, subject } = follows.length ? pickedSeries(follows) : { series: this.given.series, subject: "" };
    this.series = series;
    this.box.hidden = !series.length || (grouping !== "" && grouping !== view.grouping);
    this.box.querySelector(".subject").textContent = subject;
    this.entries = [...groupedBy(series, ({ name }) => name)].map(([name, own]) => this.entry(name, own));
    this.legend.replaceChildren(made("span", { className: "note" }), ...this.entries.map(({ button }) => button));
  }

  entry(name, own) {
    const key = this.key(name);
    const toggle = () => change({ hidden: view.hidden.includes(key) ? view.hidden.filter((each) => each !== key) : [...view.hidden, key] });
    const swatch = made("span", { className: own[0].style === "stack" ? "swatch" : "swatch line", style: `background: ${own[0].colour}` });
    const value = made("b");
    return { key, own, value, button: made("button", { type: "button", onclick: toggle }, swatch, `${name} `, value) };
  }

  async draw() {
    if (this.box.hidden) return;
    const { is_tall, is_logarithmic, ends } = this.given;
    const isHalf = this.box.parentElement.classList.contains("side-by-side");
    const width = isPrinting ? PRINTED_PX * (isHalf ? 0.48 : 1) : this.box.clientWidth;
    const height = is_tall ? clamped(width / 3, 230, 340) : 180;
    Object.assign(this.frame.style, { height: `${height}px`, width: isPrinting ? `${width}px` : "" });
    const ticks = ticksWithin(width - MARGIN.l - MARGIN.r, MARGIN.l);
    const layout = {
      width, height, font: FONT, margin: { ...MARGIN, autoexpand: false }, showlegend: false, barmode: "relative", bargap: 0,
      hovermode: "closest", hoverlabel: { namelength: -1, font: FONT, bgcolor: "white" },
      xaxis: {
        range: [view.span[0] - 0.5, view.span[1] + 0.5], showgrid: false, zeroline: false, ticks: "outside", tickangle: 0,
        tickvals: ticks, ticktext: ticks.map((period) => literal(clipped(data.ticks[period], 20))),
      },
      yaxis: {
        fixedrange: true,
        ...(is_logarithmic ? { type: "log", exponentformat: "e", dtick: 1 } : { type: "linear", nticks: 7 }),
        ...(ends && { range: [...ends] }),
      },
    };
    const shown = this.series.filter(({ name }) => !view.hidden.includes(this.key(name)));
    const isNew = !this.plot.on;
    await Plotly.react(this.plot, shown.map((each) => traceOf(each, this.given)), layout, PLOTLY);
    if (isNew) onDragged(this.plot, () => this.takeSpan());
  }

  // After a drag, to whole periods.
  takeSpan() {
    const [first, last] = this.plot.layout.xaxis.range.map((end, side) => Math.round(end - 0.01 * side));
    const within = (period) => clamped(period, 0, periods.length - 1);
    change({ span: [within(first), within(Math.max(last, first))] });
  }

  showPeriod() {
    if (this.box.hidden) return;
    const [first, last] = view.span;
    const each = `(100% - ${MARGIN.l + MARGIN.r}px) / ${last - first + 1}`;
    this.cursor.hidden = periods.length === 1 || view.period < first || view.period > last;
    Object.assign(this.cursor.style, {
      left: `calc(${MARGIN.l}px + ${view.period - first} * ${each})`,
      width: `calc(${each})`,
      top: `${MARGIN.t}px`,
      bottom: `${MARGIN.b}px`,
    });
    this.legend.firstChild.textContent = `${data.when[view.period].replace(/^./, (letter) => letter.toUpperCase())}:`;
    for (const { key, own, value, button } of this.entries) {
      const known = own.map(({ values }) => values[view.period]).filter((each) => each !== null);
      const write = (total) => (this.given.is_logarithmic ? total.toExponential(1) : figure(total, this.given.digits));
      value.textContent = known.length ? write(sum(known)) : "none";
      button.ariaPressed = !view.hidden.includes(key);
    }
  }
}

document.querySelectorAll(".chart").forEach((box, number) => new Chart(box, number));
