// Every family of the random benchmark, by group. To add one, write a function that draws it and list it here.
import { seeded } from "../../test/support/seeded.ts";
import { density } from "./direct/density.ts";
import { manufactured } from "./direct/manufactured.ts";
import { discountedRegulator, finiteRegulator } from "./direct/regulator.ts";
import { drawProblem, FAMILIES } from "./families.ts";
import { chanceFrom } from "./frame.ts";
import { coordinate, hidden } from "./lifts/direction.ts";
import { geometric } from "./lifts/geometric.ts";
import { lifted } from "./lifts/lift.ts";
import { ball, radial } from "./lifts/radial.ts";
import { rotated, separable } from "./lifts/sum.ts";
import { farWell, nonConvex, reinsurance, twoExits, volatility } from "./lines/control.ts";
import { committor, meanTime, rareExit, ruin } from "./lines/exits.ts";
import { FEATURES, type Feature, lineWith } from "./lines/features.ts";
import { belief, corridor, habitat, nearBarrier, quietAmerican, squareRoot } from "./lines/ranges.ts";
import { exactly, type Family, type Problem } from "./problem.ts";

type Families = Readonly<Record<string, Family>>;

/** The pairs that `guided` refuses and `fd` takes. Removing one from here moves it into the default list. */
const REFUSED_PAIRS = ["stationary+obstacle", "jumps+control", "obstacle+control"];
/** The pairs that cannot be stated or have no reference, and the one that `stationary` is by itself. */
const NO_PAIRS = ["stationary+dates", "obstacle+system", "control+system", "stationary+domain"];

const nameOf = (features: readonly Feature[]): string => features.join("+");

/** Each feature alone, and each pair, for which `wanted` holds. */
function mixtures(wanted: (features: readonly Feature[]) => boolean): Families {
  const all = FEATURES.flatMap((first, i) => [[first], ...FEATURES.slice(i + 1).map((second) => [first, second])]);
  return Object.fromEntries(
    all
      .filter((features) => !NO_PAIRS.includes(nameOf(features)) && wanted(features))
      .map((features) => [
        nameOf(features),
        lifted((chance) => lineWith(features, chance), [hidden, geometric, radial, separable, rotated]),
      ]),
  );
}

function groupOf(features: readonly Feature[]): string {
  if (REFUSED_PAIRS.includes(nameOf(features))) return "refused";
  if (features.includes("stationary")) return "stationary";
  return features.includes("control") ? "control" : "features";
}

const mixturesOf = (group: string): Families => mixtures((features) => groupOf(features) === group);

const DRAWN_GROUPS: Readonly<Record<string, Families>> = {
  features: { ...mixturesOf("features"), manufactured },
  control: {
    ...mixturesOf("control"),
    regulator: finiteRegulator,
    "far-well": lifted(farWell, [hidden, separable, rotated]),
    "non-convex": lifted(nonConvex, [hidden, separable, rotated]),
    volatility: lifted(volatility, [hidden, separable, rotated]),
    "two-exits": lifted(twoExits, [hidden, coordinate]),
  },
  stationary: {
    ...mixturesOf("stationary"),
    "rare-exit": lifted(rareExit, [hidden, coordinate]),
    "mean-time": lifted(meanTime, [hidden, coordinate]),
    committor: lifted(committor, [hidden, coordinate]),
    ruin: lifted(ruin, [coordinate]),
    reinsurance: lifted(reinsurance, [coordinate]),
  },
  ranges: {
    belief: lifted(belief, [coordinate]),
    "square-root": lifted(squareRoot, [coordinate]),
    habitat: lifted(habitat, [ball]),
    "near-barrier": lifted(nearBarrier, [geometric, hidden]),
    corridor: lifted(corridor, [geometric, hidden]),
    "quiet-american": lifted(quietAmerican, [geometric]),
    density,
  },
  refused: { ...mixturesOf("refused"), "discounted-regulator": discountedRegulator },
};

const DRAWN: Families = Object.assign({}, ...Object.values(DRAWN_GROUPS));
const PLAIN = Object.keys(FAMILIES);

/** The names of the families in each group. */
export const GROUPS: Readonly<Record<string, readonly string[]>> = {
  plain: PLAIN,
  ...Object.fromEntries(Object.entries(DRAWN_GROUPS).map(([group, families]) => [group, Object.keys(families)])),
};

export const ALL_FAMILIES: readonly string[] = Object.values(GROUPS).flat();
export const DEFAULT_FAMILIES: readonly string[] = ALL_FAMILIES.filter((name) => !GROUPS.refused.includes(name));

/** A problem depends on these three alone, so adding a family changes no other. The index counts from 1. */
export interface Key {
  readonly seed: number;
  readonly family: string;
  readonly index: number;
}

/** The 32-bit FNV-1a hash. */
function hashOf(text: string): number {
  return [...text].reduce((hash, each) => Math.imul(hash ^ each.charCodeAt(0), 0x01000193), 0x811c9dc5) >>> 0;
}

/** The plain families are numbered in turn. */
const plainNumber = ({ family, index }: Key): number => (index - 1) * PLAIN.length + PLAIN.indexOf(family) + 1;

/** The seed that the problem is solved with. */
export function solveSeedOf(key: Key): number {
  // Four digits are enough to part the families, and short enough to type.
  return key.seed + (key.family in DRAWN ? (hashOf(key.family) % 10_000) + key.index : plainNumber(key));
}

export function problemOf(key: Key): Problem {
  const { seed, family, index } = key;
  if (family in DRAWN) return DRAWN[family](chanceFrom(seeded(hashOf(`${seed} ${family} ${index}`))));
  if (!PLAIN.includes(family)) throw new Error(`There is no family named ${family}.`);
  // These know u at the start only.
  const { source, truth } = drawProblem(seed, plainNumber(key));
  const label = /^d = \d+$/m.exec(source)?.[0] ?? "";
  return { source, label, start: { t: 0, x: [] }, variations: [], reference: async () => exactly(truth) };
}
