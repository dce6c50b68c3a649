// Evaluates every item once, in order, and puts the equation together.

import { evenTimes } from "../../../numerics/sequences.ts";
import type { Control, Region } from "../../features.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { dependsOn, type Node, sizeOf } from "../../graph/node.ts";
import { substitute } from "../../graph/substitute.ts";
import type { Equation, Step, Symbols } from "../../problem.ts";
import type { Evaluator } from "../expressions/evaluator.ts";
import { declareDerivatives, unknownsOf } from "../expressions/solution.ts";
import { type Factor, type Value, valueOfNode } from "../expressions/value.ts";
import { AlreadyReported, Fault } from "../fault.ts";
import { type Declarations, type Item, isFunction } from "../names/items.ts";
import type { Uses } from "../names/permissions.ts";
import { isWord } from "../names/resolve.ts";
import { isStationary } from "../names/stationary.ts";
import { type Derivation, derive } from "../pde/derive.ts";
import { defaultStep, diffusionOf, eulerStep, noisesOf, readDiffusion } from "./dynamics.ts";
import { readControl } from "./features/controls.ts";
import { withDates } from "./features/dates.ts";
import { readFeatures } from "./features/features.ts";
import { ItemValues } from "./features/reader.ts";
import { DEFAULT_STEPS, readHorizon, readSteps, readTimes, reversedTimes } from "./grid.ts";
import { usesLostGradient } from "./lost.ts";
import { derivedValues, readResidual } from "./pde.ts";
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
  readonly region: Region | undefined;
  /** For each `at` block and each `jump`, in order, its entries by key. */
  readonly blocks: Readonly<Record<"at" | "jump", readonly ReadonlyMap<string, Formula>[]>>;
  /** `initial` is listed as g, and so is the `boundary` of a stationary problem. A `pde` is listed, and so are the drift, diffusion and f that it gives. */
  readonly formulas: ReadonlyMap<string, Formula>;
  readonly derivation: Derivation | undefined;
}

/** What an item has to wait for: nothing, the number of equations, or the number of noises too. */
const STAGES = ["early", "solution", "noise"] as const;
type Stage = (typeof STAGES)[number];

/** These need the number of equations or of noises, which g and the diffusion give. */
const LATE_STATEMENTS = new Set(["f", "step", "exact", "reference"]);

/** These are read with the features, when all else is known. */
const FEATURE_STATEMENTS = new Set(["domain", "boundary", "obstacle"]);

/** The solvers' grid ends here in a stationary problem, where it means nothing. */
const NOMINAL_HORIZON = 1;

