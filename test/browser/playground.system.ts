// The playground, used as a person would use it. With SCREENSHOTS=DIR it keeps pictures at two widths.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Browser, BrowserContext, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { fragmentOf } from "../../src/playground/link.ts";
import { ROOT } from "../support/command.ts";
import { buildPlayground, startPlayground } from "../support/playground.ts";
import { launchChromium } from "./chromium.ts";

const TITLE = "</script><b>=1+1 & <img src=x>";
const HEAT = "d = 1\nx0 = 1\ngrid { T = 1, N = 4 }\ndiffusion = 1\ng = x^2\n";
const DESKTOP = { width: 1280, height: 800 };
const PHONE = { width: 375, height: 740 };
const PATIENCE = { timeout: 60_000, interval: 200 };

let browser: Browser;
let server: Awaited<ReturnType<typeof startPlayground>>;
beforeAll(async () => {
  buildPlayground();
  [browser, server] = await Promise.all([launchChromium(), startPlayground("--port", "0")]);
});
afterAll(() => Promise.all([browser?.close(), server?.stop()]));

let context: BrowserContext;
let page: Page;
let home: string;
let requests: string[];
let faults: string[];
beforeEach(async () => {
  [home, requests, faults] = [server.url, [], []];
  context = await browser.newContext({ viewport: DESKTOP, permissions: ["clipboard-read", "clipboard-write"] });
  context.setDefaultTimeout(PATIENCE.timeout);
  context.on("console", (message) => faults.push(message.text()));
  context.on("weberror", (error) => faults.push(error.error().message));
  context.on("request", (request) => requests.push(request.url()));
  page = await context.newPage();
});
afterEach(async () => {
  await context.close();
  expect(faults).toEqual([]);
  expect(requests.filter((url) => !url.startsWith(home) && !url.startsWith("blob:"))).toEqual([]);
});

const textOf = (selector: string) => page.locator(selector).first().textContent();
const sees = (selector: string, text: string | RegExp) => expect.poll(() => textOf(selector), PATIENCE).toMatch(text);
const press = (name: string) => page.getByRole("button", { name, exact: true }).first().click();
const source = async () => (await page.locator(".cm-line").allTextContents()).join("\n");
const linkTo = async (text: string) =>
  `${home}#${await fragmentOf({ name: "p.bsde", source: text, files: new Map(), options: {} })}`;

async function pick(example: string): Promise<void> {
  await page.getByLabel("Example").selectOption(example);
  await sees("#name", `${example}.bsde`);
  await page.locator("#equation .katex").first().waitFor();
}

async function solve(): Promise<[value: number, error: number]> {
  await press("Solve");
  await page.locator("#outcome:not([data-state=running])").waitFor();
  expect(await textOf("#status")).toMatch(/^Solved/);
  const [, value, error] = /= (\S+) \\pm (\S+)/.exec((await textOf(".answer annotation")) ?? "") ?? [];
  return [Number(value), Number(error)];
}

async function saved(button: string): Promise<[name: string, text: string]> {
  const [file] = await Promise.all([page.waitForEvent("download"), press(button)]);
  return [file.suggestedFilename(), readFileSync(await file.path(), "utf8")];
}

async function drop(name: string, text: string): Promise<void> {
  const dataTransfer = await page.evaluateHandle(`{
    const transfer = new DataTransfer();
    transfer.items.add(new File([${JSON.stringify(text)}], ${JSON.stringify(name)}));
    transfer;
  }`);
  for (const type of ["dragenter", "drop"]) await page.dispatchEvent(".cm-content", type, { dataTransfer });
}

/** Also checks that nothing sticks out sideways. */
async function picture(name: string): Promise<void> {
  for (const [width, size] of Object.entries({ desktop: DESKTOP, phone: PHONE })) {
    await page.setViewportSize(size);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(size.width);
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `playground-${name}-${width}.png`), fullPage: true });
  }
  await page.setViewportSize(DESKTOP);
}

