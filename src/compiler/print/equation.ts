// The PDE that a checked file states, in the author's own names, with z written out in terms of ∇u.

import type { Definition } from "../../../grammar/ast.ts";
import type { CheckResult } from "../check/check.ts";
import type { Value } from "../check/expressions/value.ts";
import type { Derivation } from "../check/pde/derive.ts";
import type { Elaborated } from "../check/statements/elaborate.ts";
import type { Problem } from "../problem.ts";
import { constantFormula } from "./constants.ts";
import { derivedFormulas } from "./derived.ts";
import { Extras } from "./features.ts";
import { type Formula, named, notation, numeral, operation, symbol, toText } from "./formula.ts";
import { builtinCall, equals, userCall } from "./notations.ts";
import { policyFormulas } from "./policy.ts";
import { Products } from "./products.ts";
import { firstOrder, secondOrder } from "./terms.ts";
import { type Expansion, GRADIENT, Translator } from "./translate.ts";
import { localsOf, namesIn, reached } from "./uses.ts";

export type Checked = CheckResult & { readonly problem: Problem };

export interface ShownEquation {
  readonly pde: Formula;
  /** The terminal or the initial condition. A stationary problem has none. */
  readonly terminal: Formula | undefined;
  /** The domain, the dates and whatever else is not in `pde`. */
  readonly conditions: readonly Formula[];
  /** The drift, the diffusion and f, if a `pde` gave them. */
  readonly derived: readonly Formula[];
  /** The lets that those two use, and σ if it has been given a name. */
  readonly definitions: readonly Formula[];
  /** d, T, x0 and the params, with their values after `--set`. */
  readonly constants: readonly Formula[];
  /** What the file's z stands for. */
  readonly z: Formula;
}

/** A diffusion longer than this, in characters, gets a name instead of being repeated. */
const LONG = 30;

/** A file's definitions. A name of its own may be spelt like a statement, so the two are kept apart. */
interface Definitions {
  readonly all: readonly Definition[];
  readonly statements: ReadonlyMap<string, Definition>;
  readonly byName: ReadonlyMap<string, Definition>;
  readonly functions: ReadonlySet<string>;
}

function definitionsOf({ file }: Checked): Definitions {
  const all = file.statements.filter((each) => each.kind === "definition");
  const table = (own: boolean): Map<string, Definition> =>
    new Map(all.filter(({ keyword }) => Boolean(keyword) === own).map((each) => [each.name.text, each]));
  const functions = new Set(all.filter((each) => each.parameters && each.keyword).map(({ name }) => name.text));
  return { all, statements: table(false), byName: table(true), functions };
}

/** The lets that some statements use, in the file's order. */
function letsOf(
  roots: readonly (Pick<Definition, "value"> | undefined)[],
  { byName }: Definitions,
  translator: Translator,
): Formula[] {
  return [...reached(roots, byName)]
    .flatMap((name) => byName.get(name) ?? [])
    .filter(({ keyword }) => keyword === "let")
    .sort((a, b) => a.span.start - b.span.start)
    .map(({ name, parameters, value }) => {
      const bound = parameters?.map(({ text }) => text);
      const head = bound ? userCall(name.text, bound.map(named)) : named(name.text);
      return equals(head, translator.translate(value, bound));
    });
}

function conditionOf(condition: Definition, { byName, functions }: Definitions): Formula {
  const time = condition.name.text === "initial" ? "0" : "T";
  const point = [time === "0" ? numeral(0) : named(time), named("x")];
  const formula = equals(userCall("u", point), new Translator(functions).translate(condition.value));
  if (!reached([condition], byName).has("t")) return formula;
  return notation(
    [formula],
    ([a]) => `${a}, with t = ${time}`,
    ([a]) => String.raw`${a}, \quad \text{with}\; t = ${time}`,
  );
}

type Body = Omit<ShownEquation, "terminal" | "constants">;

function fromPde(
  checked: Checked,
  definitions: Definitions,
  pde: Definition,
  condition: Definition | undefined,
  extras: Extras,
): Body {
  const { derivation, formulas } = checked.elaborated as Elaborated;
  const translator = new Translator(definitions.functions);
  const written = { expr: pde.value, value: formulas.get("pde")?.value as Value, lets: definitions.byName };
  const { equation } = checked.problem;
  return {
    pde: translator.translate(pde.value),
    conditions: [...extras.besidePde(), ...extras.conditions()],
    derived: derivedFormulas(equation, derivation as Derivation, written, translator),
    definitions: letsOf([pde, condition, ...extras.roots], definitions, translator),
    z: equals(named("z"), expansionOf(named("diffusion"), 2, equation.k > 1).z),
  };
}

function fromCoefficients({ values, problem }: Checked, definitions: Definitions, extras: Extras): Body {
  const { all, statements, byName, functions } = definitions;
  const [drift, diffusion, f, g] = ["drift", "diffusion", "f", "g"].map((name) => statements.get(name));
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
    drift && firstOrder(plain.translate(drift.value), rankOf(drift, 1), problem),
    secondOrder(sigma, rank),
    f && translator.translate(f.value),
  ];
  const lets = letsOf([drift, diffusion, f, g, ...extras.roots], definitions, translator);
  return {
    pde: extras.equationFrom(terms.filter((term) => term !== undefined)),
    conditions: extras.conditions(),
    derived: policyFormulas(problem.equation, plain),
    definitions: sigma === written ? lets : [equals(sigma, written), ...lets],
    z: equals(named("z"), expansion.products?.tidy(expansion.z) ?? expansion.z),
  };
}

export function equationOf(checked: Checked): ShownEquation {
  const definitions = definitionsOf(checked);
  const { statements, byName } = definitions;
  const [pde, condition] = [statements.get("pde"), statements.get("initial") ?? statements.get("g")];
  const extras = new Extras(checked.file, checked.problem.equation, new Translator(definitions.functions));
  return {
    ...(pde ? fromPde(checked, definitions, pde, condition, extras) : fromCoefficients(checked, definitions, extras)),
    terminal: condition && conditionOf(condition, definitions),
    constants: constantsOf(
      checked.problem,
      (name) => checked.values.get(byName.get(name)?.name.span.start ?? -1)?.shape,
    ),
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
  return [
    equals(named("d"), numeral(d)),
    equals(named("T"), equation.stationary ? symbol("inf", String.raw`\infty`) : constantFormula(times.slice(-1), [])),
    equals(named("x0"), constantFormula(x0, x0.every((value) => value === x0[0]) ? [] : [d])),
    ...[...params].map(([name, data]) => equals(named(name), constantFormula(data, shapeOf(name) ?? [data.length]))),
  ];
}
