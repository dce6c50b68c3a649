/** A function that gives what `create` makes, and calls it only the first time. */
export function once<T>(create: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= create());
}
