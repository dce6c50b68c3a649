// The one way from a sample of paths to u at a point, with the terms of its error and the reasons not to trust them.

import type { Opening, Values } from "../../../../paths/opening.ts";
import type { Point } from "../../../../paths/point.ts";
import type { Warning } from "../../../../search/warning.ts";
import type { Analysis } from "../analysis/analysis.ts";
import { valueErrorOf } from "../model/guess.ts";
import { type Fit, hasFaintNoise } from "../training/state.ts";
import type { Assessment } from "./assess.ts";
import type { FreshPaths } from "./fresh.ts";
import { type Hedge, hedgeOf } from "./hedge.ts";
import type { PathSample } from "./sample.ts";
import { unknownTermWarnings } from "./terms.ts";
import { boundWarnings, warningsOn } from "./warnings.ts";

/** What is known of the network's own errors. */
export interface NetworkQuality {
  /** The squared error of ∇u, where the loss cannot show it, and the error of V. */
  readonly costateResidual: number;
  readonly valueError: number;
  readonly faintNoise: boolean;
}

/** As training measured it. A region or a derivative in one exact step has no network, and so no `fit`. */
export function qualityOf(analysis: Analysis, fit: Fit | undefined): NetworkQuality {
  if (fit === undefined) return { costateResidual: 0, valueError: 0, faintNoise: false };
  return {
    costateResidual: fit.costateResidual,
    valueError: valueErrorOf(fit)[0],
    faintNoise: hasFaintNoise(analysis, fit),
  };
}

export interface Estimate {
  readonly sample: PathSample;
  /** For each component. */
  readonly parts: readonly Assessment[];
  /** Why the error cannot be trusted, and what else there is to say. */
  readonly warnings: readonly Warning[];
  readonly remarks: readonly Warning[];
  /** The steps of the finest level. */
  readonly steps: number;
  /** The spread of Y with no control variate. */
  readonly scales: readonly number[];
  /** Z, if it is known without the paths. */
  readonly hedge?: Hedge;
  /** If a path may choose to stop. */
  readonly choice?: Choice;
}

/** For one equation. */
export interface Choice {
  /** The value of going on under the learnt rule, and how much more the best rule may be worth. */
  readonly ofRule: Assessment;
  readonly shortfall: number;
  /** What stopping at the point pays, if that is allowed, and whether it seems best. */
  readonly atOnce: number | undefined;
  readonly stops: boolean;
}

/** What a feature's own measurements may take. */
export interface Allowance {
  readonly work: number;
  readonly fewestPaths?: number;
}

/** A feature's part in the estimates at one point, for one set of weights. */
export interface Reviser {
  /** Runs any paths of its own. It is called again as the sample grows. */
  measure?(sample: PathSample, allowance: Allowance): Promise<void>;
  /** Adds its terms and its warnings, and may move the value. */
  revise(estimate: Estimate): Estimate;
}

/** u and Z at a point, and whether to stop there. */
export type Chosen = Values & { readonly stop?: boolean };

export interface EstimateHooks {
  /** A choice at the point itself, which no step makes. `values` are those of not choosing it. */
  choose?(given: Point, opening: Opening, values: Chosen): Chosen;
  reviser?(fresh: FreshPaths, start: Point): Reviser;
}

export class PointEstimator {
  private readonly revisers: Reviser[];

  /** The paths of `fresh` must start from `start` whenever this is used. */
  constructor(
    private readonly fresh: FreshPaths,
    features: readonly EstimateHooks[],
    private readonly start: Point,
    private readonly quality: NetworkQuality,
  ) {
    this.revisers = features.flatMap((feature) => feature.reviser?.(fresh, start) ?? []);
  }

  /** For a measurement that holds at every point. */
  add(reviser: Reviser): void {
    this.revisers.push(reviser);
  }

  async measure(sample: PathSample, allowance: Allowance): Promise<void> {
    for (const reviser of this.revisers) await reviser.measure?.(sample, allowance);
  }

  /** The estimate before the features have their say. */
  private unrevised(sample: PathSample): Estimate {
    const { fresh, quality } = this;
    const { model, plan, machine } = fresh.loaded;
    const parts = fresh.assess(sample, quality.costateResidual, quality.valueError);
    const steps = fresh.cells * plan.finestSplit(sample.grids);
    const { faintNoise } = quality;
    const warnings = parts.flatMap((part, component) =>
      warningsOn({ model, sample, component, part, steps, faintNoise }),
    );
    const scales = model.analysis.stepping.usesNetwork
      ? [...machine.read(model.scales.y)]
      : parts.map(({ loss }) => Math.sqrt(loss));
    return { sample, parts, warnings, remarks: [], steps, scales };
  }

  assess(sample: PathSample): Estimate {
    const estimate = this.revisers.reduce((so, reviser) => reviser.revise(so), this.unrevised(sample));
    const ofBounds = boundWarnings(this.fresh.loaded.model, this.start.t, estimate.parts);
    return {
      ...estimate,
      warnings: [
        ...ofBounds,
        ...estimate.warnings,
        ...unknownTermWarnings(estimate.parts.flatMap(({ terms }) => terms)),
      ],
    };
  }
}

/** Z at the start of the paths, which ran for this long. */
export function hedgeAt({ hedge, sample, parts }: Estimate, horizon: number): Hedge {
  return hedge ?? hedgeOf(sample, parts, horizon);
}
