// A stack machine for recursive estimators. The host writes a table of rows that all paths of a call follow, and each
// path keeps a stack of points (t, x) with times of its own. Point 0 is (0, x0).

import * as B from "../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { hasExactStep, type Moment, processOf } from "../../../compiler/process/process.ts";
import { assign, buffer, forPaths, load, loop, normal, type Statement, write } from "../../../compiler/program.ts";
import type { Engine } from "../../engines/engine.ts";
import { blockOf, type Cost, capacityOf, costOf, totalCost } from "../../paths/work.ts";
import type { Batch } from "./tally.ts";
import { CHANNELS, finestSteps, type Grids, walk, walkCost } from "./walk.ts";

/** A random time stops this far short of T, relative to T, since f may be singular there. */
const SHORT_OF_THE_END = 2 ** -22;

/** A move is mostly shorter than T, and two finer grids follow, so the coarsest takes the file's N over this. */
const COARSENING = 8;
/** One step would freeze the coefficients at the start of the move, and say little about the rate of convergence. */
const FEWEST_STEPS = 2;
/** Of drawing a move's time and copying its point. */
const MOVE_OVERHEAD: Cost = { work: 100, operations: 30 };

export interface Script {
  /** The most rows, and the numbers in each. */
  readonly rows: number;
  readonly columns: number;
  readonly start: Statement[];
  row(fields: Node[], index: Node): Statement[];
  /** In the shape of y. */
  result(grid: Node): Node;
}

export interface ParticleMachine {
  /** Runs the rows, given end to end, on fresh paths. */
  run(table: Float32Array, paths: number, stream: number, refinement: number): Batch;
  readonly capacity: number;
  dispose(): void;
}

export function when(condition: Node, body: Statement[]): Statement {
  return loop(condition, () => body);
}

export class Particles {
  readonly grids: Grids;
  private readonly times: Buffer;
  private readonly places: Buffer;
  private readonly controls = {
    stream: buffer("stream", "shared", []),
    steps: buffer("steps", "shared", []),
    rows: buffer("rows", "shared", []),
  };

  constructor(
    private readonly equation: Equation,
    depth: number,
  ) {
    this.grids = hasExactStep(equation) ? 1 : 3;
    this.times = buffer("times", "local", [], depth);
    this.places = buffer("places", "local", [equation.d], depth * this.grids);
  }

  /** The slot of something that exists once for each grid. */
  slot(index: B.Operand, grid: B.Operand): Node {
    return B.add(B.mul(this.grids, index), grid);
  }

  time(point: B.Operand): Node {
    return load(this.times, point);
  }

  place(point: B.Operand, grid: B.Operand): Node {
    return load(this.places, this.slot(point, grid));
  }

  /**
   * Fills the point above `point`: at T, or if `stops` at a random time. `leaves` gives the time that is then left from
   * a uniform draw and the time that is left now.
   */
  move(point: Node, number: Node, stops: Node, leaves: (uniform: Node, length: Node) => Node): Statement[] {
    const { equation, grids } = this;
    const [stream, steps] = [load(this.controls.stream), load(this.controls.steps)];
    const [horizon, from, next] = [horizonOf(equation), this.time(point), B.add(point, 1)];
    const uniform = B.unary("normcdf", B.reshape(normal(1, CHANNELS.times, stream, number), []));
    const left = B.max(leaves(uniform, B.sub(horizon, from)), SHORT_OF_THE_END * horizon);
    const copy = (grid: Node): Statement[] => [
      assign(write(this.places, this.place(point, grid), this.slot(next, grid))),
    ];
    const advance = (grid: Node, moment: Moment): Statement[] => {
      const x = this.place(grids === 1 ? point : next, grid);
      return [assign(write(this.places, processOf(equation).advance({ x }, moment).x, this.slot(next, grid)))];
    };
    return [
      assign(write(this.times, horizon, next)),
      when(stops, [assign(write(this.times, B.max(B.sub(horizon, left), from), next))]),
      ...(grids === 1 ? [] : [loop(grids, copy)]),
      ...walk(equation, { grids, from, to: this.time(next), steps, stream, number, advance }),
    ];
  }

  private coarseSteps(refinement: number): number {
    return Math.max(FEWEST_STEPS, Math.ceil((this.equation.times.length - 1) / COARSENING)) * refinement;
  }

  steps(refinement: number): number {
    return finestSteps(this.grids, this.coarseSteps(refinement));
  }

  moveCost(refinement: number): Cost {
    const walking = walkCost(this.equation, this.grids, this.coarseSteps(refinement), costOf(this.equation.step.next));
    return totalCost([1, walking], [1, MOVE_OVERHEAD]);
  }

  async load(script: Script, engine: Engine, seed: number): Promise<ParticleMachine> {
    const { equation, grids, controls } = this;
    const table = buffer("table", "shared", [script.columns], script.rows);
    const results = buffer("results", "path", equation.g.shape, grids);
    const fieldsOf = (row: Node): Node[] =>
      Array.from({ length: script.columns }, (_, column) => B.slice(load(table, row), column, []));
    const body = [
      assign(write(this.times, 0)),
      loop(grids, (grid) => [assign(write(this.places, B.constant(equation.x0), grid))]),
      ...script.start,
      loop(load(controls.rows), (row) => script.row(fieldsOf(row), row)),
      loop(grids, (grid) => [assign(write(results, script.result(grid), grid))]),
    ];
    const capacity = capacityOf(engine.name, this.places.slots * equation.d);
    const sample = { paths: capacity, variable: true, body: [forPaths(blockOf(equation), [], body)] };
    const machine = await engine.load({ sample }, seed);
    let written: Float32Array | undefined;
    return {
      capacity,
      run: (rows, paths, stream, refinement) => {
        if (rows !== written) machine.write(table, rows);
        written = rows;
        machine.write(controls.rows, [rows.length / script.columns]);
        machine.write(controls.stream, [stream]);
        machine.write(controls.steps, [this.coarseSteps(refinement)]);
        machine.run("sample", paths);
        return { values: machine.read(results), count: paths, stride: capacity * equation.k };
      },
      dispose: () => machine.dispose(),
    };
  }
}
