// `bsdec playground`, and what its server will and will not give.
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { type RequestOptions, request } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { serverOf } from "../../src/cli/playground/server.ts";
import { bsdec, scratch } from "../support/command.ts";
import { buildPlayground, startPlayground } from "../support/playground.ts";

test("it gives the files of its folder, and nothing beside them", async () => {
  const outer = scratch({ "beside.txt": "beside" });
  const folder = join(outer, "page");
  mkdirSync(join(folder, "chunks"), { recursive: true });
  writeFileSync(join(folder, "index.html"), "page");
  writeFileSync(join(folder, "chunks", "a.js"), "script");
  symlinkSync(join(outer, "beside.txt"), join(folder, "link.txt"));
  symlinkSync(outer, join(folder, "up"));
  const server = serverOf(folder).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  // Not fetch, which would tidy the path first.
  const ask = async (path: string, more: RequestOptions = {}) => {
    const { port } = server.address() as AddressInfo;
    const [response] = await once(request({ host: "127.0.0.1", port, path, agent: false, ...more }).end(), "response");
    return [response.statusCode, await text(response)];
  };

  expect(await ask("/?from=mail")).toEqual([200, "page"]);
  expect(await ask("/chunks/a.js", { headers: { host: "localhost:9000" } })).toEqual([200, "script"]);
  expect(await ask("/", { method: "HEAD" })).toEqual([200, ""]);
  const outside = ["/../beside.txt", "/%2e%2e/beside.txt", "/..%5cbeside.txt", "/link.txt", "/up/beside.txt"];
  for (const path of [...outside, join(outer, "beside.txt"), "/chunks/", "/%"]) expect((await ask(path))[0]).toBe(404);
  expect((await ask("/", { method: "PUT" }))[0]).toBe(405);
  expect((await ask("/", { headers: { host: "localhost.bsdec.test" } }))[0]).toBe(403);
});

test("the command serves the built page on loopback, refuses a port in use, and ends on Ctrl-C", async () => {
  buildPlayground();
  const { url, stop } = await startPlayground("--port", "0");
  onTestFinished(async () => void (await stop()));
  const { hostname, port } = new URL(url);
  expect(hostname).toBe("127.0.0.1");
  expect(await (await fetch(url)).text()).toContain("<title>bsdec playground");
  expect(Object.fromEntries((await fetch(`${url}solver.js`)).headers)).toMatchObject({
    "content-type": "text/javascript; charset=utf-8",
    "cross-origin-embedder-policy": "require-corp",
  });
  expect(await bsdec(["playground", "--port", port])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`cannot listen on port ${port}: it is in use`),
  });
  expect((await bsdec(["playground", "--port", "65536"])).code).toBe(2);
  expect(await stop()).toMatchObject({ code: 130, stderr: "" });
});
