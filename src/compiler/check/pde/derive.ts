// Derives the drift, the diffusion and f from `pde: LEFT = RIGHT`. Divided by the coefficient of the time derivative,
// LEFT − RIGHT is ∂u/∂t + μ·∇u + ½ Tr(σσᵀ Hess u) + f.
import * as B from "../../graph/build.ts";
import { pullback } from "../../graph/differentiate.ts";
import { dependsOn, type Node, sizeOf } from "../../graph/node.ts";
import type { Budget } from "../budget.ts";
import type { Unknowns } from "../expressions/solution.ts";
import { Fault } from "../fault.ts";
import { type SecondDerivatives, secondDerivativesIn } from "./entries.ts";
import { GenericPoint, genericNumber, ROUNDING } from "./generic.ts";
import { Places, type Term } from "./places.ts";
import { Factoriser, nodeOfProduct } from "./product.ts";
import { type Root, rootOf } from "./root.ts";
import type { Motion } from "./sign.ts";
import { Splitter } from "./split.ts";

export interface Question extends Omit<Motion, "drift"> {
  readonly unknowns: Unknowns;
  /** Whether the equation's own time runs against the solvers'. */
  readonly initialValue: boolean;
  readonly stationary: boolean;
}

export interface Derivation extends Root {
  readonly drift: Node;
  /** From t, x, y and ∇u. */
  readonly f: Node;
  readonly unknowns: Unknowns;
  readonly places: Places;
}

const NO_TIME_HELP =
  "Write `diff(u, t) + … = 0` with `g`, or `diff(u, t) = …` with `initial`. A stationary problem has `grid { T = inf }`.";

const close = (a: number, b: number): boolean => Math.abs(a - b) <= ROUNDING * (Math.abs(a) + Math.abs(b));

class Deriver {
  private readonly places: Places;
  private readonly k: number;

  constructor(
    private readonly budget: Budget,
    written: Term,
    private readonly question: Question,
  ) {
    this.places = new Places(written, question.unknowns);
    this.k = sizeOf(question.unknowns.y.shape);
  }

  private readonly pointAt = (seed: number): GenericPoint => {
    const { t, x, x0, horizon } = this.question;
    const sizes = new Map<Node, ArrayLike<number>>().set(t, [horizon / 2]).set(x, x0);
    return new GenericPoint(sizes, seed);
  };

  /** The coefficient of ∂u/∂t in each equation, which must have that of its own component and no other. */
  private timeCoefficient(principal: Node | undefined): Node {
    const { rate } = this.question.unknowns;
    const span = this.places.timeDerivative();
    if (!principal || !dependsOn(principal, rate))
      throw new Fault("bad-equation", "the equation has no `diff(u, t)`", { span, help: NO_TIME_HELP });
    const weights = Float64Array.from({ length: this.k }, (_, c) => genericNumber(c));
    const [coefficient, weighted] = [1, B.constant(weights, rate.shape)].map(
      (weight) => pullback([[principal, weight]], [rate])[0],
    );
    const point = this.pointAt(0);
    const [own, mixed] = [point.of(coefficient), point.of(weighted)];
    const bad = own.findIndex(
      (value, c) => value === 0 || Math.abs(mixed[c] - weights[c] * value) > ROUNDING * Math.abs(value),
    );
    if (bad < 0) return coefficient;
    if (this.k === 1)
      throw new Fault("bad-equation", "the coefficient of `diff(u, t)` is 0", { span, help: NO_TIME_HELP });
    throw new Fault(
      "bad-equation",
      `equation ${bad + 1} must be the only one with \`diff(u[${bad + 1}], t)\`, and have it`,
      {
        span,
        help: "Give the equations in the order of the components, each with its own time derivative.",
      },
    );
  }

  /** What a stationary equation is divided by: the sign that makes its second-order terms those of a diffusion. */
  private orientation(principal: Node | undefined): Node {
    if (!principal) return B.scalar(1);
    const { unknowns, x, x0 } = this.question;
    const uses = secondDerivativesIn([principal], unknowns);
    const weights = pullback(
      [[principal, 1]],
      uses.map(({ node }) => node),
    );
    const traceAt = (point: GenericPoint): number =>
      uses.reduce(
        (trace, { rows, columns }, i) =>
          point.of(weights[i]).reduce((sum, weight, n) => sum + (rows[n] === columns[n] ? weight : 0), trace),
        0,
      );
    const start = this.pointAt(0);
    start.set(x, x0);
    return B.scalar((traceAt(start) || traceAt(this.pointAt(0))) < 0 ? -1 : 1);
  }

