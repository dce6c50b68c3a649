// The best value of a bounded scalar control at every node.
import type { Controls } from "../../../compiler/features.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import type { Table } from "./table.ts";

/** The first look is at this many equal parts of the control's range. */
const PARTS = 8;
/** Halvings around the best so far, besides one for each level: the loss then falls with the square of the spacing. */
const HALVINGS = 4;

/** Sets the control in the table, which holds all else that the Hamiltonian needs. It keeps the `last` unless it finds better. */
export function choosePolicy(
  table: Table,
  hamiltonian: Node,
  { direction, variables }: Controls,
  level: number,
  last: Float64Array | undefined,
  isSettling: boolean,
): Float64Array {
  const [{ symbol }, low, high] = [variables[0], variables[0].low[0], variables[0].high[0]];
  const sign = direction === "maximize" ? 1 : -1;
  const { points } = table;
  const best = new Float64Array(points).fill(low);
  const gain = new Float64Array(points).fill(Number.NEGATIVE_INFINITY);
  const [centre, trial] = [best.slice(), best.slice()];
  const attempt = (shift: number): void => {
    for (let i = 0; i < points; i++) trial[i] = Math.min(Math.max(centre[i] + shift, low), high);
    const values = table.set(symbol, trial).get(hamiltonian);
    for (let i = 0; i < points; i++) {
      if (!(sign * values[i] > gain[i])) continue;
      gain[i] = sign * values[i];
      best[i] = trial[i];
    }
  };
  const part = (high - low) / PARTS;
  for (let j = 0; j <= PARTS; j++) attempt(j * part);
  for (let j = 1; j <= HALVINGS + level; j++) {
    centre.set(best);
    attempt(-part / 2 ** j);
    attempt(part / 2 ** j);
  }
  centre.set(last ?? best);
  attempt(0);
  // An end drops a drift that points outward, and other rows may add diffusion. They are then not quite the Hamiltonian
  // that was optimised, and the control could step to and fro for ever by the search's last halving.
  const slack = (2.5 * part) / 2 ** (HALVINGS + level);
  for (let i = 0; isSettling && i < points; i++)
    if (i === 0 || i === points - 1 || Math.abs(best[i] - centre[i]) < slack) best[i] = centre[i];
  table.set(symbol, best);
  return best;
}
