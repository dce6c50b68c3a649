// Prints expressions of the loop IR as C, in the vector extensions of GCC and Clang.
import type { Element, Expression, Field, Infix, Primitive, Routine, Type, Variable } from "../loops/ir.ts";

export const TYPES: Readonly<Record<Type, string>> = {
  int: "long",
  address: "float *",
  floats: "vf",
  words: "vu",
  mask: "vi",
};

// biome-ignore format: a table
const INFIX: Readonly<Record<Infix, string>> = {
  add: "+", sub: "-", mul: "*", div: "/", rem: "%", and: "&", or: "|", xor: "^", shl: "<<", shr: ">>",
  lt: "<", le: "<=", eq: "==", ne: "!=",
};

/** The other primitives are functions in vector.h. */
const PREFIX: Readonly<Partial<Record<Primitive, string>>> = {
  neg: "-",
  not: "~",
  as_words: "(vu)",
  as_floats: "(vf)",
};

const FIELDS: Readonly<Record<Exclude<Field["name"], "index">, string>> = {
  lanes: "W",
  memory: "memory",
  scalars: "scalars",
  scratch: "scratch",
  sums: "frame->sums",
  paths: "frame->paths",
  first: "frame->first",
  seedLow: "(uint32_t)frame->machine->seed",
  seedHigh: "(uint32_t)(frame->machine->seed >> 32)",
};

function float(value: number): string {
  if (Number.isNaN(value)) return '__builtin_nanf("")';
  if (!Number.isFinite(value)) return value > 0 ? "INFINITE" : "-INFINITE";
  // Nine digits name a float32 exactly.
  return Number.isInteger(value) ? `${value}` : `${Number(Math.fround(value).toPrecision(9))}f`;
}

function isInfix(expression: Expression): boolean {
  return expression.kind === "operation" && expression.op in INFIX;
}

/** The expressions of one routine. */
export class ExpressionPrinter {
  private readonly names = new Map<Variable, string>();
  private readonly counts = new Map<string, number>();

  /** `define` is told of each routine that is called. */
  constructor(private readonly define: (routine: Routine) => void) {}

  name(variable: Variable): string {
    let name = this.names.get(variable);
    if (name === undefined) {
      const count = this.counts.get(variable.name) ?? 0;
      this.counts.set(variable.name, count + 1);
      name = count === 0 ? variable.name : `${variable.name}_${count}`;
      this.names.set(variable, name);
    }
    return name;
  }

  list(args: readonly Expression[]): string[] {
    return args.map((arg) => this.print(arg));
  }

  /** As something that can be assigned to. */
  element({ unit, base, index }: Element): string {
    const [from, at] = [this.operand(base), this.print(index)];
    if (unit === "run" || unit === "unaligned")
      return `*(${unit === "run" ? "vf" : "vf_unaligned"} *)(${from} + ${at})`;
    return unit === "float" ? `${from}[${at}]` : `((${unit === "int" ? "int32_t" : "vf"} *)${from})[${at}]`;
  }

  /** In brackets, if it needs them to be an operand. */
  operand(expression: Expression): string {
    const text = this.print(expression);
    return isInfix(expression) || /^[-*]/.test(text) ? `(${text})` : text;
  }

  print(expression: Expression): string {
    switch (expression.kind) {
      case "variable":
        return this.name(expression);
      case "field":
        return expression.name === "index" ? `frame->index[${expression.depth}]` : FIELDS[expression.name];
      case "constant": {
        const { type, value } = expression;
        return type === "floats" ? `splat(${float(value)})` : type === "words" ? `splat_word(${value})` : `${value}`;
      }
      case "load": {
        const { element } = expression;
        return element.unit === "float" ? `splat(${this.element(element)})` : this.element(element);
      }
      case "call":
        this.define(expression.routine);
        return `${expression.routine.name}(${this.list(expression.args).join(", ")})`;
      case "operation":
        return this.operation(expression);
      case "instruction":
        throw new Error("a WebAssembly instruction has no C");
    }
  }

  private operation({ op, args, type }: Expression & { kind: "operation" }): string {
    if (op in INFIX) {
      // A product of two constants, or of an entry in a table, may not fit 32 bits.
      const long = op === "mul" && type === "int" && args[1].kind === "constant" ? "L" : "";
      return `${this.operand(args[0])} ${INFIX[op as Infix]} ${long ? this.print(args[1]) + long : this.operand(args[1])}`;
    }
    const prefix = PREFIX[op as Primitive];
    return prefix ? `${prefix}${this.operand(args[0])}` : `${op}(${this.list(args).join(", ")})`;
  }
}
