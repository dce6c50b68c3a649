// Some entries of a graph, written as a constant times powers of other graphs. That shows the square in σ² x², whose
// root must be σ x and not σ |x| for the exact step of geometric Brownian motion to be found.
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { isElementwise, type Node, sizeOf, stridesOf } from "../../graph/node.ts";
import { rebuild } from "../../graph/substitute.ts";
import type { Budget } from "../budget.ts";

/** Each graph in it is a scalar or a vector of one length. */
export interface Product {
  readonly constant: Node;
  readonly powers: ReadonlyMap<Node, number>;
}

const ZERO: Product = { constant: B.scalar(0), powers: new Map() };

const isZero = ({ constant }: Product): boolean => B.uniformValue(constant) === 0;

function productOfNode(given: Node): Product {
  const node = B.unspread(given);
  if (B.isConstant(node)) return { constant: node, powers: new Map() };
  return { constant: B.scalar(1), powers: new Map([[node, 1]]) };
}

export function nodeOfProduct({ constant, powers }: Product): Node {
  // Scalars first, so that they meet the vectors as one factor.
  const factors = [...powers].sort(([a], [b]) => a.shape.length - b.shape.length);
  const scale = (node: Node, [base, power]: [Node, number]): Node =>
    power < 0 ? B.div(node, B.pow(base, -power)) : B.mul(node, B.pow(base, power));
  return factors.reduce(scale, constant);
}

/** a b, or with a sign of −1, a / b. */
function multiply(a: Product, b: Product, sign: 1 | -1 = 1): Product {
  if (isZero(a) || (sign > 0 && isZero(b))) return ZERO;
  const powers = new Map(a.powers);
  for (const [base, power] of b.powers) {
    const total = (powers.get(base) ?? 0) + sign * power;
    if (total === 0) powers.delete(base);
    else powers.set(base, total);
  }
  const constant = B.unspread((sign > 0 ? B.mul : B.div)(a.constant, b.constant));
  return { constant, powers };
}

const scaled = (a: Product, factor: number): Product => multiply(productOfNode(B.scalar(factor)), a);

/** The powers that the two share. */
function commonFactor(a: Product, b: Product): Product {
  const powers = new Map<Node, number>();
  for (const [base, power] of a.powers) {
    const other = b.powers.get(base) ?? 0;
    if (power * other > 0) powers.set(base, Math.abs(power) < Math.abs(other) ? power : other);
  }
  return { constant: B.scalar(1), powers };
}

/** What the two share stays outside the sum. */
function add(a: Product, b: Product): Product {
  if (isZero(a) || isZero(b)) return isZero(a) ? b : a;
  const common = commonFactor(a, b);
  const [left, right] = [a, b].map((each) => nodeOfProduct(multiply(each, common, -1)));
  return multiply(common, productOfNode(B.add(left, right)));
}

/** The product as outside² · inside. */
export function splitSquare({ constant, powers }: Product): { outside: Node; inside: Node } {
  const part = (first: Node, share: (power: number) => number): Node => {
    const kept = [...powers].map(([base, power]) => [base, share(power)] as const).filter(([, power]) => power !== 0);
    return nodeOfProduct({ constant: first, powers: new Map(kept) });
  };
  // One root then serves all the coordinates.
  const odd = [...powers.keys()].filter((base) => (powers.get(base) as number) % 2 !== 0);
  const oneRoot = constant.shape.length > 0 && odd.length > 0 && odd.every(({ shape }) => shape.length === 0);
  const moved = oneRoot && evaluate(constant).every((entry) => entry >= 0);
  return {
    outside: part(moved ? B.sqrt(constant) : B.scalar(1), (power) => Math.trunc(power / 2)),
    inside: part(moved ? B.scalar(1) : constant, (power) => power % 2),
  };
}

/** A product, and the places in a longer vector that its entries go to. */
export interface Placed {
  readonly places: Int32Array;
  readonly product: Product;
}

const sameTable = (a: Int32Array, b: Int32Array): boolean => a.length === b.length && a.every((at, i) => at === b[i]);

/** The vector that adds up the pieces, each in its places. */
export function assemble(given: readonly Placed[], length: number): Product {
  const pieces: Placed[] = [];
  for (const piece of given.filter(({ product }) => !isZero(product))) {
    const at = pieces.findIndex(({ places }) => sameTable(places, piece.places));
    if (at < 0) pieces.push(piece);
    else pieces[at] = { places: piece.places, product: add(pieces[at].product, piece.product) };
  }
  const whole = ({ places }: Placed): boolean => places.length === length && places.every((at, i) => at === i);
  if (pieces.length === 0) return ZERO;
  if (pieces.length === 1 && whole(pieces[0])) return pieces[0].product;

  const taken = pieces.flatMap(({ places }) => [...places]);
  if (new Set(taken).size < taken.length) {
    const inPlace = ({ places, product }: Placed): Node =>
      B.scatter(B.spread(nodeOfProduct(product), [places.length]), places, [length]);
    return productOfNode(pieces.map(inPlace).reduce(B.add));
  }
  // No two pieces meet, so each keeps its own square. The entry after them all is the 0 for places that none fills.
  const sources = new Int32Array(length).fill(taken.length);
  for (const [source, place] of taken.entries()) sources[place] = source;
  const shared = pieces.map(({ product }) => product).reduce(commonFactor, pieces[0].product);
  const common = { ...shared, powers: new Map([...shared.powers].filter(([base]) => base.shape.length === 0)) };
  const squares = pieces.map(({ product }) => splitSquare(multiply(product, common, -1)));
  const [outside, inside] = (["outside", "inside"] as const).map((part) => {
    const parts = squares.map((square, i) => B.spread(square[part], [pieces[i].places.length]));
    const padding = taken.length < length ? [Number(part === "outside")] : [];
    return productOfNode(B.gather(B.concat([...parts, ...padding]), sources));
  });
  return [outside, outside, inside].reduce((product, factor) => multiply(product, factor), common);
}

