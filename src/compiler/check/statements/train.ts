// The `train` blocks.

import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { type Node, sizeOf, topological } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import { formatCount, formatNumber } from "../../numbers.ts";
import type { MethodName, Problem, Schedule, TrainSettings } from "../../problem.ts";
import type { Evaluator } from "../expressions/evaluator.ts";
import { entriesOf, isScalar, numberOf, squeeze, type Value, wholeNumber, wrongShape } from "../expressions/value.ts";
import { AlreadyReported, Fault, listOf, quoted } from "../fault.ts";
import type { Declarations, Item, TrainScope } from "../names/items.ts";
import { didYouMean, nearest } from "../names/suggest.ts";
import { TRAIN_WORDS } from "../names/vocabulary.ts";

const CODE = "bad-setting";

function readWord({ name, value }: Item): string {
  if (value.kind === "error") throw new AlreadyReported();
  const words = TRAIN_WORDS.get(name.text) ?? [];
  const word = value.kind === "name" ? value.text : value.kind === "string" ? value.value : "";
  if (words.includes(word)) return word;
  const meant = nearest(word, words);
  const details =
    meant && value.kind === "name"
      ? didYouMean(value, meant)
      : { help: `Write, for one, \`${name.text} = ${words[0]}\`.` };
  throw new Fault(CODE, `\`${name.text}\` must be ${listOf(words.map(quoted), "or")}`, details);
}

/** The first iterations, then ever sparser ones up to the last. */
function sampleIterations(last: number): number[] {
  const samples: number[] = [];
  for (let iter = 1; iter < last; iter = Math.ceil(iter * 1.25)) samples.push(iter);
  return [...samples, last];
}

/** `admit` checks one value of the schedule, and may round it. */
function readSchedule(
  evaluator: Evaluator,
  value: Value,
  key: string,
  iters: number,
  admit: (number: number, what: string, iter: number) => number,
): Schedule {
  if (!isScalar(value)) {
    throw wrongShape(
      `\`${key}\``,
      "a scalar",
      value,
      `Write a schedule with \`if\`: \`${key} = if iter <= 1000 then … else …\`.`,
    );
  }
  const { node } = squeeze(value);
  if (B.isConstant(node)) {
    const fixed = admit(evaluate(node)[0], `\`${key}\``, 1);
    return () => fixed;
  }
  const symbol = evaluator.symbols.get("iter") as Node;
  const schedule = (iter: number): number => evaluate(node, new Map([[symbol, iter]]))[0];
  const cost = topological([node]).reduce((work, each) => work + 50 + sizeOf(each.shape), 0);
  for (const iter of sampleIterations(iters)) {
    evaluator.budget.spend(cost);
    admit(schedule(iter), `\`${key}\` at iteration ${iter}`, iter);
  }
  return key === "batch" ? (iter) => Math.round(schedule(iter)) : schedule;
}

/** A rate may decay to 0, but not start there. */
function admitRate(rate: number, what: string, iter: number): number {
  if (Number.isFinite(rate) && (rate > 0 || (rate === 0 && iter > 1))) return rate;
  throw new Fault(CODE, `${what} must be positive, but it is ${formatNumber(rate)}`, {
    help: "A usual rate is between 1e-4 and 1e-2.",
  });
}

function readHidden(value: Value): number[] {
  if (value.shape.length === 2)
    throw wrongShape("`hidden`", "a list of widths", value, "Write, for one, `hidden = [64, 64]`.");
  const widths = entriesOf(value, "`hidden`");
  if (widths.length > LIMITS.layers) {
    throw new Fault("too-large", `\`hidden\` lists ${formatCount(widths.length)} layers`, {
      help: `The limit is ${LIMITS.layers}.`,
    });
  }
  return Array.from(widths, (width) => wholeNumber(width, "a width in `hidden`", [1, LIMITS.width], CODE));
}

function readStart(value: Value): [number, number] {
  const help = "Write one value, or a range such as `y0 = [0, 1]`. It serves every component alike.";
  if (!isScalar(value) && (value.shape.length !== 1 || value.shape[0] !== 2))
    throw wrongShape("`y0`", "a scalar or `[low, high]`", value, help);
  const [low, high = low] = entriesOf(value, "`y0`");
  if (low <= high && Number.isFinite(high - low)) return [low, high];
  throw new Fault(
    CODE,
    `\`y0\` must be a finite range from low to high, but it is [${formatNumber(low)}, ${formatNumber(high)}]`,
    { help },
  );
}

function readBlock(
  evaluator: Evaluator,
  scope: TrainScope,
  entries: ReadonlyMap<string, Item>,
  inheritedIters?: number,
): TrainSettings {
  const read = <T>(key: string, accept: (value: Value) => T): T | undefined => {
    const item = entries.get(key);
    return item && evaluator.read(item, accept);
  };
  const whole = (key: string, least: number, most: number): number | undefined =>
    read(key, (value) => wholeNumber(numberOf(value, `\`${key}\``), `\`${key}\``, [least, most], CODE));
  const word = (key: string): string | undefined => {
    const item = entries.get(key);
    return (
      item &&
      evaluator.attempt(item, () => {
        if (key !== "method" || scope === "any") return readWord(item);
        throw new Fault(CODE, `\`method\` cannot be chosen in \`train ${scope}\``, {
          span: item.span,
          help: `This block applies only once ${scope} is chosen. Choose it in a plain \`train { method = ${scope} }\`.`,
        });
      })
    );
  };
  const iters = whole("iters", 1, LIMITS.iterations);
  const last = iters ?? inheritedIters ?? 1;
  const batchnorm = word("batchnorm");
  const settings: TrainSettings = {
    method: word("method") as MethodName | undefined,
    iters,
    batch: read("batch", (value) =>
      readSchedule(evaluator, value, "batch", last, (size, what) => wholeNumber(size, what, [1, LIMITS.batch], CODE)),
    ),
    rate: read("rate", (value) => readSchedule(evaluator, value, "rate", last, admitRate)),
    optimizer: word("optimizer") as TrainSettings["optimizer"],
    hidden: read("hidden", readHidden),
    batchnorm: batchnorm === undefined ? undefined : batchnorm === "true",
    y0: read("y0", readStart),
    seed: whole("seed", 0, Number.MAX_SAFE_INTEGER),
  };
  // Blocks are laid over one another by spreading, where an undefined entry would hide the one below.
  return Object.fromEntries(Object.entries(settings).filter(([, setting]) => setting !== undefined));
}

export function readTrain(evaluator: Evaluator, { train }: Declarations): Problem["train"] {
  const any = readBlock(evaluator, "any", train.any);
  return {
    any,
    classic: readBlock(evaluator, "classic", train.classic, any.iters),
    guided: readBlock(evaluator, "guided", train.guided, any.iters),
  };
}
