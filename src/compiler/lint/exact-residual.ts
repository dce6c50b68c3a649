// Whether `exact` satisfies the PDE, and if not, which of the usual slips would explain it.

import { largest } from "../../numerics/vectors.ts";
import type { Diagnostic, Fix } from "../diagnostics/diagnostic.ts";
import { formatNumber } from "../numbers.ts";
import { horizonOf, statedTime } from "../problem.ts";
import { FormulaProbe } from "./probe.ts";
import { type Balance, balancesOf } from "./residual.ts";
import { type RuleContext, spanOf } from "./rule.ts";

/** Of the sum of the terms' magnitudes. It lets a constant be rounded to five digits. */
const TOLERANCE = 1e-4;

/** Of |u| / T. Where u is flat, every term is only rounding error. */
const NOISE_FLOOR = 1e-10;

/** A closed form may fail where the Euler step has left its domain, but not on this share of the points. */
const FAILING_SHARE = 0.25;

/** A change to the equation. */
interface Variant {
  readonly f?: number;
  readonly drift?: number;
  readonly diffusion?: number;
  /** Which of z and ∇u f is given for both. */
  readonly only?: "z" | "gradient";
}

interface Slip extends Variant {
  readonly change: string;
  /** The statement to put in brackets, and the text to put around them. */
  readonly edit?: readonly [statement: string, before: string, after: string];
}

const SCALES: readonly [factor: number, words: string, before: string, after: string][] = [
  [2, "multiplied by 2", "2 * ", ""],
  [0.5, "divided by 2", "", " / 2"],
  [Math.SQRT2, "multiplied by √2", "sqrt(2) * ", ""],
  [Math.SQRT1_2, "divided by √2", "", " / sqrt(2)"],
];

const SLIPS: readonly Slip[] = [
  { f: -1, change: "f is negated", edit: ["f", "-", ""] },
  ...SCALES.map(
    ([diffusion, words, before, after]): Slip => ({
      diffusion,
      change: `the diffusion is ${words}`,
      edit: ["diffusion", before, after],
    }),
  ),
  ...SCALES.map(([f, words, before, after]): Slip => ({ f, change: `f is ${words}`, edit: ["f", before, after] })),
  { only: "gradient", change: "f uses `grad(u)` in place of z, which is σᵀ∇u" },
  { only: "z", change: "f uses z in place of `grad(u)`" },
  { drift: -1, change: "the drift is negated", edit: ["drift", "-", ""] },
];

/** In a `pde`, the same slips are factors and signs of its terms. */
const PDE_SLIPS: readonly Slip[] = [
  { diffusion: Math.SQRT2, change: "the second-order terms are multiplied by 2" },
  { diffusion: Math.SQRT1_2, change: "the second-order terms are divided by 2" },
  { drift: -1, change: "the terms that are linear in ∇u change sign" },
  { f: -1, change: "the terms that `bsdec show` lists as f change sign" },
  { f: 2, change: "the terms that `bsdec show` lists as f are multiplied by 2" },
  { f: 0.5, change: "the terms that `bsdec show` lists as f are divided by 2" },
];

interface Miss {
  readonly balance: Balance;
  readonly component: number;
  readonly f: number;
  readonly residual: number;
}

