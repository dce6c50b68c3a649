// Prints the loop IR of a program as C. The fixed C that it includes is in src/runtime/engines/native/c/.
import type { Program } from "../../program.ts";
import { isConstant } from "../loops/build.ts";
import type { Product, Routine, Statement, Variable } from "../loops/ir.ts";
import { lowerProgram, type Manifest } from "../loops/lower.ts";
import { ExpressionPrinter, TYPES } from "./expressions.ts";

export interface Generated extends Manifest {
  readonly source: string;
}

const APART = "static __attribute__((noinline))";
const FRAMES: Readonly<Partial<Record<Routine["role"], string>>> = {
  assignment: "const Frame *restrict frame",
  control: "Frame *frame",
};
const FIELDS = [
  "float *const memory = frame->machine->memory, *const scratch = frame->scratch;",
  "const float *const scalars = memory + SCALARS;",
];

function block(head: string, lines: readonly string[]): string[] {
  return [`${head}${head && " "}{`, ...lines.map((line) => `  ${line}`), "}"];
}

function declaration(variable: Variable, code: ExpressionPrinter): string {
  const [type, name] = [TYPES[variable.type], code.name(variable)];
  if (variable.type === "address") return `${type}${variable.mutable ? "" : "const "}${name}`;
  return `${variable.mutable ? "" : "const "}${type} ${name}`;
}

class Printer {
  /** Every function comes before its callers. */
  readonly lines: string[] = [];
  private readonly defined = new Set<Routine>();
  private readonly products = new Map<string, string>();

  define(routine: Routine): void {
    if (this.defined.has(routine)) return;
    this.defined.add(routine);
    const { name, role, parameters, body, result } = routine;
    const code = new ExpressionPrinter((callee) => this.define(callee));
    const frame = FRAMES[role];
    const list = [...(frame ? [frame] : []), ...parameters.map((each) => declaration(each, code))].join(", ");
    const lines = [
      ...(frame ? FIELDS : []),
      ...this.body(body, code),
      ...(result ? [`return ${code.print(result)};`] : []),
    ];
    const head = `${role === "function" ? "static inline" : APART} ${result ? TYPES[result.type] : "void"} ${name}(${list})`;
    this.lines.push(...block(head, lines), "");
  }

  private body(statements: readonly Statement[], code: ExpressionPrinter): string[] {
    return statements.flatMap((statement) => this.statement(statement, code));
  }

  private statement(statement: Statement, code: ExpressionPrinter): string | string[] {
    switch (statement.kind) {
      case "let":
        return `${declaration(statement.variable, code)} = ${code.print(statement.value)};`;
      case "set":
        return `${code.print(statement.target)} = ${code.print(statement.value)};`;
      case "store": {
        const { element, value, adds } = statement;
        const stored = element.unit === "float" ? `${code.operand(value)}[0]` : code.print(value);
        return `${code.element(element)} ${adds ? "+=" : "="} ${stored};`;
      }
      case "for": {
        const { limit, step, unroll, body } = statement;
        const i = code.name(statement.counter);
        const advance = isConstant(step, 1) ? `${i}++` : `${i} += ${code.print(step)}`;
        const loop = block(`for (long ${i} = 0; ${i} < ${code.operand(limit)}; ${advance})`, this.body(body, code));
        return unroll ? ['_Pragma("GCC unroll 4")', ...loop] : loop;
      }
      case "if":
      case "while":
        return block(`${statement.kind} (${code.print(statement.condition)})`, this.body(statement.body, code));
      case "block":
        return block("", this.body(statement.body, code));
      case "run": {
        const { routine, args } = statement;
        this.define(routine);
        return `${routine.name}(${[...(routine.role in FRAMES ? ["frame"] : []), ...code.list(args)].join(", ")});`;
      }
      case "parallel":
        this.define(statement.task);
        return `in_parallel(frame, ${statement.task.name}, ${code.print(statement.count)});`;
      case "kernel":
        return `${statement.name}(${code.list(statement.args).join(", ")});`;
      case "matvec":
      case "outer": {
        const { out, a, b, paths, ahead } = statement;
        const panel = statement.kind === "outer" ? [statement.panel] : [];
        const args = code.list([out, a, b, ...panel, paths, ...ahead.map(({ address }) => address)]);
        return `${this.wrapper(statement)}(${args.join(", ")});`;
      }
    }
  }

  /** A function that calls products.h with constant sizes. There is one for each shape of product. */
  private wrapper(product: Product): string {
    const { outputs, inputs, group, ahead } = product;
    const paths = product.paths.kind === "constant" ? product.paths.value : "paths";
    const streams = ahead.map((_, i) => `ahead${i}`);
    const fetches = `(Ahead){{${streams.join(", ")}}, {${ahead.map(({ floats }) => 4 * floats).join(", ")}}}`;
    const strides = product.kind === "matvec" && product.transposed ? `1, ${outputs}` : `${inputs}, 1`;
    const call =
      product.kind === "matvec"
        ? `matvec(out, a, b, ${outputs}, ${inputs}, ${strides}, (${paths} + W - 1) / W * ${group}, ${fetches});`
        : `outer(out, a, b, panel, ${outputs}, ${inputs}, ${group}, ${paths}, ${fetches});`;
    let name = this.products.get(call);
    if (name === undefined) {
      name = `product${this.products.size}`;
      this.products.set(call, name);
      const operands = `void *out, const void *a, const void *b${product.kind === "outer" ? ", void *panel" : ""}`;
      const parameters = [operands, "long paths", ...streams.map((stream) => `const void *${stream}`)].join(", ");
      this.lines.push(...block(`${APART} void ${name}(${parameters})`, [call]), "");
    }
    return name;
  }
}

export function generateC(program: Program): Generated {
  const { main, scalars, manifest } = lowerProgram(program);
  const printer = new Printer();
  printer.define(main);
  // With quotes, a file of that name in the user's own folder would be found first.
  const source = ["#include <machine.h>", "", `#define SCALARS ${scalars}`, "", ...printer.lines].join("\n");
  return { source, ...manifest };
}
