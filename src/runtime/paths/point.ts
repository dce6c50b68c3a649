/** A time and a place, at which u is wanted. */
export interface Point {
  readonly t: number;
  readonly x: readonly number[];
}
