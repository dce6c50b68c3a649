// How calls, indices, conditions and ranges are written, in text and in LaTeX.
import { type Formula, LEVEL, named, notation, type Render, symbol } from "./formula.ts";

const round = (inner: string): string => String.raw`\left(${inner}\right)`;
const OPERATORS = new Set("exp log ln sin cos tan sinh cosh tanh min max det".split(" "));

const TYPESET: ReadonlyMap<string, Render> = new Map<string, Render>([
  ["sqrt", ([a]) => String.raw`\sqrt{${a}}`],
  ["abs", ([a]) => String.raw`\left|${a}\right|`],
  ["norm", ([a]) => String.raw`\left\|${a}\right\|`],
  ["floor", ([a]) => String.raw`\left\lfloor ${a}\right\rfloor`],
  ["ceil", ([a]) => String.raw`\left\lceil ${a}\right\rceil`],
  ["asin", ([a]) => String.raw`\arcsin${round(a)}`],
  ["acos", ([a]) => String.raw`\arccos${round(a)}`],
  ["normpdf", ([a]) => String.raw`\varphi${round(a)}`],
  ["dot", ([a, b]) => String.raw`\left\langle ${a}, ${b}\right\rangle`],
  ["atan", ([a]) => String.raw`\arctan${round(a)}`],
  ["normcdf", ([a]) => String.raw`\Phi${round(a)}`],
  ["trace", ([a]) => String.raw`\operatorname{Tr}${round(a)}`],
  ["div", ([a]) => String.raw`\nabla\cdot${round(a)}`],
  ["eye", ([n]) => `I_{${n}}`],
  ["ones", ([n]) => String.raw`\mathbf{1}_{${n}}`],
]);

export function builtinCall(callee: string, args: readonly Formula[]): Formula {
  const tight = { callee, firstLevel: LEVEL.atom, level: LEVEL.sign };
  if (callee === "grad")
    return notation(
      args,
      ([a]) => `∇${a}`,
      ([a]) => String.raw`\nabla ${a}`,
      tight,
    );
  if (callee === "laplacian")
    return notation(
      args,
      ([a]) => `Δ${a}`,
      ([a]) => String.raw`\Delta ${a}`,
      tight,
    );
  if (callee === "transpose")
    return notation(
      args,
      ([a]) => `${a}ᵀ`,
      ([a]) => String.raw`{${a}}^{\top}`,
      tight,
    );
  if (callee === "diff" && args.length === 3) {
    const below = (a: string, b: string, square: string, gap: string): string => (a === b ? square : `${a}${gap}${b}`);
    return notation(
      args,
      ([e, a, b]) => `∂²${e}/∂${below(a, b, `${a}²`, "∂")}`,
      ([e, a, b]) => String.raw`\frac{\partial^2 ${e}}{\partial ${below(a, b, `{${a}}^2`, String.raw`\,\partial `)}}`,
      { ...tight, level: LEVEL.product },
    );
  }
  if (callee === "hess")
    return notation(
      args,
      ([a]) => `Hess ${a}`,
      ([a]) => String.raw`\operatorname{Hess} ${a}`,
      tight,
    );
  if (callee === "diff") {
    return notation(
      args,
      ([a, by]) => `∂${a}/∂${by}`,
      ([a, by]) => String.raw`\frac{\partial ${a}}{\partial ${by}}`,
      {
        ...tight,
        level: LEVEL.product,
      },
    );
  }
  const head = OPERATORS.has(callee) ? `\\${callee}` : String.raw`\operatorname{${callee}}`;
  const text: Render = (parts) => (callee === "norm" ? `‖${parts[0]}‖` : `${callee}(${parts.join(", ")})`);
  return notation(args, text, TYPESET.get(callee) ?? ((parts) => head + round(parts.join(", "))), { callee });
}

/** Text in quotes, such as the name of a data file. LaTeX gets a `?` for a sign that it would act on or lacks. */
export function quotation(text: string): Formula {
  const safe = text
    .replace(/[^\w ./,:()+-]/gu, "?")
    .replaceAll("_", "\\_")
    .replaceAll(" ", "\\,");
  return symbol(`"${text}"`, String.raw`\texttt{${safe}}`);
}

export function userCall(name: string, args: readonly Formula[]): Formula {
  return notation(
    [named(name), ...args],
    ([head, ...parts]) => `${head}(${parts.join(", ")})`,
    ([head, ...parts]) => `${head}\\!${round(parts.join(", "))}`,
  );
}

export function indexed(target: Formula, indices: readonly Formula[]): Formula {
  return notation(
    [target, ...indices],
    ([head, ...parts]) => `${head}[${parts.join(", ")}]`,
    ([head, ...parts]) => `{${head}}_{${parts.join(", ")}}`,
    { firstLevel: LEVEL.atom },
  );
}

export function range(from: Formula, to: Formula): Formula {
  return notation(
    [from, to],
    ([a, b]) => `${a}..${b}`,
    ([a, b]) => String.raw`${a}, \dots, ${b}`,
    { level: LEVEL.compare },
  );
}

export function denial(operand: Formula): Formula {
  return notation(
    [operand],
    ([a]) => `not ${a}`,
    ([a]) => String.raw`\neg ${a}`,
    { level: LEVEL.not, firstLevel: LEVEL.atom },
  );
}

export function conditional(parts: readonly [condition: Formula, whenTrue: Formula, whenFalse: Formula]): Formula {
  return notation(
    parts,
    ([c, a, b]) => `if ${c} then ${a} else ${b}`,
    ([c, a, b]) => String.raw`\begin{cases} ${a} & \text{if}\; ${c} \\ ${b} & \text{otherwise} \end{cases}`,
    { level: LEVEL.loose },
  );
}

export interface Binding {
  readonly variable: string;
  readonly over: Formula;
}

/** A body over its ranges: a vector or matrix, or with `reduction` the one number that a built-in makes of it. */
export function overRanges(body: Formula, bindings: readonly Binding[], reduction?: string): Formula {
  const parts = [body, ...bindings.flatMap(({ variable, over }) => [named(variable), over])];
  const pairs = (printed: readonly string[], link: string): string[] =>
    bindings.map((_, i) => `${printed[2 * i + 1]} ${link} ${printed[2 * i + 2]}`);
  const text: Render = (printed) => {
    const inner = `${printed[0]} for ${pairs(printed, "in").join(", ")}`;
    return reduction ? `${reduction}(${inner})` : `[${inner}]`;
  };
  const latex: Render = (printed) => {
    const ranges = pairs(printed, "=").join(String.raw`;\, `);
    if (!reduction) return String.raw`\left[${printed[0]}\right]_{${ranges}}`;
    const head = /^(sum|prod|min|max)$/.test(reduction) ? `\\${reduction}` : String.raw`\operatorname*{${reduction}}`;
    return `${head}_{${ranges}} ${round(printed[0])}`;
  };
  return notation(parts, text, latex);
}

export function equals(left: Formula, right: Formula): Formula {
  const render = ([a, b]: readonly string[]): string => `${a} = ${b}`;
  return notation([left, right], render, render);
}

export const ELLIPSIS = symbol("…", String.raw`\dots`);