/** For some flat positions in a view, those in its argument. */
function throughView({ shape, args }: Node, axes: readonly number[], table: Int32Array): Int32Array {
  const [outer, inner] = [stridesOf(shape), stridesOf(args[0].shape)];
  return table.map((at) =>
    axes.reduce((sum, axis, i) => sum + (Math.floor(at / outer[axis]) % shape[axis]) * inner[i], 0),
  );
}

/** Whether it may be 0 on purpose, to hide a value that is not finite. */
function maySwitchOff({ constant, powers }: Product): boolean {
  const isSwitch = (node: Node): boolean => node.op === "select" || (node.op === "binary" && node.fn === "gate");
  const inner = (node: Node): Node => (node.op === "gather" || node.op === "reshape" ? node.args[0] : node);
  return evaluate(constant).includes(0) || [...powers.keys()].some((base) => isSwitch(inner(base)));
}

export class Factoriser {
  private readonly done = new Map<Node, { table: Int32Array; product: Product }[]>();

  constructor(private readonly budget: Budget) {}

  /** The entries of a graph at these flat positions, at a cost in proportion to their number where that is possible. */
  entries(node: Node, given: Int32Array): Product {
    const single = node.shape.length === 0 || given.every((at) => at === given[0]);
    const table = single ? Int32Array.of(node.shape.length === 0 ? 0 : given[0]) : given;
    const earlier = this.done.get(node) ?? [];
    this.done.set(node, earlier);
    const known = earlier.find((each) => sameTable(each.table, table));
    if (known) return known.product;
    this.budget.spend(table.length + earlier.length);
    const product = this.expand(node, table) ?? this.opaque(node, table);
    earlier.push({ table, product });
    return product;
  }

  private opaque(node: Node, table: Int32Array): Product {
    const shape = table.length === 1 ? [] : [table.length];
    if (!isElementwise(node) || node.shape.length < 2 || sizeOf(node.shape) <= table.length)
      return productOfNode(B.gather(node, table, shape));
    const args = node.args.map((arg) => nodeOfProduct(this.entries(arg, table)));
    return productOfNode(rebuild(node, args));
  }

  /** The entries for which `source` gives a position in `arg`; it gives −1 for the others. */
  private placed(arg: Node, table: Int32Array, source: (at: number) => number): Placed {
    const places = Int32Array.from(table.keys()).filter((i) => source(table[i]) >= 0);
    const positions = places.map((i) => source(table[i]));
    return { places, product: places.length > 0 ? this.entries(arg, positions) : ZERO };
  }

  private expand(node: Node, table: Int32Array): Product | undefined {
    const arg = (index: number, positions = table): Product => this.entries(node.args[index], positions);
    const gathered = (pieces: Placed[]): Product =>
      table.length === 1 ? pieces.map(({ product }) => product).reduce(add) : assemble(pieces, table.length);
    switch (node.op) {
      case "reshape":
        return arg(0);
      case "view":
        return arg(0, throughView(node, node.axes, table));
      case "gather":
        return arg(
          0,
          table.map((at) => node.indices[at]),
        );
      case "unary":
        return node.fn === "neg" ? scaled(arg(0), -1) : undefined;
      case "binary":
        if (node.fn === "add" || node.fn === "sub") {
          const [a, b] = [arg(0), scaled(arg(1), node.fn === "add" ? 1 : -1)];
          // A sum with nothing to take out stays the graph that it was, which the other formulas may share.
          const bare = node.shape.length === 0 && !isZero(a) && !isZero(b) && commonFactor(a, b).powers.size === 0;
          return bare ? undefined : add(a, b);
        }
        if (node.fn === "gate" && maySwitchOff(arg(0))) return isZero(arg(0)) ? ZERO : undefined;
        if (node.fn === "mul" || node.fn === "gate") return multiply(arg(0), arg(1));
        return node.fn === "div" ? multiply(arg(0), arg(1), -1) : undefined;
      case "select": {
        if (!B.isConstant(node.args[0])) return undefined;
        const holds = evaluate(node.args[0]);
        const branch = (index: number): Placed =>
          this.placed(node.args[index], table, (at) => ((holds[at] !== 0) === (index === 1) ? at : -1));
        return gathered([branch(1), branch(2)]);
      }
      case "concat": {
        let end = 0;
        return gathered(
          node.args.map((part) => {
            const start = end;
            end += sizeOf(part.shape);
            return this.placed(part, table, (at) => (at < end ? at - start : -1));
          }),
        );
      }
      case "scatter": {
        const sources = new Map(Array.from(node.indices, (at, source) => [at, source]));
        if (sources.size < node.indices.length) return undefined;
        return gathered([this.placed(node.args[0], table, (at) => sources.get(at) ?? -1)]);
      }
      default:
        return undefined;
    }
  }
}
