// Sorts a file's statements into items, and reports those that are unknown, repeated or missing.

import type { Block, Definition, Name, SourceFile } from "../../../../grammar/ast.ts";
import { type Details, listOf, quoted } from "../fault.ts";
import { type Report, WHOLE_FILE } from "../report.ts";
import { declareBlock } from "./blocks.ts";
import { type Declarations, type Item, namesIn, namesInStatement, type TrainScope } from "./items.ts";
import { GRID_ADVICE, STATEMENT_ADVICE } from "./misplaced.ts";
import { isStationary } from "./stationary.ts";
import { didYouMean, didYouMeanStatement, KEY_ALIASES, nearest, STATEMENT_ALIASES } from "./suggest.ts";
import {
  BLOCKS,
  GRID_KEYS,
  REPLACEMENTS,
  RESERVED,
  STATEMENTS,
  TRAIN_KEYS,
  TRAIN_LABELS,
  VARIABLES,
} from "./vocabulary.ts";

const REQUIRED: ReadonlyMap<string, string> = new Map([
  ["d", "Give the dimension of x, as in `d = 100`."],
  ["grid", "Give the terminal time and the number of steps, as in `grid { T = 1, N = 20 }`."],
  [
    "diffusion",
    "Give σ in dX = μ dt + σ dW; for the plain Laplacian Δu, write `diffusion = sqrt(2)`. Or state the equation with `pde:`.",
  ],
  ["g", "Give the terminal value u(T, x), as in `g = norm(x)^2`."],
]);

class Declarer {
  readonly result: Declarations = {
    named: new Map(),
    statements: new Map(),
    grid: new Map(),
    train: { any: new Map(), classic: new Map(), guided: new Map() },
    blocks: [],
    doubtful: new Set(),
    contested: new Set(),
    mentioned: new Set(),
  };
  private readonly blocks = new Map<string, Block>();
  /** Every name that stands in a value, and every name that a statement starts with. */
  private readonly used: Set<string>;
  private readonly stated: Set<string>;

  constructor(
    file: SourceFile,
    private readonly report: Report,
  ) {
    this.used = new Set(file.statements.flatMap(namesInStatement));
    this.stated = new Set(
      file.statements.flatMap((each) => (each.kind === "definition" && !each.keyword ? [each.name.text] : [])),
    );
  }

  /** Reports a definition or a block, and leaves it out of all further checks. */
  private refuse(statement: Definition | Block, code: string, at: Name, message: string, details: Details): void {
    const alreadyFaulty = statement.kind === "definition" && statement.value.kind === "error";
    if (!alreadyFaulty) this.report.error(code, at.span, message, details);
    for (const name of namesInStatement(statement)) this.result.mentioned.add(name);
  }

  private enter(table: Map<string, Item>, item: Item): void {
    const first = table.get(item.name.text);
    if (!first) {
      table.set(item.name.text, item);
      return;
    }
    this.report.error("duplicate", item.name.span, `\`${item.name.text}\` is defined twice`, {
      help: `The first definition is on line ${this.report.lineOf(first.span)}. A name has one value: remove or rename one of them.`,
    });
    for (const name of namesIn(item.value)) this.result.mentioned.add(name);
  }

  private reservedHelp({ name, keyword, span }: Definition): Details {
    if (VARIABLES.has(name.text)) return { help: `${VARIABLES.get(name.text)} Choose another name.` };
    if (name.text === "pi") return { help: "`pi` is built in, so remove this definition." };
    if (GRID_KEYS.has(name.text)) {
      return {
        help: `Give it in the grid, as in \`grid { T = 1, N = 20 }\`. \`--set ${name.text}=…\` works without a param.`,
      };
    }
    if (this.stated.has(name.text)) return { help: "It is a statement of the problem. Choose another name." };
    const fix = {
      title: `Remove \`${keyword}\``,
      edits: [{ span: { start: span.start, end: name.span.start }, text: "" }],
    };
    return {
      help: `It is a statement of the problem, so write it without \`${keyword}\`, or choose another name.`,
      fix,
    };
  }

  private named(definition: Definition, role: "let" | "param"): void {
    const { name, parameters } = definition;
    if (RESERVED.has(name.text)) {
      this.refuse(
        definition,
        "reserved-name",
        name,
        `\`${name.text}\` already has a meaning`,
        this.reservedHelp(definition),
      );
      this.result.doubtful.add(name.text);
      this.result.contested.add(name.text);
    } else if (role === "param" && parameters) {
      const help = "A param is a constant. Define a function with `let`.";
      this.refuse(definition, "bad-arguments", name, "a param cannot have arguments", { help });
      this.result.doubtful.add(name.text);
    } else this.enter(this.result.named, { ...definition, role });
  }

