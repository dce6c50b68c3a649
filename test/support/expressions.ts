// Seeded random well-typed expressions of t and x, each with the same formula in mathjs as an oracle.
import { all, create, type FactoryFunctionMap } from "mathjs";
import { seeded } from "./seeded.ts";

const math = create(all as FactoryFunctionMap, { matrix: "Array" });

/** The values of the enclosing ranges' variables. The mathjs text is unrolled, so it needs them. */
type Indices = Readonly<Record<string, number>>;

interface Term {
  readonly text: string;
  readonly math: (indices: Indices) => string;
}

/** A range variable in scope, and the most that it reaches. */
type Loop = readonly [name: string, most: number];

/** `$1`, `$2` and `$3` stand for the parts: the .bsde form, then the mathjs form. Values stay of order 1. */
type Form = readonly [text: string, math: string];

const UNARY: readonly Form[] = [
  ["-$1", "-v"],
  ["exp(sin($1))", "exp(sin(v))"],
  ["log(1 + $1^2)", "log(1 + v^2)"],
  ["sqrt(2 + cos($1))", "sqrt(2 + cos(v))"],
  ["tan(tanh($1))", "tan(tanh(v))"],
  ["sinh(atan($1))", "sinh(atan(v))"],
  ["cosh(erf($1))", "cosh(erf(v))"],
  ["normcdf($1)", "(1 + erf(v / sqrt(2))) / 2"],
  ["sigmoid($1)", "1 / (1 + exp(-v))"],
  ["tanh($1)^3", "tanh(v)^3"],
  ["(2 + sin($1))^-1.5", "(2 + sin(v))^(-1.5)"],
  ["abs($1 - 0.137)", "abs(v - 0.137)"],
  ["sign($1 - 0.137)", "sign(v - 0.137)"],
  ["floor(0.71 * $1 + 0.137)", "floor(0.71 * v + 0.137)"],
  ["mod($1 + 0.137, 1.71)", "mod(v + 0.137, 1.71)"],
  ["clamp($1, -0.413, 0.717)", "min(max(v, -0.413), 0.717)"],
  ["if $1 > 0.137 then sqrt($1) else $1", "v > 0.137 ? sqrt(v) : v"],
];

const BINARY: readonly Form[] = [
  ["$1 + $2", "v + w"],
  ["$1 - $2", "v - w"],
  ["$1 * $2", "v * w"],
  ["$1 / (2 + sin($2))", "v / (2 + sin(w))"],
  ["(2 + cos($1))^sin($2)", "(2 + cos(v))^sin(w)"],
  ["min($1, $2 + 0.137)", "min(v, w + 0.137)"],
  ["max($1, $2 + 0.137)", "max(v, w + 0.137)"],
  [
    "if $1 <= 0.137 and not $2 >= 0.717 or $1 > 1.413 then $2 else 2 * $1",
    "(v <= 0.137 and not (w >= 0.717) or v > 1.413) ? w : 2 * v",
  ],
];

const REDUCTIONS = ["sum", "prod", "mean", "norm", "min", "max"] as const;

function fill([text, formula]: Form, ...parts: Term[]): Term {
  const put = (template: string, texts: string[]): string => template.replace(/\$(\d)/g, (_, n) => `(${texts[n - 1]})`);
  return {
    text: put(
      text,
      parts.map((part) => part.text),
    ),
    math: (indices) =>
      put(
        formula,
        parts.map((part) => part.math(indices)),
      ),
  };
}

const same = (text: string): Term => ({ text, math: () => text });
const span = (from: number, to: number): number[] =>
  Array.from({ length: Math.max(to - from + 1, 0) }, (_, i) => from + i);

