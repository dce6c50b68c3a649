// Emits one routine of the loop IR as a WebAssembly function.
import * as L from "../loops/build.ts";
import type { Element, Expression, Field, Infix, Primitive, Routine, Statement, Type, Variable } from "../loops/ir.ts";
import { type Bytes, type Func, I32, signed, unsigned, V128 } from "./binary.ts";
import { INFIX, OP, PRIMITIVES, vectorOf, WIDTH } from "./instructions.ts";
import { flushed } from "./kernels.ts";
import { FLOAT_BYTES, fixed, type Linear, linear, plus } from "./linear.ts";

/** What a function needs from its module. */
export interface Linker {
  indexOf(routine: Routine): number;
  /** The value of a field that never changes, or the number of the global that holds it. */
  field(field: Field): { readonly constant: number } | { readonly global: number };
  /** Plain statements that do a kernel, a product or a parallel loop. */
  expand(statement: Statement & { kind: "kernel" | "matvec" | "outer" | "parallel" }): readonly Statement[];
}

/**
 * Past this many bytes, a function calls the vector functions. Before, it inlines them: a call spills every vector
 * register, and Node 20 inlines nothing itself. A very long function is slow to compile.
 */
const MOST_INLINED_BYTES = 2 ** 15;

const valueType = (type: Type): number => (type === "int" || type === "address" ? I32 : V128);

class Emitter {
  readonly code: number[] = [];
  /** Copies fields to locals, before the code. */
  readonly entry: number[] = [];
  readonly types: number[] = [];
  private readonly free: Record<number, number[]> = { [I32]: [], [V128]: [] };
  /** The locals in use, in the order of their taking. */
  private readonly taken: number[] = [];
  /** Each variable's local, and how many loops enclose its definition. */
  private readonly locals = new Map<Variable, { readonly index: number; readonly depth: number }>();
  /** Whole numbers and addresses that never change are another's local, if any, and a constant. */
  private readonly forms = new Map<Expression, Linear>();
  private readonly copies = new Map<number, number>();
  private depth = 0;

  constructor(
    private readonly routine: Routine,
    private readonly linker: Linker,
  ) {
    for (const parameter of routine.parameters) this.bind(parameter);
  }

  private emit(bytes: Bytes, ...immediates: number[]): void {
    for (const byte of bytes) this.code.push(byte);
    for (const value of immediates) this.code.push(...unsigned(value));
  }

  private bind(variable: Variable): number {
    const type = valueType(variable.type);
    const index = this.free[type].pop() ?? this.types.push(type) - 1;
    this.taken.push(index);
    this.locals.set(variable, { index, depth: this.depth });
    return index;
  }

  private local(variable: Variable): number {
    const local = this.locals.get(variable);
    if (local === undefined) throw new Error(`${variable.name} is not defined in ${this.routine.name}`);
    return local.index;
  }

  /** Frees the locals that `work` takes. Few locals compile faster. */
  private scoped(work: () => void): void {
    const before = this.taken.length;
    work();
    for (const index of this.taken.splice(before)) this.free[this.types[index]].push(index);
  }

  private linear(expression: Expression): Linear {
    return linear(expression, (leaf) => {
      const home = leaf.kind === "field" ? this.linker.field(leaf) : undefined;
      return home && "constant" in home ? fixed(home.constant) : this.forms.get(leaf);
    });
  }

  private sum({ terms, constant }: Linear): void {
    const depthOf = (part: Expression): number =>
      part.kind === "variable" ? (this.locals.get(part)?.depth ?? 0) : part.kind === "field" ? 0 : this.depth + 1;
    for (const [at, { of, times }] of terms.toSorted((a, b) => depthOf(a.of) - depthOf(b.of)).entries()) {
      this.plain(of);
      if (times !== 1) this.emit([...OP.i32Const, ...signed(times), ...(INFIX.int.mul as Bytes)]);
      if (at > 0) this.emit(INFIX.int.add as Bytes);
    }
    if (terms.length === 0 || constant !== 0) this.emit([...OP.i32Const, ...signed(constant)]);
    if (terms.length > 0 && constant !== 0) this.emit(INFIX.int.add as Bytes);
  }

  /** Emits an element's address, and gives the alignment and offset for the instruction that uses it. */
  private address({ unit, base, index }: Element): [number, number] {
    const { terms, constant } = plus(
      this.linear(base),
      this.linear(index),
      FLOAT_BYTES * (unit === "vector" ? WIDTH : 1),
    );
    // The offset is added without wrapping round, so what it is added to must not be negative.
    const offset = constant > 0 && terms.every(({ times }) => times > 0) ? constant % 2 ** 32 : 0;
    this.sum({ terms, constant: constant - offset });
    return [unit === "vector" || unit === "run" ? 4 : 2, offset];
  }

  value(expression: Expression): void {
    if (valueType(expression.type) === I32) this.sum(this.linear(expression));
    else this.plain(expression);
  }

  private apply(code: Bytes, args: readonly Expression[]): void {
    for (const arg of args) this.value(arg);
    this.emit(code);
  }

