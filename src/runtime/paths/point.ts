/** A time and a place, at which u is wanted. */
export interface Point {
  readonly t: number;
  readonly x: readonly number[];
  /** For the model of a region, the value of each of its params. */
  readonly params?: Readonly<Record<string, number>>;
}
