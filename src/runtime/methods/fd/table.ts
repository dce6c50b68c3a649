// Evaluates graphs at many points at once, in float64, and again only where an input has changed.

import { applyOperation } from "../../../compiler/graph/evaluate.ts";
import { type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { BINARY, unaryOf } from "../../../compiler/graph/scalar.ts";

/** Work done so far, in operations on one number. It decides when to stop refining, so that the digits do not depend on the machine. */
export interface Meter {
  work: number;
  /** The work at which even a mesh that has been started is given up. */
  readonly limit: number;
}

export class OutOfWork extends Error {}

export function checkWork({ work, limit }: Meter): void {
  if (work > limit) throw new OutOfWork("the finite differences reached their limit of work");
}

/** What it costs to start an operation, and to take one on a vector through the interpreter for one point. */
const CALL_COST = 30;

interface Column {
  /** [point][entry], or one value for all points. */
  data: Float64Array;
  changed: number;
  checked: number;
}

export class Table {
  private readonly columns = new Map<Node, Column>();
  /** For graphs that have one value for all points, that value at each. */
  private readonly widened = new Map<Node, Float64Array>();
  private clock = 0;

  constructor(
    readonly points: number,
    private readonly meter: Meter,
  ) {}

  set(symbol: Node, value: Float64Array | number): this {
    const data = typeof value === "number" ? Float64Array.of(value) : value;
    this.columns.set(symbol, { data, changed: ++this.clock, checked: Number.POSITIVE_INFINITY });
    return this;
  }

  /** A graph of one entry, at each point. The next `get` after a `set` may overwrite it. */
  get(node: Node): Float64Array {
    const column = this.column(node);
    if (column.data.length === this.points) return column.data;
    let wide = this.widened.get(node);
    if (!wide) {
      wide = new Float64Array(this.points);
      this.widened.set(node, wide);
    }
    return Object.is(wide[0], column.data[0]) ? wide : wide.fill(column.data[0]);
  }

  private current(node: Node): Column | undefined {
    const column = this.columns.get(node);
    return column && column.checked >= this.clock ? column : undefined;
  }

  private column(root: Node): Column {
    const ready = this.current(root);
    if (ready) return ready;
    // A stack in place of recursion, since a formula may be thousands of operations deep.
    for (const pending = [root]; ; ) {
      const node = pending[pending.length - 1];
      const stale = this.current(node) ? undefined : node.args.find((arg) => !this.current(arg));
      if (stale) {
        pending.push(stale);
        continue;
      }
      const column = this.current(node) ?? this.refresh(node);
      pending.pop();
      if (pending.length === 0) return column;
    }
  }

  /** The columns of its arguments must be current. */
  private refresh(node: Node): Column {
    const old = this.columns.get(node);
    const args = node.args.map((arg) => this.column(arg));
    const column = old ?? { data: new Float64Array(0), changed: -1, checked: 0 };
    if (!old || args.some(({ changed }) => changed > old.changed)) {
      const values = args.map(({ data }) => data);
      column.data = this.compute(node, values, column.data);
      column.changed = this.clock;
    }
    column.checked = this.clock;
    if (!old) this.columns.set(node, column);
    return column;
  }

  private compute(node: Node, values: readonly Float64Array[], old: Float64Array): Float64Array {
    const { points, meter } = this;
    const size = sizeOf(node.shape);
    const sizes = node.args.map((arg) => sizeOf(arg.shape));
    const varies = values.map((value, i) => Number(value.length > sizes[i]));
    meter.work += CALL_COST;
    if (!varies.includes(1)) return applyOperation(node, values);
    const plain = size === 1 && sizes.every((each) => each === 1);
    if (plain && (node.op === "reshape" || node.op === "view")) return values[0];
    const out = old.length === points * size ? old : new Float64Array(points * size);
    const [[a, b, c], [sa, sb, sc]] = [values, varies];
    meter.work += points;
    if (plain && node.op === "unary") {
      const fn = unaryOf(node);
      for (let i = 0; i < points; i++) out[i] = fn(a[i]);
    } else if (plain && node.op === "binary") {
      const fn = BINARY[node.fn];
      // The commonest are five times quicker without the call.
      if (node.fn === "mul") for (let i = 0; i < points; i++) out[i] = a[i * sa] * b[i * sb];
      else if (node.fn === "add") for (let i = 0; i < points; i++) out[i] = a[i * sa] + b[i * sb];
      else if (node.fn === "sub") for (let i = 0; i < points; i++) out[i] = a[i * sa] - b[i * sb];
      else if (node.fn === "div") for (let i = 0; i < points; i++) out[i] = a[i * sa] / b[i * sb];
      else for (let i = 0; i < points; i++) out[i] = fn(a[i * sa], b[i * sb]);
    } else if (plain && node.op === "select") {
      for (let i = 0; i < points; i++) out[i] = a[i * sa] !== 0 ? b[i * sb] : c[i * sc];
    } else {
      meter.work += points * (CALL_COST + size);
      for (let i = 0; i < points; i++) {
        const own = values.map((value, j) => (varies[j] ? value.subarray(i * sizes[j], (i + 1) * sizes[j]) : value));
        out.set(applyOperation(node, own), i * size);
      }
    }
    return out;
  }
}
