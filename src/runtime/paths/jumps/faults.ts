// A rate that is negative on a path, or so large that its jumps never end. Paths note it, and the host stops the solve.
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { formatNumber } from "../../../compiler/numbers.ts";
import { type Equation, statedTime } from "../../../compiler/problem.ts";
import * as P from "../../../compiler/program.ts";
import type { Machine } from "../../engines/engine.ts";
import { RateError } from "../../errors.ts";

const NEGATIVE_HELP =
  "A rate is the mean number of jumps in unit time. Write `max(…, 0)`, or change the sign of `size`.";
const ENDLESS_HELP = "A rate that its own jumps raise can explode in finite time. Bound it with `min(…, cap)`.";

export interface Faults {
  /** 1 on a path that has met none. */
  readonly sound: Node;
  /** Notes a fault on the paths where `found` is 1. A rate that is positive is one whose jumps did not end. */
  note(found: Node, block: number, t: Node, rate: Node): P.Statement;
  /** Throws the earliest fault of any path so far. */
  check(machine: Pick<Machine, "read">): void;
}

export function createFaults(equation: Equation): Faults {
  // For each path: the block, counted from 1, the time and the rate.
  const notes = P.buffer("jumps.faults", "path", [], 3);
  const sound = B.eq(P.load(notes), 0);

  function note(found: Node, block: number, t: Node, rate: Node): P.Statement {
    const isFirst = B.mul(found, sound);
    const writes = [block + 1, t, rate].map((each, slot) =>
      P.write(notes, B.select(isFirst, each, P.load(notes, slot)), slot),
    );
    return P.loop(B.lt(0, B.pathsum(found)), () => [P.assign(...writes)]);
  }

  function check(machine: Pick<Machine, "read">): void {
    const blocks = machine.read(notes, 0);
    if (!blocks.some(Boolean)) return;
    const [times, rates] = [1, 2].map((slot) => machine.read(notes, slot));
    const [path] = [...blocks.keys()].filter((each) => blocks[each]).sort((a, b) => times[a] - times[b]);
    const [block, rate] = [blocks[path] - 1, formatNumber(rates[path], 3)];
    const whose = equation.jumps.length > 1 ? `the rate of jump ${block + 1}` : "the rate";
    const where = `on a path at t = ${formatNumber(statedTime(equation, times[path]), 3)}`;
    if (rates[path] > 0)
      throw new RateError(
        "too-large",
        `${whose} reaches ${rate} ${where}, and its jumps do not end`,
        ENDLESS_HELP,
        block,
      );
    throw new RateError("negative-rate", `${whose} is ${rate} ${where}`, NEGATIVE_HELP, block);
  }
  return { sound, note, check };
}