class Elaboration {
  private readonly items: ItemValues;
  private readonly controls: Control[] = [];
  private readonly stationary: boolean;
  private readonly formulas = new Map<string, Formula>();
  /** The checked graphs of drift, f, g, step and exact. */
  private readonly graphs = new Map<string, Node>();
  private factors: readonly Factor[] | undefined;
  private times: number[] | undefined;
  private reference: number[] | undefined;
  private derivation: Derivation | undefined;
  /** The solvers' time. */
  private readonly t = B.symbol("t", [], false);
  private readonly initialValue: boolean;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly declarations: Declarations,
    private readonly uses: ReadonlyMap<Item, Uses>,
  ) {
    this.items = new ItemValues(evaluator, declarations);
    this.stationary = isStationary(declarations);
    this.initialValue = declarations.statements.has("initial");
    if (!this.initialValue) evaluator.symbols.set("t", this.t);
    for (const name of ["dt", "iter"] as const) evaluator.symbols.set(name, B.symbol(name, [], false));
    if (!declarations.grid.has("N") && !declarations.grid.has("times")) this.define("N", B.scalar(DEFAULT_STEPS));
  }

  private define(name: string, node: Node): void {
    this.evaluator.globals.set(name, valueOfNode(node));
    if (name === "T" && this.initialValue) this.evaluator.symbols.set("t", B.sub(node, this.t));
  }

  private need(name: "x" | "y"): Node {
    const symbol = this.evaluator.symbols.get(name);
    if (!symbol) throw new AlreadyReported();
    return symbol;
  }

  private gridEntry(key: string, value: Value): void {
    if (key === "T" && this.stationary) this.define(key, value.node);
    else if (key !== "times") this.define(key, B.scalar(key === "T" ? readHorizon(value) : readSteps(value)));
    else {
      const times = readTimes(value);
      const horizon = times[times.length - 1];
      this.times = this.initialValue ? reversedTimes(times) : times;
      this.define("T", B.scalar(horizon));
      this.define("N", B.scalar(times.length - 1));
    }
  }

  private horizonOf(T: Node): number {
    return this.stationary ? NOMINAL_HORIZON : evaluate(T)[0];
  }

  private control(item: Item): void {
    const control = readControl(this.items, item);
    if (!control) return;
    this.controls.push(control);
    this.define(control.name, control.symbol);
    this.evaluator.names.set(item.name.span.start, { shape: control.symbol.shape });
  }

  private equation(item: Item, value: Value): void {
    const { symbols, globals, budget } = this.evaluator;
    const [unknowns, x, condition] = [unknownsOf(symbols), this.need("x"), this.formulas.get("g")];
    const [T, x0] = ["T", "x0"].map((name) => globals.get(name)?.node);
    if (!unknowns || !condition || !T || !x0) throw new AlreadyReported();
    const residual = readResidual(value, unknowns, x, condition.item.name.text);
    const { t, initialValue } = this;
    const question = {
      t,
      x,
      x0: evaluate(x0),
      horizon: this.horizonOf(T),
      unknowns,
      initialValue,
      stationary: this.stationary,
    };
    this.derivation = derive(budget, { span: item.value.span, value }, residual, question);
    this.factors = this.derivation.factors;
    this.graphs.set("drift", this.derivation.drift).set("f", this.derivation.f);
    for (const [name, part] of Object.entries(derivedValues(value, this.derivation)))
      this.formulas.set(name, { item, value: part });
  }

  private statement(item: Item, value: Value): void {
    const name = item.name.text === "initial" ? "g" : item.name.text;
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
    else if (name === "g") this.graphs.set(name, readTerminal(value, item.name.text));
    else if (name === "pde") this.equation(item, value);
    else if (name === "step") this.graphs.set(name, readStep(value, this.need("x")));
    else if (name === "boundary" && this.stationary) {
      this.graphs.set("g", readTerminal(value, name));
      this.formulas.set("g", { item, value });
    } else if (!FEATURE_STATEMENTS.has(name))
      this.graphs.set(name, readLikeSolution(value, name, this.need("y"), this.need("x")));
    this.formulas.set(name, { item, value });
  }

  visit(item: Item): void {
    if (item.role === "train" || isFunction(item) || isWord(item, this.declarations)) return;
    const { text: name } = item.name;
    if (item.role === "control") {
      this.control(item);
      return;
    }
    this.evaluator.read(item, (value) => {
      this.items.values.set(item, value);
      if (item.role === "entry") return;
      if (item.role === "grid") this.gridEntry(name, value);
      else if (item.role === "statement") this.statement(item, value);
      else if (item.param) this.define(name, B.reshape(item.param, value.shape));
      else this.evaluator.globals.set(name, item.role === "param" ? requireFinite(value, name) : value);
    });
  }

  stageOf(item: Item): Stage {
    if (item.role === "statement") {
      return item.name.text === "pde" ? "solution" : LATE_STATEMENTS.has(item.name.text) ? "noise" : "early";
    }
    const uses = (variable: "y" | "z" | "dW"): boolean =>
      item.role === "let" && this.uses.get(item)?.has(variable) === true;
    if (uses("dW")) return "noise";
    if (!uses("y") && !uses("z")) return "early";
    return this.declarations.statements.has("pde") ? "solution" : "noise";
  }

  /** Makes a variable with a row for each equation. */
  private declareRows(name: "gradient" | "z", length: number): void {
    const [g, terminal] = [this.graphs.get("g"), this.formulas.get("g")];
    if (!g || !terminal) return;
    this.evaluator.attempt(terminal.item, () => {
      try {
        this.evaluator.budget.tensor([...g.shape, length]);
      } catch (error) {
        if (error instanceof Fault)
          error.details.help = `g has ${g.shape[0]} entries, so z has as many rows. Is a \`sum\` or a \`norm\` missing?`;
        throw error;
      }
      this.evaluator.symbols.set(name, B.symbol(name, [...g.shape, length], true));
    });
  }

  /** Makes the variables that a stage waits for, as far as g and the diffusion are sound. */
  prepare(stage: Stage): void {
    const { symbols } = this.evaluator;
    const [g, x] = [this.graphs.get("g"), symbols.get("x")];
    if (stage === "solution" && g) {
      if (x) this.declareRows("gradient", x.shape[0]);
      if (x && !symbols.has("gradient")) return;
      symbols.set("y", B.symbol("y", g.shape, true));
      if (x && this.declarations.statements.has("pde")) declareDerivatives(symbols, g.shape, x.shape[0]);
    } else if (stage === "noise" && this.factors) {
      const m = noisesOf(this.factors);
      symbols.set("dW", B.symbol("dW", [m], true));
      if (symbols.has("gradient")) this.declareRows("z", m);
    }
  }

  private stepOf(drift: Node, factors: readonly Factor[], symbols: Symbols): Step | undefined {
    const custom = this.graphs.get("step");
    if (custom) return { scheme: "custom", next: custom };
    if (this.declarations.statements.has("step")) return eulerStep(drift, factors, symbols);
    const { item } = this.formulas.get("diffusion") as Formula;
    return this.evaluator.attempt(item, () =>
      defaultStep(
        this.evaluator.budget,
        drift,
        factors,
        symbols,
        this.controls.map(({ symbol }) => symbol),
      ),
    );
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
    if (!T || !N || !x0 || !g || !gradient || !factors || !table.has("z") || doubtful.has("grid")) return undefined;
    if (!["drift", "f", "step"].every(sound)) return undefined;

    const { t, initialValue, derivation } = this;
    const [dt, x, y, z, dW] = (["dt", "x", "y", "z", "dW"] as const).map((name) => table.get(name) as Node);
    const symbols = { t, dt, x, y, z, gradient, dW };
    const drift = this.graphs.get("drift") ?? B.spread(0, x.shape);
    const writtenF = this.graphs.get("f") ?? B.spread(0, y.shape);
    const step = this.stepOf(drift, factors, symbols);
    if (!step) return undefined;
    const start = Float64Array.from(evaluate(x0));
    const frame = { items: this.items, symbols, x0: start, horizon: evaluate(T)[0], initialValue };
    const read = readFeatures(frame, g, this.controls);
    if (!read) return undefined;
    const { features, region } = read;
    const grid = this.times ?? evenTimes(this.horizonOf(T), evaluate(N)[0]);
    const process = {
      ...features,
      x0: start,
      times: withDates(grid, features.dates, this.times !== undefined),
      symbols,
      diffusion: diffusionOf(factors, symbols, derivation?.singular),
    };
    const usesGradient = dependsOn(writtenF, gradient);
    const recovered = usesGradient ? process.diffusion.gradient : undefined;
    const needsGradient = usesGradient && (!recovered || usesLostGradient(process, writtenF, recovered));
    const equation: Equation = {
      ...process,
      d: x.shape[0],
      m: dW.shape[0],
      k: sizeOf(y.shape),
      initialValue,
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
      region,
      blocks: { at: this.items.formulasOf("at"), jump: this.items.formulasOf("jump") },
      formulas: this.formulas,
      derivation,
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
  for (const stage of STAGES) {
    elaboration.prepare(stage);
    for (const item of order) if (elaboration.stageOf(item) === stage) elaboration.visit(item);
  }
  return elaboration.assemble();
}
