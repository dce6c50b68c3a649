// Importance sampling: each path is plain or takes one of the shifts, and carries the likelihood ratio of the mixture.
//
// With plain paths in the mixture, no weight exceeds the inverse of their share, so a poor shift cannot do harm.

import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import * as P from "../../../compiler/program.ts";
import type { Writer } from "../clock.ts";
import type { Bridge } from "./bridge.ts";

export interface Shift {
  /** The shift of W at time t, m values. */
  at(t: number): Float64Array;
  /** A factor on the spread of W(T). */
  readonly scale: number;
  /** Roughly how much of the answer lies there. */
  readonly share: number;
}

/** Of the paths: the least that each shift gets, and the most that all get together. */
const LEAST_SHARE = 0.03;
const MOST_SHARE = 0.75;

/** It acts on the bridge's normals, which it takes one slot of m at a time. */
export interface Mixture {
  choose(uniform: Node): P.Statement;
  /** The normals of a slot, moved by the path's shift. */
  moved(normals: Node, slot: Node): Node;
  /** Counts the moved normals in the likelihoods. */
  count(moved: Node, slot: Node): P.Statement;
  readonly logWeight: Node;
  /** 1 on a path that took a shift. */
  readonly shifted: Node;
  /** `effort` is a factor on the chances of the shifts. */
  setBridge(machine: Writer, bridge: Bridge, ends: readonly number[], effort: number): void;
}

/** The chance of plain paths, then of each shift. The root of a share is what minimises the variance. */
function chancesOf(shifts: readonly Shift[], effort: number): number[] {
  const wanted = shifts.map(({ share }) => Math.max(LEAST_SHARE, Math.sqrt(Math.min(share, 1))));
  const total = wanted.reduce((sum, each) => sum + each, 0);
  const chances = wanted.map((each) => effort * each * Math.min(1, MOST_SHARE / total));
  return [1 - effort * Math.min(total, MOST_SHARE), ...chances];
}

export function createMixture(shifts: readonly Shift[], m: number, slots: number): Mixture {
  const size = shifts.length + 1;
  const means = P.buffer("mixture.shifts", "shared", [size, m], slots);
  const scales = P.buffer("mixture.scales", "shared", [size], slots);
  const offsets = P.buffer("mixture.offsets", "shared", [size]);
  const thresholds = P.buffer("mixture.thresholds", "shared", [size], 2);
  const [chosen, logs] = ["chosen", "logs"].map((name) => P.buffer(`mixture.${name}`, "local", [size]));
  const largest = B.reduce("max", P.load(logs));
  return {
    choose: (uniform) =>
      P.assign(
        P.write(chosen, B.mul(B.le(P.load(thresholds, 0), uniform), B.lt(uniform, P.load(thresholds, 1)))),
        P.write(logs, P.load(offsets)),
      ),
    moved: (normals, slot) =>
      B.add(
        B.mul(B.dot(P.load(chosen), P.load(scales, slot)), normals),
        B.matvec(P.load(means, slot), P.load(chosen), true),
      ),
    count(moved, slot) {
      // ln(q/p) = (a·ξ − ½|a|²)/s² + ½|ξ|²(1 − 1/s²) − m ln s, whose terms without ξ are in `offsets`.
      const precision = B.div(1, B.square(P.load(scales, slot)));
      const ofScale = B.mul(B.mul(0.5, B.dot(moved, moved)), B.sub(1, precision));
      return P.assign(P.increase(logs, B.add(B.mul(precision, B.matvec(P.load(means, slot), moved)), ofScale)));
    },
    logWeight: B.neg(B.add(largest, B.log(B.sum(B.exp(B.sub(P.load(logs), largest)))))),
    shifted: B.sub(1, B.slice(P.load(chosen), 0, [])),
    setBridge(machine, bridge, ends, effort) {
      const chances = chancesOf(shifts, effort);
      const table = new Float32Array(slots * size * m);
      const constants = chances.map(Math.log);
      for (const [j, shift] of shifts.entries()) {
        const points = ends.map((t) => shift.at(t));
        for (let i = 0; i < m; i++) {
          const normals = bridge.normalsOf(points.slice(1).map((point, s) => point[i] - points[s][i]));
          for (const [slot, normal] of normals.entries()) {
            table[(slot * size + j + 1) * m + i] = normal;
            constants[j + 1] -= 0.5 * (normal / (slot === 0 ? shift.scale : 1)) ** 2;
          }
        }
        constants[j + 1] -= m * Math.log(shift.scale);
      }
      const cumulative = chances.map((_, j) => chances.slice(0, j).reduce((sum, each) => sum + each, 0));
      machine.write(means, table);
      machine.write(offsets, constants);
      machine.write(scales, [1, ...shifts.map(({ scale }) => scale), ...new Array((slots - 1) * size).fill(1)]);
      machine.write(thresholds, [...cumulative, ...cumulative.slice(1), 2]);
    },
  };
}
