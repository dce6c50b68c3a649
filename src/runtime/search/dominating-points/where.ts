// Says where a path went, in the terms of the problem file: "g is 100000 near sum(x) = 16".

import { evaluate } from "../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { largest } from "../../../numerics/vectors.ts";
import { brief, moment } from "../warning.ts";
import type { Landmark, Landmarks } from "./landmarks.ts";
import type { SearchSpace } from "./space.ts";

const LONGEST = 40;
const DEEPEST = 5;
const MOST_NAMED = 3;
/** A reduction is named only if it stands out this many times as far as any coordinate: max(x) says less than x[3]. */
const CLEARLY = 1.3;
const OPERATORS: Readonly<Record<string, string>> = {
  add: "+",
  sub: "-",
  mul: "*",
  div: "/",
  pow: "^",
  lt: "<",
  le: "<=",
};

/** A short formula for the node, if it has one. A vector of constants has lost its name, and is "…". */
function formulaOf(node: Node, depth = DEEPEST): string | undefined {
  if (node.op === "symbol") return node.name;
  if (node.op === "const") return node.shape.length === 0 ? brief(node.data[0]) : "…";
  const parts = depth === 0 ? [undefined] : node.args.map((arg) => formulaOf(arg, depth - 1));
  if (!parts.every((part) => part !== undefined)) return undefined;
  const [a, b] = parts.map((part, i) => (node.args[i].op === "binary" ? `(${part})` : part));
  if (node.op === "reshape" || node.op === "view") return parts[0];
  if (node.op === "gather") return node.indices.length === 1 ? `${a}[${node.indices[0] + 1}]` : undefined;
  if (node.op === "matvec") return `(${a} @ ${b})`;
  if (!("fn" in node)) return undefined;
  if (node.fn === "neg") return `-${a}`;
  if (node.fn === "mul" && node.args[0] === node.args[1]) return `${a}^2`;
  return node.fn in OPERATORS ? `${a} ${OPERATORS[node.fn]} ${b}` : `${node.fn}(${parts.join(", ")})`;
}

/** The reductions that lie furthest from their plain values, or else the coordinates that do. */
function placeOf({ functional, plain }: SearchSpace, landmarks: Landmarks, steps: number): string {
  const { x0, d } = functional.equation;
  const [values, x] = [landmarks.read(steps), functional.places[steps]];
  const scoreOf = ({ index, mean, deviation }: Landmark): number => Math.abs(values[index] - mean) / deviation || 0;
  const reductions = landmarks.all
    .filter(({ node }) => node.op === "reduce")
    .map((mark) => ({
      name: mark.node.shape.length === 0 ? formulaOf(mark.node) : undefined,
      value: values[mark.index],
      score: scoreOf(mark),
    }))
    // A sum over a condition, or one that plain paths never move, is a count of the event and not its place.
    .filter(
      ({ name, score }) => name !== undefined && name.length <= LONGEST && !name.includes("<") && score < Infinity,
    );
  const coordinates = Array.from(x0, (_, i) => {
    const ends = plain.map(({ end }) => end[i]);
    const centre = ends.reduce((a, b) => a + b) / ends.length;
    const deviation = Math.hypot(...ends.map((end) => end - centre)) / Math.sqrt(ends.length);
    return { name: d === 1 ? "x" : `x[${i + 1}]`, value: x[i], score: Math.abs(x[i] - centre) / deviation || 0 };
  });
  const ranked = [reductions, coordinates].map((list) => list.sort((a, b) => b.score - a.score));
  const chosen = ranked[0][0]?.score > CLEARLY * ranked[1][0].score ? ranked[0] : ranked[1];
  return chosen
    .filter(({ score }, n) => n < MOST_NAMED && score >= 0.4 * chosen[0].score)
    .map(({ name, value }) => `${name} = ${brief(value)}`)
    .join(", ");
}

/** Names g, or f if that strays further from its size on plain paths. */
export function whereIs(noise: Float64Array, space: SearchSpace, landmarks: Landmarks): string {
  const { functional, plain, level } = space;
  const { equation, linearised, times, steps } = functional;
  const { t, x } = equation.symbols;
  const valueAt = (graph: Node, time: number, place: Float64Array): Float64Array =>
    evaluate(graph, new Map<Node, number | Float64Array>([[t, time]]).set(x, place));
  const strayOf = (values: Float64Array, usual: Float64Array): number =>
    largest(values.map((value, i) => value - usual[i]));
  functional.walk(noise);
  const terminal = valueAt(equation.g, times[steps], functional.places[steps]);
  let worst = { name: "g", steps, values: terminal, stray: strayOf(terminal, level) };
  for (let n = 1; n <= steps && linearised.running.length > 0; n++) {
    const time = (times[n - 1] + times[n]) / 2;
    const values = valueAt(linearised.source, time, functional.places[n]);
    const stray = horizonOf(equation) * strayOf(values, valueAt(linearised.source, time, plain[0].end));
    if (stray > worst.stray) worst = { name: "f", steps: n, values, stray };
  }
  const value = worst.values.find((each) => Math.abs(each) === largest(worst.values)) ?? Number.NaN;
  const when = worst.name === "f" ? ` at ${moment(equation, times[worst.steps])}` : "";
  return `${worst.name} is ${brief(value)} near ${placeOf(space, landmarks, worst.steps)}${when}`;
}
