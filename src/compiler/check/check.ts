// From the text of a problem file to a `Problem`, with every fault of the language on the way.

import type { SourceFile } from "../../../grammar/ast.ts";
import { valuesOf } from "../../../grammar/ast.ts";
import { parse } from "../../../grammar/parse.ts";
import { type DataReader, readerOfCopy } from "../data/reader.ts";
import { gridsIn } from "../data/requests.ts";
import { type Diagnostic, hasErrors } from "../diagnostics/diagnostic.ts";
import { evaluate } from "../graph/evaluate.ts";
import { sizeOf } from "../graph/node.ts";
import { LIMITS } from "../limits.ts";
import type { Origin, Problem } from "../problem.ts";
import type { RegionParam } from "../region-params.ts";
import { Evaluator, type NameInfo } from "./expressions/evaluator.ts";
import { diagonalOf } from "./expressions/factors.ts";
import { DataFiles } from "./expressions/read.ts";
import { declare } from "./names/declare.ts";
import { type Declarations, type Item, itemsOf, namesIn, providerOf } from "./names/items.ts";
import { orderItems, reportUnused } from "./names/order.ts";
import { applyOverrides } from "./names/overrides.ts";
import { checkPermissions } from "./names/permissions.ts";
import { Resolver } from "./names/resolve.ts";
import { checkStationary, isStationary } from "./names/stationary.ts";
import { Report } from "./report.ts";
import { silence } from "./silence.ts";
import { type Elaborated, elaborate } from "./statements/elaborate.ts";
import { readTitle } from "./statements/shapes.ts";
import { readTrain } from "./statements/train.ts";

export type { NameInfo } from "./expressions/evaluator.ts";
export { BAD_SET } from "./report.ts";

export interface CheckOptions {
  /** The file's name or path. Its last part is the title if the file gives none. */
  readonly name?: string;
  /** `--set`: the text of each name's value. */
  readonly set?: ReadonlyMap<string, string>;
  /** Where `read` gets its numbers. Without it, `read` is an error. */
  readonly reader?: DataReader;
  /** If given, even empty, only the equation is wanted, and these stand for its params of the same names. */
  readonly regionParams?: readonly RegionParam[];
}

export interface CheckResult {
  /** Undefined if there is any error. */
  readonly problem: Problem | undefined;
  readonly diagnostics: Diagnostic[];
  readonly source: string;
  readonly file: SourceFile;
  /** By the offset of a name, at its definition or at a use. There are entries even if the file has errors. */
  readonly values: ReadonlyMap<number, NameInfo>;
  /** For the mathematical checks. It outlives errors that do not touch the equation. */
  readonly elaborated: Elaborated | undefined;
}

/** A diagonal matrix that is too large to write out is given by its diagonal. */
function paramsOf(evaluator: Evaluator, { named }: Declarations): Map<string, Float64Array> {
  const params = new Map<string, Float64Array>();
  for (const [name, item] of named) {
    const value = evaluator.globals.get(name);
    if (item.role !== "param" || !value) continue;
    const compact = sizeOf(value.shape) > LIMITS.entries ? diagonalOf(value) : undefined;
    evaluator.attempt(item, () => params.set(name, evaluate(compact ?? value.node)));
  }
  return params;
}

const isRegion = ({ block }: Item): boolean => block === "region";
const isTruth = ({ role, name }: Item): boolean => role === "statement" && ["exact", "reference"].includes(name.text);

/** Leaves out what the equation does not need, and so need not hold at other values. */
function keepEquation({ named, statements, blocks, train }: Declarations, regionParams: readonly RegionParam[]): void {
  for (const [name, item] of statements) if (isTruth(item)) statements.delete(name);
  for (const table of Object.values(train)) table.clear();
  blocks.splice(0, blocks.length, ...blocks.filter(({ kind }) => kind !== "region"));
  for (const { name, value } of regionParams) named.set(name, { ...(named.get(name) as Item), param: value });
}

function originOf(source: string, options: CheckOptions, items: readonly Item[], { globals }: Evaluator): Origin {
  const params = items.filter(({ role }) => role === "param").map(({ name }) => name.text);
  return {
    shapes: new Map(params.map((name) => [name, globals.get(name)?.shape ?? []])),
    usesX0: items.some((item) => !isRegion(item) && !isTruth(item) && namesIn(item.value).includes("x0")),
    recheck(set, regionParams = []) {
      const { problem, diagnostics } = check(source, {
        ...options,
        set: new Map([...(options.set ?? []), ...set]),
        regionParams,
      });
      const first = diagnostics.find(({ severity }) => severity === "error");
      if (problem === undefined) return first?.message.replace(/^--set .*?: /, "") ?? "the problem has an error";
      return problem.equation;
    },
  };
}

export function check(source: string, options: CheckOptions = {}): CheckResult {
  const { name = "problem", set = new Map(), reader, regionParams } = options;
  const { file, diagnostics: syntax, refused } = parse(source);
  if (refused)
    return { problem: undefined, diagnostics: [...syntax], source, file, values: new Map(), elaborated: undefined };

  const report = new Report(source);
  const declarations = declare(file, report);
  const stationary = isStationary(declarations);
  applyOverrides(declarations, set, report);
  if (regionParams) keepEquation(declarations, regionParams);
  const { statements } = declarations;
  // The reference belongs to the problem as written; only the number of steps leaves u(0, x0) as it is.
  const changed = [...set.keys()].some((key) => key !== "N");

  const resolver = new Resolver(declarations, report);
  const items = itemsOf(declarations);
  const references = new Map(items.map((item) => [item, resolver.resolve(item)]));
  const faulty = new Set<Item>();
  // In an initial value problem, t itself is defined by T.
  const first = ["d", ...(statements.has("initial") ? ["T"] : [])].flatMap(
    (each) => providerOf(declarations, each) ?? [],
  );
  const order = orderItems([...first, ...items], references, faulty, report);
  const uses = checkPermissions(order, references, faulty, report);
  checkStationary(declarations, stationary, uses, faulty, report);
  reportUnused(declarations, references, report);

  const written = [...file.statements.flatMap(valuesOf), ...items.flatMap((item) => (item.override ? item.value : []))];
  const data = new DataFiles(report, gridsIn(written), reader);
  const evaluator = new Evaluator(declarations, resolver.rejected, faulty, report, data);
  const kept = changed ? order.filter((item) => item !== statements.get("reference")) : order;
  const elaborated = elaborate(evaluator, declarations, kept, uses);
  const train = readTrain(evaluator, declarations);
  const params = paramsOf(evaluator, declarations);
  const heading = statements.get("title");
  const title = (heading && evaluator.attempt(heading, () => readTitle(heading))) ?? name.replace(/^.*[/\\]/s, "");

  const diagnostics = silence(file, [...syntax, ...report.diagnostics]);
  const problem =
    elaborated && !hasErrors(diagnostics)
      ? {
          title,
          equation: elaborated.equation,
          params,
          data: [...data.arrays.keys()],
          train,
          region: elaborated.region,
          origin: originOf(source, { name, set, reader: readerOfCopy([...data.arrays.keys()]) }, items, evaluator),
          exact: elaborated.exact,
          reference: elaborated.reference,
        }
      : undefined;
  return { problem, diagnostics, source, file, values: evaluator.names, elaborated };
}
