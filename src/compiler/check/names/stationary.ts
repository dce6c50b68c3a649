// `grid { T = inf }`: what a stationary problem must have, and what it cannot.
import { withoutParentheses } from "../../../../grammar/ast.ts";
import { type Report, WHOLE_FILE } from "../report.ts";
import { blame, type Declarations, type Item } from "./items.ts";
import type { Uses } from "./permissions.ts";

/** It goes by the text, since it decides which statements are needed. */
export function isStationary({ grid, named }: Declarations): boolean {
  const written = grid.get("T")?.value;
  const value = written && withoutParentheses(written);
  return value?.kind === "name" && value.text === "inf" && !named.has("inf");
}

/** Items that cannot stand are added to `faulty`. `wasStationary` tells of the file before `--set`. */
export function checkStationary(
  declarations: Declarations,
  wasStationary: boolean,
  uses: ReadonlyMap<Item, Uses>,
  faulty: Set<Item>,
  report: Report,
): void {
  const { grid, statements, doubtful, blocks } = declarations;
  const horizon = grid.get("T") as Item;
  const refuse = (item: Item, message: string, help: string, span = item.name.span): void => {
    report.add(blame(item, { code: "bad-grid", severity: "error", message, span, help }));
    faulty.add(item).add(horizon);
  };
  if (isStationary(declarations) !== wasStationary) {
    const help = "A stationary problem has no `g`, and any other needs one. Change the file.";
    refuse(horizon, `the problem is ${wasStationary ? "" : "not "}stationary`, help);
  }
  if (!wasStationary || faulty.has(horizon)) return;

  const terminal = statements.get("g") ?? statements.get("initial");
  if (terminal) {
    const help = "With `T = inf`, paths run until they leave the `domain`, and u there is `boundary`.";
    refuse(terminal, `a stationary problem has no \`${terminal.name.text}\``, help);
  }
  const steps = grid.get("N");
  if (steps) refuse(steps, "a stationary problem has no `N`", "The method chooses its own steps. Remove `N`.");
  for (const times of blocks.flatMap(({ entries }) => entries.get("times") ?? []))
    refuse(times, "a stationary problem has no dates", "Give a finite T, or remove this block.");
  for (const [item, used] of uses) {
    const use = used.get("t");
    if (!use || item.role === "let" || faulty.has(item) || item.block === "at") continue;
    const message = `\`${item.name.text}\` cannot depend on \`t\`${use.through ? `, which \`${use.through}\` uses,` : ""} when \`T = inf\``;
    refuse(item, message, "Nothing in a stationary problem uses t, and its `pde` has no `diff(u, t)`.", use.span);
  }
  for (const name of ["domain", "boundary"].filter(
    (each) => !terminal && !statements.has(each) && !doubtful.has(each),
  )) {
    report.error("missing-statement", WHOLE_FILE, `the stationary problem has no \`${name}\``, {
      help: "Say where the equation holds, and what u is outside: `domain = norm(x) < 1` and `boundary = 0`.",
    });
    faulty.add(horizon);
  }
}
