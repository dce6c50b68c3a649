// Turns an equation with controls into one without, which carries what is needed to steer its paths.

import { usesLostGradient } from "../check/statements/lost.ts";
import type { Controls } from "../features.ts";
import * as B from "../graph/build.ts";
import { dependsOn, type Node } from "../graph/node.ts";
import { substitute } from "../graph/substitute.ts";
import type { Diffusion, Equation } from "../problem.ts";
import { closedFormOf } from "./closed-form.ts";
import { controlsDiffusion } from "./hamiltonian.ts";
import { constantOf } from "./parabola.ts";
import { type Range, rangeOf } from "./ranges.ts";

export type Steering = {
  readonly controls: Controls;
  /** With the controls' symbols. */
  readonly stated: Pick<Equation, "drift" | "diffusion" | "step" | "writtenF">;
} /** f holds the best Hamiltonian, so the equation is equivalent to the stated one. */ & (
  | { readonly kind: "closed form"; readonly policy: readonly Node[] }
  /** The equation has each control at a nominal value, which serves for scales alone. */
  | { readonly kind: "learnt"; readonly ranges: readonly Range[] }
);

export interface Steered extends Equation {
  readonly steering?: Steering;
}

/** The process and f with the controls held at these values. */
function heldAt(equation: Equation, { variables }: Controls, values: readonly Node[]): Equation {
  const { drift, diffusion, step, writtenF } = equation;
  const held = (graph: Node): Node =>
    substitute(
      [graph],
      variables.map(({ symbol }, j) => [symbol, values[j]]),
    )[0];
  const heldDiffusion = (): Diffusion => ({
    kind: diffusion.kind,
    times: held(diffusion.times),
    value: held(diffusion.value),
    gradient: diffusion.gradient && held(diffusion.gradient),
  });
  return {
    ...equation,
    controls: undefined,
    drift: held(drift),
    diffusion: controlsDiffusion(equation) ? heldDiffusion() : diffusion,
    step: { ...step, next: held(step.next) },
    writtenF: held(writtenF),
  };
}

/** The equation with the controls held at these entries, end to end; or as it is, if there are none. */
export function underControls(equation: Equation, entries: readonly number[] | undefined): Equation {
  const { controls } = equation;
  if (controls === undefined || entries === undefined) return equation;
  const rest = [...entries];
  const values = controls.variables.map(({ symbol, low }) => B.constant(rest.splice(0, low.length), symbol.shape));
  return heldAt(equation, controls, values);
}

/** With ∇u recovered from z where it can be. */
function withDriver(equation: Equation, writtenF: Node): Equation {
  const { gradient } = equation.symbols;
  const usesGradient = dependsOn(writtenF, gradient);
  const recovered = usesGradient ? equation.diffusion.gradient : undefined;
  const needsGradient = usesGradient && (!recovered || usesLostGradient(equation, writtenF, recovered));
  const f = recovered && !needsGradient ? substitute([writtenF], [[gradient, recovered]])[0] : writtenF;
  return { ...equation, f, writtenF, needsGradient };
}

export function steered(equation: Equation): Steered {
  const { controls, drift, diffusion, step, writtenF } = equation;
  if (controls === undefined) return equation;
  const [form, stated] = [closedFormOf(equation), { drift, diffusion, step, writtenF }];
  if (form) {
    const steering = { kind: "closed form", controls, stated, policy: form.policy } as const;
    return { ...withDriver(heldAt(equation, controls, form.home), form.f), steering };
  }
  const ranges = controls.variables.map((control) => rangeOf(equation, control));
  const values = ranges.map(({ nominal }, j) => constantOf(nominal, controls.variables[j].symbol));
  const nominal = heldAt(equation, controls, values);
  const steering = { kind: "learnt", controls, ranges, stated } as const;
  return { ...withDriver(nominal, nominal.writtenF), steering };
}

/** The equation with its controls as symbols again. f keeps ∇u as it was written. */
export function withControls(equation: Equation, { stated, controls }: Steering): Equation {
  return { ...equation, ...stated, f: stated.writtenF, controls };
}
