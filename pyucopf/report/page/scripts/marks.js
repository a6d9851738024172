// Finds room on the diagram for its marks and its names, so that none lies on another. All is in pixels.

const CELL_PX = 24;

// The rectangles that are taken. Each is known by its middle, its width and its height.
class Room {
  cells = new Map();

  *keysOf({ x, y, width, height }) {
    const cell = (px) => Math.floor(px / CELL_PX);
    for (let column = cell(x - width / 2); column <= cell(x + width / 2); column++) {
      for (let row = cell(y - height / 2); row <= cell(y + height / 2); row++) yield 4096 * column + row;
    }
  }

  take(box) {
    for (const key of this.keysOf(box)) {
      if (!this.cells.has(key)) this.cells.set(key, []);
      this.cells.get(key).push(box);
    }
    return box;
  }

  isFree(box) {
    const meets = (other) =>
      2 * Math.abs(other.x - box.x) < other.width + box.width && 2 * Math.abs(other.y - box.y) < other.height + box.height;
    for (const key of this.keysOf(box)) {
      if (this.cells.get(key)?.some(meets)) return false;
    }
    return true;
  }
}

// What is on one drawing of the diagram. Nothing covers a mark or a name. Where there is a choice, no bus or line either.
class Sheet {
  marks = new Room();
  buses = new Room();
  lines = new Room();

  constructor(width, height) {
    Object.assign(this, { width, height });
  }

  holds({ x, y, width = 0, height = 0 }) {
    return x >= width / 2 && x <= this.width - width / 2 && y >= height / 2 && y <= this.height - height / 2;
  }

  addLine(from, to) {
    const steps = Math.min(Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / 5), 400);
    for (let step = 1; step < steps; step++) this.lines.take({ ...between(from, to, step / steps), width: 4, height: 4 });
  }

  // The first of the boxes that is clear of the other rooms too, of each list in turn. Null if there is none.
  place(boxes, ...clearOf) {
    const possible = boxes.filter((box) => this.holds(box));
    for (const rooms of clearOf) {
      const found = possible.find((box) => [this.marks, ...rooms].every((room) => room.isFree(box)));
      if (found) return this.marks.take(found);
    }
    return null;
  }
}

const between = (from, to, share) => ({ x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) });
const squareAt = ({ x, y }, size) => ({ x, y, width: size, height: size });

// Squares on a line, from the one at this share of its length outward.
function boxesAlong(from, to, share, size) {
  const shares = upTo(19).map((step) => (step + 1) / 20).sort((one, other) => Math.abs(one - share) - Math.abs(other - share));
  return shares.map((each) => squareAt(between(from, to, each), size));
}

// Boxes beside a point that is `gap` away from them, the upper right ones first, in so many rings.
function boxesAround({ x, y }, gap, width, height, rings) {
  const sides = [[1, -1], [0, -1], [1, 0], [-1, -1], [1, 1], [-1, 0], [0, 1], [-1, 1]];
  return upTo(rings).flatMap((ring) => sides.map(([across, down]) => {
    const reach = (gap + 1 + 0.6 * ring * height) * (across && down ? 0.85 : 1);
    return { x: x + across * (reach + width / 2), y: y + down * (reach + height / 2), width, height };
  }));
}
