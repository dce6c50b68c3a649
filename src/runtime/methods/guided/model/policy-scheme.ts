// The scheme under a learnt policy. A step is built with the controls as symbols, and the policy's choice is then put in.

import { type Steered, withControls } from "../../../../compiler/control/steering.ts";
import * as B from "../../../../compiler/graph/build.ts";
import type { Node } from "../../../../compiler/graph/node.ts";
import { substitute } from "../../../../compiler/graph/substitute.ts";
import { type ProcessOptions, processOf } from "../../../../compiler/process/process.ts";
import type { Network } from "./network.ts";
import { createPolicy, type Policy } from "./policy.ts";
import { createScheme, type Scheme, type SchemeParts, type Stage, type State, type Step } from "./scheme.ts";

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

/** `open` is the scheme of the policy's own equation. */
function steeredScheme(open: Scheme, policy: Policy): Scheme {
  const { symbols } = policy.equation;

  function step(state: State, stage: Stage, tilted?: boolean): Step {
    const { departure, dt } = stage;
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
    return { ...rest, controls, tangent: { ...tangent, of: (graphs) => substitute(taken.tangent.of(graphs), held) } };
  }
  return { ...open, step };
}

/** What a learnt policy changes in a model, if it has one. */
export function underPolicy(
  parts: SchemeParts & { readonly equation: Steered; readonly network: Network },
  options: ProcessOptions,
): { policy: Policy; scheme: Scheme; estimateScheme: Scheme } | undefined {
  const [equation, { steering }] = [withControls(parts.equation), parts.equation];
  if (equation === undefined || steering?.kind !== "learnt") return undefined;
  const policy = createPolicy(equation, steering.ranges, parts.network);
  const scheme = steeredScheme(createScheme({ ...parts, equation, process: processOf(equation, options) }), policy);
  return { policy, scheme, estimateScheme: scheme };
}
