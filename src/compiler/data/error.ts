/** A table that cannot be read. The message names the file, and the line where there is one. */
export class TableError extends Error {
  constructor(
    readonly kind: "file" | "syntax" | "header" | "value" | "ambiguous" | "too-large",
    message: string,
    readonly help?: string,
  ) {
    super(message);
  }
}

const LONGEST_SHOWN = 40;

/** A cell's text in a message. */
export function shown(text: string): string {
  const line = text.replaceAll("\n", " ");
  return `"${line.length > LONGEST_SHOWN ? `${line.slice(0, LONGEST_SHOWN)}…` : line}"`;
}
