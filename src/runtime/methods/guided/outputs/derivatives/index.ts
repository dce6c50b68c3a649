// Derivatives of the answer: differences of corrected estimates at shifted values, with one network and the same noise.

import { isExactInOneStep } from "../../../../../compiler/analysis/driver.ts";
import { formatNumber } from "../../../../../compiler/numbers.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { DivergenceError, UsageError } from "../../../../errors.ts";
import { firstOfEachCode } from "../../../../search/warning.ts";
import type { Axis, Context, Outcome, Settings, Slope, Variation, Warning } from "../../../method.ts";
import { analysisOf, guidedModel } from "../../assemble.ts";
import { fromCheckpoint } from "../../core/schedule/checkpoint.ts";
import { takesExactStep } from "../../sampling/exact-step/index.ts";
import { type Difference, differences, STENCIL } from "./differences.ts";
import { MOST_ROUNDS, Reader, type Reading, type Trained } from "./readings.ts";
import { asSolved } from "./shifted.ts";

/** The first step, as a share of the scale. It is no round number, so that a shifted value meets nothing special. */
const FIRST_STEP = 0.0613;
/** How often it may be doubled, which keeps the stencil within half of the scale, and how often halved. */
const [MOST_DOUBLINGS, MOST_HALVINGS] = [2, 10];
/** Relative errors of the first and the second derivative that are not worth more work, unless `--tol` asks for less. */
const GOOD = [1e-3, 5e-3] as const;
/** A derivative is this many times as hard to pin down as the answer, whose `--tol` it follows; the second, that many. */
const TOL_FACTOR = [10, 50] as const;
/** Halving the step cuts the truncation by 4 and raises the noise by up to 4, so it pays from this ratio of them on. */
const BALANCE = 2;
/** All derivatives together may spend this many times what the solve did, and at least that share of the easy budget. */
const WORK = { ofSolve: 1.5, least: 0.02 };
/** If the truncation stays above this share of a derivative at the shortest step, u is not smooth there. */
const ROUGH = 0.2;

/** [component][order] */
type Table = readonly (readonly Difference[])[];

/** The readings along one axis. */
class Ladder {
  private readonly readings = new Map<string, Reading[] | string>();

  constructor(
    private readonly axis: Axis,
    private readonly reader: Reader,
    private readonly centre: (rounds: number) => Promise<Reading[]>,
    private readonly steps: number,
  ) {}

  private async readAt(shift: number, rounds: number): Promise<Reading[] | string> {
    const equation = this.axis.at(shift);
    if (typeof equation === "string") return equation;
    try {
      return await this.reader.read(equation, rounds);
    } catch (error) {
      if (error instanceof DivergenceError) return "the estimate is not finite";
      throw error;
    }
  }

  /** With the first step doubled `rung` times; or why there is no reading that far out. */
  async at(rung: number, rounds: number): Promise<Table | string> {
    const step = FIRST_STEP * 2 ** rung * this.axis.scale;
    const own = await this.centre(rounds);
    const stencil: Reading[][] = [];
    for (const place of STENCIL) {
      const key = `${place * step} ${rounds}`;
      const reading = place === 0 ? own : (this.readings.get(key) ?? (await this.readAt(place * step, rounds)));
      this.readings.set(key, reading);
      if (typeof reading === "string") return reading;
      stencil.push(reading);
    }
    const { ratio } = this.reader.grids;
    const ofComponent = (a: number): Reading[] => stencil.map((reading) => reading[a]);
    return own.map((_, a) => differences(ofComponent(a), { step, scale: this.axis.scale, ratio, steps: this.steps }));
  }
}

/** −1 to halve the step, 1 to double it, or 0. `gain` is by how much more paths will cut the noise. */
function verdictOn(table: Table, goals: readonly number[], gain: number): number {
  const all = table.flatMap((orders) =>
    orders.map(({ size, noise, rounding, truncation }, order) => ({
      truncation,
      blur: noise / gain + rounding,
      goal: goals[order] * size,
    })),
  );
  if (all.some(({ truncation, blur, goal }) => truncation > Math.max(BALANCE * blur, goal))) return -1;
  const hasRoom = all.every(({ truncation, blur, goal }) => 4 * truncation < Math.max(blur / BALANCE, goal));
  return Number(hasRoom && all.some(({ blur, goal }) => blur > goal));
}

/** Finds the step on few paths, and then reads with as many as the goals need, up to `most` rounds. */
async function climb(ladder: Ladder, goals: readonly number[], most: number): Promise<Table | string> {
  let [rung, table] = [0, await ladder.at(0, 1)];
  const verdict = (of: Table | string): number => (typeof of === "string" ? -1 : verdictOn(of, goals, Math.sqrt(most)));
  while (verdict(table) < 0 && rung > -MOST_HALVINGS) table = await ladder.at(--rung, 1);
  while (verdict(table) > 0 && rung >= 0 && rung < MOST_DOUBLINGS) {
    const wider = await ladder.at(rung + 1, 1);
    if (verdict(wider) < 0) break;
    [rung, table] = [rung + 1, wider];
  }
  if (typeof table === "string") return table;
  const needs = table.flatMap((orders) =>
    orders.map(({ size, noise, error }, order) => noise / Math.max(goals[order] * size, (error - noise) / 2)),
  );
  const rounds = Math.min(most, 2 ** Math.ceil(2 * Math.log2(Math.max(1, ...needs.map((each) => each || 0)))));
  const final = await ladder.at(rung, rounds);
  // More paths may show a truncation that the noise had hidden.
  if (rounds === 1 || rung === -MOST_HALVINGS || (typeof final !== "string" && verdictOn(final, goals, 1) >= 0))
    return final;
  return ladder.at(rung - 1, rounds);
}

