// Evaluates every item once, in order, and puts the equation together.
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { dependsOn, type Node, sizeOf } from "../../graph/node.ts";
import { substitute } from "../../graph/substitute.ts";
import type { Equation, Step, Symbols } from "../../problem.ts";
import type { Evaluator } from "../expressions/evaluator.ts";
import { type Factor, type Value, valueOfNode } from "../expressions/value.ts";
import { AlreadyReported, Fault } from "../fault.ts";
import { type Declarations, type Item, isFunction } from "../names/items.ts";
import type { Uses } from "../names/permissions.ts";
import { isWord } from "../names/resolve.ts";
import { defaultStep, diffusionOf, eulerStep, noisesOf, readDiffusion } from "./dynamics.ts";
import { DEFAULT_STEPS, evenTimes, readHorizon, readSteps, readTimes } from "./grid.ts";
import { usesLostGradient } from "./lost.ts";
import {
  readCoordinates,
  readDimension,
  readLikeSolution,
  readReference,
  readStep,
  readTerminal,
  refuseForgottenSum,
  requireFinite,
} from "./shapes.ts";

/** A statement as it was written: g still uses t, and f a symbol for `grad(u)`. */
export interface Formula {
  readonly item: Item;
  readonly value: Value;
}

/** A sound equation, with what lint needs to point into the file. */
export interface Elaborated {
  readonly equation: Equation;
  readonly exact: Node | undefined;
  readonly reference: readonly number[] | undefined;
  readonly formulas: ReadonlyMap<string, Formula>;
}

/** These need the number of equations or of noises, which g and the diffusion give. */
const LATE_STATEMENTS = new Set(["f", "step", "exact", "reference"]);

