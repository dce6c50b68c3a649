// Makes nodes: folds constants, and returns the existing node when the same computation is asked for again.
import { applyOperation, evaluate } from "./evaluate.ts";
import { type Node, type Operation, type Shape, sizeOf } from "./node.ts";

let nextId = 0;

/** Each node is filed under its youngest argument, so a graph is freed as soon as its leaves are. */
const users = new WeakMap<object, Map<string, Node[]>>();

/** A node that is distinct from every other. */
export function fresh(operation: Operation, args: readonly Node[], shape: Shape, path: boolean): Node {
  return Object.assign({ id: nextId++, args, shape, path }, operation);
}

export function scalar(value: number): Node {
  return fresh({ op: "const", data: Float64Array.of(value) }, [], [], false);
}

/** A constant. One whose entries are all alike is a spread scalar, so that its structure stays visible. */
export function constant(values: ArrayLike<number>, shape: Shape = [values.length]): Node {
  if (values.length !== sizeOf(shape)) throw new Error(`${values.length} values for shape [${shape}]`);
  const data = values instanceof Float64Array ? values : Float64Array.from(values);
  if (data.length === 0 || data.some((value) => !Object.is(value, data[0]))) {
    return fresh({ op: "const", data }, [], shape, false);
  }
  return shape.length === 0 ? scalar(data[0]) : fresh({ op: "view", axes: [] }, [scalar(data[0])], shape, false);
}

/** Whether the value is known at compile time. Views of constants are not expanded until they are used. */
export function isConstant(node: Node): boolean {
  return node.op === "const" || (node.op === "view" && node.args[0].op === "const");
}

/** The value of a constant whose entries are all alike. */
export function uniformValue(node: Node): number | undefined {
  const inner = node.op === "view" ? node.args[0] : node;
  return inner.op === "const" && inner.shape.length === 0 ? inner.data[0] : undefined;
}

function keyOf(operation: Operation, args: readonly Node[], shape: Shape): string {
  const detail = Object.values(operation).map((field) =>
    typeof field === "object" && !Array.isArray(field) ? "" : field,
  );
  const operands = args.map((arg) => (uniformValue(arg) === undefined ? arg.id : `${uniformValue(arg)}:${arg.shape}`));
  return `${detail.join()}|${operands.join(" ")}|${shape.join()}`;
}

/** Compares what the key leaves out. */
function sameTables(node: Node, operation: Operation): boolean {
  if ("buffer" in node && "buffer" in operation) return node.buffer === operation.buffer;
  if ("indices" in node && "indices" in operation) return node.indices.every((at, i) => at === operation.indices[i]);
  return !("table" in node && "table" in operation) || node.table === operation.table;
}

const FOLDED = new Set(["unary", "binary", "select", "reshape", "reduce", "gather", "scatter", "concat", "matvec"]);

export function intern(
  operation: Operation,
  args: readonly Node[],
  shape: Shape,
  path: boolean = args.some((arg) => arg.path),
): Node {
  if (FOLDED.has(operation.op) && args.every(isConstant)) {
    const values = args.map((arg) => evaluate(arg));
    return constant(applyOperation({ ...operation, args, shape }, values), shape);
  }
  let youngest: Node | undefined;
  for (const arg of args) if (uniformValue(arg) === undefined && arg.id > (youngest?.id ?? -1)) youngest = arg;
  const owner = youngest ?? (operation.op === "load" ? operation.buffer : undefined);
  if (owner === undefined) return fresh(operation, args, shape, path);

  const table = users.get(owner) ?? new Map<string, Node[]>();
  users.set(owner, table);
  const key = keyOf(operation, args, shape);
  const alike = table.get(key) ?? [];
  table.set(key, alike);
  const known = alike.find((node) => sameTables(node, operation));
  if (known) return known;
  const node = fresh(operation, args, shape, path);
  alike.push(node);
  return node;
}
