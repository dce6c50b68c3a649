// Evaluates the same graphs at thousands of points, in float64. Unlike the interpreter, it allocates nothing as it runs.
import { applyOperation, matvec, viewIndices } from "./evaluate.ts";
import { dependents, type Node, type NodeOf, sizeOf, topological } from "./node.ts";
import { BINARY, REDUCE, unaryOf } from "./scalar.ts";

type Instruction = () => void;

/** What calling one instruction costs, in the time of one element. */
const CALL_COST = 8;

function binary({ fn }: NodeOf<"binary">, out: Float64Array, a: Float64Array, b: Float64Array): Instruction {
  // A scalar argument has stride 0.
  const [sa, sb] = [Math.min(a.length - 1, 1), Math.min(b.length - 1, 1)];
  const apply = BINARY[fn];
  if (fn === "add") {
    return () => {
      for (let i = 0; i < out.length; i++) out[i] = a[i * sa] + b[i * sb];
    };
  }
  if (fn === "mul") {
    return () => {
      for (let i = 0; i < out.length; i++) out[i] = a[i * sa] * b[i * sb];
    };
  }
  return () => {
    for (let i = 0; i < out.length; i++) out[i] = apply(a[i * sa], b[i * sb]);
  };
}

function instructionOf(node: Node, out: Float64Array, args: readonly Float64Array[]): Instruction {
  const [a, b, c] = args;
  switch (node.op) {
    case "unary": {
      const apply = unaryOf(node);
      return () => {
        for (let i = 0; i < out.length; i++) out[i] = apply(a[i]);
      };
    }
    case "binary":
      return binary(node, out, a, b);
    case "select": {
      const [sa, sb, sc] = args.map((arg) => Math.min(arg.length - 1, 1));
      return () => {
        for (let i = 0; i < out.length; i++) out[i] = a[i * sa] !== 0 ? b[i * sb] : c[i * sc];
      };
    }
    case "view":
    case "gather": {
      const indices = node.op === "view" ? viewIndices(node.args[0].shape, node.axes, node.shape) : node.indices;
      return () => {
        for (let i = 0; i < out.length; i++) out[i] = a[indices[i]];
      };
    }
    case "reduce": {
      const { step, start } = REDUCE[node.fn];
      const [fold, length, sums] = [BINARY[step], a.length / out.length, step === "add"];
      return () => {
        for (let i = 0; i < out.length; i++) {
          let total = start;
          for (let j = i * length; j < (i + 1) * length; j++) total = sums ? total + a[j] : fold(total, a[j]);
          out[i] = total;
        }
      };
    }
    case "matvec":
      return () => matvec(out, a, b, node.args[0].shape, node.transposed);
    default:
      return () => out.set(applyOperation(node, args));
  }
}

export function costOf(node: Node): number {
  const size = sizeOf(node.shape);
  if (node.op === "matvec") return CALL_COST + (size * (node.args[1].shape.at(-1) as number)) / 2;
  return CALL_COST + Math.max(size, sizeOf(node.args[0]?.shape ?? []));
}

export class Tape {
  /** Of one run, in operations on one element. */
  readonly cost: number = 0;
  private readonly instructions: Instruction[] = [];
  private readonly inputs: Float64Array[];
  private readonly outputs: Float64Array[];

  constructor(roots: readonly Node[], inputs: readonly Node[]) {
    this.inputs = inputs.map((input) => new Float64Array(sizeOf(input.shape)));
    const values = new Map(inputs.map((input, i) => [input, this.inputs[i]]));
    const varying = dependents(roots, inputs);
    for (const node of topological(roots)) {
      if (values.has(node)) continue;
      const args = node.args.map((arg) => values.get(arg) as Float64Array);
      if (!varying.has(node) || node.op === "reshape") {
        values.set(node, applyOperation(node, args));
        continue;
      }
      const out = new Float64Array(sizeOf(node.shape));
      values.set(node, out);
      this.instructions.push(instructionOf(node, out, args));
      this.cost += costOf(node);
    }
    this.outputs = roots.map((root) => values.get(root) as Float64Array);
  }

  /** The roots at these values of the inputs. The next run overwrites them. */
  run(...values: readonly (number | Float64Array)[]): readonly Float64Array[] {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (typeof value === "number") this.inputs[i][0] = value;
      else this.inputs[i].set(value);
    }
    for (let i = 0; i < this.instructions.length; i++) this.instructions[i]();
    return this.outputs;
  }
}
