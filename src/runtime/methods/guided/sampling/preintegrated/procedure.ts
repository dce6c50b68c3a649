// Where one exact step reaches T, the main direction of the noise is integrated on every path, by a trapezoid rule, shifted
// at random (preintegration). A kink of g then lies across that rule, and the lattice meets a nearly smooth function.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { Tape } from "../../../../../compiler/graph/tape.ts";
import { horizonOf } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { cosetOf, GENERATING_VECTOR, latticeUniform, placeNormals } from "../../../../paths/brownian/lattice.ts";
import { CHANNEL, type Writer } from "../../../../paths/clock.ts";
import { costOf } from "../../../../paths/work.ts";
import { allows } from "../../core/analysis/analysis.ts";
import type { Estimator } from "../../core/estimate/estimator.ts";
import type { Model } from "../../core/model/model.ts";
import { takesExactStep } from "../exact-step/index.ts";

/** The abscissae span ±8 deviations, at places that float32 holds. Closer ones gain little beside what the other directions leave. */
const [ABSCISSAE, SPACING] = [20, 13 / 16];
/** The abscissae do the work of a shift that goes at most this far along the main direction, and that far across it. */
const REACH = { along: 5.5, across: 1 };
/** The most entries of the matrix from the normals to X, which is dense whatever σ is. */
const LARGEST_LOADINGS = 2 ** 16;

/**
 * Sums over the paths of the correction C, averaged over the abscissae, and of the rotated normals ξ.
 * - `along` and `across`: C ξ in the main direction, and in each other one.
 * - `excesses` and `bends`: ξ² − 1, and C times that.
 * - `squares`: C², abscissa by abscissa. `outermost`: |C| on the first and the last abscissa, which bounds what lies beyond them.
 * - `undefined`: the weight of the abscissae at which g is not finite. Their C is 0.
 */
export const PREINTEGRATED_SUMS = [
  "along",
  "across",
  "excesses",
  "bends",
  "squares",
  "outermost",
  "undefined",
] as const;

/** It fills the estimator's own `corrections`, `terminal` and `discount`. */
export interface Preintegration {
  readonly procedure: P.Procedure;
  readonly sums: Readonly<Record<(typeof PREINTEGRATED_SUMS)[number], Buffer>>;
  /** What the abscissae add to the work of a path. */
  readonly price: number;
  /** Whether its paths, which take no shifts, reach every dominating point. `basis` has a direction in each row, the main one first. */
  reaches(basis: Float32Array): boolean;
  setBasis(machine: Writer, basis: Float32Array): void;
  /** Call before each run, for coset number `coset` of `size` points. */
  setCoset(machine: Writer, size: number, coset: number, shifts: readonly number[]): void;
}

/** The table of the abscissae cannot hold a quiet motion. */
function mayPreintegrate({ equation, analysis, features }: Model, { timeline }: Estimator): boolean {
  return (
    takesExactStep(analysis) &&
    allows(features, "preintegration") &&
    timeline.lattice?.rotates === true &&
    equation.d * equation.m <= LARGEST_LOADINGS &&
    !analysis.motion.quiet.includes(true)
  );
}

function reaches({ equation, analysis }: Model, basis: Float32Array): boolean {
  const horizon = horizonOf(equation);
  return analysis.importance.shifts.every(({ at, scale }) => {
    const shift = at(horizon).map((each) => each / Math.sqrt(horizon));
    const along = shift.reduce((total, each, i) => total + each * basis[i], 0);
    const across = Math.hypot(...shift.map((each, i) => each - along * basis[i]));
    return scale === 1 && Math.abs(along) <= REACH.along && across <= REACH.across;
  });
}

/** For each direction, how one deviation of W(T) along it moves X, or ln X if the motion is geometric. */
function movesAlong({ equation }: Model, basis: Float32Array): Float64Array[] {
  const { d, m, diffusion, symbols } = equation;
  const tape = new Tape([diffusion.times], [symbols.t, symbols.x, symbols.dW]);
  const [ones, dW] = [new Float64Array(d).fill(1), new Float64Array(m)];
  const root = Math.sqrt(horizonOf(equation));
  return Array.from({ length: m }, (_, j) => {
    for (let i = 0; i < m; i++) dW[i] = root * basis[j * m + i];
    return tape.run(0, ones, dW)[0].slice();
  });
}

