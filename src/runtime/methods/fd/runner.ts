// Solves one problem on any of its meshes, and counts the work.
import type { Context } from "../method.ts";
import { breaksOf, evenly } from "./breaks.ts";
import type { Cell } from "./cells.ts";
import { Line } from "./line.ts";
import { type MarchOptions, march, type Solved } from "./march.ts";
import { Meshes } from "./mesh.ts";
import { PolicySearch } from "./policy.ts";
import { adviceOf, type StepRecord } from "./residual.ts";
import type { Meter } from "./table.ts";
import type { Terms } from "./terms.ts";

/** The order and its steadiness take four meshes to see. */
export const FEWEST_LEVELS = 4;
/** Breaks in the control are sought between this many points. */
const CONTROL_SCAN = 256;
/** Cells are placed from solutions at this level, whose three nodes in a cell are the fewest that show a curvature. */
const PLACING_LEVEL = 1;
const MOST_PLACINGS = 16;
/** The share of the budget that placing may take. */
const PLACING_SHARE = 0.05;
/** The work of levels 0 to 4, in runs at the placing level, if each costs four times the last. */
const FIVE_LEVELS = 85;
/** A residual below this share of u is the rounding of its differences, which smaller cells only make worse. */
const NEGLIGIBLE = 1e-8;
/** Three more levels divide the error by this without extrapolation, so a residual of as many tolerances needs no placing. */
const GAIN = 64;
/** The most cells that are added to the 40 or so of a plain problem, and the most that its steps are multiplied by. */
const MOST_ADDED = 256;
const MOST_STEP_FACTOR = 16;

/** The coarsest mesh in x and t. */
export interface Grid {
  readonly cells: readonly Cell[];
  readonly stepFactor: number;
}

function searchOf({ equation, components }: Terms, meter: Meter): PolicySearch | undefined {
  if (!equation.controls) return undefined;
  const [{ symbol, low, high }] = equation.controls.variables;
  const scan = evenly(low[0], high[0], CONTROL_SCAN);
  const breaks = breaksOf([components[0].hamiltonian], symbol, scan, new Map(), meter);
  // A step's better side may be either one, and a break is the last point below it.
  const sides = breaks.flatMap((each) => [each, Math.min(each + 1e-12 * (high[0] - low[0]), high[0])]);
  return new PolicySearch(low[0], high[0], sides);
}

export class Runner {
  readonly meshes: Meshes;
  readonly search: PolicySearch | undefined;

  constructor(
    readonly terms: Terms,
    readonly meter: Meter,
    private readonly pause: Context["pause"],
  ) {
    this.meshes = new Meshes(terms, meter);
    this.search = searchOf(terms, meter);
  }

  /** If an audit makes the scan of the control finer, the run is made again. */
  async run(cells: readonly Cell[], options: MarchOptions): Promise<Solved> {
    const { terms, search, meter } = this;
    const { level } = options;
    const mesh = this.meshes.meshOf(cells, level);
    const parts = search?.parts;
    const steps = march(terms, new Line(terms, search, mesh, level, meter), options);
    for (let next = steps.next(); ; next = steps.next()) {
      if (next.done) return parts === search?.parts ? next.value : this.run(cells, options);
      await this.pause({ phase: "estimate", done: level, total: Math.max(level + 1, FEWEST_LEVELS) });
    }
  }

  /** Splits cells and time steps where they cause the error at x0, as far as the `budget` of the whole solve allows. */
  async adapt(start: readonly Cell[], tolerance: number, budget: number): Promise<Grid> {
    const { terms, meter } = this;
    // The weights do not follow a jump, and each node costs a row of them.
    if (terms.equation.jumps.length > 0) return { cells: start, stepFactor: 1 };
    const limit = meter.work + PLACING_SHARE * budget;
    // `unit` is the work of a run at the placing level, for each cell and each unit of the step factor.
    let [cells, stepFactor, unit] = [start, 1, 0];
    for (let round = 0; round < MOST_PLACINGS && meter.work < limit; round++) {
      const [records, before]: [StepRecord[], number] = [[], meter.work];
      const { values, scale } = await this.run(cells, { level: PLACING_LEVEL, stepFactor, records });
      unit = (meter.work - before) / (cells.length * stepFactor);
      const affordable = terms.equation.stationary ? Infinity : Math.floor(budget / (unit * stepFactor * FIVE_LEVELS));
      const room = Math.max(Math.min(start.length + MOST_ADDED, affordable) - cells.length, 0);
      const advice = adviceOf(cells, records, this.meshes.meshOf(cells, PLACING_LEVEL).start, room);
      const doubles = advice.needsSteps && stepFactor < MOST_STEP_FACTOR;
      const isEnough = !(advice.error > Math.max(NEGLIGIBLE * scale, GAIN * tolerance * Math.abs(values[0])));
      if (isEnough || (!doubles && advice.cells.length === cells.length)) break;
      cells = advice.cells;
      if (doubles) stepFactor *= 2;
    }
    // The first level is often too coarse to show the order, so a fifth level is worth more than shorter steps.
    while (stepFactor > 1 && unit * cells.length * stepFactor * FIVE_LEVELS > budget) stepFactor /= 2;
    return { cells, stepFactor };
  }
}