  /** The statement that an unknown one stands for, and the advice. */
  private intent({ name, span, parameters, value }: Definition): [meant: string, Details] {
    const { text } = name;
    if (GRID_KEYS.has(text) || text === "grid")
      return ["grid", { help: "The grid is a block: `grid { T = 1, N = 20 }`." }];
    const block = this.used.has(text) ? undefined : BLOCKS.get(text);
    if (block) return [text, { help: `It is a block: \`${block.example}\`.` }];
    const misplaced = this.used.has(text) ? undefined : STATEMENT_ADVICE.get(text);
    if (misplaced) return [text, { help: misplaced }];
    // `pde` takes a colon, so no definition is a misspelling of it.
    const absent = [...STATEMENTS.keys()].filter((each) => !this.stated.has(each) && each !== "pde");
    const meant = STATEMENT_ALIASES.get(text) ?? nearest(text, absent);
    if (meant && absent.includes(meant) && (REQUIRED.has(meant) || !this.used.has(text)))
      return [meant, didYouMeanStatement(name, meant)];
    const key = KEY_ALIASES.get(text) ?? text;
    if ((TRAIN_KEYS.has(key) || key === "train") && !this.used.has(text)) {
      return [text, { help: `Settings go in a block: \`train { ${key === "train" ? "iters" : key} = … }\`.` }];
    }
    if (VARIABLES.has(text))
      return [
        text,
        {
          help: `\`${text}\` is a variable of the equation. The statements are ${listOf([...STATEMENTS.keys()].map(quoted))}.`,
        },
      ];
    const keyword = parameters || namesIn(value).length > 0 ? "let" : "param";
    const fix = {
      title: `Add \`${keyword}\``,
      edits: [{ span: { start: span.start, end: span.start }, text: `${keyword} ` }],
    };
    return [
      text,
      { help: `To define a name of your own, write \`${keyword} ${text}${parameters ? "(…)" : ""} = …\`.`, fix },
    ];
  }

  definition(definition: Definition): void {
    const { keyword, name } = definition;
    if (keyword) this.named(definition, keyword);
    else if (STATEMENTS.has(name.text)) this.enter(this.result.statements, { ...definition, role: "statement" });
    else {
      const [meant, details] = this.report.full ? [name.text, {}] : this.intent(definition);
      this.refuse(definition, "unknown-statement", name, `\`${name.text}\` is not a statement`, details);
      this.result.doubtful.add(name.text).add(meant);
      if (meant === "initial") this.result.doubtful.add("g");
    }
  }

  private entries(block: Block, role: "grid" | "train", table: Map<string, Item>): void {
    const keys = role === "grid" ? GRID_KEYS : TRAIN_KEYS;
    if (block.broken) this.result.doubtful.add(role);
    for (const { key, value, span } of block.entries) {
      if (keys.has(key.text)) {
        this.enter(table, { role, name: key, value, span });
        continue;
      }
      const alias = KEY_ALIASES.get(key.text);
      const meant = alias && keys.has(alias) ? alias : nearest(key.text, keys.keys());
      const misplaced = role === "grid" ? GRID_ADVICE.get(key.text) : undefined;
      const details =
        meant && !misplaced
          ? didYouMean(key, meant)
          : { help: misplaced ?? `Its keys are ${listOf([...keys.keys()].map(quoted))}.` };
      this.report.error("unknown-key", key.span, `\`${role}\` has no key \`${key.text}\``, details);
      this.result.doubtful.add(role);
      for (const name of namesIn(value)) this.result.mentioned.add(name);
    }
  }

