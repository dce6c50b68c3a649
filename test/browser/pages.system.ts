// Opens the pages in a real browser. With SCREENSHOTS=DIR it keeps a picture and a PDF of each.
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { bsdec, ROOT, scratch } from "../support/command.ts";
import { launchChromium } from "./chromium.ts";

const TITLE = "</script><b>=1+1 & <img src=x>";

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

const example = (name: string): string => join(ROOT, "examples", `${name}.bsde`);

/** For each chart: how many data marks have a size, and the texts that stick out of the picture. */
const MEASURE = `[...document.querySelectorAll("figure > svg")].map((svg) => {
  const outer = svg.getBoundingClientRect();
  const marks = svg.querySelectorAll('[aria-label="line"] path, [aria-label="dot"] circle');
  const outside = (box) => box.left < outer.left - 2 || box.right > outer.right + 2 || box.top < outer.top - 2 || box.bottom > outer.bottom + 2;
  return {
    drawn: [...marks].filter((mark) => mark.getBoundingClientRect().width > 0).length,
    clipped: [...svg.querySelectorAll("text")].filter((text) => outside(text.getBoundingClientRect())).map((text) => text.textContent),
  };
})`;

/** Checks what every page must get right, and gives the names of its charts. */
async function inspect(name: string, file: string, more?: (page: Page) => Promise<void>): Promise<string[]> {
  const context = await browser.newContext({ offline: true, viewport: { width: 960, height: 800 } });
  const page = await context.newPage();
  const url = pathToFileURL(file).href;
  const faults: string[] = [];
  page.on("console", (message) => faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "request",
    (request) => request.url() === url || request.url().startsWith("data:") || faults.push(request.url()),
  );
  await page.goto(url);

  const fonts = await page.evaluate(
    "document.fonts.ready.then((all) => [...all].filter((font) => font.status === 'loaded').map((font) => font.family))",
  );
  expect(fonts).toContain("KaTeX_Math");
  expect(await page.locator(".equations .katex").count()).toBeGreaterThan(1);
  expect(await page.locator(".katex-error").count()).toBe(0);
  for (const { drawn, clipped } of (await page.evaluate(MEASURE)) as { drawn: number; clipped: string[] }[]) {
    expect(drawn).toBeGreaterThan(0);
    expect(clipped).toEqual([]);
  }
  await more?.(page);

  const charts: string[] = [];
  for (const link of await page.getByText("Save as SVG").all()) {
    const [download] = await Promise.all([page.waitForEvent("download"), link.click()]);
    const svg = JSON.stringify(readFileSync(await download.path(), "utf8"));
    const parsed = `new DOMParser().parseFromString(${svg}, "image/svg+xml")`;
    expect(
      await page.evaluate(
        `${parsed}.querySelector("parsererror")?.textContent ?? ${parsed}.documentElement instanceof SVGSVGElement`,
      ),
    ).toBe(true);
    charts.push(download.suggestedFilename());
  }

  const folder = process.env.SCREENSHOTS;
  if (folder) {
    mkdirSync(folder, { recursive: true });
    await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
    await page.pdf({ path: join(folder, `${name}.pdf`), format: "A4" });
  }
  // A phone, and the 174 mm between the margins of A4.
  for (const [media, width] of [
    ["screen", 380],
    ["print", 658],
  ] as const) {
    await page.emulateMedia({ media });
    await page.setViewportSize({ width, height: 800 });
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
  }
  expect(faults).toEqual([]);
  await context.close();
  return charts;
}

test.each([
  ["hjb", "--method classic --runs 3 --set N=5", "error loss paths terminal"],
  ["call", "--iters 300", "error loss paths terminal profile"],
  ["system", "--iters 100", "error loss paths-1 terminal-1 paths-2 terminal-2 profile-1 profile-2"],
  ["default-risk", "--iters 100 --set d=5", "y0 loss paths terminal profile"],
  ["allen-cahn", "--method branching --tol 0.02", ""],
])("the report of %s with %s", async (name, flags, charts) => {
  const file = join(scratch(), "report.html");
  expect((await bsdec([example(name), ...flags.split(" "), "--report", file])).code).toBe(0);
  expect((await inspect(name, file)).join(" ").replaceAll(".svg", "")).toBe(charts);
});

test("the page of a sweep", async () => {
  const out = scratch();
  const grid = ["--vary", "lambda=0.25..4:x2", "--vary", "d=8,10"];
  await bsdec(["sweep", example("hjb"), ...grid, "--method", "montecarlo", "--tol", "0.01", "--out", out]);
  const charts = await inspect("sweep", join(out, "index.html"), async (page) => {
    expect(await page.locator('svg [aria-label="rule"] line').count()).toBe(10);
    expect(await page.locator("tbody tr").count()).toBe(10);
  });
  expect(charts).toEqual(["sweep.svg"]);
});

test("a title full of markup stays text on both pages", async () => {
  const source = `title = "${TITLE}"\nparam a = 1\nd = 1\ngrid { T = 1, N = 4 }\ndiffusion = a\ng = x^2 # </pre><b>\n`;
  const cwd = scratch({ "p.bsde": source });
  const quick = ["p.bsde", "--method", "classic", "--iters", "50"];
  await bsdec([...quick, "--report", "report.html"], { cwd });
  await bsdec(["sweep", ...quick, "--vary", "a=1,if 1<2 then 2 else 3,1/0", "--out", "."], { cwd });
  for (const name of ["report", "index"]) {
    await inspect(`markup-${name}`, join(cwd, `${name}.html`), async (page) => {
      expect([await page.title(), await page.locator("h1").textContent()]).toEqual([TITLE, TITLE]);
      expect(await page.locator("pre.source").textContent()).toBe(source);
      expect(await page.locator("b, img, script").count()).toBe(0);
    });
  }
});
