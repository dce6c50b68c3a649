// The scheme under a learnt policy. A step is built with the controls as symbols, and the policy's choice is then put in.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import type { Scheme, Stage, State, Step } from "../../core/model/scheme.ts";
import type { Departure, Policy } from "./policy.ts";

const isNode = (value: object): value is Node => "op" in value && "args" in value;

/** The same lists and records, with each graph in them changed. */
function mapGraphs<T>(value: T, change: (graph: Node) => Node): T {
  if (typeof value !== "object" || value === null) return value;
  if (isNode(value)) return change(value) as T;
  if (Array.isArray(value)) return value.map((each) => mapGraphs(each, change)) as T;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, mapGraphs(each, change)])) as T;
}

function substituted<T>(value: T, replacements: readonly [Node, Node][]): T {
  const graphs: Node[] = [];
  mapGraphs(value, (graph) => graphs[graphs.push(graph) - 1]);
  const results = substitute(graphs, replacements);
  return mapGraphs(value, () => results.shift() as Node);
}

/** A step may be told which paths depart from the policy. In training, some do so of themselves. */
export type SteeredStage = Stage & { readonly departure?: Departure };

/** `open` is the scheme of the policy's own equation. */
export function steeredScheme(open: Scheme, policy: Policy): Scheme {
  const { symbols } = policy.equation;

  function step(state: State, stage: SteeredStage, tilted?: boolean): Step {
    const { dt, iteration } = stage;
    const departure = stage.departure ?? (iteration && policy.practice(iteration, stage.t));
    const point: [Node, Node][] = [
      [symbols.t, stage.t],
      [symbols.dt, stage.coarseness],
      [symbols.x, state.x],
    ];
    const [best, hamiltonian] = substitute([policy.best(departure?.reach), policy.hamiltonian], point);
    const controls = departure ? B.select(departure.when, departure.controls, best) : best;
    // u under other controls drifts by what they lose, so a path that departs still shows the policy's own u.
    const lost = B.sub(hamiltonian, substitute([hamiltonian], policy.held(best))[0]);
    const drift = departure ? B.gate(departure.when, B.mul(dt, lost)) : 0;
    const [noise, length] = [B.symbol("noise", symbols.dW.shape, true), B.symbol("length", [], false)];
    const further = (dW: Node): Node =>
      B.add(substitute([policy.secondOrder(noise, length)], [...point, [noise, dW], [length, dt]])[0], drift);

    const taken = open.step(state, { ...stage, further }, tilted);
    const held = policy.held(controls);
    const { tangent, ...rest } = substituted(taken, held);
    return {
      ...rest,
      notes: { ...rest.notes, controls, forgone: substitute([B.abs(drift)], held)[0] },
      tangent: { ...tangent, of: (graphs) => substitute(taken.tangent.of(graphs), held) },
    };
  }
  return { ...open, step };
}
