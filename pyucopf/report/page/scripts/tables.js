// The tables, which sort, follow the search, and show their first rows until they are asked for more or printed.

const FIRST_ROWS = 10;
const FIRST_STRIPS = 15;
const [SHORT_UP_TO, PROSE_FROM] = [24, 60]; // letters in a cell
const inOrder = new Intl.Collator("en", { numeric: true }).compare;

// A column has a `title` and the `text` of each row. One of numbers also has their `value`, or null.
// One with a `cell` draws that in place of the text, and one with no text can be neither sorted nor searched.
class Listing {
  constructor(box, count, columns, firstRows, order = null) {
    Object.assign(this, { box, count, columns, order });
    this.most = count <= 2 * firstRows ? count : firstRows;
    this.heads = columns.map((column, number) => this.head(column, number));
    this.body = made("tbody");
    box.querySelector("table").replaceChildren(made("thead", {}, made("tr", {}, ...this.heads)), this.body);
    box.querySelector(".extent button").addEventListener("click", () => this.showMore());
  }

  head({ title, text, value }, number) {
    const label = text ? made("button", { type: "button", onclick: () => this.sortBy(number) }, title) : title;
    return made("th", { scope: "col", className: value ? "number" : "" }, label);
  }

  // Numbers begin with the largest, and texts with the first.
  sortBy(number) {
    const sign = this.order?.number === number ? -this.order.sign : this.columns[number].value ? -1 : 1;
    this.order = { number, sign };
    this.draw();
  }

  showMore() {
    this.most *= 10;
    this.draw();
  }

  matching() {
    const wanted = folded(view.search.trim());
    if (!wanted) return upTo(this.count);
    const searched = this.columns.filter(({ text, value }) => text && !value);
    this.texts ??= upTo(this.count).map((row) => searchable(searched.map(({ text }) => text(row)).join("\n")));
    return upTo(this.count).filter((row) => this.texts[row].includes(wanted));
  }

  // Rows with no value come last in either order.
  sorted(rows) {
    if (!this.order) return rows;
    const { number, sign } = this.order;
    const { text, value } = this.columns[number];
    if (!value) return rows.sort((one, other) => sign * inOrder(text(one), text(other)));
    const keys = new Map(rows.map((row) => [row, value(row) === null ? Number.MAX_VALUE : sign * value(row)]));
    return rows.sort((one, other) => keys.get(one) - keys.get(other));
  }

  row(row) {
    const cells = this.columns.map(({ text, value, cell }) => {
      const letters = value ? 0 : text?.(row).length;
      const className = value ? "number" : letters <= SHORT_UP_TO ? "short" : letters >= PROSE_FROM ? "prose" : "";
      return made("td", { className }, (cell ?? text)(row));
    });
    return made("tr", {}, ...cells);
  }

  draw() {
    const rows = this.sorted(this.matching());
    const shown = isPrinting ? rows : rows.slice(0, this.most);
    this.body.replaceChildren(...shown.map((row) => this.row(row)));
    this.heads.forEach((head, number) => {
      head.ariaSort = number !== this.order?.number ? null : this.order.sign > 0 ? "ascending" : "descending";
    });
    const [extent, more] = this.box.querySelector(".extent").children;
    const sentences = [
      view.search.trim() && `${figure(rows.length, 0)} of ${figure(this.count, 0)} match “${view.search.trim()}”.`,
      shown.length < rows.length && `These are the first ${figure(shown.length, 0)} of ${figure(rows.length, 0)}.`,
    ];
    extent.textContent = sentences.filter(Boolean).join(" ");
    more.hidden = shown.length === rows.length;
  }
}

function writtenTable(box) {
  const { tHead, tBodies } = box.querySelector("table");
  const rows = [...tBodies[0].rows].map((row) => [...row.cells].map((cell) => cell.textContent));
  const columns = [...tHead.rows[0].cells].map((head, number) => {
    const text = (row) => rows[row][number];
    const value = (row) => {
      const read = parseFloat(text(row).replaceAll(",", ""));
      return Number.isNaN(read) ? null : read;
    };
    return { title: head.textContent, text, value: head.classList.contains("number") ? value : null };
  });
  const listing = new Listing(box, rows.length, columns, FIRST_ROWS);
  follow(["search", "size"], () => listing.draw());
}

function numberColumn(title, digits, blank, value) {
  return { title, value, text: (row) => (value(row) === null ? blank : figure(value(row), digits)) };
}

