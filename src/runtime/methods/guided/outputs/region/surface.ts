// The surface: u over a whole region as one formula of t, x and the region's params. It is the smoothed g, plus a small network
// that fades out toward T and toward the edge of the domain.

import { componentsOf, fromComponents } from "../../../../../compiler/analysis/structure.ts";
import { calendarOf, depthOf } from "../../../../../compiler/features.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { setRegionParams } from "../../../../../compiler/region-params.ts";
import { createRandom } from "../../../../engines/random.ts";
import type { Family } from "../../../method.ts";
import { createInputs } from "../../core/network/inputs.ts";
import { Parameters } from "../../core/network/network.ts";
import { featuresOf } from "../../features/index.ts";
import { LABELS, type Site, trainingSites } from "./box.ts";
import { deviationOf, distanceOf, smoothed } from "./smoothing.ts";

/** Three layers of this width; wider where they read many coordinates. */
const WIDTH = { usual: 32, dense: 48 };
const LAYERS = 3;
/** Sites that measure the scales of the inputs. */
const SAMPLE = 96;
/** They are blurred by this share of the noise over the horizon, so that a thin box still gives each input a scale. */
const BLUR = 0.2;
/** The least time left, as a share of T. It keeps the deviations above 0. */
const LAST_MOMENT = 1e-14;
/** What a kink adds to the smoothed g is this many deviations wide. */
const BUMP_WIDTH = 1.5;
/** Spreads the bends of the first layer over the range of its inputs. */
const FIRST_BIAS = 0.7;

export interface Surface {
  readonly parameters: ReadonlyMap<Buffer, number>;
  /** In the shape of y: the mean (slot 0) and the spread (slot 1) of what the network must add to `base`, over `fading`. */
  readonly output: Buffer;
  readonly base: Node;
  readonly fading: Node;
  /** u inside the domain, before any obstacle. */
  readonly value: Node;
}

/** A graph of t, x and the region's params, at a site. */
export function valueAt(
  { equation: { symbols }, regionParams }: Family,
  graph: Node,
  { t, x, values }: Site,
): Float64Array {
  setRegionParams(regionParams, values);
  return evaluate(graph, new Map<Node, number | readonly number[]>([[symbols.t, t]]).set(symbols.x, x));
}

/** Of the finite ones. */
export function meanAndSpread(values: readonly number[]): [mean: number, spread: number] {
  const finite = values.filter(Number.isFinite);
  const mean = finite.reduce((total, each) => total + each, 0) / finite.length || 0;
  return [mean, Math.sqrt(finite.reduce((total, each) => total + (each - mean) ** 2, 0) / finite.length) || 0];
}

function blurredSites(family: Family): Site[] {
  const { equation } = family;
  const random = createRandom(0, LABELS.scales + 1);
  return trainingSites(family, SAMPLE, 0, LABELS.scales).map((site) => {
    const noise = B.constant(random.normal(equation.m, BLUR * Math.sqrt(horizonOf(equation))));
    const move = valueAt(family, substitute([equation.diffusion.times], [[equation.symbols.dW, noise]])[0], site);
    return { ...site, x: site.x.map((each, i) => each + (move[i] || 0)) };
  });
}

/** The centre and 1/spread of each entry of a vector over the sites, or of all its entries together. */
function scalesOf(family: Family, sites: readonly Site[], vector: Node, pooled = false): [Node, Node] {
  const rows = sites.map((site) => [...valueAt(family, vector, site)]);
  const columns = pooled ? [rows.flat()] : rows[0].map((_, i) => rows.map((row) => row[i]));
  const scales = columns.map(meanAndSpread);
  const inverses = scales.map(([mean, spread]) => (spread > 1e-6 * Math.abs(mean) ? 1 / spread : 0));
  const shape = pooled ? [] : vector.shape;
  return [
    B.constant(
      scales.map(([mean]) => mean),
      shape,
    ),
    B.constant(inverses, shape),
  ];
}

/** The guide's inputs, with scales that suit the box. */
function inputsOf(family: Family, sites: readonly Site[]): Node[] {
  const { equation } = family;
  const { values, dense, separate, xCentre, xInverse, extremes } = createInputs(equation, featuresOf(equation));
  const [centre, inverse] = scalesOf(family, sites, equation.symbols.x, !dense);
  const sharpnesses = extremes.map(({ at, sharpness }): [Node, Node] => {
    const deviation = deviationOf(equation, values[at], B.scalar(horizonOf(equation)));
    return [
      P.load(sharpness),
      B.scalar(1 / meanAndSpread(sites.map((site) => valueAt(family, deviation, site)[0]))[0]),
    ];
  });
  const scaled = substitute(values, [[P.load(xCentre), centre], [P.load(xInverse), inverse], ...sharpnesses]);
  return dense || separate ? [...scaled, equation.symbols.x] : scaled;
}