test("pick an example, break it, mend it, solve it, and download the report", async () => {
  await page.goto(home);
  await sees("#title", "Hamilton-Jacobi-Bellman");
  await picture("start");
  await pick("call");
  const whole = await source();
  expect(await page.locator(".bsde-statement").allTextContents()).toContain("diffusion");

  await page.locator(".cm-line", { hasText: "g = max" }).click();
  await page.keyboard.press("End");
  await page.keyboard.type(" + sqrtt(x)");
  await sees(".cm-lintRange-error", /^sqrtt$/);
  await sees("#verdict", "1 error");
  await page.locator(".cm-lintRange-error").hover();
  await sees(".cm-tooltip", "sqrtt");
  await picture("broken");
  await press("Solve");
  await sees("#status", "The problem has errors");

  await page.locator("#findings .fix").click();
  await sees("#equation", "max(x−K,0)+x");
  expect(await source()).toContain("+ sqrt(x)");
  await page.keyboard.press("End");
  for (const _ of " + sqrt(x)") await page.keyboard.press("Backspace");
  await sees("#verdict", "No faults");
  expect([await source(), await page.locator(".cm-lintRange").count()]).toEqual([whole, 0]);

  await page.getByLabel("Tolerance").fill("1e-3");
  const [value, error] = await solve();
  // So deep in the money that the price is that of a forward.
  expect(Math.abs(value - (36.6 - 28 * Math.exp(-0.05)))).toBeLessThanOrEqual(error);
  expect(error).toBeLessThan(0.02);
  expect(await page.evaluate("crossOriginIsolated")).toBe(true);
  await picture("solved");

  const [name, report] = await saved("Download report");
  expect(name).toBe("call.html");
  for (const part of [await textOf(".answer annotation"), "data:font/woff2", "<svg", "--tol 0.001"]) {
    expect(report).toContain(part);
  }
  expect(await page.locator("#outdated").isVisible()).toBe(false);
  await page.getByLabel("Seed").fill("2");
  expect(await page.locator("#outdated").isVisible()).toBe(true);
});

test("the menu has every example, and each is typeset with no fault", async () => {
  await page.goto(home);
  await sees("#verdict", "No faults");
  const entries = readdirSync(join(ROOT, "examples"), { withFileTypes: true });
  const examples = entries.filter((entry) => entry.isDirectory() || entry.name.endsWith(".bsde"));
  for (const { name } of examples) {
    await pick(name.replace(".bsde", ""));
    expect([name, await textOf("#verdict"), await page.locator(".katex-error").count()]).toEqual([
      name,
      "No faults",
      0,
    ]);
  }
  expect(await page.locator("#examples option:not([hidden])").count()).toBe(examples.length);
});

test("a sum as long as the language allows is checked, typeset and solved on a worker's small stack", async () => {
  const terms = Array.from({ length: 995 }, (_, i) => `x[1] * ${i + 1}e-6`);
  await page.goto(await linkTo(HEAT.replace("x^2", terms.join(" + "))));
  await sees("#verdict", "No faults");
  await page.locator("#equation .katex").first().waitFor();
  const [value] = await solve();
  expect(value).toBeCloseTo(((995 * 996) / 2) * 1e-6, 3);
});

test("the curves grow during a solve, Stop ends it and its threads, and the next solve works", async () => {
  await page.goto(`${home}#example=allen-cahn`);
  await sees("#title", "Allen-Cahn");
  await page.getByLabel("Method").selectOption("classic");
  await page.getByLabel("Iterations").fill("8000");
  // Before the solver has even loaded.
  await page.evaluate(`for (const id of ["solve", "stop"]) document.getElementById(id).click()`);
  await sees("#status", "Stopped");
  await page.keyboard.press("Control+Enter");
  const curve = () => page.locator('#curves [aria-label="line"] path').first().getAttribute("d");
  await expect.poll(curve, PATIENCE).not.toBe(await curve());
  await sees("#pace", /Training: iteration [\d,]+ of 8,000/);
  await press("Stop");
  await sees("#status", "Stopped");
  await picture("stopped");
  expect(await textOf("#answer")).toBe("");
  await expect.poll(() => page.workers().filter((each) => each.url().startsWith("blob:")), PATIENCE).toEqual([]);

  await pick("call");
  await page.getByLabel("Method").selectOption("fd");
  expect((await solve())[0]).toBeCloseTo(9.9656, 3);
});