function hourlyTable(box) {
  const { elements } = dataOf(box);
  const { noun, name, quantities } = data[elements];
  const busAt = (title, node) => ({ title, text: (row) => nodes.short[node(row)] });
  const places = {
    nodes: [],
    lines: ["From", "To"].map((title, end) => busAt(title, (row) => lines.ends[row][end])),
    units: [
      busAt("Bus", (row) => units.node[row]),
      ...(units.fuel.some(Boolean) ? [{ title: "Fuel", text: (row) => units.fuel[row] }] : []),
    ],
  }[elements];
  const link = (row) => made("button", { type: "button", onclick: () => reveal({ elements, row }) }, name[row]);
  const numbers = Object.values(quantities).map((quantity) => {
    const { title, unit, digits, blank } = quantity;
    return numberColumn(`${title}, ${unit}`, digits, blank, (row) => valueOf(quantity, row));
  });
  // The first numbers stand before the places, so that a phone shows them.
  const columns = [{ title: noun, text: (row) => name[row], cell: link }, ...numbers, ...places];
  const leading = Object.keys(quantities).indexOf({ nodes: "price", lines: "loading", units: "mw" }[elements]);
  const listing = new Listing(box, name.length, columns, FIRST_ROWS, leading < 0 ? null : { number: leading + 1, sign: -1 });
  follow(["period", "search", "size"], () => listing.draw());
}

// A rectangle for each run of one shade. It is an image's worth of colour, but prints and scales as text does.
function stripOf(shades, colours) {
  const [first, last] = view.span;
  const paths = new Map();
  for (let start = first, end = first + 1; start <= last; end++) {
    if (end <= last && shades[end] === shades[start]) continue;
    if (shades[start] !== null) paths.set(shades[start], `${paths.get(shades[start]) ?? ""}M${start} 0H${end}V1H${start}z`);
    start = end;
  }
  const shapes = [...paths].map(([shade, outline]) => `<path fill="${colours[shade]}" d="${outline}"/>`);
  const cursor = `<path d="M${view.period} 0v1m1 0v-1" stroke="#d55e00" stroke-width="1.5" vector-effect="non-scaling-stroke"/>`;
  const box = `viewBox="${first} 0 ${last - first + 1} 1" preserveAspectRatio="none" shape-rendering="crispEdges"`;
  return made("div", { innerHTML: `<svg ${box} aria-hidden="true">${shapes.join("")}${cursor}</svg>` });
}

function stripTable(box) {
  const { unit, names, values, digits, shades, colours, blank } = dataOf(box);
  const columns = [
    { title: "Name", text: (row) => names[row] },
    numberColumn(unit, digits, blank, (row) => values[row][view.period]),
    { title: "", cell: (row) => Object.assign(stripOf(shades[row], colours), { row }) },
  ];
  const listing = new Listing(box, names.length, columns, FIRST_STRIPS);
  const [, ofValues, axis] = listing.heads;
  const periodUnder = ({ clientX }) => {
    const { left, width } = axis.getBoundingClientRect();
    return clientX < left ? null : periodAt((clientX - left) / width);
  };
  onClicks(listing.body, ({ event }) => periodUnder(event) !== null && goTo(periodUnder(event)), () => change(WHOLE_TIME));
  onPointing(listing.body, ({ event }) => {
    const [row, period] = [event.target.closest("td > div")?.row, periodUnder(event)];
    if (row === undefined || period === null) return [];
    const value = values[row][period];
    return [names[row], `${value === null ? blank : withUnit(value, digits, unit)} ${data.when[period]}`];
  });
  follow(["period", "search", "span", "size"], () => {
    const [first, last] = view.span;
    const ticks = ticksWithin(isPrinting ? 0.55 * PRINTED_PX : axis.clientWidth, 12).map((period) => {
      const style = `left: ${(100 * (period - first + 0.5)) / (last - first + 1)}%`;
      return made("span", { className: "tick", style }, clipped(data.ticks[period], 20));
    });
    axis.replaceChildren(...ticks);
    ofValues.firstChild.textContent = `${unit} ${data.when[view.period].replace(data.labels[view.period], () => data.ticks[view.period])}`;
    listing.draw();
  });
}

document.querySelectorAll(".listing.written").forEach(writtenTable);
document.querySelectorAll(".listing.hourly").forEach(hourlyTable);
document.querySelectorAll(".listing.strips").forEach(stripTable);
