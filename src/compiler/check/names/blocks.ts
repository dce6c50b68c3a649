// The blocks that add a feature: `at`, `jump`, `minimize`, `maximize` and `region`. Their words are not reserved.
import { type Block, type Entry, type Expr, type Name, withoutParentheses } from "../../../../grammar/ast.ts";
import { LIMITS } from "../../limits.ts";
import { type Details, listOf, quoted } from "../fault.ts";
import type { Report } from "../report.ts";
import { type Declarations, type FeatureBlock, type Item, namesInStatement } from "./items.ts";
import { didYouMean, nearest } from "./suggest.ts";
import { BLOCKS, type BlockKind, RESERVED, type Variable } from "./vocabulary.ts";

const KEY_ALIASES: Readonly<Record<BlockKind, Readonly<Record<string, string>>>> = {
  at: { coupon: "pay", cash: "pay", exercise: "obstacle", barrier: "domain", rebate: "boundary" },
  jump: { intensity: "rate", lambda: "rate", λ: "rate" },
  control: { min: "low", lower: "low", max: "high", upper: "high", dim: "size", length: "size" },
  region: {},
};

class BlockReader {
  private readonly entries = new Map<string, Item>();
  private sound: boolean;
  private readonly example: Details;

  constructor(
    private readonly block: Block,
    private readonly kind: BlockKind,
    private readonly declarations: Declarations,
    private readonly report: Report,
  ) {
    this.sound = !block.broken;
    this.example = { help: `Write \`${BLOCKS.get(block.name.text)?.example}\`.` };
  }

  private refuse(code: string, at: Pick<Expr, "span">, message: string, details = this.example): void {
    this.report.error(code, at.span, message, details);
    this.sound = false;
  }

  private add(id: string, name: Name, value: Expr, variables: readonly Variable[] = []): void {
    const span = { start: name.span.start, end: value.span.end };
    if (!this.entries.has(id)) this.entries.set(id, { role: "entry", name, value, span, variables, block: this.kind });
    else if (!id.endsWith(" high"))
      this.refuse("duplicate", name, `\`${name.text}\` is given twice`, { help: "Remove one of them." });
  }

  /** The two ends of a region's range are items of their own, since they need not be whole numbers. */
  private range({ key, value }: Entry): void {
    const range = withoutParentheses(value);
    if (range.kind === "range") {
      this.add(`${key.text} low`, key, range.from);
      this.add(`${key.text} high`, key, range.to);
    } else if (range.kind !== "error") this.refuse("bad-region", value, `\`${key.text}\` needs a range`);
  }

  private entry({ key, value }: Entry): void {
    const keys = BLOCKS.get(this.block.name.text)?.keys ?? new Map();
    const info = keys.get(key.text);
    if (info) {
      this.add(key.text, key, value, info.variables);
      return;
    }
    const aliases = KEY_ALIASES[this.kind];
    const meant = Object.hasOwn(aliases, key.text) ? aliases[key.text] : nearest(key.text, keys.keys());
    const details = meant ? didYouMean(key, meant) : { help: `Its keys are ${listOf([...keys.keys()].map(quoted))}.` };
    this.refuse("unknown-key", key, `\`${this.block.name.text}\` has no key \`${key.text}\``, details);
  }

  /** A control is a name like a param's, whose value comes from its block. */
  private control(name: Name): Item | undefined {
    const { named, doubtful, contested } = this.declarations;
    const first = named.get(name.text);
    if (RESERVED.has(name.text)) {
      this.refuse("reserved-name", name, `\`${name.text}\` already has a meaning`, {
        help: "Choose another name for the control, such as `a`.",
      });
      doubtful.add(name.text);
      contested.add(name.text);
    } else if (first) {
      this.refuse("duplicate", name, `\`${name.text}\` is defined twice`, {
        help: `The first definition is on line ${this.report.lineOf(first.span)}. A control needs no \`let\` or \`param\`.`,
      });
    } else named.set(name.text, { role: "control", name, value: name, span: this.block.span, parts: this.entries });
    return named.get(name.text);
  }

  read(): FeatureBlock {
    const { block, kind, entries, declarations } = this;
    const { name, label, times } = block;
    if (times) this.add("times", name, times);
    for (const entry of block.entries) kind === "region" ? this.range(entry) : this.entry(entry);
    const control = kind === "control" && label ? this.control(label) : undefined;
    const missing = kind === "jump" ? ["rate", "size"].find((key) => !entries.has(key)) : undefined;
    const others = declarations.blocks.filter((each) => each.kind === kind);
    if (label && kind !== "control") this.refuse("unknown-statement", label, `\`${name.text}\` takes no name`);
    else if (!label && kind === "control") this.refuse("bad-control", name, "the control has no name");
    else if (kind === "at" && !times) this.refuse("bad-dates", name, "`at` has no times");
    else if (kind === "region" && others.length > 0)
      this.refuse("duplicate", name, "there are two `region` blocks", { help: "Join the two." });
    else if (this.sound && missing) this.refuse("bad-jump", name, `the jump has no \`${missing}\``);
    else if (this.sound && kind !== "control" && block.entries.length === 0)
      this.refuse("missing-statement", name, `this \`${name.text}\` block is empty`);
    if (!this.sound) for (const each of namesInStatement(block)) declarations.mentioned.add(each);
    return { kind, name, entries, control, sound: this.sound };
  }
}

export function declareBlock(block: Block, kind: BlockKind, declarations: Declarations, report: Report): void {
  const { blocks, doubtful, mentioned } = declarations;
  if (blocks.length < LIMITS.blocks) {
    blocks.push(new BlockReader(block, kind, declarations, report).read());
    return;
  }
  if (!doubtful.has("grid")) {
    report.error("too-large", block.name.span, `the problem has more than ${LIMITS.blocks} blocks`, {
      help: "One `at` block takes a vector of times, and its keys may use t. One control may be a vector.",
    });
  }
  // Nothing is put together from a file whose grid is in doubt.
  doubtful.add("grid").add(block.label?.text ?? "grid");
  for (const each of namesInStatement(block)) mentioned.add(each);
}
