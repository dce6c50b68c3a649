// The rates of the jumps along the paths, and their term of the PDE for u = `exact`.

import type { Formula } from "../../check/statements/elaborate.ts";
import { NEGATIVE_RATE_HELP } from "../../check/statements/features/jumps.ts";
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { constrained, type Jump } from "../../features.ts";
import { type Node, sizeOf } from "../../graph/node.ts";
import { UNARY } from "../../graph/scalar.ts";
import { formatNumber } from "../../numbers.ts";
import { type Equation, statedTime } from "../../problem.ts";
import { inputsAt } from "../inputs.ts";
import { affordable, FormulaProbe, type Inputs, TooCostly } from "../probe.ts";
import type { RuleContext } from "../rule.ts";

/** The mean over a draw is a midpoint rule in a standard normal, cut off where 2.6e-12 lies beyond. */
const POINTS = 192;
const REACH = 7;
/** The rule's error is taken as this many times the sum of its third differences, which a kink or a step makes large. */
const SAFETY = 0.25;

export function negativeRate({ equation, blocks, sample, work }: RuleContext): Diagnostic[] {
  return equation.jumps.flatMap(({ rate }, n): Diagnostic[] => {
    const probe = new FormulaProbe([rate]);
    for (const point of affordable(sample.inside, probe.cost, work)) {
      const bad = probe.at(inputsAt(equation, point))[0].find((value) => value < 0);
      if (bad === undefined) continue;
      const message = `the rate is ${formatNumber(bad)} on a path at t = ${formatNumber(statedTime(equation, point.t))}`;
      const { span } = (blocks.jump[n].get("rate") as Formula).item.value;
      return [{ code: "negative-rate", severity: "error", message, span, help: NEGATIVE_RATE_HELP }];
    }
    return [];
  });
}

interface NonLocal {
  readonly cost: number;
  at(inputs: Inputs): { value: Float64Array; error: Float64Array };
}

/** Values of a jump's draw, with their weights. More draws would need sampling, whose rare misses would be false alarms. */
function ruleOf({ rate, draws }: Jump): [draw: number, weight: number][] {
  if (draws.length === 0) return [[0, 1]];
  if (draws.length > 1 || (rate.shape.length === 0 && sizeOf(draws[0].symbol.shape) > 1)) throw new TooCostly();
  const spacing = (2 * REACH) / POINTS;
  return Array.from({ length: POINTS }, (_, i) => {
    const point = (i + 0.5) * spacing - REACH;
    const weight = (spacing * Math.exp(-0.5 * point * point)) / Math.sqrt(2 * Math.PI);
    return [draws[0].law === "normal" ? point : UNARY.normcdf(point), weight];
  });
}

export function nonLocalTerm(equation: Equation, exact: Node): NonLocal {
  const { symbols, k } = equation;
  const jumps = equation.jumps.map((jump) => ({
    ...jump,
    rule: ruleOf(jump),
    probe: new FormulaProbe([jump.rate, jump.size]),
    // A jump out of the domain lands on the boundary's value.
    landing: new FormulaProbe([constrained({ ...equation, obstacle: undefined }, exact)]),
  }));
  const at = (inputs: Inputs): { value: Float64Array; error: Float64Array } => {
    const [x, u] = [symbols.x, symbols.y].map((symbol) => inputs.get(symbol) as Float64Array);
    const [value, error] = [new Float64Array(k), new Float64Array(k)];
    for (const { rule, probe, landing, draws } of jumps) {
      const parts = rule.map(([draw, weight]) => {
        const drawn = new Map(inputs);
        for (const { symbol } of draws) drawn.set(symbol, new Float64Array(sizeOf(symbol.shape)).fill(draw));
        const [rates, size] = probe.at(drawn);
        const part = new Float64Array(k);
        for (const [clock, rate] of rates.entries()) {
          const moved = x.map((entry, i) => entry + (rates.length === 1 || i === clock ? size[i] : 0));
          const [landed] = landing.at(drawn.set(symbols.x, moved));
          for (let c = 0; c < k; c++) part[c] += weight * rate * (landed[c] - u[c]);
        }
        return part;
      });
      for (let c = 0; c < k; c++) {
        const terms = parts.map((part) => part[c]);
        for (const [i, term] of terms.entries()) {
          value[c] += term;
          if (i >= 3) error[c] += SAFETY * Math.abs(term - 3 * terms[i - 1] + 3 * terms[i - 2] - terms[i - 3]);
        }
      }
    }
    return { value, error };
  };
  const costs = jumps.map(
    ({ rule, probe, landing, rate }) => rule.length * (probe.cost + sizeOf(rate.shape) * landing.cost),
  );
  return { cost: costs.reduce((sum, cost) => sum + cost, 0), at };
}
