// A learnt policy: at each point, the controls that are best for the network's ∇u and Hessian (Howard's policy iteration).
//
// The scheme then values that policy as it would any linear equation, whatever the network's errors.

import {
  costOf,
  type Hessian,
  hamiltonianOf,
  hessianFrom,
  partsOf,
  quadraticForm,
  symbolicHessian,
  trace,
} from "../../../../../compiler/control/hamiltonian.ts";
import { constantOf } from "../../../../../compiler/control/parabola.ts";
import type { Range } from "../../../../../compiler/control/ranges.ts";
import { leastOf, type Unknown } from "../../../../../compiler/control/search.ts";
import type { Control } from "../../../../../compiler/features.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { type Node, sizeOf } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { at, type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { CHANNEL } from "../../../../paths/clock.ts";
import type { Network } from "../../core/network/network.ts";

/** In training a control keeps within a unit of home at first, and that doubles every so many iterations. */
const DOUBLING = 50;
/** This share of the paths of training roam. They show the network what the policy never tries, such as noise where it makes none. */
const ROAMING = 1 / 8;
/** A roaming control is uniform over this many times its range and then clipped, so that it often lies at a bound. */
const OVERSHOOT = 1.5;

/** Where `when` is 1, a step takes these controls in place of the policy's. All controls stand end to end in one vector. */
export interface Departure {
  readonly when: Node;
  readonly controls: Node;
  /** How many units from home the policy itself may go. */
  readonly reach?: Node;
}

/** Its graphs are in the equation's symbols, with dt for the network's coarseness. */
export interface Policy {
  /** With the controls as symbols. */
  readonly equation: Equation;
  readonly variables: readonly Control[];
  readonly ranges: readonly Range[];
  /** The entries of all the controls. */
  readonly size: number;
  readonly hessian: Hessian | undefined;
  readonly nominal: Node;
  /** The policy's controls. */
  best(reach?: Node): Node;
  /** The Hamiltonian of the network, from the controls' symbols. */
  readonly hamiltonian: Node;
  /** ½ ξᵀHξ less its mean, for ξ = σ ΔW. */
  secondOrder(dW: Node, dt: Node): Node;
  /** What puts a vector of controls in place of their symbols. */
  held(controls: Node): [Node, Node][];
  /** A `share` of the paths hold random controls until a random time. */
  roaming(stream: Node, t: Node, share: B.Operand): Departure;
  /** For an iteration of training. */
  practice(iter: Node, t: Node): Departure;
}

export function unknownOf({ symbol, low, high }: Control, { guarded, nominal }: Range): Unknown {
  const isOpen = (ends: Float64Array): Float64Array => ends.map((end) => Number(!Number.isFinite(end)));
  return {
    symbol,
    low: constantOf(guarded.low, symbol),
    high: constantOf(guarded.high, symbol),
    start: constantOf(nominal, symbol),
    open: { low: constantOf(isOpen(low), symbol), high: constantOf(isOpen(high), symbol) },
  };
}

/** A network that `startsWell` has a good policy from the first iteration, and is not held near home. */
export function createPolicy(
  equation: Equation,
  ranges: readonly Range[],
  network: Network,
  startsWell = false,
): Policy {
  const { d, symbols, diffusion } = equation;
  const variables = equation.controls?.variables ?? [];
  const hessian = network.hessian && hessianFrom(network.hessian);
  const [slope] = network.gradients;
  const joined = (of: (range: Range) => Float64Array): Node => B.constant(ranges.flatMap((range) => [...of(range)]));
  const nominal = joined((range) => range.nominal);
  const [size] = nominal.shape;

  // The search looks at the form of the Hamiltonian, which is plainest before the network is put in.
  const free = hessian && symbolicHessian(d, hessian.full !== undefined);
  const plain = hamiltonianOf(equation, free);
  const learnt: [Node, Node][] = [
    [symbols.gradient, slope],
    [symbols.y, network.value],
    ...(free ? partsOf(free) : []).map((part, j): [Node, Node] => [part, (network.hessian as Node[])[j]]),
  ];

  function best(reach?: Node): Node {
    const unknowns = variables.map((control, j): Unknown => {
      const [whole, { home, unit }] = [unknownOf(control, ranges[j]), ranges[j]];
      if (reach === undefined) return whole;
      const [centre, radius] = [constantOf(home, control.symbol), B.mul(unit, reach)];
      return { ...whole, low: B.max(whole.low, B.sub(centre, radius)), high: B.min(whole.high, B.add(centre, radius)) };
    });
    const [found] = substitute([B.concat(leastOf(costOf(equation, plain), unknowns).values)], learnt);
    // A new network has no preference, and its ties might fall where there is no noise to learn from.
    const isTaught = B.lt(0, B.sum(B.abs(hessian ? B.add(B.abs(slope), B.abs(hessian.diagonal)) : slope)));
    return B.select(isTaught, B.finiteOr(found, nominal), nominal);
  }

  function held(controls: Node): [Node, Node][] {
    let start = 0;
    return variables.map(({ symbol }) => {
      start += sizeOf(symbol.shape);
      return [symbol, B.slice(controls, start - sizeOf(symbol.shape), symbol.shape)];
    });
  }

  function roaming(stream: Node, t: Node, share: B.Operand): Departure {
    const draws = P.normal(size + 3, CHANNEL.roaming, stream, 0);
    const [lot, until, common] = [0, 1, 2].map((j) => B.slice(draws, j, []));
    const uniform = (normal: Node): Node => B.unary("normcdf", normal);
    // Independent entries alone would seldom be all high or all low.
    const place = uniform(B.mul(Math.SQRT1_2, B.add(common, B.slice(draws, 3, [size]))));
    const [low, high] = [joined(({ near }) => near.low), joined(({ near }) => near.high)];
    return {
      when: B.mul(B.lt(uniform(lot), share), B.lt(t, B.mul(horizonOf(equation), uniform(until)))),
      controls: B.add(low, B.mul(B.sub(high, low), B.clamp(B.add(0.5, B.mul(OVERSHOOT, B.sub(place, 0.5))), 0, 1))),
    };
  }

  return {
    equation,
    variables,
    ranges,
    size,
    hessian,
    nominal,
    best,
    hamiltonian: substitute([plain], learnt)[0],
    secondOrder(dW, dt) {
      if (hessian === undefined) return B.scalar(0);
      const move = at(equation, diffusion.times, { dW });
      return B.mul(0.5, B.sub(quadraticForm(hessian, move), B.mul(dt, trace(equation, hessian))));
    },
    held,
    roaming,
    practice: (iter, t) => ({
      ...roaming(iter, t, ROAMING),
      reach: startsWell ? undefined : B.exp(B.min(B.mul(Math.LN2 / DOUBLING, iter), 60)),
    }),
  };
}
