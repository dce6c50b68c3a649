// Offsets as lines and columns. A line ends with LF, CRLF or CR.

/** Both count from 1; a column counts characters (code points), so an emoji is one. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

export class LineIndex {
  private readonly starts = [0];

  constructor(readonly source: string) {
    for (const end of source.matchAll(/\r\n?|\n/g)) this.starts.push(end.index + end[0].length);
  }

  lineOf(offset: number): number {
    let low = 0;
    let high = this.starts.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  startOf(line: number): number {
    return this.starts[line - 1];
  }

  /** Without its line end. */
  textOf(line: number): string {
    return this.source.slice(this.starts[line - 1], this.starts[line]).replace(/\r?\n$|\r$/, "");
  }

  positionOf(offset: number): Position {
    const line = this.lineOf(offset);
    const before = this.source.slice(this.startOf(line), offset);
    return { line, column: before.length - (before.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0) + 1 };
  }
}