  private plain(expression: Expression): void {
    switch (expression.kind) {
      case "variable":
        this.emit(OP.localGet, this.local(expression));
        break;
      case "field":
        this.field(expression);
        break;
      case "constant":
        this.emit(
          vectorOf(new (expression.type === "floats" ? Float32Array : Uint32Array)(WIDTH).fill(expression.value)),
        );
        break;
      case "load": {
        const { unit } = expression.element;
        this.emit(
          unit === "int" ? OP.i32Load : unit === "float" ? OP.loadSplat : OP.load,
          ...this.address(expression.element),
        );
        break;
      }
      case "instruction":
        this.apply(expression.code, expression.args);
        break;
      case "call":
        this.call(expression.routine, expression.args, this.code.length < MOST_INLINED_BYTES);
        break;
      case "operation": {
        const { op, args } = expression;
        const how = PRIMITIVES[op as Primitive] ?? INFIX[args[0].type][op as Infix];
        if (typeof how === "function") this.value(how(...args));
        else this.apply(how, args);
      }
    }
  }

  private field(field: Field): void {
    const { global } = this.linker.field(field) as { global: number };
    if (this.routine.role === "control") {
      this.emit(OP.globalGet, global);
      return;
    }
    // A global is read again after every store, so a loop over one could not be tidied.
    if (!this.copies.has(global)) {
      this.copies.set(global, this.types.push(I32) - 1);
      this.entry.push(...OP.globalGet, global, ...OP.localSet, ...unsigned(this.types.length - 1));
    }
    this.emit(OP.localGet, this.copies.get(global) as number);
  }

  private call(routine: Routine, args: readonly Expression[], inline: boolean): void {
    for (const arg of args) this.value(arg);
    if (!inline) {
      this.emit(OP.call, this.linker.indexOf(routine));
      return;
    }
    this.scoped(() => {
      for (const parameter of routine.parameters.toReversed()) this.emit(OP.localSet, this.bind(parameter));
      this.finish(routine);
    });
  }

  finish({ body, result }: Routine): void {
    for (const statement of body) this.statement(statement);
    if (result) this.value(result);
  }

  private body(statements: readonly Statement[]): void {
    this.scoped(() => {
      for (const statement of statements) this.statement(statement);
    });
  }

  private define(variable: Variable, value: Expression): void {
    if (variable.mutable || valueType(variable.type) !== I32) {
      this.value(value);
      this.emit(OP.localSet, this.bind(variable));
      return;
    }
    const { terms, constant } = this.linear(value);
    // The variable part of an address may be only some of it, but it is never negative: see `address`.
    const apart =
      terms.length === 0 || (variable.type === "address" && constant >= 0 && terms.every(({ times }) => times > 0));
    if (terms.length > 0) {
      this.sum({ terms, constant: apart ? 0 : constant });
      this.emit(OP.localSet, this.bind(variable));
    }
    this.forms.set(variable, {
      terms: terms.length > 0 ? [{ of: variable, times: 1 }] : [],
      constant: apart ? constant : 0,
    });
  }

  private store(element: Element, value: Expression): void {
    const { unit } = element;
    const immediates = this.address(element);
    this.value(unit === "run" && this.routine.role === "assignment" ? flushed(value) : value);
    if (unit === "float") this.emit(OP.storeLane, ...immediates, 0);
    else this.emit(unit === "int" ? OP.i32Store : OP.store, ...immediates);
  }

  private countUp({ counter, limit, step, body }: Statement & { kind: "for" }): void {
    const [end, stride] = [this.linear(limit), this.linear(step)];
    const known = end.terms.length === 0;
    if (known && end.constant <= 0) return;
    if (known && end.constant <= stride.constant) {
      this.forms.set(counter, fixed(0));
      this.body(body);
      this.forms.delete(counter);
      return;
    }
    if (!known) this.apply(OP.if, [L.lt(0, limit)]);
    this.depth++;
    this.scoped(() => {
      this.value(L.int(0));
      this.emit(OP.localSet, this.bind(counter));
      this.emit(OP.loop);
      this.body([...body, L.set(counter, L.add(counter, step))]);
      this.apply([...OP.brIf, 0, ...OP.end], [L.lt(counter, limit)]);
    });
    this.depth--;
    if (!known) this.emit(OP.end);
  }

  private statement(statement: Statement): void {
    switch (statement.kind) {
      case "let":
        this.define(statement.variable, statement.value);
        break;
      case "set": {
        const { target, value } = statement;
        this.value(value);
        if (target.kind === "variable") this.emit(OP.localSet, this.local(target));
        else this.emit(OP.globalSet, (this.linker.field(target) as { global: number }).global);
        break;
      }
      case "store": {
        const { element, value, adds } = statement;
        this.store(element, adds ? L.add(L.load(element), value) : value);
        break;
      }
      case "for":
        this.countUp(statement);
        break;
      case "if":
        this.apply(OP.if, [statement.condition]);
        this.body(statement.body);
        this.emit(OP.end);
        break;
      case "while":
        this.emit(OP.loop);
        this.apply(OP.if, [statement.condition]);
        this.body(statement.body);
        this.emit([...OP.br, 1, ...OP.end, ...OP.end]);
        break;
      case "block":
        this.body(statement.body);
        break;
      case "run":
        this.call(statement.routine, statement.args, false);
        break;
      default:
        this.body(this.linker.expand(statement));
    }
  }
}

export function emitFunction(routine: Routine, linker: Linker): Omit<Func, "exported"> {
  const emitter = new Emitter(routine, linker);
  emitter.finish(routine);
  const { name, parameters, result } = routine;
  return {
    name,
    parameters: emitter.types.slice(0, parameters.length),
    results: result ? [valueType(result.type)] : [],
    locals: emitter.types.slice(parameters.length),
    code: emitter.entry.concat(emitter.code),
  };
}
