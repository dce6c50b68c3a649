// The cells of the coarsest mesh, and the meshes that come from halving all of them again and again.

/** Its nodes are evenly spaced in a coordinate of its own, from `from` to `to`. */
export interface Cell {
  /** Its ends in x. They are kept as given, since an edge or a kink must be a node to the last digit. */
  readonly low: number;
  readonly high: number;
  readonly from: number;
  readonly to: number;
  readonly place: (coordinate: number) => number;
}

export interface Mesh {
  readonly xs: Float64Array;
  /** The index of x0. */
  readonly start: number;
  /** The first and last index of the nodes near x0, by which the size of u is judged. */
  readonly core: readonly [number, number];
  /** The finite edges of a domain that stays still. */
  readonly edges: readonly number[];
}

/** A cell is not split below this share of |x|, which leaves the finest mesh five digits in the distance between nodes. */
const NARROWEST = 1e-8;
/** A cell is split if a neighbour is this many times narrower. Neighbours that were never split differ by up to e. */
const STEEPEST = 3;

/** `count` equal parts of a cell. */
export function partsOf(cell: Cell, count: number): Cell[] {
  const { from, to, place } = cell;
  const at = (i: number): number => from + ((to - from) * i) / count;
  return Array.from({ length: count }, (_, i) => ({
    low: i === 0 ? cell.low : place(at(i)),
    high: i === count - 1 ? cell.high : place(at(i + 1)),
    from: at(i),
    to: at(i + 1),
    place,
  }));
}

const widthOf = ({ low, high }: Cell): number => high - low;

/** Halves the marked cells, and then any neighbour that this leaves much wider than they are. */
export function split(cells: readonly Cell[], isMarked: (cell: Cell, index: number) => boolean): readonly Cell[] {
  const halves = new Set<Cell>();
  const halve = (all: readonly Cell[], marks: (cell: Cell, index: number) => boolean): Cell[] =>
    all.flatMap((cell, i) => {
      if (!marks(cell, i) || widthOf(cell) < NARROWEST * Math.abs(cell.low)) return [cell];
      const parts = partsOf(cell, 2);
      for (const part of parts) halves.add(part);
      return parts;
    });
  let [before, after] = [cells, halve(cells, isMarked)];
  while (after.length > before.length) {
    before = after;
    const all = after;
    after = halve(all, (cell, i) =>
      [all[i - 1], all[i + 1]].some((next) => halves.has(next) && widthOf(cell) > STEEPEST * widthOf(next)),
    );
  }
  return after;
}

/** The nodes after `level` halvings of every cell. */
export function nodesOf(cells: readonly Cell[], level: number): Float64Array {
  const count = 2 ** level;
  const xs = new Float64Array(cells.length * count + 1);
  for (const [n, { low, high, from, to, place }] of cells.entries()) {
    xs[n * count] = low;
    for (let i = 1; i < count; i++) xs[n * count + i] = place(from + ((to - from) * i) / count);
    xs[(n + 1) * count] = high;
  }
  return xs;
}
