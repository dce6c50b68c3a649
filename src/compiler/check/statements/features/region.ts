// The `region` block.
import type { Region } from "../../../features.ts";
import { evaluate } from "../../../graph/evaluate.ts";
import { formatNumber } from "../../../numbers.ts";
import { entriesOf, isScalar, numberOf, type Value } from "../../expressions/value.ts";
import { AlreadyReported, Fault } from "../../fault.ts";
import type { Item } from "../../names/items.ts";
import { didYouMean, nearest } from "../../names/suggest.ts";
import { readCoordinates, requireFinite } from "../shapes.ts";
import type { Frame } from "./reader.ts";

/** The file's own value of what a region ranges over. */
function ownValue({ items, x0 }: Frame, { name }: Item): Float64Array {
  if (name.text === "x0") return x0;
  const { named } = items.declarations;
  const value = items.evaluator.globals.get(name.text);
  if (named.get(name.text)?.role !== "param") {
    const params = [...named.values()].filter(({ role }) => role === "param").map((each) => each.name.text);
    const meant = nearest(name.text, ["x0", ...params]);
    const details = meant ? didYouMean(name, meant) : { help: "A region ranges over `x0` and scalar params." };
    throw new Fault("bad-region", `\`${name.text}\` is not a param`, { ...details, span: name.span });
  }
  if (!value) throw new AlreadyReported();
  if (isScalar(value)) return entriesOf(value, name.text);
  throw new Fault("bad-region", `the param \`${name.text}\` is not a scalar`, {
    span: name.span,
    help: "Give each entry that varies a param of its own.",
  });
}

function readEnds(frame: Frame, first: Item, second: Item): { low: Float64Array; high: Float64Array } | undefined {
  const { items, symbols } = frame;
  const { text } = first.name;
  const end = (value: Value): Float64Array =>
    text === "x0"
      ? evaluate(readCoordinates(requireFinite(value, text), text, symbols.x))
      : Float64Array.of(numberOf(requireFinite(value, text), "an end of the range"));
  const high = items.read(second, end);
  return items.read(first, (value) => {
    const [own, low] = [ownValue(frame, first), end(value)];
    if (!high) throw new AlreadyReported();
    const bad = own.findIndex((entry, i) => !(low[i] <= entry && entry <= high[i]));
    if (bad < 0) return { low, high };
    const [value0, from, to] = [own, low, high].map((each) => formatNumber(each[bad]));
    throw new Fault(
      "bad-region",
      `\`${own.length > 1 ? `x0[${bad + 1}]` : text}\` is ${value0}, outside ${from}..${to}`,
      {
        span: { start: first.value.span.start, end: second.value.span.end },
        help: "A range runs from low to high, and holds the file's own value.",
      },
    );
  });
}

export function readRegion(frame: Frame): Region | undefined {
  const entries = frame.items.declarations.blocks.find(({ kind }) => kind === "region")?.entries;
  if (!entries) return undefined;
  let x0: Region["x0"];
  const params = new Map<string, { low: number; high: number }>();
  for (const [id, item] of entries) {
    const { text } = item.name;
    const ends = id === `${text} low` ? readEnds(frame, item, entries.get(`${text} high`) as Item) : undefined;
    if (ends && text === "x0") x0 = ends;
    else if (ends) params.set(text, { low: ends.low[0], high: ends.high[0] });
  }
  return { x0, params };
}
