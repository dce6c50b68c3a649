// What passes between the page and its two workers. Places are offsets in the source, and markup has been escaped.
import type { CompletionItem } from "vscode-languageserver";
import type { Fix, Severity, Span, TextEdit } from "../compiler/diagnostics/diagnostic.ts";
import type { MethodName } from "../compiler/problem.ts";
import type { Training } from "../report/figures.ts";
import { BsdecError } from "../runtime/errors.ts";
import type { SolveProgress } from "../runtime/solve/solve.ts";
import type { Draft, Files } from "./draft.ts";

export interface Finding {
  readonly span: Span;
  readonly severity: Severity;
  readonly code: string;
  /** With its help on a second line. Code is in backticks. */
  readonly message: string;
  readonly fixes: readonly Fix[];
}

export interface Review {
  readonly findings: readonly Finding[];
  /** Undefined while the problem has errors of language. */
  readonly equation?: {
    readonly title: string | undefined;
    readonly size: string;
    readonly markup: string;
    readonly methods: readonly MethodName[];
  };
}

export interface LanguageService {
  setFiles(files: Files): void;
  review(source: string): Review;
  hover(source: string, offset: number): { readonly span: Span; readonly markdown: string } | undefined;
  complete(source: string, offset: number): CompletionItem[];
  format(source: string): TextEdit[];
  /** The names of the data files that the problem reads. */
  reads(source: string): string[];
}

export interface SolverService {
  /** Gives the answer, and the method and engine behind it; or undefined if it was stopped. */
  solve(draft: Draft): Promise<{ readonly markup: string; readonly how: string } | undefined>;
  stop(): void;
  /** Of the last answer. */
  report(): Promise<string>;
}

/** Sent during a solve. */
export interface News {
  readonly progress: SolveProgress;
  /** Only when the history has grown. */
  readonly training?: Training;
}

export interface Call {
  readonly id: number;
  readonly name: string;
  readonly args: readonly unknown[];
}

export interface Failure {
  readonly message: string;
  readonly help?: string;
}

export type Reply =
  { readonly id: number; readonly value?: unknown; readonly failure?: Failure } | { readonly news: News };

export function failureOf(error: unknown): Failure {
  if (error instanceof BsdecError) return { message: error.message, help: error.help };
  return { message: error instanceof Error ? error.message : String(error), help: "This is a fault in bsdec." };
}
