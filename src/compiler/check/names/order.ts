// Puts items after those that they use, and reports cycles and unused names.

import type { Report } from "../report.ts";
import { blame, type Declarations, type Item } from "./items.ts";
import type { References } from "./resolve.ts";

export type ReferenceTable = ReadonlyMap<Item, References>;

const LONGEST_CYCLE_SHOWN = 8;

function reportCycle(cycle: readonly Item[], references: ReferenceTable, report: Report): void {
  const names = cycle.map((item) => item.name.text);
  const shown = names.length > LONGEST_CYCLE_SHOWN ? [...names.slice(0, LONGEST_CYCLE_SHOWN), "…"] : names;
  const [first] = cycle;
  report.add(
    blame(cycle.find((item) => item.override !== undefined) ?? first, {
      code: "cycle",
      severity: "error",
      message: `\`${names[0]}\` is defined in terms of itself`,
      span: references.get(first)?.items.get(cycle[1] ?? first) ?? first.name.span,
      help: `The cycle is ${[...shown, names[0]].join(" → ")}. Statements are definitions, not assignments, and functions cannot recurse.`,
    }),
  );
}

/** A depth-first order that starts from the first item. Items on a cycle are added to `faulty`. */
export function orderItems(
  items: readonly Item[],
  references: ReferenceTable,
  faulty: Set<Item>,
  report: Report,
): Item[] {
  const order: Item[] = [];
  const done = new Set<Item>();
  const depths = new Map<Item, number>();
  const stack: { item: Item; rest: Iterator<Item> }[] = [];
  const open = (item: Item): void => {
    depths.set(item, stack.length);
    stack.push({ item, rest: (references.get(item) as References).items.keys() });
  };
  for (const root of items) {
    if (!done.has(root)) open(root);
    while (stack.length > 0) {
      const top = stack[stack.length - 1];
      const next = top.rest.next();
      if (next.done) {
        done.add(top.item);
        order.push(top.item);
        stack.pop();
      } else if (!depths.has(next.value)) open(next.value);
      else if (!done.has(next.value)) {
        if (!faulty.has(top.item) && !faulty.has(next.value) && !report.full) {
          const cycle = stack.slice(depths.get(next.value)).map(({ item }) => item);
          reportCycle(cycle, references, report);
        }
        faulty.add(top.item).add(next.value);
      }
    }
  }
  return order;
}

export function reportUnused({ named, mentioned }: Declarations, references: ReferenceTable, report: Report): void {
  const used = new Set([...references.values()].flatMap(({ items }) => [...items.keys()]));
  for (const [name, item] of named) {
    if (used.has(item) || mentioned.has(name) || item.value.kind === "error") continue;
    report.warning("unused-name", item.name.span, `the ${item.role} \`${name}\` is never used`, {
      help:
        item.role === "param"
          ? "Setting it changes nothing. Use it, or remove it."
          : item.role === "control"
            ? "Use it in `drift`, `diffusion` or `f`, or remove it."
            : "Use it, or remove it.",
      fix: { title: `Remove \`${name}\``, edits: [{ span: item.span, text: "" }] },
    });
  }
}
