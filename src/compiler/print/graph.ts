// An equation's graphs as text, one operation a line. A node that several formulas share is printed once.
import { levelsOf } from "../features.ts";
import { type Node, topological } from "../graph/node.ts";
import type { Equation, Problem } from "../problem.ts";

const SHOWN = 8;

type Root = [title: string, graph: Node | undefined];

function featureRoots({ dates, jumps, domain, obstacle }: Equation): Root[] {
  const titled = (block: string, graphs: Record<string, Node | undefined>): Root[] =>
    Object.entries(graphs).map(([key, graph]) => [`${key} ${block}`, graph]);
  return [
    ...dates.flatMap(({ times, x, pay, exit, obstacle }) =>
      titled(`at ${listOf(times)}`, { x, pay, domain: exit?.condition, boundary: exit?.boundary, obstacle }),
    ),
    ...jumps.flatMap(({ rate, size }, i) => titled(`of jump ${i + 1}`, { rate, size })),
    ["domain", domain?.condition],
    ...(domain ? levelsOf(domain.faces) : []).map((level, i): Root => [`level ${i + 1}`, level]),
    ["boundary", domain?.boundary],
    ["obstacle", obstacle],
  ];
}

export function printGraphs({ equation, exact }: Problem): string {
  const { d, m, k, drift, diffusion, step, f, g } = equation;
  const roots: Root[] = [
    ["drift", drift],
    [`diffusion (${diffusion.kind})`, diffusion.value],
    [`step (${step.scheme})`, step.next],
    ["f", f],
    ["g", g],
    ...featureRoots(equation),
    ["exact", exact],
  ];
  const names = new Map<Node, string>();
  const lines = [`; d = ${d}, m = ${m}, k = ${k}`];
  let count = 0;
  for (const [title, root] of roots) {
    if (!root) continue;
    lines.push("", `${title}:`);
    for (const node of topological([root], (each) => names.has(each))) {
      if (names.has(node)) continue;
      const inline = inlineName(node);
      names.set(node, inline ?? `%${++count}`);
      if (inline) continue;
      const args = node.args.map((arg) => names.get(arg)).join(", ");
      lines.push(`  ${names.get(node)}: [${node.shape.join(", ")}] = ${operationOf(node)} ${args}`.trimEnd());
    }
    lines.push(`  return ${names.get(root)}`);
  }
  return `${lines.join("\n")}\n`;
}

function inlineName(node: Node): string | undefined {
  if (node.op === "symbol") return node.name;
  return node.op === "const" && node.shape.length === 0 ? String(node.data[0]) : undefined;
}

function listOf(values: Float64Array | Int32Array | readonly number[]): string {
  return `{${values.slice(0, SHOWN).join(", ")}${values.length > SHOWN ? ", …" : ""}}`;
}

function operationOf(node: Node): string {
  switch (node.op) {
    case "const":
      return `const ${listOf(node.data)}`;
    case "unary":
    case "binary":
      return node.fn;
    case "reduce":
      return `reduce.${node.fn}`;
    case "view":
      return `view ${listOf(node.axes)}`;
    case "gather":
    case "scatter":
      return `${node.op} ${listOf(node.indices)}`;
    case "matvec":
      return node.transposed ? "matvec.transposed" : "matvec";
    default:
      return node.op;
  }
}