/** mathjs functions that apply a form to scalars, or to each element of vectors. */
const ELEMENTWISE = Object.fromEntries(
  [...UNARY, ...BINARY].map(([, formula], id) => {
    const compiled = math.compile(formula);
    type Operand = number | number[];
    const apply = (v: Operand, w: Operand = 0): Operand => {
      const vector = [v, w].find(Array.isArray);
      if (!vector) return compiled.evaluate({ v, w });
      return vector.map((_, i) => apply(Array.isArray(v) ? v[i] : v, Array.isArray(w) ? w[i] : w) as number);
    };
    return [`form${id}`, apply];
  }),
);

class Generator {
  constructor(
    private readonly random: ReturnType<typeof seeded>,
    private readonly d: number,
  ) {}

  private number(): Term {
    return same((this.random.between(-15, 15) / 10 || 0.25).toString());
  }

  private length(): number {
    return this.random.pick([this.d, this.d, 2, 3]);
  }

  private elementwise(first: () => Term, second: () => Term): Term {
    const id = this.random.between(0, UNARY.length + 2 * BINARY.length - 1);
    if (id < UNARY.length) return fill([UNARY[id][0], `form${id}($1)`], first());
    const which = (id - UNARY.length) % BINARY.length;
    const parts = this.random
      .pick([
        [first, second],
        [second, first],
      ])
      .map((part) => part());
    return fill([BINARY[which][0], `form${UNARY.length + which}($1, $2)`], ...parts);
  }

  private indexed(depth: number, loops: readonly Loop[]): Term {
    const n = this.length();
    const vector = this.vector(n, depth, loops);
    const name = loops.length > 0 ? this.random.pick(loops)[0] : undefined;
    const direct = loops.some(([each, most]) => each === name && most <= n) && this.random.between(0, 1) === 0;
    const fixed = this.random.between(1, n);
    const text = !name ? `${fixed}` : direct ? name : `mod(${name} + ${fixed}, ${n}) + 1`;
    const at = (indices: Indices): number =>
      !name ? fixed : direct ? indices[name] : ((indices[name] + fixed) % n) + 1;
    return { text: `(${vector.text})[${text}]`, math: (indices) => `(${vector.math(indices)})[${at(indices)}]` };
  }

  /** A reduction over 1..n, or from or to the variable of an outer range. */
  private ranged(depth: number, loops: readonly Loop[]): Term {
    const name = "ijk"[loops.length];
    const outer = loops.length > 0 && this.random.between(0, 2) > 0 ? this.random.pick(loops) : undefined;
    const most = outer?.[1] ?? this.length();
    const [from, to] = outer
      ? this.random.pick([
          ["1", outer[0]],
          [outer[0], `${most}`],
        ])
      : ["1", `${most}`];
    const reduction = this.random.pick(REDUCTIONS);
    const body = fill(["cos($1)", "cos($1)"], this.scalar(depth, [...loops, [name, most]]));
    return {
      text: `${reduction}(${body.text} for ${name} in ${from}..${to})`,
      math: (indices) => {
        const values = span(indices[from] ?? Number(from), indices[to] ?? Number(to));
        return `${reduction}([${values.map((i) => body.math({ ...indices, [name]: i }))}])`;
      },
    };
  }

  scalar(depth: number, loops: readonly Loop[]): Term {
    const scalar = (): Term => this.scalar(depth - 1, loops);
    const kind = depth <= 0 ? this.random.between(0, 4) : this.random.between(4, 12);
    if (kind === 0) return this.random.pick([this.number(), same("t")]);
    if (kind === 1 && loops.length > 0) {
      const [name, most] = this.random.pick(loops);
      return { text: `${name} / ${most}`, math: (indices) => `${indices[name]} / ${most}` };
    }
    if (kind <= 4) return this.indexed(depth - 1, loops);
    if (kind <= 6) {
      const reduction = this.random.pick(REDUCTIONS);
      return fill(
        [`${reduction}(cos($1))`, `${reduction}(map($1, cos))`],
        this.vector(this.length(), depth - 1, loops),
      );
    }
    if (kind <= 8 && loops.length < 2) return this.ranged(depth - 1, loops);
    if (kind !== 9) return this.elementwise(scalar, scalar);
    const n = this.length();
    return this.random.between(0, 2) === 0
      ? fill([`trace($1) / ${n}`, `trace($1) / ${n}`], this.matrix(n, n, depth - 1, loops))
      : fill(
          [`dot($1, $2) / ${n}`, `dot($1, $2) / ${n}`],
          this.vector(n, depth - 1, loops),
          this.vector(n, depth - 1, loops),
        );
  }

