// Where the sample paths stop, and for d = 1 the edge of the region in which the rule stops.

import * as B from "../../../../../compiler/graph/build.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import { type Node, sizeOf, topological } from "../../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../../compiler/problem.ts";
import { aliveOf } from "../../../../../compiler/process/events.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Stopping } from "../../../method.ts";
import type { Recorder } from "../../core/feature.ts";
import type { Model } from "../../core/model/model.ts";
import type { State } from "../../core/model/scheme.ts";
import { obstacleOf } from "./obstacle.ts";
import type { Exercise } from "./stopping.ts";

/** The edge is sought between this many points at each time, and then by that many halvings. */
const [SCAN, HALVINGS] = [24, 8];

export function createStopRecorder({ equation, process }: Model, exercise: Exercise): Recorder {
  const { d, symbols } = equation;
  const [time, payoff, place, alive, early] = ["time", "payoff", "place", "alive", "early"].map((name) =>
    P.buffer(`stop.${name}`, "path", []),
  );
  const { value } = obstacleOf(equation);
  function keep(state: State, t: B.Operand, paid: Node): P.Write[] {
    const now = [t, paid, B.slice(state.x, 0, []), aliveOf(state)];
    return [time, payoff, place, alive].map((each, i) => P.write(each, B.select(state.stopped, P.load(each), now[i])));
  }
  const ends: Stopping["ends"][number][] = [];
  /** For each time, the least and the most x of the paths. The rule is learnt only there. */
  const ranges: [number, number][] = [];

  function edgeAt(bindings: Map<Node, number | ArrayLike<number>>, [low, high]: readonly number[]): number[] {
    const stopsAt = (x: number): number => evaluate(exercise.stops, bindings.set(symbols.x, [x]))[0];
    const points = Array.from({ length: SCAN }, (_, n) => low + (n * (high - low)) / (SCAN - 1));
    const choices = points.map(stopsAt);
    return points.slice(1).flatMap((next, n) => {
      if (choices[n] === choices[n + 1]) return [];
      let [left, right] = [points[n], next];
      for (let halving = 0; halving < HALVINGS; halving++) {
        const middle = (left + right) / 2;
        if (stopsAt(middle) === choices[n]) left = middle;
        else right = middle;
      }
      return [(left + right) / 2];
    });
  }

  return {
    beforeStep: (state, t) => P.assign(...keep(state, t, at(equation, value, { t, x: state.x }))),
    end: (state) => P.assign(...keep(state, horizonOf(equation), process.payoff(state)), P.write(early, state.stopped)),
    gather(machine, paths, xs) {
      const [ts, paid, places, living, stopped] = [time, payoff, place, alive, early].map((each) => machine.read(each));
      for (let path = 0; path < paths; path++) {
        // A path that has more likely than not left the domain is not drawn.
        if (living[path] > 0.5 && Number.isFinite(paid[path] + places[path]))
          ends.push({ t: ts[path], payoff: paid[path], x: places[path], early: stopped[path] === 1 });
      }
      for (const [n, rows] of d === 1 ? xs().entries() : []) {
        const seen = [...rows.flat(), ...(ranges[n] ?? [])].filter(Number.isFinite);
        ranges[n] = [Math.min(...seen), Math.max(...seen)];
      }
    },
    result(machine, samples, coarseness) {
      if (d > 1) return { ...samples, stopping: { ends } };
      const bindings = new Map<Node, number | ArrayLike<number>>([[symbols.dt, coarseness]]);
      for (const node of topological([exercise.stops])) {
        if (node.op === "load")
          bindings.set(node, machine.read(node.buffer, evaluate(node.args[0])[0]).slice(0, sizeOf(node.shape)));
      }
      const edge = samples.times
        .slice(0, -1)
        .flatMap((t, n) => edgeAt(bindings.set(symbols.t, t), ranges[n]).map((x) => ({ t, x })));
      return { ...samples, stopping: { ends, edge } };
    },
  };
}
