// Jumps with their true law and no control variate, for paths that only show where X goes.
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { aliveOf, throughEvents } from "../../../compiler/process/events.ts";
import { landingAt } from "../../../compiler/process/jumps.ts";
import type { PathState } from "../../../compiler/process/process.ts";
import * as P from "../../../compiler/program.ts";
import type { Tick } from "../simulate.ts";
import type { Store } from "../store.ts";
import { createJumper, type JumperOptions } from "./jumper.ts";
import { pacesOf } from "./pace.ts";

/** What comes before a step, for the paths in slot 0 of `states`. `collect` is given what an exit pays. */
export function plainJumps(
  equation: Equation,
  options: Pick<JumperOptions, "channel" | "stream" | "steps">,
  states: Store<PathState>,
  collect?: (income: Node) => P.Write,
): (tick: Tick) => P.Statement[] {
  if (equation.jumps.length === 0) return () => [];
  const jumper = createJumper(equation, { ...options, paces: pacesOf(equation) });
  return (tick) => {
    const from = states.read();
    const leap = jumper(tick, { x: from.x, alive: aliveOf(from) });
    const { state, income } = throughEvents([landingAt(equation, leap.x)], from, { ...tick, from });
    const collected = collect && B.uniformValue(income) !== 0 ? [collect(income)] : [];
    return [...leap.statements, P.assign(...states.write(state), ...collected)];
  };
}