function roughness(name: string, tables: readonly Table[]): Warning[] {
  const isRough = ({ size, truncation, error }: Difference): boolean =>
    truncation > ROUGH * size && truncation > error / 2;
  const rough = tables.flat(2).find(isRough);
  if (rough === undefined) return [];
  const message =
    `a derivative by ${name} still changes by ${formatNumber(rough.truncation, 2)} when its step is halved, so u may have a kink ` +
    "or a jump there, and no such derivative. Solve on each side of the value with --set.";
  return [{ code: "rough-derivative", message }];
}

/** Why the errors of the derivatives by a name cannot be trusted. */
function flagsOf(name: string, tables: readonly Table[]): Warning[] {
  const ofReadings = firstOfEachCode(tables.flat(2).flatMap(({ warnings }) => warnings));
  return [
    ...roughness(name, tables),
    ...ofReadings.map(({ code, message }) => ({ code, message: `near the value of ${name}, ${message}` })),
  ];
}

export async function withDerivatives(
  equation: Equation,
  outcome: Outcome,
  settings: Settings,
  context: Context,
  variations: readonly Variation[],
): Promise<Outcome> {
  const { checkpoint } = outcome;
  const { state, network } = checkpoint ? fromCheckpoint(checkpoint, equation.k) : {};
  const solved = asSolved(equation);
  const model = guidedModel(solved, analysisOf(solved, true), { hidden: settings.hidden, saved: network });
  const trained: Trained = { equation, model, state, outcome, settings, context };
  const axes = new Set(variations.flatMap((variation) => variation.axes));
  const goals = GOOD.map((good, order) =>
    settings.tol === undefined ? good : Math.min(TOL_FACTOR[order] * settings.tol, 0.1),
  );
  const progress = { done: 0, axes: 0 };
  const pause = (paths: number): Promise<void> => {
    progress.done += paths;
    const total = Math.ceil((progress.done * (axes.size + 1)) / (progress.axes + 1)) + 1;
    return context.pause(
      { phase: "estimate", done: progress.done, total, y0: outcome.y0 },
      checkpoint && (() => checkpoint),
    );
  };
  const readers = new Map<boolean, { reader: Reader; centres: Map<number, Reading[]> }>();

  async function along(axis: Axis): Promise<Table | string> {
    const oneStep = takesExactStep(model.analysis) && isExactInOneStep(axis.near);
    const { reader, centres } = readers.get(oneStep) ?? {
      reader: new Reader(trained, oneStep, pause),
      centres: new Map(),
    };
    readers.set(oneStep, { reader, centres });
    async function centre(rounds: number): Promise<Reading[]> {
      centres.set(rounds, centres.get(rounds) ?? (await reader.read(equation, rounds)));
      return centres.get(rounds);
    }
    const price = reader.plan.pathPrice(reader.grids);
    const spent = (state?.ledger.spent ?? 0) + (outcome.paths ?? 0) * price;
    const { easy, most } = reader.plan.budgets;
    const budget = Math.max(WORK.ofSolve * Math.min(spent, settings.tol ? spent : most), WORK.least * easy);
    const affordable = budget / ((STENCIL.length - 1) * axes.size + 1) / (reader.paths(1) * price);
    const rounds = Math.min(2 ** Math.floor(Math.log2(Math.max(affordable, 1))), MOST_ROUNDS);
    return climb(new Ladder(axis, reader, centre, outcome.steps ?? 1), goals, rounds);
  }

  const tables = new Map<Axis, Table>();
  try {
    for (const { name, axes: own } of variations) {
      for (const axis of own) {
        const table = tables.get(axis) ?? (await along(axis));
        if (typeof table === "string")
          throw new UsageError("bad-wrt", `cannot differentiate by ${name}: near its value, ${table}`);
        progress.axes = tables.set(axis, table).size;
      }
    }
  } finally {
    for (const { reader } of readers.values()) reader.close();
  }
  const found = variations.map(({ axes: own }) => own.map((axis) => tables.get(axis) as Table));
  const derivatives = variations.map(({ name, isVector }, v): Slope => {
    const column = (order: number, field: "value" | "error"): number[] =>
      outcome.y0.flatMap((_, a) => found[v].map((table) => table[a][order][field]));
    const [value, error, second, secondError] = [0, 1].flatMap((order) => [
      column(order, "value"),
      column(order, "error"),
    ]);
    return { name, isVector, value, error, second, secondError };
  });
  const isNew = ({ code }: Warning): boolean => outcome.warnings.every((own) => own.code !== code);
  const flags = variations.flatMap(({ name }, v) => flagsOf(name, found[v])).filter(isNew);
  return {
    ...outcome,
    derivatives,
    reliable: outcome.reliable && flags.length === 0,
    warnings: [...outcome.warnings, ...flags],
  };
}
