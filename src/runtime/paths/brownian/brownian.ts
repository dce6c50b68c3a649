// The Brownian path. Its increments over a few segments of time are drawn first, from the generator or a lattice, with
// any shifts; the steps inside a segment then follow the bridge to its end.

import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import * as P from "../../../compiler/program.ts";
import type { Clock, Writer } from "../clock.ts";
import { type Noise, plainNoise } from "../simulate.ts";
import { type Bridge, bridgeOver } from "./bridge.ts";
import { cosetOf, GENERATING_VECTOR, latticeUniform, placeNormals, shiftsOf } from "./lattice.ts";
import { createMixture, type Shift } from "./mixture.ts";
import type { Rotation } from "./rotation.ts";

/** Added to the channel, for the normals of the segments and for the choice of a shift. */
const [OF_SEGMENTS, OF_CHOICE] = [16, 32];
/** The lattice's coordinate for that choice: the second best. */
const CHOICE_DIMENSION = 1;
/**
 * The first normal of a lattice is drawn this much too wide, and weighted. The integrand then vanishes at both ends of
 * that coordinate, where its growth would otherwise hold the error to 1/n.
 */
const WIDENING = 1.25;

export interface BrownianOptions {
  readonly m: number;
  readonly channel: number;
  readonly shifts: readonly Shift[];
  /** The most segments. */
  readonly segments: number;
  /** Whether every step is a whole segment, so that nothing is drawn inside one. */
  readonly whole?: boolean;
  /** The points in a coset, if a lattice may be used, and whether it may be rotated. */
  readonly lattice?: { readonly size: number; readonly rotates: boolean };
}

/** Which points of which randomisation a run takes. */
export interface LatticeDraw {
  readonly seed: number;
  readonly randomisation: number;
  readonly coset: number;
  /** The points in it, if that is a larger power of 2 than the lattice's own. */
  readonly size?: number;
  readonly rotation: Rotation | undefined;
  readonly widened: boolean;
}

export interface Brownian {
  /** Run these before a path's first step. */
  readonly begin: readonly P.Statement[];
  readonly noise: Noise;
  /** The logarithm of the weight that makes a mean over the paths one over plain paths. */
  readonly logWeight: Node;
  readonly shifted: Node;
  /** Call with the clock's own. `effort`, at most 1, is a factor on the chances of the shifts. */
  setTimes(machine: Writer, times: readonly number[], effort?: number): void;
  /** Call before each run. Without a draw, the generator gives all. */
  setDraw(machine: Writer, draw?: LatticeDraw): void;
}

function plainBrownian(clock: Clock, { m, channel }: BrownianOptions): Brownian {
  const [noise, none] = [plainNoise(clock, m, channel, clock.stream), B.scalar(0)];
  return { begin: [], noise, logWeight: none, shifted: none, setTimes: () => {}, setDraw: () => {} };
}

/** For each of the bridge's normals and each direction, its coordinate of the lattice, in order of importance. */
function dimensionsOf(bridge: Bridge, directions: readonly number[], reserved: number | undefined): number[] {
  const importances = bridge.importances.flatMap((ofTime) => directions.map((each) => ofTime * each));
  const free = [...GENERATING_VECTOR.keys()].filter((dimension) => dimension !== reserved);
  const dimensions = importances.map(() => -1);
  const order = [...importances.keys()].sort((a, b) => importances[b] - importances[a]);
  for (const [rank, at] of order.slice(0, free.length).entries()) dimensions[at] = free[rank];
  return dimensions;
}

