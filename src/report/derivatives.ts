// The table of the derivatives that `--wrt` asked for.
import { derivativeRows } from "../runtime/solve/derivatives.ts";
import { componentsOf, type Result } from "../runtime/solve/result.ts";
import { type Content, html, section, table } from "./html.ts";
import { estimate } from "./numbers.ts";

/** Of one name. */
const MOST_ROWS = 20;

export function derivativesSection({ derivatives, y0 }: Result): Content {
  if (derivatives === undefined) return undefined;
  const { rows, omitted } = derivativeRows(derivatives, componentsOf(y0).length, MOST_ROWS);
  const cells = rows.map(({ label, value, error, second, secondError }) => [
    html`<code>${label}</code>`,
    estimate(value, error),
    estimate(second, secondError),
  ]);
  return section(
    "Derivatives",
    table(["Of the answer by", "first", "second"], cells),
    html`<p class="note">Each ± is the half-width of a 95% interval.${omitted > 0 && ` The JSON result has ${omitted} more entries.`}</p>`,
  );
}
