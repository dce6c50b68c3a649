// Jumps, controls, the obstacle, the domain, dates and the region, as terms of the equation and as lines beside it.
import { type Block, type Expr, type SourceFile, valuesOf, withoutParentheses } from "../../../grammar/ast.ts";
import { BLOCKS, type BlockKind } from "../check/names/vocabulary.ts";
import type { Equation } from "../problem.ts";
import { type Formula, LEVEL, named, notation, numeral, operation, symbol } from "./formula.ts";
import { builtinCall, equals, indexed, userCall } from "./notations.ts";
import { sumOf } from "./terms.ts";
import type { Translator } from "./translate.ts";

const [T, X, U] = ["t", "x", "u"].map(named);
const TIME_DERIVATIVE = symbol("∂u/∂t", String.raw`\frac{\partial u}{\partial t}`);

/** Words with formulas between them. Typeset blanks must be explicit. */
function phrase(words: TemplateStringsArray, ...parts: Formula[]): Formula {
  const typeset = (text: string): string => text.replace(/[A-Za-z]+/g, "\\text{$&}").replaceAll(" ", "\\;");
  const fill = (texts: readonly string[], printed: readonly string[]): string =>
    texts.map((text, i) => text + (printed[i] ?? "")).join("");
  return notation(
    parts,
    (printed) => fill(words, printed),
    (printed) => fill(words.map(typeset), printed),
  );
}

const inTurn = (parts: readonly Formula[]): Formula => parts.reduce((a, b) => phrase`${a}; ${b}`);

const between = (low: Formula | undefined, name: Formula, high: Formula | undefined): Formula =>
  notation(
    [low, name, high].filter((part) => part !== undefined),
    (parts) => parts.join(" ≤ "),
    (parts) => parts.join(String.raw`\le `),
  );

export class Extras {
  /** Every formula that is shown, for the lets that they use. */
  readonly roots: readonly { readonly value: Expr }[];
  private readonly statements = new Map<string, Expr>();
  private readonly blocks: readonly Block[];

  constructor(
    file: SourceFile,
    private readonly equation: Equation,
    private readonly translator: Translator,
  ) {
    for (const each of file.statements)
      if (each.kind === "definition" && !each.keyword) this.statements.set(each.name.text, each.value);
    this.blocks = file.statements.flatMap((each) => (each.kind === "block" && BLOCKS.has(each.name.text) ? each : []));
    const stated = ["domain", "boundary", "obstacle"].flatMap((name) => this.statements.get(name) ?? []);
    this.roots = [...stated, ...this.blocks.flatMap(valuesOf)].map((value) => ({ value }));
  }

  private of(kind: BlockKind): Block[] {
    return this.blocks.filter(({ name }) => BLOCKS.get(name.text)?.kind === kind);
  }

  /** A block's entry, or without a block a statement. */
  private written(key: string, block?: Block): Formula | undefined {
    const value = block ? block.entries.find((entry) => entry.key.text === key)?.value : this.statements.get(key);
    return value && this.translator.translate(value);
  }

  private solutionAt(point: Formula): Formula {
    return userCall("u", this.equation.stationary ? [point] : [T, point]);
  }

  private jumpTerms(): Formula[] {
    return this.of("jump").map((block, n) => {
      const [rate, size] = ["rate", "size"].map((key) => this.written(key, block) as Formula);
      const term = (intensity: Formula, shift: Formula): Formula => {
        const mean = notation(
          [operation(this.solutionAt(sumOf([X, shift])), "-", this.solutionAt(X))],
          ([change]) => `E[${change}]`,
          ([change]) => String.raw`\mathbb{E}\left[${change}\right]`,
        );
        return operation(intensity, "*", mean);
      };
      if (this.equation.jumps[n].rate.shape.length === 0) return term(rate, size);
      const [own, shift] = [rate, size].map((each) => indexed(each, [named("i")]));
      return notation(
        [term(own, operation(shift, "*", symbol("eᵢ", "e_i")))],
        ([each]) => `Σᵢ ${each}`,
        ([each]) => String.raw`\sum_i ${each}`,
        { level: LEVEL.product },
      );
    });
  }

  private optimum(hamiltonian: Formula): Formula {
    const best = this.equation.controls?.direction === "maximize" ? "sup" : "inf";
    const ranges = this.of("control").map((block) =>
      between(this.written("low", block), named(block.label?.text ?? ""), this.written("high", block)),
    );
    return notation(
      [hamiltonian, ...ranges],
      ([body, ...over]) => `${best} over ${over.join(", ")} of { ${body} }`,
      ([body, ...over]) => String.raw`\operatorname*{${best}}_{${over.join(",")}}\left\{${body}\right\}`,
    );
  }

  /** The whole equation, from the terms of the drift, the diffusion and f. */
  equationFrom(terms: readonly Formula[]): Formula {
    const { stationary, controls } = this.equation;
    const local = controls ? [this.optimum(sumOf(terms))] : terms;
    const whole = sumOf([...(stationary ? [] : [TIME_DERIVATIVE]), ...local, ...this.jumpTerms()]);
    const obstacle = this.written("obstacle");
    return equals(obstacle ? builtinCall("max", [whole, operation(obstacle, "-", U)]) : whole, numeral(0));
  }

  /** What a `pde`, which is shown as it was written, leaves out. */
  besidePde(): Formula[] {
    const obstacle = this.written("obstacle");
    return [
      ...this.jumpTerms().map((term) => phrase`with ${term} added to the derived f`),
      ...(obstacle ? [phrase`${operation(U, ">=", obstacle)}, and the equation holds where u is greater`] : []),
    ];
  }

  private exit(block?: Block): Formula | undefined {
    const domain = this.written("domain", block);
    const boundary = [this.written("boundary", block), ...["boundary", "g", "initial"].map((key) => this.written(key))];
    return domain && phrase`${equals(U, boundary.find(Boolean) as Formula)} unless ${domain}`;
  }

  private date(block: Block): Formula {
    const [x, pay, obstacle] = ["x", "pay", "obstacle"].map((key) => this.written(key, block));
    const steps = [
      x && phrase`${X} becomes ${x}`,
      this.exit(block),
      obstacle && operation(U, ">=", obstacle),
      pay && phrase`${pay} is added to ${U}`,
    ].filter((step) => step !== undefined);
    return phrase`at ${equals(T, this.translator.translate(block.times as Expr))}: ${inTurn(steps)}`;
  }

  private region({ entries }: Block): Formula {
    const ranges = entries.flatMap(({ key, value }) => {
      const range = withoutParentheses(value);
      if (range.kind !== "range") return [];
      return between(this.translator.translate(range.from), named(key.text), this.translator.translate(range.to));
    });
    return phrase`for all ${inTurn(ranges)}`;
  }

  conditions(): Formula[] {
    const lines = [
      this.exit(),
      ...this.of("at").map((block) => this.date(block)),
      ...this.of("region").map((block) => this.region(block)),
    ];
    return lines.filter((line) => line !== undefined);
  }
}