  block(block: Block): void {
    const { name, label } = block;
    const title = label ? `${name.text} ${label.text}` : name.text;
    const first = this.blocks.get(title);
    const kind = BLOCKS.get(name.text)?.kind;
    if (kind) declareBlock(block, kind, this.result, this.report);
    else if (name.text !== "grid" && name.text !== "train") {
      const timed = block.entries.some(({ key }) => GRID_KEYS.has(key.text));
      const meant = nearest(name.text, ["grid", "train", ...BLOCKS.keys()]) ?? (timed ? "grid" : undefined);
      const details = meant
        ? didYouMean(name, meant)
        : {
            help:
              STATEMENT_ADVICE.get(name.text) ??
              "The blocks are `grid`, `train`, `at`, `jump`, `minimize`, `maximize` and `region`.",
          };
      this.refuse(block, "unknown-statement", name, `\`${name.text}\` is not a block`, details);
      this.result.doubtful.add(meant ?? name.text).add(label?.text ?? name.text);
    } else if (label && (name.text === "grid" || !TRAIN_LABELS.some((each) => each === label.text))) {
      const meant = name.text === "train" ? nearest(label.text, TRAIN_LABELS) : undefined;
      const help = "The blocks are `grid`, `train`, `train classic` and `train guided`.";
      this.refuse(
        block,
        "unknown-statement",
        label,
        `\`${title}\` is not a block`,
        meant ? didYouMean(label, meant) : { help },
      );
      this.result.doubtful.add(name.text);
    } else if (first) {
      const help = `The first is on line ${this.report.lineOf(first.span)}. Join the two.`;
      this.refuse(block, "duplicate", name, `there are two \`${title}\` blocks`, { help });
      this.result.doubtful.add(name.text);
    } else {
      this.blocks.set(title, block);
      const { grid, train } = this.result;
      this.entries(block, name.text, name.text === "grid" ? grid : train[(label?.text ?? "any") as TrainScope]);
    }
  }

  /** Reports a statement that stands beside its replacement. Gives the names of all that are replaced. */
  private replaced(): string[] {
    const { statements, mentioned } = this.result;
    return [...REPLACEMENTS].flatMap(([name, { replaced, help }]) => {
      const replacement = statements.get(name);
      if (!replacement) return [];
      for (const item of replaced.flatMap((each) => statements.get(each) ?? [])) {
        this.report.error("duplicate", item.name.span, `the problem has both \`${name}\` and \`${item.name.text}\``, {
          help: `${help} Remove this, or \`${name}\` on line ${this.report.lineOf(replacement.span)}.`,
        });
        for (const each of namesIn(item.value)) mentioned.add(each);
        statements.delete(item.name.text);
      }
      return replaced;
    });
  }

  finish(): void {
    const { grid, statements, doubtful } = this.result;
    const block = this.blocks.get("grid");
    const gridInDoubt = doubtful.has("grid") || doubtful.has("T");
    const beside = grid.has("times") ? (grid.get("T") ?? grid.get("N")) : undefined;
    if (beside) {
      const help = "`times` already defines T and N. Give either `times`, or `T` and `N`.";
      this.report.error("bad-grid", beside.span, `the grid has both \`times\` and \`${beside.name.text}\``, { help });
    } else if (block && !gridInDoubt && !grid.has("T") && !grid.has("times")) {
      this.report.error("bad-grid", block.span, "the grid has no terminal time", { help: REQUIRED.get("grid") });
    }
    const replaced = [...this.replaced(), ...(isStationary(this.result) ? ["g"] : [])];
    const initial = statements.get("initial");
    if (initial && !statements.has("pde") && !doubtful.has("pde")) {
      this.report.error("missing-statement", initial.name.span, "`initial` needs a `pde`", {
        help: "State the equation as `pde: diff(u, t) = …`. With `drift`, `diffusion` and `f`, the condition is `g`, at T.",
      });
      doubtful.add("diffusion");
    }
    const missing = [...REQUIRED.keys()].filter((name) =>
      name === "grid"
        ? !block && !gridInDoubt
        : !statements.has(name) && !doubtful.has(name) && !replaced.includes(name),
    );
    for (const name of missing) {
      const alternative = name === "g" && statements.has("pde") ? " Or give u(0, x) as `initial`." : "";
      this.report.error("missing-statement", WHOLE_FILE, `the problem has no \`${name}\``, {
        help: REQUIRED.get(name) + alternative,
      });
    }
  }
}

export function declare(file: SourceFile, report: Report): Declarations {
  const declarer = new Declarer(file, report);
  for (const statement of file.statements) {
    if (statement.kind === "definition") declarer.definition(statement);
    else if (statement.kind === "block") declarer.block(statement);
    else {
      for (const { text } of statement.names) {
        declarer.result.doubtful.add(text).add(STATEMENT_ALIASES.get(text) ?? text);
        declarer.result.mentioned.add(text);
      }
    }
  }
  declarer.finish();
  return declarer.result;
}
