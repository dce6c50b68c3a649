// The equation on a line, as scalar graphs: ∂u/∂t + H(t, x, u, u′, u″) + the jumps' terms = 0.

import { componentsOf, fromComponents } from "../../../compiler/analysis/structure.ts";
import {
  acrossDate,
  calendarOf,
  constrained,
  type DateBlock,
  depthOf,
  typicalControls,
} from "../../../compiler/features.ts";
import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import { branchOf } from "../../../compiler/graph/kinks.ts";
import { dependsOn, type Node, topological } from "../../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../compiler/process/process.ts";
import { type Stops, stopsOf } from "./stops.ts";
import { type Meter, Table } from "./table.ts";

/** One component of u. */
export interface Component {
  /** Symbols for its value and its first two derivatives. */
  readonly u: Node;
  readonly slope: Node;
  readonly curvature: Node;
  readonly hamiltonian: Node;
  /** ∂H/∂u and ∂H/∂u′. */
  readonly growth: Node;
  readonly velocity: Node;
  readonly boundary: Node | undefined;
}

/** What happens at one time: u(t−, x) = `values`, which read u(t+, `move`) from the components' symbols. */
export interface Event {
  readonly move: Node;
  readonly values: readonly Node[];
}

export interface Terms {
  readonly equation: Equation;
  readonly components: readonly Component[];
  /** The m entries of σ, and σσᵀ. */
  readonly noise: readonly Node[];
  readonly variance: Node;
  /** Positive inside the domain. */
  readonly depth: Node | undefined;
  /** By time. The one at T reads g in place of u. */
  readonly events: ReadonlyMap<number, Event>;
  readonly stops: Stops;
  /** Whether, with the control held, ∂H/∂u′ is free of u and u′; and whether it is one equation that is linear in u and u′ together. */
  readonly isLinearInSlope: boolean;
  readonly isLinear: boolean;
}

/** A table for a look at the coefficients before there is a solution: at time 0, with a typical control, and u = 0. */
export function probeOf({ equation, components }: Terms, points: number, meter: Meter): Table {
  const table = new Table(points, meter).set(equation.symbols.t, 0);
  for (const [symbol, value] of typicalControls(equation)) table.set(symbol, value);
  for (const { u, slope, curvature } of components) table.set(u, 0).set(slope, 0).set(curvature, 0);
  return table;
}

/** Whether H is linear in the symbols, given its derivatives by them. A step has the derivative 0, so it is sought apart. */
function isLinearIn(symbols: readonly Node[], hamiltonian: Node, derivatives: readonly Node[]): boolean {
  const steps = topological([hamiltonian]).filter((node) => branchOf(node) !== undefined || node.op === "select");
  const conditions = steps.map((node) => (node.op === "select" ? node.args[0] : node));
  return ![...derivatives, ...conditions].some((node) => symbols.some((symbol) => dependsOn(node, symbol)));
}

function eventsOf(equation: Equation, unknown: Node): Map<number, Event> {
  const horizon = horizonOf(equation);
  const eventOf = (blocks: readonly DateBlock[], after: Node): Event => {
    const move = blocks.find((block) => block.x)?.x ?? equation.symbols.x;
    const before = at(equation, acrossDate(blocks, constrained(equation, after)), { x: move });
    return { move, values: componentsOf(equation, constrained(equation, before)) };
  };
  const events = new Map([[horizon, eventOf([], equation.g)]]);
  const shared = new Map<string, Event>();
  for (const [time, blocks] of calendarOf(equation.dates)) {
    const key = time === horizon ? "T" : blocks.map((block) => equation.dates.indexOf(block)).join();
    if (!shared.has(key)) shared.set(key, eventOf(blocks, time === horizon ? equation.g : unknown));
    events.set(time, shared.get(key) as Event);
  }
  return events;
}

export function termsOf(equation: Equation, meter: Meter): Terms {
  const { k, domain } = equation;
  const [us, slopes, curvatures] = ["u", "slope", "curvature"].map((name) =>
    Array.from({ length: k }, () => B.symbol(name, [], true)),
  );
  const noise = toNoiseSpace(equation, B.constant([1]));
  const variance = B.dot(noise, noise);
  const f = at(equation, equation.writtenF, {
    y: fromComponents(us),
    z: fromComponents(slopes.map((slope) => B.mul(slope, noise))),
    gradient: fromComponents(slopes.map((slope) => B.reshape(slope, [1]))),
  });
  const boundaries = domain && componentsOf(equation, domain.boundary);
  const components = componentsOf(equation, f).map((driver, c): Component => {
    const [u, slope, curvature] = [us[c], slopes[c], curvatures[c]];
    const generator = B.add(B.mul(B.reshape(equation.drift, []), slope), B.mul(B.mul(0.5, variance), curvature));
    const hamiltonian = B.add(generator, driver);
    const [growth, velocity] = pullback([[hamiltonian, 1]], [u, slope]).map((each) => B.finiteOr(each, 0));
    return { u, slope, curvature, hamiltonian, growth, velocity, boundary: boundaries?.[c] };
  });
  const events = eventsOf(equation, fromComponents(us));
  const entries = Array.from({ length: equation.m }, (_, j) => B.slice(noise, j, []));
  return {
    equation,
    components,
    noise: entries,
    variance,
    depth: domain && depthOf(domain.faces),
    events,
    stops: stopsOf(equation, meter),
    isLinearInSlope: components.every(
      ({ hamiltonian, velocity }) =>
        isLinearIn(slopes, hamiltonian, [velocity]) && !us.some((u) => dependsOn(velocity, u)),
    ),
    isLinear:
      k === 1 &&
      isLinearIn([...us, ...slopes], components[0].hamiltonian, [components[0].growth, components[0].velocity]),
  };
}
