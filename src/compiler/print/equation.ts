// The PDE that a checked file states, in the author's own names, with z written out in terms of ∇u.

import type { Definition } from "../../../grammar/ast.ts";
import type { CheckResult } from "../check/check.ts";
import { sizeOf } from "../graph/node.ts";
import { roundTo } from "../numbers.ts";
import type { Problem } from "../problem.ts";
import { type Formula, named, notation, numeral, operation, symbol, toText } from "./formula.ts";
import { builtinCall, ELLIPSIS, equals, userCall } from "./notations.ts";
import { Products } from "./products.ts";
import { firstOrder, secondOrder, sumOf } from "./terms.ts";
import { type Expansion, GRADIENT, Translator } from "./translate.ts";
import { localsOf, namesIn, reached } from "./uses.ts";

export type Checked = CheckResult & { readonly problem: Problem };

export interface ShownEquation {
  readonly pde: Formula;
  readonly terminal: Formula;
  /** The lets that those two use, and σ if it has been given a name. */
  readonly definitions: readonly Formula[];
  /** d, T, x0 and the params, with their values after `--set`. */
  readonly constants: readonly Formula[];
  /** What the file's z stands for. */
  readonly z: Formula;
}

/** A diffusion longer than this, in characters, gets a name instead of being repeated. */
const LONG = 30;

export function equationOf({ file, values, problem }: Checked): ShownEquation {
  const all = file.statements.filter((each) => each.kind === "definition");
  const byName = new Map(all.map((each) => [each.name.text, each]));
  const functions = new Set(all.filter((each) => each.parameters && each.keyword).map(({ name }) => name.text));
  const [drift, diffusion, f, g] = ["drift", "diffusion", "f", "g"].map((name) => byName.get(name));
  const rankOf = (definition: Definition | undefined, fallback: number): number => {
    const shape = definition && values.get(definition.name.span.start)?.shape;
    return shape ? (shape.length === 1 && shape[0] === 1 ? 0 : shape.length) : fallback;
  };

  const plain = new Translator(functions);
  const written = plain.translate((diffusion as Definition).value);
  const rank = rankOf(diffusion, ["scalar", "diagonal", "matrix"].indexOf(problem.equation.diffusion.kind));
  const locals = new Set(all.flatMap(localsOf));
  const captured = namesIn((diffusion as Definition).value).some((name) => locals.has(name));
  const needsName = written.kind !== "name" && (rank === 2 || toText(written).length > LONG);
  const sigma = needsName || captured ? named(freeName(new Set([...byName.keys(), ...locals]))) : written;
  const expansion = expansionOf(sigma, rank, problem.equation.k > 1);
  const translator = new Translator(functions, expansion);

  const terms = [
    symbol("∂u/∂t", String.raw`\frac{\partial u}{\partial t}`),
    drift && firstOrder(plain.translate(drift.value), rankOf(drift, 1), problem),
    secondOrder(sigma, rank),
    f && translator.translate(f.value),
  ];
  const lets = [...reached([drift, diffusion, f, g], byName)]
    .flatMap((name) => byName.get(name) ?? [])
    .filter(({ keyword }) => keyword === "let");
  const definitions = lets
    .sort((a, b) => a.span.start - b.span.start)
    .map(({ name, parameters, value }) => {
      const bound = parameters?.map(({ text }) => text);
      return equals(
        bound ? userCall(name.text, bound.map(named)) : named(name.text),
        translator.translate(value, bound),
      );
    });
  const terminal = equals(userCall("u", [named("T"), named("x")]), plain.translate((g as Definition).value));
  return {
    pde: equals(sumOf(terms.filter((term) => term !== undefined)), numeral(0)),
    terminal: reached([g], byName).has("t")
      ? notation(
          [terminal],
          ([a]) => `${a}, with t = T`,
          ([a]) => String.raw`${a}, \quad \text{with}\; t = T`,
        )
      : terminal,
    definitions: sigma === written ? definitions : [equals(sigma, written), ...definitions],
    constants: constantsOf(problem, (name) => values.get(byName.get(name)?.name.span.start ?? -1)?.shape),
    z: equals(named("z"), expansion.products?.tidy(expansion.z) ?? expansion.z),
  };
}

/** `sigma` is typeset as σ, so either spelling takes the letter. */
function freeName(taken: ReadonlySet<string>): string {
  if (!taken.has("σ") && !taken.has("sigma")) return "σ";
  return taken.has("Σ") || taken.has("Sigma") ? "diffusion" : "Σ";
}

/** z = σᵀ∇u. In a system the rows of ∇u and z belong to the components, so z = ∇u σ. */
function expansionOf(sigma: Formula, rank: number, isSystem: boolean): Expansion {
  if (rank === 0) return { z: operation(sigma, "*", GRADIENT), products: new Products(sigma) };
  if (isSystem) return { z: operation(GRADIENT, "@", rank === 1 ? builtinCall("diag", [sigma]) : sigma) };
  return {
    z: rank === 1 ? operation(sigma, "⊙", GRADIENT) : operation(builtinCall("transpose", [sigma]), "@", GRADIENT),
  };
}

function constantsOf(
  { equation, params }: Problem,
  shapeOf: (name: string) => readonly number[] | undefined,
): Formula[] {
  const { d, times, x0 } = equation;
  const rounded = (value: number): Formula => numeral(roundTo(value, 7));
  const tensor = (data: Float64Array, shape: readonly number[]): Formula => {
    if (data.length === 1) return rounded(data[0]);
    const size = sizeOf(shape.slice(1));
    const item = (i: number): Formula =>
      shape.length > 1 ? tensor(data.subarray(i * size, (i + 1) * size), shape.slice(1)) : rounded(data[i]);
    const items =
      shape[0] <= 6
        ? Array.from({ length: shape[0] }, (_, i) => item(i))
        : [item(0), item(1), ELLIPSIS, item(shape[0] - 1)];
    return { kind: "list", items };
  };
  return [
    equals(named("d"), numeral(d)),
    equals(named("T"), rounded(times[times.length - 1])),
    equals(named("x0"), x0.every((value) => value === x0[0]) ? rounded(x0[0]) : tensor(x0, [d])),
    ...[...params].map(([name, data]) => equals(named(name), tensor(data, shapeOf(name) ?? [data.length]))),
  ];
}
