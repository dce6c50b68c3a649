// What a name means: its definition, its shape and, for a constant, its value.

import { type Hover, MarkupKind } from "vscode-languageserver";
import { describeShape } from "../compiler/check/expressions/value.ts";
import {
  BLOCKS,
  BUILTINS,
  CONSTANTS,
  GRID_KEYS,
  STATEMENTS,
  TRAIN_KEYS,
  VARIABLES,
} from "../compiler/check/names/vocabulary.ts";
import { roundTo } from "../compiler/numbers.ts";
import type { Analysis } from "./analysis.ts";
import { type Declaration, type Occurrence, occurrenceAt } from "./names.ts";

const SHOWN_ENTRIES = 6;
const SHOWN_CHARACTERS = 400;

export function hover(analysis: Analysis, offset: number): Hover | null {
  const found = occurrenceAt(analysis.names, offset);
  if (!found) return null;
  const paragraphs = [headOf(analysis, found), shapeAndValue(analysis, found), meaningOf(found)].filter(Boolean);
  if (paragraphs.length === 0) return null;
  return {
    contents: { kind: MarkupKind.Markdown, value: paragraphs.join("\n\n") },
    range: analysis.rangeOf(found.name.span),
  };
}

function headOf({ source }: Analysis, { name, declaration, keyOf }: Occurrence): string | undefined {
  const span = declaration?.definition?.span;
  const code = span ? source.slice(span.start, span.end) : !declaration && !keyOf && BUILTINS.get(name.text)?.signature;
  if (!code) return undefined;
  const shown =
    code.length > SHOWN_CHARACTERS ? `${[...code.slice(0, SHOWN_CHARACTERS)].slice(0, -1).join("")} …` : code;
  return `\`\`\`bsde\n${shown}\n\`\`\``;
}

function shapeAndValue({ result }: Analysis, { name, declaration }: Occurrence): string | undefined {
  const known = result.values.get(name.span.start) ?? (declaration && result.values.get(declaration.name.span.start));
  if (!known) return undefined;
  const shape = describeShape(known.shape).replace(/^a/, "A");
  // An argument has a value for each call, and one of them would mislead.
  if (!known.constant || isLocal(declaration)) return `${shape}.`;
  const entries = [...known.constant.subarray(0, SHOWN_ENTRIES)].map((value) => String(roundTo(value, 10)));
  if (known.constant.length > SHOWN_ENTRIES) entries.push("…");
  if (known.shape.length > 1) return `${shape}, with entries \`${entries.join(", ")}\` row by row.`;
  return `${shape}, equal to \`${known.shape.length === 0 ? entries[0] : `[${entries.join(", ")}]`}\`.`;
}

function isLocal(declaration: Declaration | undefined): boolean {
  return declaration?.kind === "argument" || declaration?.kind === "index";
}

function meaningOf({ name: { text }, declaration, keyOf, opens }: Occurrence): string | undefined {
  if (opens) return BLOCKS.get(text)?.meaning;
  if (declaration?.kind === "control") return "A control: the equation takes the best value over it.";
  if (keyOf && BLOCKS.has(keyOf)) return BLOCKS.get(keyOf)?.keys.get(text)?.meaning;
  if (keyOf) return (keyOf === "grid" ? GRID_KEYS : TRAIN_KEYS).get(text);
  if (declaration?.kind === "argument") return "An argument of this function.";
  if (declaration?.kind === "index") return "The variable of a range.";
  if (declaration?.kind === "param") return `Replace it with \`--set ${text}=VALUE\`.`;
  if (declaration && declaration.kind !== "fixed") return undefined;
  return STATEMENTS.get(text)?.meaning ?? CONSTANTS.get(text) ?? VARIABLES.get(text) ?? BUILTINS.get(text)?.meaning;
}
