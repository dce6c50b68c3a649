// Jumps with their true law and no control variate, for paths that only show where X goes.

import * as B from "../../compiler/graph/build.ts";
import type { Node } from "../../compiler/graph/node.ts";
import type { Equation } from "../../compiler/problem.ts";
import { aliveOf, throughEvents } from "../../compiler/process/events.ts";
import { type PathState, processOf } from "../../compiler/process/process.ts";
import * as P from "../../compiler/program.ts";
import { createJumper, type JumperOptions } from "./jumps/jumper.ts";
import { pacesOf } from "./jumps/pace.ts";
import type { JumpStage } from "./simulate.ts";
import type { Store } from "./store.ts";

/** For the paths in slot 0 of `states`. `collect` is given what an exit pays. */
export function plainJumps(
  equation: Equation,
  options: Pick<JumperOptions, "channel" | "stream" | "steps">,
  states: Store<PathState>,
  collect?: (income: Node) => P.Write,
): JumpStage | undefined {
  const process = processOf(equation);
  if (process.jumps.length === 0) return undefined;
  const from = states.read();
  return {
    jumper: createJumper(equation, { ...options, paces: pacesOf(equation) }),
    from: () => ({ x: from.x, alive: aliveOf(from) }),
    land(tick, { x }) {
      const { state, income } = throughEvents([process.landing(x)], from, { ...tick, from });
      const collected = collect && B.uniformValue(income) !== 0 ? [collect(income)] : [];
      return [P.assign(...states.write(state), ...collected)];
    },
  };
}
