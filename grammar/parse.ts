// From text to the syntax tree: lex, split into statements, and parse each alone. It never throws.
import type { Expr, SourceFile, Statement } from "./ast.ts";
import { looksBinary } from "./binary.ts";
import { type Fault, fault } from "./fault.ts";
import { splitStatements } from "./layout.ts";
import { lex } from "./lexer.ts";
import { MAX_FAULTS, MAX_SOURCE_LENGTH, MAX_WORDS } from "./limits.ts";
import { StatementReader } from "./statements.ts";

export interface Parsed {
  readonly file: SourceFile;
  /** In source order. */
  readonly diagnostics: readonly Fault[];
  /** The text was binary or beyond a limit, so `file` is empty and there is nothing more to check. */
  readonly refused: boolean;
}

const START = { start: 0, end: 0 };
const NOTHING: SourceFile = { statements: [], comments: [] };

export function parse(source: string): Parsed {
  const unfit = refusal(source);
  if (unfit) return { file: NOTHING, diagnostics: [unfit], refused: true };

  const lexed = lex(source);
  const faults = [...lexed.faults];
  const reader = new StatementReader(source, faults);
  const statements: Statement[] = [];
  for (const piece of splitStatements(lexed.lines, faults)) {
    const before = faults.length;
    if (Array.isArray(piece)) statements.push(...reader.statement(piece));
    else statements.push(reader.block(piece));
    const tooDeep = faults.slice(before).find(({ code }) => code === "too-deep");
    if (tooDeep) return { file: NOTHING, diagnostics: [tooDeep], refused: true };
    if (reader.exhausted) break;
  }

  const diagnostics = faults.sort((a, b) => a.span.start - b.span.start);
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  if (errors.length <= MAX_FAULTS)
    return { file: { statements, comments: lexed.comments }, diagnostics, refused: false };
  const help = "Check that this is a problem file; if it is, fix the errors above first.";
  const rest = fault("syntax", errors[MAX_FAULTS].span, `stopped reading after ${MAX_FAULTS} syntax errors`, help);
  return { file: NOTHING, diagnostics: [...errors.slice(0, MAX_FAULTS), rest], refused: true };
}

/** A lone expression, such as the value of `--set`. */
export function parseExpression(source: string): { expr: Expr; diagnostics: readonly Fault[] } {
  const unfit = refusal(source);
  const lexed = lex(unfit ? "" : source);
  const tokens = lexed.lines.flat();
  if (tokens.length === 0) {
    const empty = fault("syntax", START, "expected a value", "Give a number or an expression.");
    return { expr: { kind: "error", names: [], span: START }, diagnostics: [unfit ?? empty] };
  }
  const diagnostics = [...lexed.faults];
  return { expr: new StatementReader(source, diagnostics).value(tokens), diagnostics };
}

function refusal(source: string): Fault | undefined {
  if (looksBinary(source)) {
    return fault(
      "not-text",
      START,
      "this is not a text file",
      "A problem file is plain text. Check the path, or save the file as UTF-8 text.",
    );
  }
  const help = "Build long vectors and matrices from a formula: `[… for i in 1..d]`.";
  const tooLarge = (limit: string): Fault => fault("file-too-large", START, `the file has more than ${limit}`, help);
  if (source.length > MAX_SOURCE_LENGTH) return tooLarge(`${MAX_SOURCE_LENGTH} characters`);
  return hasTooManyWords(source) ? tooLarge(`${MAX_WORDS} names, numbers and symbols`) : undefined;
}

/** A rough count that is far quicker than lexing. A comment is one word. */
function hasTooManyWords(source: string): boolean {
  if (source.length <= MAX_WORDS) return false;
  const word = /#.*|[\w.]+|\S/g;
  let count = 0;
  while (count <= MAX_WORDS && word.test(source)) count++;
  return count > MAX_WORDS;
}
