import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { bsdec, ROOT, scratch } from "../support/command.ts";

const rowsOf = (csv: string): Record<string, number>[] => parse(csv, { columns: true, cast: true });

test("on uneven-control, ∇u is within 5% of the Riccati solution on fresh paths, and u is close", async () => {
  const d = 50;
  const a = Array.from({ length: d }, (_, i) => (i + 1) / d ** 2);
  const random = createRandom(7);
  // X_t = x0 + √2 W_t, at times that are not on the model's grid.
  const points = Array.from(random.uniform(24, 0, 1), (t) => ({
    t,
    x: Array.from(random.normal(d, Math.sqrt(2 * t)), (step, i) => Math.sin(i + 1) + step),
  }));
  const header = ["t", ...a.map((_, i) => `x${i + 1}`)];
  const cwd = scratch({ "points.csv": [header, ...points.map(({ t, x }) => [t, ...x])].join("\n") });
  expect(
    (await bsdec([join(ROOT, "examples", "uneven-control.bsde"), "--tol", "0.01", "--save", "m"], { cwd })).code,
  ).toBe(0);
  const { code, stdout, stderr } = await bsdec(["eval", "m", "--at", "points.csv"], { cwd });
  expect([code, stderr]).toEqual([0, ""]);

  let [miss, size] = [0, 0];
  const rows = rowsOf(stdout);
  for (const [p, { t, x }] of points.entries()) {
    const growth = a.map((weight) => 1 + 4 * weight * (1 - t));
    const u = a.reduce((sum, weight, i) => sum + (weight * x[i] ** 2) / growth[i] + Math.log(growth[i]) / 2, 0);
    expect(Math.abs(rows[p].u - u)).toBeLessThan(4 * rows[p].u_se + 0.01 * u);
    expect(rows[p].z7).toBeCloseTo(Math.SQRT2 * rows[p].du_dx7, 6);
    for (const [i, weight] of a.entries()) {
      const slope = (2 * weight * x[i]) / growth[i];
      miss += (rows[p][`du_dx${i + 1}`] - slope) ** 2;
      size += slope ** 2;
    }
  }
  expect(Math.sqrt(miss / size)).toBeLessThan(0.05);
});

test("eval reads a spreadsheet's file, flags far points, and overwrites no input", async () => {
  const source = "d = 2\ngrid { T = 1, N = 2 }\ndiffusion = 2\ng = x[1] - x[2]\ntrain { hidden = [4] }\n";
  const clean = "name,t,x1,x2\nsí,0.5,0.25,-1\nfar,0.5,400,0\n";
  const sheet = "\ufeffPoints\r\n\r\nname;X2;X1;T\r\nsí;-1;0,25;0,5\r\nfar;0;400;0,5\r\n";
  const cwd = scratch({ "p.bsde": source, "sheet.csv": Buffer.from(sheet, "utf16le") });
  await bsdec(["p.bsde", "--method", "classic", "--iters", "20", "--save", "m"], { cwd });

  const piped = await bsdec(["eval", "m", "--at", "-"], { cwd, input: clean });
  expect(piped.stdout.split("\n")[0]).toBe("name,t,x1,x2,z1,z2,du_dx1,du_dx2,outside");
  expect(rowsOf(piped.stdout).map(({ outside }) => outside)).toEqual([0, 1]);
  const saved = await bsdec(["eval", "m", "--at", "sheet.csv", "--out", "z.csv"], { cwd });
  expect(saved.stderr).toMatch(/far outside the training paths.*1 of 2 points \(line 5\)/);
  expect(readFileSync(join(cwd, "z.csv"), "utf8")).toBe(piped.stdout);

  writeFileSync(join(cwd, "open.csv"), "t;x1;x2\n0;1.234;0\n");
  for (const [args, message] of [
    [["m", "--at", "sheet.csv", "--out", "m"], "would overwrite the model"],
    [["m", "--at", "open.csv"], "--decimal"],
    [["p.bsde", "--at", "sheet.csv"], "is a problem, not a model"],
  ] as const) {
    expect(await bsdec(["eval", ...args], { cwd })).toEqual({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(message),
    });
  }
});