  /**
   * Whether a part of a system applies one operator to every component. Each is given a multiple of the same function,
   * and must give back that multiple of the same value.
   */
  private isShared(part: Node, bind: (point: GenericPoint, multiple: (c: number) => number) => void): boolean {
    if (this.k === 1) return true;
    const point = this.pointAt(0);
    const multiple = (c: number): number => genericNumber(0.5 + c);
    bind(point, multiple);
    return point.of(part).every((value, c, all) => close(value / multiple(c), all[0] / multiple(0)));
  }

  private requireOneDiffusion(principal: Node, uses: readonly SecondDerivatives[]): void {
    const d = this.question.x0.length;
    const shared = this.isShared(principal, (point, multiple) => {
      point.set(this.question.unknowns.rate, new Float64Array(this.k));
      for (const { node, components, rows, columns } of uses) {
        const pair = (n: number): number => Math.min(rows[n], columns[n]) * d + Math.max(rows[n], columns[n]);
        point.set(
          node,
          Float64Array.from(components, (c, n) => multiple(c) * genericNumber(pair(n))),
        );
      }
    });
    if (shared) return;
    throw new Fault("bad-equation", "the components of u have different second-order terms", {
      span: this.places.secondOrder(),
      help: "A system has one diffusion: each equation applies the same second-order terms to its own component.",
    });
  }

  /** Undefined in a system whose components do not share it. */
  private driftOf(transport: Node, first: Node): Node | undefined {
    const { gradient } = this.question.unknowns;
    const d = this.question.x0.length;
    const shared = this.isShared(transport, (point, multiple) => {
      const slopes = new Float64Array(this.k * d).map((_, at) => multiple(Math.floor(at / d)) * genericNumber(at % d));
      point.set(gradient, slopes);
    });
    if (!shared) return undefined;
    const [slopes] = pullback([[transport, first]], [gradient]);
    const row = new Int32Array(d).map((_, i) => i);
    if (this.k === 1) return slopes;
    return B.spread(nodeOfProduct(new Factoriser(this.budget).entries(slopes, row)), [d]);
  }

  derive(residual: Node): Derivation {
    const { unknowns, initialValue, t, x, x0, horizon } = this.question;
    const splitter = new Splitter(unknowns);
    const parts = splitter.split(residual);
    if (!parts) throw this.places.nonlinear(splitter);

    const coefficient = this.question.stationary
      ? this.orientation(parts.principal)
      : B.unspread(this.timeCoefficient(parts.principal));
    const divisor = initialValue ? B.neg(coefficient) : coefficient;
    const divided = (part: Node | undefined): Node => {
      if (!part) return B.spread(0, residual.shape);
      if (B.uniformValue(divisor) === -1) return B.neg(part);
      return B.isConstant(divisor) ? B.mul(B.div(1, divisor), part) : B.div(part, divisor);
    };
    const [principal, transport, rest] = [parts.principal, parts.transport, parts.rest].map(divided);
    const first = B.constant(new Float64Array(this.k).with(0, 1), residual.shape);

    const shared = this.driftOf(transport, first);
    const drift = shared ?? B.spread(0, x.shape);
    const uses = secondDerivativesIn([principal], unknowns);
    this.requireOneDiffusion(principal, uses);
    const weights = pullback(
      [[principal, B.mul(2, first)]],
      uses.map(({ node }) => node),
    );
    const terms = uses.map((use, i) => ({ ...use, weights: weights[i] }));
    const { places, pointAt } = this;
    const root = rootOf(this.budget, terms, { motion: { t, x, x0, horizon, drift }, places, initialValue, pointAt });
    return { ...root, drift, f: shared ? rest : B.add(rest, transport), unknowns, places };
  }
}

/** `residual` is LEFT − RIGHT, in the shape of u. */
export function derive(budget: Budget, written: Term, residual: Node, question: Question): Derivation {
  return new Deriver(budget, written, question).derive(residual);
}