export function createBrownian(clock: Clock, options: BrownianOptions): Brownian {
  const { m, channel, shifts, segments, whole, lattice } = options;
  if (shifts.length === 0 && lattice === undefined) return plainBrownian(clock, options);
  const shared = (name: string, shape: number[] = [], slots = 1): ReturnType<typeof P.buffer> =>
    P.buffer(`brownian.${name}`, "shared", shape, slots);
  // For each cell: its segment, whether it opens it, and the time from the cell's end to the segment's.
  const [segmentOf, opens, beyond] = ["segment", "opens", "beyond"].map((name) => shared(name, [], clock.capacity));
  const [count, rotated, widening] = ["count", "rotated", "widening"].map((name) => shared(name));
  const loadings = shared("loadings", [], segments * segments);
  // For each slot of normals: how many of the two sources it takes, and the lattice's coordinates. A stride of 0 marks none.
  const [fromGenerator, fromLattice] = ["generator", "lattice"].map((name) => shared(name, [], segments));
  const [strides, offsets] = ["strides", "offsets"].map((name) => shared(name, [m], segments));
  const [choice, basis] = [shared("choice", [], 2), shared("basis", lattice?.rotates ? [m, m] : [])];
  const index = P.buffer("brownian.index", "path", []);
  const [normals, remaining] = ["normals", "remaining"].map((name) => P.buffer(`brownian.${name}`, "local", [m]));
  const increments = P.buffer("brownian.increments", "local", [m], segments);
  const logWidened = P.buffer("brownian.widened", "local", []);
  const mixture = shifts.length > 0 ? createMixture(shifts, m, segments) : undefined;
  const when = (condition: Node, ...writes: P.Write[]): P.Statement => P.loop(condition, () => [P.assign(...writes)]);

  function draw(slot: Node): P.Statement[] {
    const generated = P.write(normals, P.normal(m, channel + OF_SEGMENTS, clock.stream, slot));
    if (lattice === undefined) return [P.assign(generated)];
    const stride = P.load(strides, slot);
    const uniform = latticeUniform(P.load(index), stride, P.load(offsets, slot));
    const [first, factor] = [B.slice(P.load(normals), 0, []), P.load(widening)];
    return [
      when(P.load(fromGenerator, slot), generated),
      P.loop(P.load(fromLattice, slot), () =>
        placeNormals(normals, uniform, (placed) => B.select(stride, placed, P.load(normals))),
      ),
      when(
        B.eq(slot, 0),
        P.write(normals, B.add(P.load(normals), B.scatter(B.mul(B.sub(factor, 1), first), [0], [m]))),
        P.write(logWidened, B.add(B.log(factor), B.mul(B.mul(0.5, B.sub(1, B.square(factor))), B.square(first)))),
      ),
      ...(lattice.rotates
        ? [when(P.load(rotated), P.write(normals, B.matvec(P.load(basis), P.load(normals), true)))]
        : []),
    ];
  }

  function uniformForChoice(): Node {
    const generated = B.unary("normcdf", B.reshape(P.normal(1, channel + OF_CHOICE, clock.stream, 0), []));
    if (lattice === undefined) return generated;
    return B.select(P.load(choice, 0), latticeUniform(P.load(index), P.load(choice, 0), P.load(choice, 1)), generated);
  }

  const spread = (slot: Node): P.Statement =>
    P.loop(P.load(count), (segment) => {
      const part = B.mul(P.load(loadings, B.add(B.mul(segments, segment), slot)), P.load(normals));
      return [P.assign(P.write(increments, B.add(part, B.select(slot, P.load(increments, segment), 0)), segment))];
    });
  const begin = [
    ...(mixture ? [mixture.choose(uniformForChoice())] : []),
    P.loop(P.load(count), (slot) => [
      ...draw(slot),
      ...(mixture
        ? [P.assign(P.write(normals, mixture.moved(P.load(normals), slot))), mixture.count(P.load(normals), slot)]
        : []),
      spread(slot),
    ]),
  ];

  const noise: Noise = (n) => {
    const [cell, dt] = [clock.cell(n), clock.length(n)];
    const increment = P.load(increments, P.load(segmentOf, cell));
    if (whole) return { dW: increment };
    const left = B.select(B.mul(P.load(opens, cell), B.eq(clock.place(n), 0)), increment, P.load(remaining));
    const share = B.div(dt, B.add(P.load(beyond, cell), B.mul(B.sub(clock.split, clock.place(n)), dt)));
    const deviation = B.sqrt(B.mul(dt, B.max(B.sub(1, share), 0)));
    const dW = B.add(B.mul(share, left), B.mul(deviation, P.normal(m, channel, clock.stream, n)));
    return { dW, writes: [P.write(remaining, B.sub(left, dW))] };
  };

  let bridge = bridgeOver([0, 1]);
  /** What the machine holds for a lattice, so that it is written only when it changes. */
  let held: { bridge: Bridge; rotation: Rotation | undefined; dimensions: number[] } | undefined;
  let indexed = 0;

  function setTimes(machine: Writer, times: readonly number[], effort = 1): void {
    const cells = times.length - 1;
    const used = Math.min(cells, segments);
    const firsts = Array.from({ length: used + 1 }, (_, segment) => Math.ceil((segment * cells) / used));
    const ends = firsts.map((cell) => times[cell]);
    const owners = times.slice(1).map((_, cell) => firsts.findLastIndex((first) => first <= cell));
    bridge = bridgeOver(ends);
    machine.write(count, [used]);
    machine.write(segmentOf, owners);
    machine.write(
      opens,
      owners.map((segment, cell) => Number(firsts[segment] === cell)),
    );
    machine.write(
      beyond,
      owners.map((segment, cell) => ends[segment + 1] - times[cell + 1]),
    );
    machine.write(
      loadings,
      bridge.loadings.flatMap((row) => [...row, ...new Array(segments - used).fill(0)]),
    );
    mixture?.setBridge(machine, bridge, ends, effort);
  }

  function setDraw(machine: Writer, chosen?: LatticeDraw): void {
    if (lattice === undefined) return;
    const rotation = chosen?.rotation;
    const size = chosen?.size ?? lattice.size;
    if (size > indexed) machine.write(index, [...new Array(size).keys()]);
    indexed = Math.max(indexed, size);
    if (held?.bridge !== bridge || held.rotation !== rotation) {
      const directions = rotation?.importances ?? new Array<number>(m).fill(1);
      held = { bridge, rotation, dimensions: dimensionsOf(bridge, directions, mixture && CHOICE_DIMENSION) };
      if (rotation) machine.write(basis, rotation.basis);
    }
    const dimensions = chosen ? held.dimensions : held.dimensions.map(() => -1);
    const latticeShifts = chosen && shiftsOf(chosen.seed, chosen.randomisation);
    const coset = (dimension: number): readonly number[] =>
      chosen && latticeShifts && dimension >= 0
        ? cosetOf(dimension, size, chosen.coset, latticeShifts[dimension])
        : [0, 0];
    const cosets = dimensions.map(coset);
    const slots = bridge.importances.map((_, slot) => dimensions.slice(slot * m, (slot + 1) * m));
    machine.write(
      strides,
      cosets.map(([stride]) => stride),
    );
    machine.write(
      offsets,
      cosets.map(([, offset]) => offset),
    );
    machine.write(
      fromGenerator,
      slots.map((slot) => Number(slot.includes(-1))),
    );
    machine.write(
      fromLattice,
      slots.map((slot) => Number(slot.some((dimension) => dimension >= 0))),
    );
    machine.write(choice, coset(CHOICE_DIMENSION));
    machine.write(rotated, [Number(rotation !== undefined)]);
    machine.write(widening, [chosen?.widened ? WIDENING : 1]);
  }

  const logWeight = B.add(mixture?.logWeight ?? 0, lattice ? P.load(logWidened) : 0);
  return { begin, noise, logWeight, shifted: mixture?.shifted ?? B.scalar(0), setTimes, setDraw };
}
