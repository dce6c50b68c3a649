// The page: it holds the draft, and joins the editor, the menu, the files and the solver. Only Solve starts a solve.
import { UsageError } from "../../runtime/errors.ts";
import { VERSION } from "../../runtime/version.ts";
import type { Draft, Files } from "../draft.ts";
import { draftOf } from "../link.ts";
import type { LanguageService } from "../protocol.ts";
import { byId, download, element, guarded, notify } from "./dom.ts";
import { applyEdits } from "./editor/assist.ts";
import { createEditor, openText } from "./editor/editor.ts";
import { loadExamples } from "./examples.ts";
import { listFiles, watchFiles } from "./files.ts";
import { share, store, stored } from "./keep.ts";
import { readOptions, writeOptions } from "./options.ts";
import { Remote } from "./remote.ts";
import { Reviewer } from "./review.ts";
import { Solving } from "./solving.ts";

const FIRST_EXAMPLE = "hjb";

const language = new Remote<LanguageService>("language.js");
const view = createEditor(byId("editor"), language, edited);
const reviewer = new Reviewer(view, language);
const solving = new Solving();
const menu = byId<HTMLSelectElement>("examples");
const form = byId<HTMLFormElement>("controls");

let examples = new Map<string, Draft>();
let name = "problem.bsde";
let files: Files = new Map();
let storing: Promise<void> = Promise.resolve();

function current(): Draft {
  return { name, source: view.state.doc.toString(), files, options: readOptions() };
}

function setFragment(fragment: string): void {
  history.replaceState(null, "", fragment ? `#${fragment}` : location.pathname + location.search);
}

function setFiles(given: Files): void {
  files = given;
  void guarded(() => language.call("setFiles", given))();
  listFiles(files, (removed) => {
    setFiles(new Map([...files].filter(([file]) => file !== removed)));
    edited();
  });
}

/** The address no longer names what is on the page, so a reload opens the stored draft. */
function edited(): void {
  reviewer.refresh();
  solving.compare(current());
  if (location.hash) setFragment("");
  byId("own").hidden = false;
  menu.value = "own";
  const draft = current();
  storing = storing.then(guarded(() => store(draft)));
}

/** `entry` is the menu's value for it. */
function open(draft: Draft, entry: string): void {
  name = draft.name;
  byId("name").textContent = name;
  menu.value = entry;
  notify();
  solving.clear();
  setFiles(draft.files);
  writeOptions(draft.options);
  openText(view, draft.source);
  reviewer.open(name);
}

async function openFragment(fragment: string): Promise<void> {
  const own = stored();
  byId("own").hidden = own === undefined;
  if (fragment === "" && own) return open(await draftOf(own), "own");
  const entry = fragment || `example=${FIRST_EXAMPLE}`;
  if (!entry.startsWith("example=")) return open(await draftOf(fragment), "link");
  const example = examples.get(entry.slice("example=".length));
  if (!example) throw new UsageError("bad-link", "this link names no example that is here", "Pick one from the menu.");
  open(example, entry);
}

/** A link that cannot be opened leaves what was on the page, or else the first example. */
const followLink = guarded(async (): Promise<void> => {
  try {
    await openFragment(location.hash.slice(1));
  } catch (error) {
    if (view.state.doc.length === 0) await openFragment(`example=${FIRST_EXAMPLE}`);
    throw error;
  }
});

menu.onchange = guarded(async (): Promise<void> => {
  setFragment(menu.value === "own" ? "" : menu.value);
  await storing;
  await followLink();
});
watchFiles((arrival) => {
  const all = new Map([...files, ...arrival.files]);
  if (arrival.problem) open({ ...arrival.problem, files: all, options: {} }, "own");
  else setFiles(all);
  edited();
});
form.oninput = (): void => solving.compare(current());
form.onsubmit = (event): void => {
  event.preventDefault();
  void solving.solve(current());
};
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  form.requestSubmit();
});
addEventListener("hashchange", followLink);
byId("stop").onclick = (): void => solving.stop();
byId("report").onclick = guarded(() => solving.saveReport());
byId("share").onclick = guarded(async () => share(current(), await language.call("reads", current().source)));
byId("save").onclick = (): void => download(name, current().source, "application/octet-stream");
byId("format").onclick = guarded(async (): Promise<void> => {
  const { doc } = view.state;
  applyEdits(view, doc, await language.call("format", doc.toString()));
});
byId("notice-close").onclick = (): void => notify();
byId("version").textContent = VERSION;

await guarded(async (): Promise<void> => {
  notify();
  examples = await loadExamples();
  menu.append(...[...examples.keys()].map((each) => element("option", { value: `example=${each}` }, each)));
  await followLink();
})();