/** The points at which a variant of the equation fails, and how many were tried. A singular point shows nothing. */
function misses(
  context: RuleContext,
  driver: FormulaProbe,
  balances: readonly Balance[],
  variant: Variant,
): [Miss[], tried: number] {
  const { equation } = context;
  const { z, gradient } = equation.symbols;
  const { f: fScale = 1, drift: driftScale = 1, diffusion: scale = 1, only } = variant;
  const found: Miss[] = [];
  let tried = 0;
  // The controls have some fixed value, which shows a fault only by doing better than the optimum.
  const direction = equation.controls?.direction;
  const excess = (residual: number): number =>
    direction ? residual * (direction === "maximize" ? 1 : -1) : Math.abs(residual);
  for (const balance of balances) {
    const inputs = new Map(balance.inputs);
    const [noise, slope] = [z, gradient].map((symbol) => inputs.get(symbol) as Float64Array);
    inputs.set(z, only === "gradient" ? slope : noise.map((entry) => scale * entry));
    if (only === "z") inputs.set(gradient, noise);
    const [drivers] = driver.at(inputs);
    const rows = balance.components.map(({ time, drift, diffusion }, component) => {
      const f = fScale * drivers[component];
      const jumps = balance.jumps.value[component];
      const residual = time.value + driftScale * drift.value + scale ** 2 * diffusion.value + f + jumps;
      const size = time.size + drift.size + diffusion.size + Math.abs(f) + Math.abs(jumps);
      const allowed =
        TOLERANCE * size +
        balance.jumps.error[component] +
        (NOISE_FLOOR * sizeOfSolution(context, balances, component)) / horizonOf(equation);
      return { balance, component, f, residual, allowed };
    });
    if (!rows.every(({ residual, allowed }) => Number.isFinite(residual + allowed))) continue;
    tried++;
    const miss = rows.find(({ residual, allowed }) => excess(residual) > allowed);
    if (miss) found.push(miss);
  }
  return [found, tried];
}

function sizeOfSolution({ equation }: RuleContext, balances: readonly Balance[], component: number): number {
  const values = balances.map(({ inputs }) => (inputs.get(equation.symbols.y) as Float64Array)[component]);
  return largest(values.filter(Number.isFinite));
}

function fixFor(context: RuleContext, { edit, change }: Slip): Fix | undefined {
  if (!edit) return undefined;
  const { start, end } = spanOf(context, edit[0]);
  const edits = [
    { span: { start, end: start }, text: `${edit[1]}(` },
    { span: { start: end, end }, text: `)${edit[2]}` },
  ];
  return { title: `Edit so that ${change}`, edits };
}

export function exactResidual(context: RuleContext): Diagnostic[] {
  const { exact, equation } = context;
  if (!exact) return [];
  // Beyond a boundary that a step has overshot, the derived equation is not the written one.
  const overshot = context.derivation?.overshot && new FormulaProbe([context.derivation.overshot]);
  const balances = balancesOf(context, exact).filter(({ inputs }) => !overshot?.at(inputs)[0].includes(1));
  const driver = new FormulaProbe([equation.writtenF]);
  const [found, tried] = misses(context, driver, balances, {});
  if (found.length === 0 || found.length < FAILING_SHARE * tried) return [];

  const fitting = (context.derivation ? PDE_SLIPS : SLIPS).filter((slip) => {
    if (equation.controls || (slip.only && equation.m !== equation.d)) return false;
    const [left, count] = misses(context, driver, balances, slip);
    return left.length === 0 && count >= tried;
  });
  const { balance, component, f, residual } = found.reduce((a, b) =>
    Math.abs(b.residual) > Math.abs(a.residual) ? b : a,
  );
  const { time, drift, diffusion } = balance.components[component];
  const t = statedTime(equation, (balance.inputs.get(equation.symbols.t) as Float64Array)[0]);
  const rate = equation.initialValue ? -time.value : time.value;
  const [a, b, c, e] = [rate, drift.value, diffusion.value, f].map((value) => formatNumber(value));
  const jumps = equation.jumps.length > 0 ? `, the jumps' term = ${formatNumber(balance.jumps.value[component])}` : "";
  const rule = equation.controls
    ? "for one fixed value of the controls, which cannot do better than 0"
    : equation.initialValue
      ? `of which the last ${jumps ? "four" : "three"} should add up to the first`
      : "which should add up to 0";
  const terms = `There ∂u/∂t = ${a}, μ·∇u = ${b}, ½ Tr(σσᵀ Hess u) = ${c}${jumps} and f = ${e}, ${rule}.`;
  const subject = equation.k > 1 ? `component ${component + 1} of \`exact\`` : "`exact`";
  return [
    {
      code: "exact-residual",
      severity: "error",
      message: `${subject} does not satisfy the PDE: the residual is ${formatNumber(residual)} on a path at t = ${formatNumber(t)}`,
      span: spanOf(context, "exact"),
      help: fitting.length > 0 ? `It fits if ${fitting.map(({ change }) => change).join(", or if ")}.` : terms,
      fix: fitting.length === 1 ? fixFor(context, fitting[0]) : undefined,
    },
  ];
}