test("hover, completion and Format come from the language server, and an edit outlives a reload", async () => {
  await page.goto(await linkTo(HEAT));
  await sees("#verdict", "No faults");
  await page.locator(".bsde-statement", { hasText: "x0" }).hover();
  await sees(".explanation", "equal to");
  await page.locator(".cm-content").press("Control+End");
  await page.keyboard.type("f=-normc");
  await sees(".cm-tooltip-autocomplete [aria-selected]", "normcdf");
  await sees(".cm-completionInfo", /\w/);
  await page.keyboard.press("Enter");
  await page.keyboard.type("(y)");
  await press("Format");
  await expect.poll(source, PATIENCE).toBe(`${HEAT}f = -normcdf(y)\n`);
  expect(await saved("Save")).toEqual(["p.bsde", await source()]);
  await page.reload();
  await sees("#editor", "f = -normcdf(y)");
  await pick("hjb");
  await page.getByLabel("Example").selectOption("own");
  await sees("#editor", "f = -normcdf(y)");
});

test("the list of faults does not cover the line that is being typed", async () => {
  await page.goto(await linkTo(HEAT + "\n".repeat(60)));
  await sees("#verdict", "No faults");
  await page.locator(".cm-content").press("Control+End");
  await page.keyboard.type("f = 1 +");
  await sees("#verdict", "error");
  const top = async (selector: string) => (await page.locator(selector).boundingBox())?.y ?? Number.NaN;
  await expect.poll(async () => (await top("#findings")) - (await top(".cm-activeLine")), PATIENCE).toBeGreaterThan(10);
});

test("a link carries dropped data and options, starts no solve, and leaves a title of markup as text", async () => {
  const text = `title = "${TITLE}"\n${HEAT.replace("x^2", 'x^2 + sum(read("data/a.csv", "v"))')}`;
  await page.goto(home);
  await sees("#verdict", "No faults");
  await drop("mine.bsde", text);
  await sees("#findings", "Drop a.csv on this page");
  await drop("a.csv", "v\n10\n20\n");
  await drop("unread.csv", "v\n1\n");
  await sees("#verdict", "No faults");
  await page.getByLabel("Method").selectOption("fd");
  await press("Copy link");
  await sees("#notice", "The link is copied. It holds the problem, and a.csv.");
  const link = (await page.evaluate("navigator.clipboard.readText()")) as string;

  page = await context.newPage();
  await page.goto(link);
  await sees("#verdict", "No faults");
  expect([await source(), await textOf("#title"), await textOf("#files")]).toEqual([text, TITLE, "a.csv×"]);
  expect(await page.locator("#outcome").getAttribute("data-state")).toBe("idle");
  expect(requests).not.toContain(`${home}solver.js`);
  expect((await solve())[0]).toBeCloseTo(32, 3);
  expect(requests).toContain(`${home}solver.js`);
  expect(await textOf("#status")).toContain("Solved by fd");
  expect(await page.locator("body :is(b, img:not(.cm-widgetBuffer), script)").count()).toBe(0);
  expect((await saved("Download report"))[1]).not.toMatch(/<(b|img|\/script)\b/);

  await page.goto(link.slice(0, -20));
  await sees("#notice", "This link is damaged");
  expect(await source()).toBe(text);
});

test("it works in a folder of a plain file server, on one thread, with an example's data", async () => {
  home = "https://bsdec.test/some/folder/";
  await context.route(`${home}**`, (route) =>
    route.fulfill({ path: join(ROOT, "dist", "playground", route.request().url().slice(home.length) || "index.html") }),
  );
  await page.goto(home);
  await pick("portfolio");
  await page.getByLabel("Method").selectOption("montecarlo");
  await page.getByLabel("Tolerance").fill("0.01");
  const [value, error] = await solve();
  expect(Math.abs(value - 5.8684618)).toBeLessThanOrEqual(error);
  expect(await textOf("#status")).toContain("1 thread");
  await picture("data");

  await page.getByLabel("Method").selectOption("fd");
  await press("Solve");
  await sees("#status", "it needs d = 1");
});
