// `minimize` and `maximize` blocks.
import type { Control, Controls } from "../../../features.ts";
import * as B from "../../../graph/build.ts";
import { LIMITS } from "../../../limits.ts";
import { formatNumber } from "../../../numbers.ts";
import { entriesOf, numberOf, wholeNumber, wrongShape } from "../../expressions/value.ts";
import { Fault } from "../../fault.ts";
import type { Item } from "../../names/items.ts";
import type { ItemValues } from "./reader.ts";

/** Undefined if its block has a fault. */
export function readControl(items: ItemValues, { name, parts = new Map() }: Item): Control | undefined {
  let size = items.read(parts.get("size"), (value) =>
    wholeNumber(numberOf(value, "`size`"), "`size`", [1, LIMITS.dimension], "bad-control"),
  );
  const bound = (key: string, open: number): Float64Array =>
    items.read(parts.get(key), (value) => {
      const [length = 1] = value.shape;
      if (value.shape.length > 1 || length === 0 || (length > 1 && length !== (size ?? length))) {
        const wanted = `a scalar or a vector${size ? ` of ${size}` : ""}`;
        throw wrongShape(`\`${key}\``, wanted, value, "It has one entry for each entry of the control.");
      }
      if (length > 1) size = length;
      const entries = entriesOf(value, `\`${key}\``);
      const bad = entries.find((entry) => Number.isNaN(entry) || entry === -open);
      if (bad === undefined) return entries;
      throw new Fault("bad-control", `\`${key}\` is ${formatNumber(bad)}`, { help: "For no bound, leave it out." });
    }) ?? Float64Array.of(open);
  const [low, high] = [bound("low", Number.NEGATIVE_INFINITY), bound("high", Number.POSITIVE_INFINITY)].map((ends) =>
    new Float64Array(size ?? 1).map((_, i) => ends[i % ends.length]),
  );
  const crossed = low.findIndex((end, i) => end > high[i]);
  if (crossed >= 0) {
    const message = `\`low\` is ${formatNumber(low[crossed])}, which is above \`high\`, ${formatNumber(high[crossed])}`;
    items.refuse(
      parts.get("low") as Item,
      new Fault("bad-control", message, { help: "The control lies between the two." }),
    );
  }
  if (!items.sound) return undefined;
  return { name: name.text, symbol: B.symbol(name.text, size ? [size] : [], true), low, high };
}

export function joinControls(
  { declarations, evaluator }: ItemValues,
  variables: readonly Control[],
): Controls | undefined {
  const blocks = declarations.blocks.filter(({ kind }) => kind === "control");
  const directions = blocks.map(({ name }) => (name.text.startsWith("min") ? "minimize" : "maximize"));
  const other = blocks[directions.findIndex((each) => each !== directions[0])];
  if (!other?.control) return variables.length > 0 ? { direction: directions[0], variables } : undefined;
  return evaluator.attempt(other.control, () => {
    throw new Fault("bad-control", "one control is minimized and another maximized", {
      span: other.name.span,
      help: "Controls share one direction. For a game, optimize one side by hand, and write the result in `f`.",
    });
  });
}
