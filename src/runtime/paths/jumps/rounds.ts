// A while loop, from loops whose counts are read once.
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import * as P from "../../../compiler/program.ts";

/** Rounds come in batches of 1, 1, 2, 4, …, so that the tests after the last round cost no more than those before it. */
const STARTS = Float64Array.from({ length: 22 }, (_, batch) => Math.floor(2 ** (batch - 1)));
/** Most loops end within this many batches, and then pass over the rest at once. */
const EARLY = 3;

/** Runs the body, at most `most` times, while `pending` is positive on some path of the block. */
export function whileAny(pending: Node, most: Node, body: (round: Node) => P.Statement[]): P.Statement {
  const any = B.lt(0, B.pathsum(B.lt(0, pending)));
  const batch = (number: Node): P.Statement[] => {
    const [from, to] = [number, B.add(number, 1)].map((each) => B.min(B.lookup(STARTS, each), most));
    return [P.loop(B.mul(any, B.sub(to, from)), (round) => [P.loop(any, () => body(B.add(from, round)))])];
  };
  return P.loop(2, (late) => [
    P.loop(B.mul(any, B.select(late, STARTS.length - 1 - EARLY, EARLY)), (n) => batch(B.add(B.mul(EARLY, late), n))),
  ]);
}
