// Where a draft goes besides the page: into a link, and into the browser's storage, so that a reload loses nothing.
import { UsageError } from "../../runtime/errors.ts";
import type { Draft } from "../draft.ts";
import { fragmentOf } from "../link.ts";
import { notify } from "./dom.ts";

/** Characters. Safari opens a link of 80,000, and the other browsers more. */
const LONGEST_LINK = 64_000;
/** Bytes of data that are stored at each edit. Browsers give a site about 5 MB. */
const MOST_STORED = 500_000;
const KEY = "bsdec-draft";

const withoutFiles = (draft: Draft): Draft => ({ ...draft, files: new Map() });

/** `reads` names the files that the problem reads; no other goes into the link. */
export async function share(draft: Draft, reads: readonly string[]): Promise<void> {
  const files = new Map([...draft.files].filter(([name]) => reads.includes(name)));
  const fits = (fragment: string | undefined): fragment is string => !!fragment && fragment.length <= LONGEST_LINK;
  const whole = await fragmentOf({ ...draft, files });
  const fragment = fits(whole) ? whole : await fragmentOf(withoutFiles(draft));
  if (!fits(fragment))
    throw new UsageError("too-large", "the problem is too long for a link", "Save it, and send the file.");
  history.replaceState(null, "", `#${fragment}`);
  // There is no clipboard on a plain http site, and a browser may refuse it anywhere.
  const copied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  const names = [...files.keys()].join(", ");
  const data = fits(whole)
    ? `It holds the problem${names && `, and ${names}`}.`
    : `Send ${names} with it: the data is too large for a link.`;
  notify(`${copied ? "The link is copied." : "The link is in the address bar."} ${data}`);
}

/** The tab's own storage keeps two tabs apart, and the site's outlives the tab. A browser may refuse either. */
const STORES = ["sessionStorage", "localStorage"] as const;

export async function store(draft: Draft): Promise<void> {
  const size = [...draft.files.values()].reduce((sum, { length }) => sum + length, 0);
  const fragment = await fragmentOf(size > MOST_STORED ? withoutFiles(draft) : draft);
  for (const name of STORES) {
    try {
      if (fragment) window[name].setItem(KEY, fragment);
    } catch {}
  }
}

/** As the fragment of a link. */
export function stored(): string | undefined {
  try {
    return STORES.map((name) => window[name].getItem(KEY)).find((fragment) => fragment !== null);
  } catch {
    return undefined;
  }
}
