/** Text has no NUL and hardly any other control character; about one random byte in ten is one. */
export function looksBinary(text: string): boolean {
  const sample = text.slice(0, 8192);
  const controls = sample.match(/(?![\t-\r\u0080-\u009f])\p{Cc}/gu)?.length ?? 0;
  return text.includes("\0") || controls > Math.max(2, sample.length / 50);
}
