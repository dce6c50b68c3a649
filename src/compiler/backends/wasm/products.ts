// Register-tiled matrix products, with one routine for each shape.
import * as L from "../loops/build.ts";
import { add, mul } from "../loops/build.ts";
import type { Element, Expression, Product, Routine, Statement, Variable } from "../loops/ir.ts";
import { named, share } from "../loops/sharing.ts";
import { WIDTH } from "./instructions.ts";
import { loadTile, transposed } from "./kernels.ts";

/**
 * V8 has 15 vector registers on x86-64, and does all the loads of a step first. This tile fills them: 8 sums, 6
 * operands and a product. Larger tiles spill, and so does unrolling the steps.
 */
const ROWS = 4;
const COLUMNS = 2;
/** A tile of one column takes more rows, to keep enough sums in flight. */
const NARROW_ROWS = 6;

const range = (count: number): number[] => Array.from({ length: count }, (_, at) => at);

/** Covers `count` with pieces of `size`, and one smaller piece if need be. */
function inPieces(count: number, size: number, piece: (first: Expression, size: number) => Statement[]): Statement[] {
  const whole = count - (count % size);
  const rest = whole < count ? [L.block(piece(L.int(whole), count - whole))] : [];
  return [L.repeat("first", whole, (first) => piece(first, size), size), ...rest];
}

/** Sums of rows × columns, held in registers. */
class Tile {
  private readonly sums: Variable[][];

  constructor(rows: number, columns: number) {
    this.sums = range(rows).map(() => range(columns).map(() => L.variable("floats", "sum", true)));
  }

  start(): Statement[] {
    return this.sums.flat().map((sum) => L.define(sum, 0));
  }

  /** Adds the products of a float for each row and a vector for each column. */
  step(weight: (row: number) => Element, vector: (column: number) => Element): Statement {
    const body: Statement[] = [];
    const columns = this.sums[0].map((_, column) => named(body, L.load(vector(column))));
    for (const [row, sums] of this.sums.entries()) {
      const factor = named(body, L.load(weight(row)));
      body.push(...sums.map((sum, column) => L.set(sum, add(sum, mul(factor, columns[column])))));
    }
    return L.block(body);
  }

  store(to: (row: number, column: number) => Element): Statement[] {
    return this.sums.flatMap((sums, row) => sums.map((sum, column) => L.store(to(row, column), sum)));
  }
}

const [out, a, b, panel] = ["out", "a", "b", "panel"].map((name) => L.variable("address", name));
const paths = L.variable("int", "paths");

/** An address that moves on at each step of a loop. */
function cursor(body: Statement[], start: Expression): Variable {
  const at = L.variable("address", "at", true);
  body.push(L.define(at, start));
  return at;
}

/** A column is a vector of paths, and a row is an output. */
function matvec({ outputs, inputs, group, transposed }: Product & { kind: "matvec" }, whole: boolean): Statement[] {
  const [down, across] = transposed ? [1, outputs] : [inputs, 1];
  const strip = (v: Expression, columns: number): Statement[] =>
    inPieces(outputs, columns > 1 ? ROWS : NARROW_ROWS, (o, rows) => {
      const tile = new Tile(rows, columns);
      const body = tile.start();
      const [weights, x] = [cursor(body, add(a, mul(o, down))), cursor(body, add(b, mul(v, inputs * WIDTH)))];
      const step = [
        tile.step(
          (row) => L.element("float", weights, row * down),
          (column) => L.element("vector", x, column * inputs),
        ),
        L.set(weights, add(weights, across)),
        L.set(x, add(x, WIDTH)),
      ];
      const stores = tile.store((row, column) =>
        L.element("vector", out, add(mul(add(v, column), outputs), add(o, row))),
      );
      return [...body, L.repeat("i", inputs, () => step), ...stores];
    });
  const body: Statement[] = [];
  const count = named(body, mul(L.divideUp(paths, WIDTH), group));
  const tiled = named(body, L.sub(count, L.rem(count, COLUMNS)));
  body.push(L.repeat("v", tiled, (v) => strip(v, COLUMNS), COLUMNS));
  return whole ? body : [...body, L.repeat("v", L.sub(count, tiled), (v) => strip(add(tiled, v), 1))];
}

