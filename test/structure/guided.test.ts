// The shape of `guided`: a core that knows no feature and no way of sampling, and features that do not know each other.
import { describe, expect, test } from "vitest";
import { edges, files, textOf } from "./support.ts";

const GUIDED = "src/runtime/methods/guided/";
const inCore = (file: string) => file.startsWith(`${GUIDED}core/`);

/** The fields and the functions by which code can tell that an equation has a feature, or how it is sampled. */
const TELLS =
  /\b(obstacle|hasObstacle|domain|dates|hasExits|isInterrupted|stationary|controls|steering|policy|exercise|regional|regionParams|oneStep|isExactInOneStep|traitsOf)\b|\bhasEvents\(|\b(equation|process)\.jumps\b/;

const withoutProse = (text: string) => text.replace(/\/\*[\s\S]*?\*\/|\/\/.*|"(?:[^"\\\n]|\\.)*"|`[^`]*`/g, "");

describe("the core", () => {
  test("imports nothing else of guided, and nothing of the compiler's controls", () => {
    const outward = edges.filter(([from, to]) => inCore(from) && !inCore(to));
    expect(outward.length).toBeGreaterThan(100);
    expect(outward.filter(([, to]) => to.startsWith(GUIDED) || to.startsWith("src/compiler/control/"))).toEqual([]);
  });

  test("never asks whether an equation has a feature", () => {
    const tells = (file: string) => TELLS.exec(withoutProse(textOf(file)))?.[0];
    expect(tells(`${GUIDED}features/exits/index.ts`)).toBeDefined();
    const found = files.filter(inCore).flatMap((file) => (tells(file) ? `${file}: ${tells(file)}` : []));
    expect(found).toEqual([]);
  });
});

test("no feature imports another", () => {
  const featureOf = (file: string) => new RegExp(`^${GUIDED}features/([^/]+)/`).exec(file)?.[1];
  expect(new Set(files.map(featureOf)).size).toBeGreaterThan(5);
  expect(edges.filter(([from, to]) => featureOf(from) && featureOf(to) && featureOf(from) !== featureOf(to))).toEqual(
    [],
  );
});

test("the runtime takes nothing from lint, and from the checker only its suggestions of names", () => {
  const taken = edges.filter(
    ([from, to]) => from.startsWith("src/runtime/") && /^src\/compiler\/(lint|check)\//.test(to),
  );
  expect(taken.map(([, to]) => to)).toEqual(["src/compiler/check/names/suggest.ts"]);
});
