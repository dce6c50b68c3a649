// Which variables each item uses, directly or through lets, and whether it may.
import { listOf } from "../fault.ts";
import type { Report } from "../report.ts";
import { blame, type Item } from "./items.ts";
import type { ReferenceTable } from "./order.ts";
import type { References, Use } from "./resolve.ts";
import { CONTROLLED, type Dependency, STATEMENTS, variableNamed } from "./vocabulary.ts";

export type Uses = ReadonlyMap<Dependency, Use>;

function allowedIn({ role, name, variables }: Item): readonly Dependency[] {
  if (variables) return variables;
  if (role === "statement") return STATEMENTS.get(name.text)?.variables ?? [];
  return role === "train" && (name.text === "rate" || name.text === "batch") ? ["iter"] : [];
}

function mayUse(item: Item, variable: Dependency): boolean {
  if (variable === "control") return item.role === "statement" && CONTROLLED.includes(item.name.text);
  if (variable === "draw") return item.block === "jump" && item.name.text === "size";
  return allowedIn(item).includes(variable);
}

function ruleFor(item: Item, variable?: Dependency): string {
  if (variable === "draw")
    return "Only the `size` of a jump may use a draw. The Brownian noise comes through `diffusion`.";
  if (variable === "control")
    return "A control is for `drift`, `diffusion` and `f`, which state the equation in place of `pde`.";
  const allowed = allowedIn(item);
  if (item.role === "param") return "A param is a constant. Use `let` for a formula of the variables.";
  if (item.name.text === "pde") return "`pde` may use t, x, u, the derivatives of u and constants.";
  const rule = `\`${item.name.text}\` may use ${listOf([...allowed, "constants"])}${allowed.length === 0 ? " only" : ""}.`;
  const coupled = (variable === "y" || variable === "z") && ["drift", "diffusion"].includes(item.name.text);
  return coupled ? `${rule} A term of the PDE that has u or ∇u in it goes in \`f\`.` : rule;
}

const throughOf = (use: Use): string => (use.through ? `, which \`${use.through}\` uses` : "");

function checkVariables(item: Item, uses: Uses, report: Report): boolean {
  const refused = [...uses].filter(([variable]) => !mayUse(item, variable));
  for (const [variable, use] of refused) {
    const message = `\`${item.name.text}\` cannot depend on \`${use.text}\`${throughOf(use)}`;
    report.add(
      blame(item, {
        code: "variable-not-allowed",
        severity: "error",
        message,
        span: use.span,
        help: ruleFor(item, variable),
      }),
    );
  }
  return refused.length === 0;
}

/** A statement's argument list may name only what it may use, and must cover what it does use. */
function checkArguments(item: Item, uses: Uses, report: Report): void {
  const { parameters, name } = item;
  if (!parameters || item.value.kind === "error") return;
  const allowed = allowedIn(item);
  const listed = new Set<Dependency>();
  for (const parameter of parameters) {
    const variable = parameter.text === "grad(u)" ? "z" : variableNamed(parameter.text);
    if (!variable || !allowed.includes(variable)) {
      const help = `${ruleFor(item)} The arguments have fixed names, and the list may be left out.`;
      report.error("bad-arguments", parameter.span, `\`${name.text}\` has no argument \`${parameter.text}\``, { help });
      return;
    }
    if (parameters.find(({ text }) => text === parameter.text) !== parameter) {
      report.error("duplicate", parameter.span, `\`${parameter.text}\` is listed twice`, {
        help: "List each argument once.",
      });
      return;
    }
    listed.add(variable);
    if (parameter.text === "u" && uses.get("z")?.text === "grad(u)") listed.add("z");
  }
  const missing = [...uses].find(([variable]) => allowed.includes(variable) && !listed.has(variable));
  if (!missing) return;
  const whole = allowed.filter((variable) => listed.has(variable) || uses.has(variable)).join(", ");
  const span =
    parameters.length > 0
      ? { start: parameters[0].span.start, end: parameters[parameters.length - 1].span.end }
      : undefined;
  report.error(
    "bad-arguments",
    missing[1].span,
    `the arguments of \`${name.text}\` leave out \`${missing[0]}\`${throughOf(missing[1])}`,
    {
      help: `Write \`${name.text}(${whole})\`, or leave the list out.`,
      fix: span && { title: `List \`${whole}\``, edits: [{ span, text: whole }] },
    },
  );
}

/** `order` has every item after those it uses. Items that use what they may not are added to `faulty`. */
export function checkPermissions(
  order: readonly Item[],
  references: ReferenceTable,
  faulty: Set<Item>,
  report: Report,
): Map<Item, Uses> {
  const table = new Map<Item, Uses>();
  for (const item of order) {
    const { items, variables } = references.get(item) as References;
    const uses = new Map(variables);
    for (const [other, span] of items) {
      if (other.role !== "let" || faulty.has(other)) continue;
      for (const [variable, { text }] of table.get(other) ?? []) {
        if (!uses.has(variable)) uses.set(variable, { span, text, through: other.name.text });
      }
    }
    table.set(item, uses);
    if (item.role === "let" || item.role === "control") continue;
    if (!checkVariables(item, uses, report)) faulty.add(item);
    if (item.role === "statement") checkArguments(item, uses, report);
  }
  return table;
}
