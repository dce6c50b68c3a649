import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bsdec, scratch } from "../support/command.ts";
import { SMALL } from "../support/small.ts";

test.each([
  ["p.bsde --iters 0", /--iters.*whole number from 1/],
  ["p.bsde --iters abc", /--iters.*'abc'/],
  ["p.bsde --iters 16777216", /--iters.*whole number from 1 to/],
  ["p.bsde --batch 1e9", /--batch.*whole number from 1 to/],
  ["p.bsde --runs 1001", /--runs.*1 to 1000/],
  ["p.bsde --seed 1.5", /--seed.*whole number/],
  ["p.bsde --threads 0x2", /--threads.*whole number/],
  ["p.bsde --rate 0,01", /--rate.*positive number/],
  ["p.bsde --tol 0", /--tol.*between 0 and 1/],
  ["p.bsde --method newton", /guided, classic, montecarlo/],
  ["p.bsde --itres 5", /Did you mean --iters/],
  ["p.bsde --set r", /NAME=VALUE/],
  ["p.bsde --set rate=1", /rate.*\br\b.*x0/s],
  ["missing.bsde", /missing\.bsde.*no such file/],
  ["p", /Did you mean p\.bsde/],
  [".", /is a folder/],
  ["lnit p.bsde", /unknown command 'lnit'.*Did you mean .*lint/s],
  ["--json", /no problem file/],
  ["p.bsde --report nowhere/r.html", /nowhere\/r\.html: its folder does not exist/],
  ["p.bsde --save .", /is a folder/],
  ["p.bsde --history ./p.bsde", /would overwrite the problem file/],
  ["p.bsde --save link", /would overwrite the problem file/],
  ["p.bsde --report other.bsde", /names a problem file/],
  ["p.bsde --history out --report ./out", /would overwrite the output of --history/],
  ["--resume m --report m", /would overwrite the model/],
  ["--resume p.bsde", /not a model file/],
  ["p.bsde --runs 2 --save m", /holds one run/],
  ["p.bsde --method montecarlo --save m", /has no model/],
  ["p.bsde --method montecarlo --history h.csv", /has no history/],
])("bsdec %s is refused before training", async (line, message) => {
  const cwd = scratch({ "p.bsde": SMALL });
  symlinkSync("p.bsde", join(cwd, "link"));
  const { code, stdout, stderr } = await bsdec(line.split(" "), { cwd });
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^training|^ +at /m);
  expect(readdirSync(cwd).sort()).toEqual(["link", "p.bsde"]);
  expect(readFileSync(join(cwd, "p.bsde"), "utf8")).toBe(SMALL);
});