/** Turns features `from` … of b into panel[vector][lane][column], with zeros past the last of `features`. */
function fillPanel(count: Expression, inputs: number, from: Expression, features: number): Statement {
  const columns = Math.ceil(features / WIDTH);
  return L.repeat("v", count, (v) =>
    range(columns).map((column) => {
      const body: Statement[] = [];
      const tile = loadTile(body, b, add(add(mul(v, inputs), from), column * WIDTH), features - column * WIDTH);
      const lanes = share(body, ...transposed(tile));
      const to = (lane: number): Element =>
        L.element("vector", panel, add(mul(v, WIDTH * columns), lane * columns + column));
      return L.block([...body, ...lanes.map((vector, lane) => L.store(to(lane), vector))]);
    }),
  );
}

/**
 * A column is four inputs, and a row is an output. A row's last vector spills into the next row, so the last panel goes
 * first and the rest overwrite the spill.
 */
function outer({ outputs, inputs, group }: Product, whole: boolean): Statement[] {
  const body: Statement[] = [];
  const count = named(body, mul(L.divideUp(paths, WIDTH), group));
  const strip = (from: Expression, features: number): Statement[] => {
    const columns = Math.ceil(features / WIDTH);
    const tiles = inPieces(outputs, columns > 1 ? ROWS : NARROW_ROWS, (o, rows) => {
      const tile = new Tile(rows, columns);
      const body = tile.start();
      const [weights, x] = [cursor(body, add(a, mul(o, WIDTH))), cursor(body, panel)];
      const step = (lane: L.Operand): Statement =>
        tile.step(
          (row) => L.element("float", weights, add(lane, row * WIDTH)),
          (column) => L.element("vector", x, add(mul(lane, columns), column)),
        );
      const vector = (v: Expression): Statement[] => {
        const body: Statement[] = [];
        // Lanes past the last path may hold anything, NaN included.
        const lanes = whole ? WIDTH : named(body, L.smaller(L.sub(paths, mul(L.div(v, group), WIDTH)), WIDTH));
        body.push(L.repeat("lane", lanes, (lane) => [step(lane)]));
        return [...body, L.set(weights, add(weights, outputs * WIDTH)), L.set(x, add(x, columns * WIDTH * WIDTH))];
      };
      const stores = tile.store((row, column) =>
        L.element("unaligned", out, add(mul(add(o, row), inputs), add(from, column * WIDTH))),
      );
      return [...body, L.repeat("v", count, vector), ...stores];
    });
    return [fillPanel(count, inputs, from, features), ...tiles];
  };
  return [...body, ...inPieces(inputs, COLUMNS * WIDTH, strip).reverse()];
}

export class Products {
  private readonly routines = new Map<string, Routine>();

  call(product: Product): Statement {
    const { kind, outputs, inputs, group } = product;
    // Whether the paths fill whole tiles, which then need no test.
    const whole = product.paths.kind === "constant" && product.paths.value % (WIDTH * COLUMNS) === 0;
    const traits = [kind === "matvec" && product.transposed && "transposed", whole && "whole"].filter(Boolean);
    const name = [kind, `${outputs}x${inputs}x${group}`, ...traits].join("_");
    let routine = this.routines.get(name);
    if (routine === undefined) {
      const body = product.kind === "matvec" ? matvec(product, whole) : outer(product, whole);
      routine = { name, role: "kernel", parameters: [out, a, b, paths, ...(kind === "outer" ? [panel] : [])], body };
      this.routines.set(name, routine);
    }
    return L.run(
      routine,
      product.out,
      product.a,
      product.b,
      product.paths,
      ...(product.kind === "outer" ? [product.panel] : []),
    );
  }
}
