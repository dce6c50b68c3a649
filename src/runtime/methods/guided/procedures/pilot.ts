// Measures x and the features on plain paths, so that the network sees and makes numbers of order 1.

import * as B from "../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../compiler/problem.ts";
import { processOf, toNoiseSpace } from "../../../../compiler/process/process.ts";
import * as P from "../../../../compiler/program.ts";
import type { Machine } from "../../../engines/engine.ts";
import { CHANNEL } from "../../../paths/clock.ts";
import { simulate, type Tick } from "../../../paths/simulate.ts";
import { inStep } from "../../divergence.ts";
import type { Model } from "../model/model.ts";

/** Some features are made from the scales of others: the centre of x, then its spread, then theirs, each a pass. */
export const PILOT_PASSES = 4;

export interface Pilot {
  readonly procedure: P.Procedure;
  /** One pass, which improves the scales in the machine. Returns g at the end of each path, as [path][component]. */
  run(machine: Machine<"pilot">, split: number): Float32Array;
}

/** Spreads are mean absolute deviations, which neither overflow nor heed a long tail. A normal's is 0.8 σ. */
function inverseSpread(deviation: number, centre: number): number {
  return deviation > 1e-6 * Math.abs(centre) && deviation > 1e-30 && Number.isFinite(deviation) ? 0.8 / deviation : 0;
}

export function createPilot({ equation, clock, features, network, block }: Model, paths: number): Pilot {
  const count = features.values.length;
  const x = P.buffer("pilot.x", "local", [equation.d]);
  const g = P.buffer("pilot.g", "path", equation.g.shape);
  const lengths = P.buffer("pilot.lengths", "shared", [], count);
  const measured = [
    { value: equation.symbols.x, centre: features.xCentre, inverse: features.xInverse },
    {
      value: B.finiteOr(B.concat(features.values), P.load(network.centre)),
      centre: network.centre,
      inverse: network.inverse,
    },
  ].map((each) => ({ ...each, sums: P.buffer(`pilot.${each.centre.name}`, "shared", each.centre.shape, 2) }));

  const process = processOf(equation);
  const step = (tick: Tick): P.Statement[] => {
    const here = (graph: Node): Node => at(equation, graph, { t: tick.t, x: P.load(x) });
    const mean = (into: Buffer, graph: Node, slot: B.Operand): P.Write => {
      const value = graph.shape.length > into.shape.length ? B.div(B.sum(graph), equation.d) : graph;
      return P.increase(into, B.div(B.pathsum(here(value)), B.mul(paths, clock.steps)), slot);
    };
    const moments = measured.flatMap(({ value, centre, sums }) => {
      const offset = B.sub(value, P.load(centre));
      return [mean(sums, offset, 0), mean(sums, B.abs(offset), 1)];
    });
    const directions = P.loop(count, (j) => {
      // Measured in the units of the last pass, so that the square cannot overflow.
      const unit = B.select(B.lt(0, P.load(network.directionInverse, j)), P.load(network.directionInverse, j), 1);
      const direction = toNoiseSpace(
        equation,
        features.combine(features.values.map((_, i) => B.mul(B.eq(j, i), unit))),
      );
      return [P.assign(mean(lengths, B.div(B.finiteOr(B.sqrt(B.dot(direction, direction)), 0), unit), j))];
    });
    return [directions, P.assign(...moments, P.write(x, process.advance({ x: P.load(x) }, tick).x))];
  };
  const body = [
    P.assign(P.write(x, clock.x0)),
    ...simulate({ grid: clock, noise: clock.noise(CHANNEL.pilot), step }),
    P.assign(P.write(g, at(equation, equation.g, { x: P.load(x) }))),
  ];

  function run(machine: Machine<"pilot">, split: number): Float32Array {
    clock.set(machine, 0, split);
    machine.run("pilot");
    if (!machine.read(measured[0].sums).every(Number.isFinite)) {
      throw inStep(equation, "before training", 0);
    }
    for (const { centre, inverse, sums } of measured) {
      const [before, shift] = [machine.read(centre), machine.read(sums, 0)];
      machine.write(
        centre,
        before.map((value, i) => (Number.isFinite(value + shift[i]) ? value + shift[i] : 0)),
      );
      machine.write(
        inverse,
        machine.read(sums, 1).map((deviation, i) => inverseSpread(deviation, before[i])),
      );
    }
    const inverses = machine
      .read(lengths)
      .map((length) => (length > 1e-30 && Number.isFinite(length) ? 1 / length : 0));
    machine.write(network.directionInverse, inverses);
    for (const { at, sharpness } of features.extremes)
      machine.write(sharpness, [inverses[at] / Math.sqrt(horizonOf(equation))]);
    return machine.read(g);
  }
  return { procedure: { paths, body: [P.forPaths(block, [lengths, ...measured.map(({ sums }) => sums)], body)] }, run };
}
