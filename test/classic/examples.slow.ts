import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { applicabilityOf } from "../../src/compiler/applicability.ts";
import { ENGINES, expectClose, problemOf } from "../engines/support.ts";
import { FASTEST } from "../support/compiler.ts";
import { run } from "./support.ts";

const folder = new URL("../../examples/", import.meta.url);

const problemIn = (name: string) => problemOf(readFileSync(new URL(name, folder), "utf8"));
const applies = (name: string) =>
  name.endsWith(".bsde") && applicabilityOf(problemIn(name).equation, "classic").applies;

it.each(readdirSync(folder).filter(applies))("%s trains alike on both engines", async (name) => {
  const problem = problemIn(name);
  // Narrow networks keep this quick, and the compiler works while tfjs does.
  const settings = { iters: 2, hidden: [8], batch: () => 16 };
  const [compiled, tfjs] = await Promise.all(
    [ENGINES[FASTEST], ENGINES.tfjs].map(async (create) => run(problem, await create(), settings)),
  );
  expect(compiled.y0).not.toEqual(compiled.history[0].y0);
  const course = ({ history }: typeof compiled): number[] => history.flatMap(({ y0, loss }) => [...y0, loss]);
  expectClose(course(compiled), course(tfjs), { relative: 2e-3 });
});
