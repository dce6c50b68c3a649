// Tidies the products that putting σ∇u for z leaves behind, so that λ‖√2 ∇u‖² / 2 reads λ‖∇u‖².
import { roundTo } from "../numbers.ts";
import { type Formula, negated, numeral, operation, toText } from "./formula.ts";
import { builtinCall } from "./notations.ts";

interface Factor {
  readonly base: Formula;
  readonly power: number;
}

const MINUS_ONE: Formula = { kind: "number", value: -1 };

function factorsOf(formula: Formula, power = 1): Factor[] {
  if (formula.kind === "negation") return [{ base: MINUS_ONE, power }, ...factorsOf(formula.operand, power)];
  if (formula.kind === "operation") {
    const { op, left, right } = formula;
    if (op === "*" || op === "/") return factorsOf(left, power).concat(factorsOf(right, op === "*" ? power : -power));
    if (
      op === "^" &&
      right.kind === "number" &&
      Number.isInteger(right.value) &&
      right.value >= 1 &&
      right.value <= 8
    ) {
      return factorsOf(left, power * right.value);
    }
  }
  if (formula.kind === "notation") {
    const [inner] = formula.parts;
    if (formula.callee === "abs" && power % 2 === 0) return factorsOf(inner, power);
    if (formula.callee === "sqrt" && power % 2 === 0) return factorsOf(inner, power / 2);
    if (formula.callee === "sqrt" && (inner.kind === "number" || inner.kind === "name"))
      return [{ base: inner, power: power / 2 }];
  }
  return [{ base: formula, power }];
}

function raised({ base, power }: Factor): Formula {
  if (power === 0.5) return builtinCall("sqrt", [base]);
  return power === 1 ? base : operation(base, "^", numeral(power));
}

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** In lowest terms, or as one short decimal. Twelve digits hide the rounding of products such as 0.1 × 0.1. */
function reduced(top: number, bottom: number): [number, number] {
  const whole = Number.isSafeInteger(top) && Number.isSafeInteger(bottom) && bottom !== 0;
  if (whole) return [top / gcd(top, bottom), bottom / gcd(top, bottom)];
  const [a, b, ratio] = [top, bottom, top / bottom].map((value) => roundTo(value, 12));
  return Number.isFinite(ratio) && ratio === roundTo(ratio, 6) ? [ratio, 1] : [a, b];
}

export class Products {
  /** Only a factor known to be a scalar may cancel or leave a sum: x / x is not the number 1. */
  private readonly scalars: ReadonlySet<string>;

  constructor(scalar: Formula) {
    const factors = [1, 2].flatMap((power) => factorsOf(scalar, power));
    this.scalars = new Set(factors.flatMap(({ base }) => [base, builtinCall("abs", [base])].map(toText)));
  }

  tidy(formula: Formula): Formula {
    return this.multiply(factorsOf(formula));
  }

  /** A scalar and the rest, whose product is the formula; undefined if it has no such scalar. */
  split(formula: Formula): [scale: Formula, rest: Formula] | undefined {
    const factors = factorsOf(formula);
    const scale = factors.filter(({ base }) => this.isScalar(base));
    if (scale.length === 0 || scale.length === factors.length) return undefined;
    return [this.multiply(scale), this.multiply(factors.filter(({ base }) => !this.isScalar(base)))];
  }

  magnitude(scale: Formula): Formula {
    const factors = factorsOf(scale).filter(({ base }) => base !== MINUS_ONE);
    const isPositive = ({ base, power }: Factor): boolean =>
      base.kind === "number" || Math.abs(power % 2) !== 1 || /^[dTN]$/.test(toText(base));
    return this.multiply(
      factors.map((each) => (isPositive(each) ? each : { ...each, base: builtinCall("abs", [each.base]) })),
    );
  }

  private isScalar(base: Formula): boolean {
    return base.kind === "number" || this.scalars.has(toText(base));
  }

  private multiply(factors: readonly Factor[]): Formula {
    const merged = new Map<string | number, Factor>();
    factors.forEach(({ base, power }, i) => {
      const key = this.isScalar(base) ? toText(base) : i;
      merged.set(key, { base, power: power + (merged.get(key)?.power ?? 0) });
    });
    const numbers = [1, 1];
    const sides: Formula[][] = [[], []];
    for (const { base, power } of merged.values()) {
      const [side, size] = [power < 0 ? 1 : 0, Math.abs(power)];
      if (base.kind === "number" && Number.isInteger(size)) numbers[side] *= base.value ** size;
      else if (size > 0) sides[side].push(raised({ base, power: size }));
    }
    const [top, bottom] = reduced(Math.abs(numbers[0]), Math.abs(numbers[1])).map((number, side) => {
      const all = number === 1 ? sides[side] : [numeral(number), ...sides[side]];
      return all.length > 0 ? all.reduce((left, right) => operation(left, "*", right)) : undefined;
    });
    const size = bottom ? operation(top ?? numeral(1), "/", bottom) : (top ?? numeral(1));
    return numbers[0] * numbers[1] < 0 ? negated(size) : size;
  }
}
