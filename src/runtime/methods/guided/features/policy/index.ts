// Controls. Where the best ones have a closed form, f holds the best Hamiltonian already. Otherwise a policy is learnt.

import { controlsDiffusion } from "../../../../../compiler/control/hamiltonian.ts";
import type { Range } from "../../../../../compiler/control/ranges.ts";
import { type Steered, withControls } from "../../../../../compiler/control/steering.ts";
import { typicalControls } from "../../../../../compiler/features.ts";
import { dependsOn, type Node, sameShape } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import type { Warning } from "../../../../search/warning.ts";
import type { Attachment, Feature } from "../../core/feature.ts";
import type { Scheme } from "../../core/model/scheme.ts";
import { createAudit } from "./audit.ts";
import type { WithBaseline } from "./baseline.ts";
import { closedFormAdviser, closedFormAt, improvedAdviser, withControlPaths } from "./controls.ts";
import { measureGap, withGap } from "./gap.ts";
import { hessianHead } from "./hessian.ts";
import { onHost } from "./host.ts";
import { createPolicy, type Policy } from "./policy.ts";
import { steeredScheme } from "./scheme.ts";

const UNSEARCHED: Warning = {
  code: "no-search",
  message:
    "the policy is learnt, so nothing searches for rare events: the ± does not cover a place that its paths never reach.",
};

function closedFormFeature(open: Equation, policy: readonly Node[]): Feature {
  const attachment: Attachment = {
    equip: (model) => ({
      adviser: (machine) => closedFormAdviser(closedFormAt(machine, model, policy), open),
    }),
    recorder: (model) => ({
      // The tilt is then the work of the controls.
      tilts: true,
      result: (machine, samples) => withControlPaths(samples, closedFormAt(machine, model, policy)),
    }),
  };
  return { name: "closed-form controls", attach: () => attachment };
}

function attachPolicy(policy: Policy, open: Scheme): Attachment {
  return {
    scheme: steeredScheme(open, policy),
    notices: [UNSEARCHED],
    notes: { controls: [policy.size] },
    backward: ({ stage, notes, forecasts }) => ({
      cotangents: [[policy.secondOrder(stage.dW, stage.dt), forecasts[0]]],
      bindings: policy.held(notes.controls),
    }),
    equip(model, plan) {
      const audit = createAudit(model, plan, policy);
      return {
        procedures: { audit: audit.procedure },
        async audit(fresh, trial) {
          const gap = await measureGap(fresh, policy, audit, trial);
          return { revise: (estimate) => withGap(estimate, policy, gap, trial.isAnswer) };
        },
        adviser: (machine, work) => improvedAdviser({ model, plan, machine }, policy, audit, work),
      };
    },
    recorder: () => ({
      result(machine, samples) {
        const best = onHost(machine, policy.equation, [policy.best()]);
        return withControlPaths(samples, (point) => [...best(point, 0)[0]]);
      },
    }),
  };
}

/** `nominal` has the controls at their nominal values, and `open` has their symbols. */
function learntFeature(nominal: WithBaseline, open: Equation, ranges: readonly Range[]): Feature {
  const symbols = open.controls?.variables.map(({ symbol }) => symbol) ?? [];
  const none = { low: [Number.NEGATIVE_INFINITY], high: [Number.POSITIVE_INFINITY] };
  return {
    name: "learnt policy",
    // The analysis sees the nominal controls, so only what no other control could change is kept.
    rulesOut: ["costate", "exponential weights", "exact step", "shifts"],
    // The bounds come from f and g over every x, or over those of one sign for a geometric motion under any controls.
    reviseAnalysis: (analysis) =>
      dependsOn(open.f, ...symbols) ? { ...analysis, bounds: { ...none, start: none } } : analysis,
    open: { equation: open, typical: typicalControls(open) },
    // Each coordinate then has a control of its own, which may switch or saturate.
    separate: symbols.some(({ shape }) => sameShape(shape, [open.d])),
    needsValue: dependsOn(open.f, open.symbols.y),
    hessian: controlsDiffusion(open) ? (trunk): Node[] => hessianHead(nominal, trunk) : undefined,
    feedsBack: true,
    attach: ({ network, scheme }) =>
      attachPolicy(createPolicy(open, ranges, network, nominal.baseline !== undefined), scheme),
  };
}

export function policyFeature(equation: Steered): Feature | undefined {
  const { steering } = equation;
  if (steering === undefined) return undefined;
  const open = withControls(equation, steering);
  if (steering.kind === "closed form") return closedFormFeature(open, steering.policy);
  return learntFeature(equation, open, steering.ranges);
}
