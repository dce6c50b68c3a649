// What the events between two steps add to a path's sum.
import type { LinearDriver } from "../../../compiler/analysis/driver.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { at, type Equation } from "../../../compiler/problem.ts";
import { isEarly } from "../../../compiler/process/boundary.ts";
import type { EventRule, PathEvent } from "../../../compiler/process/events.ts";

/** The source and the discount run to the end of a step, so the value of an exit during it is carried there too. */
export function carriedToStepEnd(equation: Equation, { source, linear }: LinearDriver, rule: EventRule): EventRule {
  const z = B.spread(0, equation.symbols.z.shape);
  return (state, passage): PathEvent => {
    const event = rule(state, passage);
    const { exit } = event;
    if (exit === undefined || !isEarly(exit)) return event;
    const rate: Node = at(equation, B.add(source, linear), { t: passage.t, x: passage.from.x, y: exit.value, z });
    return { ...event, exit: { ...exit, value: B.sub(exit.value, B.gate(exit.early, rate)) } };
  };
}