  private list(items: readonly Term[]): Term {
    return {
      text: `[${items.map((item) => item.text).join(", ")}]`,
      math: (indices) => `[${items.map((item) => item.math(indices))}]`,
    };
  }

  vector(n: number, depth: number, loops: readonly Loop[]): Term {
    const vector = (): Term => this.vector(n, depth - 1, loops);
    const kind = depth <= 0 ? 0 : this.random.between(0, 8);
    if (kind === 0 && n <= this.d) {
      const from = this.random.between(1, this.d - n + 1);
      return {
        text: n === this.d ? "x" : `x[${from}..${from + n - 1}]`,
        math: () => `[${span(from, from + n - 1).map((i) => `x[${i}]`)}]`,
      };
    }
    if (kind === 0) return this.list(span(1, n).map(() => this.random.pick([this.number(), same("x[1]"), same("t")])));
    if (kind === 1 && n <= 3) return this.list(span(1, n).map(() => this.scalar(depth - 1, loops)));
    if (kind <= 3 && loops.length < 2) {
      const name = "ijk"[loops.length];
      const body = this.scalar(depth - 1, [...loops, [name, n]]);
      return {
        text: `[${body.text} for ${name} in 1..${n}]`,
        math: (indices) => `[${span(1, n).map((i) => body.math({ ...indices, [name]: i }))}]`,
      };
    }
    if (kind > 5) return this.elementwise(vector, kind === 6 ? (): Term => this.scalar(depth - 1, loops) : vector);
    const inner = this.length();
    const other = this.vector(inner, depth - 1, loops);
    return kind === 4
      ? fill([`$1 @ $2 / ${inner}`, `multiply($1, $2) / ${inner}`], this.matrix(n, inner, depth - 1, loops), other)
      : fill([`$1 @ $2 / ${inner}`, `multiply($1, $2) / ${inner}`], other, this.matrix(inner, n, depth - 1, loops));
  }

  matrix(rows: number, columns: number, depth: number, loops: readonly Loop[]): Term {
    const matrix = (r: number, c: number): Term => this.matrix(r, c, depth - 1, loops);
    const kind = depth <= 0 ? 0 : this.random.between(0, 6);
    if (kind === 1) return fill(["transpose($1)", "transpose($1)"], matrix(columns, rows));
    if (kind === 2) return fill(["$1 * $2", "$1 * $2"], this.scalar(depth - 1, loops), matrix(rows, columns));
    if (kind === 3)
      return fill(["diag($1) @ $2", "diag($1) * $2"], this.vector(rows, depth - 1, loops), matrix(rows, columns));
    if (kind === 4)
      return fill(["$1 @ $2 - $3", "$1 * $2 - $3"], matrix(rows, 2), matrix(2, columns), matrix(rows, columns));
    const varying = (r: number, c: number): boolean => kind > 4 && r === c;
    return this.list(
      span(1, rows).map((r) =>
        this.list(span(1, columns).map((c) => (varying(r, c) ? this.scalar(0, loops) : this.number()))),
      ),
    );
  }
}

export interface RandomExpression {
  /** A scalar expression of t and x, in the .bsde language. Its value is of order 1 for t and x of order 1. */
  readonly text: string;
  /** Its value by mathjs. */
  oracle(t: number, x: readonly number[]): number;
}

export function randomExpression(seed: number, d: number, depth = 3): RandomExpression {
  const term = new Generator(seeded(seed), d).scalar(depth, []);
  return { text: term.text, oracle: (t, x) => math.evaluate(term.math({}), { ...ELEMENTWISE, t, x: [...x] }) };
}