export function createPreintegration(model: Model, estimator: Estimator): Preintegration | undefined {
  if (!mayPreintegrate(model, estimator)) return undefined;
  const { equation, process, estimateScheme: scheme, block } = model;
  const { d, m, k } = equation;
  const [ofY, ofZ] = [equation.symbols.y.shape, equation.symbols.z.shape];
  const isGeometric = equation.step.scheme === "geometric";
  const shared = (name: string, shape: readonly number[], slots = 1): Buffer =>
    P.buffer(`preintegration.${name}`, "shared", shape, slots);
  const local = (name: string, shape: readonly number[]): Buffer => P.buffer(`preintegration.${name}`, "local", shape);
  // The row of `loadings` for the main direction is 0: that one acts through `main` and `abscissae`.
  const [loadings, main, abscissae] = [
    shared("loadings", [m, d]),
    shared("main", [d]),
    shared("abscissae", [d], ABSCISSAE),
  ];
  const [centre, strides, offsets] = [shared("centre", [d]), shared("strides", [m]), shared("offsets", [m])];
  const index = P.buffer("preintegration.index", "path", []);
  const [normals, base, phase] = [local("normals", [m]), local("base", [d]), local("phase", [])];
  const sums = {
    along: shared("along", ofY),
    across: shared("across", ofZ),
    excesses: shared("excesses", [m]),
    bends: shared("bends", ofZ),
    squares: shared("squares", ofY),
    outermost: shared("outermost", ofY),
    undefined: shared("undefined", ofY),
  };
  const moved = (x: Node, by: Node): Node => (isGeometric ? B.mul(x, by) : B.add(x, by));
  const offsetOf = (abscissa: Node): Node => B.mul(SPACING, B.sub(abscissa, (ABSCISSAE - 1) / 2));

  // Nothing but X depends on the noise, so the rest of the state is that of the path without any.
  const start = P.load(model.starts);
  const stage = { t: B.scalar(0), dt: B.scalar(horizonOf(equation)), dW: B.spread(0, [m]), coarseness: B.scalar(1) };
  const end = scheme.step(scheme.initial(B.constant(equation.x0)), { ...stage, start }).state;

  const [stride, offset] = [P.load(strides), P.load(offsets)];
  const shift = latticeUniform(P.load(index), B.slice(stride, 0, []), B.slice(offset, 0, []));
  const move = B.add(B.matvec(P.load(loadings), P.load(normals), true), B.mul(P.load(phase), P.load(main)));
  const generated = P.normal(m, CHANNEL.estimate, estimator.timeline.clock.stream, 0);
  const draw = [
    ...placeNormals(normals, latticeUniform(P.load(index), stride, offset), (placed) =>
      m > GENERATING_VECTOR.length ? B.select(stride, placed, generated) : placed,
    ),
    P.assign(P.write(phase, B.mul(SPACING, B.sub(shift, 0.5)))),
    P.assign(P.write(base, moved(P.load(centre), isGeometric ? B.exp(move) : move))),
  ];

  const mass = local("mass", []);
  const totals = ["value", "size", "along", "squares", "outermost", "undefined"].map((name) =>
    local(`${name}.total`, ofY),
  );
  const overAbscissae = P.loop(ABSCISSAE, (abscissa) => {
    const there = { ...end, x: moved(P.load(base), P.load(abscissae, abscissa)) };
    const normal = B.add(P.load(phase), offsetOf(abscissa));
    const weight = B.exp(B.mul(-0.5, B.square(normal)));
    const found = scheme.correction(there, start);
    const correction = B.finiteOr(found, 0);
    const terms = [
      correction,
      B.abs(B.finiteOr(process.payoff(there), 0)),
      B.mul(normal, correction),
      B.square(correction),
      B.mul(B.eq(B.binary("mod", abscissa, ABSCISSAE - 1), 0), B.abs(correction)),
      B.sub(1, B.eq(found, correction)),
    ];
    return [
      P.assign(P.increase(mass, weight), ...totals.map((each, at) => P.increase(each, B.mul(weight, terms[at])))),
    ];
  });

  const [value, size, ...means] = totals.map((each) => B.div(P.load(each), P.load(mass)));
  const excess = B.sub(B.square(P.load(normals)), 1);
  const timesValue = (row: Node): Node => B.pathsum(B.mul(B.extend(value, [m]), B.spread(row, ofZ)));
  const finish = P.assign(
    P.write(estimator.corrections, value),
    P.write(estimator.terminal, size),
    P.write(estimator.sums.discount, B.pathsum(scheme.discount(end.weight))),
    P.write(sums.across, timesValue(P.load(normals))),
    P.write(sums.excesses, B.pathsum(excess)),
    P.write(sums.bends, timesValue(excess)),
    ...[sums.along, sums.squares, sums.outermost, sums.undefined].map((sum, at) => P.write(sum, B.pathsum(means[at]))),
  );
  const clear = P.assign(...[mass, ...totals].map((each) => P.write(each, 0)));
  const body = [
    P.assign(P.write(centre, end.x)),
    P.forPaths(block, [...Object.values(sums), estimator.sums.discount], [...draw, clear, overAbscissae, finish]),
  ];

  function setBasis(machine: Writer, basis: Float32Array): void {
    const [first, ...others] = movesAlong(model, basis);
    const rows = new Float32Array(m * d);
    for (const [j, row] of others.entries()) rows.set(row, (j + 1) * d);
    machine.write(loadings, rows);
    machine.write(main, first);
    for (let abscissa = 0; abscissa < ABSCISSAE; abscissa++) {
      const moves = first.map((each) => SPACING * (abscissa - (ABSCISSAE - 1) / 2) * each);
      machine.write(abscissae, isGeometric ? moves.map(Math.exp) : moves, abscissa);
    }
  }

  let indexed = 0;
  function setCoset(machine: Writer, size: number, coset: number, shifts: readonly number[]): void {
    if (size > indexed) machine.write(index, [...new Array(size).keys()]);
    indexed = Math.max(indexed, size);
    const cosets = shifts.slice(0, m).map((shift, dimension) => cosetOf(dimension, size, coset, shift));
    for (const [at, target] of [strides, offsets].entries()) {
      machine.write(
        target,
        cosets.map((each) => each[at]),
      );
    }
  }

  const price = ABSCISSAE * (costOf(equation.g).work + d + totals.length * k);
  return {
    procedure: { ...estimator.procedure, body },
    sums,
    price,
    reaches: (basis) => reaches(model, basis),
    setBasis,
    setCoset,
  };
}