/** Which period between dates it is, and the root of the time to its end, on which u is smoothed. */
function periodsOf(equation: Equation): Node[] {
  const horizon = horizonOf(equation);
  const dates = [...calendarOf(equation.dates).keys()].filter((time) => time > 0 && time < horizon);
  if (dates.length === 0) return [];
  const passed = B.le(B.constant(dates), equation.symbols.t);
  const end = B.add(dates[0], B.dot(passed, B.constant(dates.map((time, n) => (dates[n + 1] ?? horizon) - time))));
  return [end, B.sqrt(B.max(B.sub(end, equation.symbols.t), 0))];
}

export function designSurface(family: Family): Surface {
  const { equation, regionParams } = family;
  const { k, g, symbols, stationary, domain, dates } = equation;
  const horizon = horizonOf(equation);
  const left = stationary ? B.scalar(horizon) : B.max(B.sub(horizon, symbols.t), LAST_MOMENT * horizon);
  const remaining = B.sqrt(B.mul(1 / horizon, left));
  const { parts, distances } = smoothed(equation, left);
  const sites = blurredSites(family);
  const standardised = (vector: Node): Node => {
    const [centre, inverse] = scalesOf(family, sites, vector);
    return B.finiteOr(B.mul(B.sub(vector, centre), inverse), 0);
  };

  const depth = domain && depthOf(domain.faces);
  const toEdge = depth && distanceOf(depth, deviationOf(equation, depth, left));
  const clock = stationary ? [] : [symbols.t, remaining, ...periodsOf(equation)];
  const [smooth, ...inputs] = substitute([g, ...inputsOf(family, sites)], parts);
  const nearness = [...distances, ...(toEdge ? [toEdge] : [])].map((each) => B.unary("tanh", B.mul(0.5, each)));
  let hidden = standardised(B.concat([...inputs, ...nearness, ...clock, ...regionParams.map(({ value }) => value)]));

  const parameters = new Parameters();
  const layer = (name: string, size: number, deviation: number, bias: number): Node =>
    B.add(
      B.matvec(parameters.add(`${name}.weights`, [size, hidden.shape[0]], deviation), hidden),
      parameters.add(`${name}.bias`, [size], bias),
    );
  const width = hidden.shape[0] > WIDTH.usual ? WIDTH.dense : WIDTH.usual;
  for (let n = 0; n < LAYERS; n++) {
    const sum = layer(`layer${n}`, width, Math.sqrt((n === 0 ? 1 : 2) / hidden.shape[0]), n === 0 ? FIRST_BIAS : 0);
    hidden = B.mul(sum, B.unary("sigmoid", sum));
  }
  const bumps = distances.map((each) => B.exp(B.mul(-0.5 / BUMP_WIDTH ** 2, B.square(each))));
  const size = 2 + bumps.length;
  const weights = B.mul(1 / Math.sqrt(width), layer("output", k * size, 0, 0));
  // A multiple of g lets the network undo it, where u has long forgotten its shape.
  const learnt = componentsOf(equation, smooth).map((part, a) =>
    B.dot(B.slice(weights, a * size, [size]), B.concat([B.scalar(1), standardised(B.reshape(part, [1])), ...bumps])),
  );

  const output = P.buffer("scale", "shared", g.shape, 2);
  // Just before T, a date may set u apart from g.
  const apart = stationary || calendarOf(dates).has(horizon);
  let [base, fading] = [smooth, apart ? B.scalar(1) : remaining];
  if (domain && toEdge) {
    const survival = B.unary("erf", B.mul(Math.SQRT1_2, toEdge));
    base = B.add(domain.boundary, B.mul(survival, B.sub(smooth, domain.boundary)));
    fading = B.mul(survival, fading);
  }
  const added = B.add(P.load(output, 0), B.mul(P.load(output, 1), fromComponents(learnt)));
  return { parameters: parameters.deviations, output, base, fading, value: B.add(base, B.mul(fading, added)) };
}
