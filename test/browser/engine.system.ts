// The wasm engine in a Web Worker of a real browser, on a page that may share memory and on one that may not.
import { build } from "esbuild";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { ROOT } from "../support/command.ts";
import { SMALL } from "../support/small.ts";
import { launchChromium } from "./chromium.ts";

const OPTIONS = { method: "classic", iters: 300, batch: 512, seed: 4 } as const;

const WORKER = `
  import { check } from "./src/compiler/check/check.ts";
  import { createBrowserWasmEngine } from "./src/runtime/engines/wasm/browser.ts";
  import { solveOn } from "./src/runtime/solve/solve.ts";
  const withEngine = (options, work) => work(createBrowserWasmEngine({ threads: 2 }));
  solveOn(withEngine, check(${JSON.stringify(SMALL)}).problem, ${JSON.stringify(OPTIONS)}).then(
    ({ result }) => postMessage(result),
    (error) => postMessage({ error: error.stack }),
  );`;

const ISOLATION = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };

let browser: Browser;
let script: string;
beforeAll(async () => {
  const stdin = { contents: WORKER, resolveDir: ROOT };
  script = (await build({ stdin, bundle: true, format: "esm", platform: "browser", write: false })).outputFiles[0].text;
  browser = await launchChromium();
});
afterAll(() => browser?.close());

test.each([
  ["1 thread", {}],
  ["2 threads", ISOLATION],
])("with %s it gives the digits that it gives in Node", async (threads, headers) => {
  const page = await browser.newPage();
  await page.context().route("**/*", (route) => {
    const [type, body] = route.request().url().endsWith(".js")
      ? ["text/javascript", script]
      : ["text/html", "<!doctype html>"];
    return route.fulfill({ contentType: `${type}; charset=utf-8`, headers, body });
  });
  const faults: string[] = [];
  page.on("console", (message) => faults.push(message.text())).on("pageerror", (error) => faults.push(error.message));
  await page.goto("https://bsdec.test/");
  const result = await page.evaluate(`new Promise((resolve, reject) => {
    Object.assign(new Worker("/worker.js", { type: "module" }), { onmessage: ({ data }) => resolve(data), onerror: reject });
  })`);
  await page.close();
  const { y0, loss, z0 } = await solve(SMALL, { ...OPTIONS, engine: "wasm", threads: 1 });
  expect(result).toMatchObject({ engine: "wasm", engineDetail: `WebAssembly SIMD, ${threads}`, y0, loss, z0 });
  expect(faults).toEqual([]);
});