class Elaboration {
  private readonly formulas = new Map<string, Formula>();
  /** The checked graphs of drift, f, g, step and exact. */
  private readonly graphs = new Map<string, Node>();
  private factors: readonly Factor[] | undefined;
  private times: number[] | undefined;
  private reference: number[] | undefined;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly declarations: Declarations,
    private readonly uses: ReadonlyMap<Item, Uses>,
  ) {
    for (const name of ["t", "dt", "iter"] as const) evaluator.symbols.set(name, B.symbol(name, [], false));
    if (!declarations.grid.has("N") && !declarations.grid.has("times")) this.define("N", B.scalar(DEFAULT_STEPS));
  }

  private define(name: string, node: Node): void {
    this.evaluator.globals.set(name, valueOfNode(node));
  }

  private need(name: "x" | "y"): Node {
    const symbol = this.evaluator.symbols.get(name);
    if (!symbol) throw new AlreadyReported();
    return symbol;
  }

  private gridEntry(key: string, value: Value): void {
    if (key !== "times") this.define(key, B.scalar(key === "T" ? readHorizon(value) : readSteps(value)));
    else {
      this.times = readTimes(value);
      this.define("T", B.scalar(this.times[this.times.length - 1]));
      this.define("N", B.scalar(this.times.length - 1));
    }
  }

  private statement(item: Item, value: Value): void {
    const { text: name } = item.name;
    const { symbols, budget } = this.evaluator;
    const g = ["f", "exact", "reference"].includes(name) ? this.formulas.get("g") : undefined;
    if (g) refuseForgottenSum(value, name, g.item, this.need("y"), this.need("x"));
    if (name === "d") {
      const d = readDimension(value);
      this.define("d", B.scalar(d));
      symbols.set("x", B.symbol("x", [d], true));
      if (!this.declarations.statements.has("x0") && !this.declarations.doubtful.has("x0"))
        this.define("x0", B.spread(0, [d]));
    } else if (name === "x0") this.define(name, readCoordinates(requireFinite(value, name), name, this.need("x")));
    else if (name === "diffusion") this.factors = readDiffusion(budget, value, this.need("x"));
    else if (name === "reference") this.reference = readReference(value, this.need("y"), this.need("x"));
    else if (name === "drift") this.graphs.set(name, readCoordinates(value, name, this.need("x")));
    else if (name === "g") this.graphs.set(name, readTerminal(value));
    else if (name === "step") this.graphs.set(name, readStep(value, this.need("x")));
    else this.graphs.set(name, readLikeSolution(value, name, this.need("y"), this.need("x")));
    this.formulas.set(name, { item, value });
  }

  visit(item: Item): void {
    if (item.role === "train" || isFunction(item) || isWord(item, this.declarations)) return;
    const { text: name } = item.name;
    this.evaluator.read(item, (value) => {
      if (item.role === "grid") this.gridEntry(name, value);
      else if (item.role === "statement") this.statement(item, value);
      else this.evaluator.globals.set(name, item.role === "param" ? requireFinite(value, name) : value);
    });
  }

  isLate(item: Item): boolean {
    if (item.role === "statement") return LATE_STATEMENTS.has(item.name.text);
    return item.role === "let" && (["y", "z", "dW"] as const).some((variable) => this.uses.get(item)?.has(variable));
  }

  /** Makes y, z and dW, as far as g and the diffusion are sound. */
  declareUnknowns(): void {
    const { symbols, budget } = this.evaluator;
    const [g, terminal, x] = [this.graphs.get("g"), this.formulas.get("g"), symbols.get("x")];
    const m = this.factors && noisesOf(this.factors);
    if (m) symbols.set("dW", B.symbol("dW", [m], true));
    if (!g || !terminal) return;
    this.evaluator.attempt(terminal.item, () => {
      if (m && x) {
        try {
          budget.tensor([...g.shape, Math.max(m, x.shape[0])]);
        } catch (error) {
          if (error instanceof Fault)
            error.details.help = `g has ${g.shape[0]} entries, so z has as many rows. Is a \`sum\` or a \`norm\` missing?`;
          throw error;
        }
        symbols.set("z", B.symbol("z", [...g.shape, m], true));
        symbols.set("gradient", B.symbol("gradient", [...g.shape, ...x.shape], true));
      }
      symbols.set("y", B.symbol("y", g.shape, true));
    });
  }

  private stepOf(drift: Node, factors: readonly Factor[], symbols: Symbols): Step | undefined {
    const custom = this.graphs.get("step");
    if (custom) return { scheme: "custom", next: custom };
    if (this.declarations.statements.has("step")) return eulerStep(drift, factors, symbols);
    const { item } = this.formulas.get("diffusion") as Formula;
    return this.evaluator.attempt(item, () => defaultStep(this.evaluator.budget, drift, factors, symbols));
  }

  /** Undefined unless every statement of the equation is sound. */
  assemble(): Elaborated | undefined {
    const { globals, symbols: table } = this.evaluator;
    const { statements, doubtful } = this.declarations;
    const sound = (name: string): boolean => {
      const item = statements.get(name);
      return item ? this.formulas.has(name) || isWord(item, this.declarations) : !doubtful.has(name);
    };
    const [T, N, x0] = ["T", "N", "x0"].map((name) => globals.get(name)?.node);
    const [g, gradient, { factors }] = [this.graphs.get("g"), table.get("gradient"), this];
    if (!T || !N || !x0 || !g || !gradient || !factors || doubtful.has("grid")) return undefined;
    if (!["drift", "f", "step"].every(sound)) return undefined;

    const [t, dt, x, y, z, dW] = (["t", "dt", "x", "y", "z", "dW"] as const).map((name) => table.get(name) as Node);
    const symbols = { t, dt, x, y, z, gradient, dW };
    const drift = this.graphs.get("drift") ?? B.spread(0, x.shape);
    const writtenF = this.graphs.get("f") ?? B.spread(0, y.shape);
    const step = this.stepOf(drift, factors, symbols);
    if (!step) return undefined;
    const process = {
      x0: Float64Array.from(evaluate(x0)),
      times: this.times ?? evenTimes(evaluate(T)[0], evaluate(N)[0]),
      symbols,
      diffusion: diffusionOf(factors, symbols),
    };
    const usesGradient = dependsOn(writtenF, gradient);
    const recovered = usesGradient ? process.diffusion.gradient : undefined;
    const needsGradient = usesGradient && (!recovered || usesLostGradient(process, writtenF, recovered));
    const equation: Equation = {
      ...process,
      d: x.shape[0],
      m: dW.shape[0],
      k: sizeOf(y.shape),
      drift,
      step,
      f: recovered && !needsGradient ? substitute([writtenF], [[gradient, recovered]])[0] : writtenF,
      writtenF,
      needsGradient,
      g: substitute([g], [[t, T]])[0],
    };
    return {
      equation,
      exact: this.graphs.get("exact"),
      reference: this.reference,
      formulas: this.formulas,
    };
  }
}

/** `order` starts with d and what it uses, and has every item after those that it uses. */
export function elaborate(
  evaluator: Evaluator,
  declarations: Declarations,
  order: readonly Item[],
  uses: ReadonlyMap<Item, Uses>,
): Elaborated | undefined {
  const elaboration = new Elaboration(evaluator, declarations, uses);
  for (const item of order) if (!elaboration.isLate(item)) elaboration.visit(item);
  elaboration.declareUnknowns();
  for (const item of order) if (elaboration.isLate(item)) elaboration.visit(item);
  return elaboration.assemble();
}
