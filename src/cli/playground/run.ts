// `bsdec playground`.
import { once } from "node:events";
import { existsSync } from "node:fs";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { packageFile } from "../../package.ts";
import { UsageError } from "../../runtime/errors.ts";
import { interruptible, note } from "../exit.ts";
import { serverOf } from "./server.ts";

const LOOPBACK = "127.0.0.1";
/** The same every time, because links and the browser's stored draft belong to a port. */
const USUAL_PORT = 8573;

async function listen(server: Server, port: number): Promise<void> {
  await once(server.listen(port, LOOPBACK), "listening").catch(({ code, message }: NodeJS.ErrnoException) => {
    const cause = { EADDRINUSE: "it is in use", EACCES: "permission is denied" }[code ?? ""] ?? message;
    throw new UsageError("bad-option", `cannot listen on port ${port}: ${cause}`, "Choose another with --port.");
  });
}

export async function runPlayground(port: number | undefined): Promise<void> {
  const folder = packageFile("dist/playground");
  if (!existsSync(join(folder, "index.html"))) {
    throw new UsageError("cannot-read", "the playground has not been built", "Build it with: npm run build:playground");
  }
  const server = serverOf(folder);
  await listen(server, port ?? USUAL_PORT).catch((error: UsageError) => {
    if (port !== undefined) throw error;
    note(`${error.message}; taking another`);
    return listen(server, 0);
  });
  await interruptible(async (signal) => {
    const bound = server.address() as AddressInfo;
    const url = `http://${bound.address}:${bound.port}/`;
    process.stdout.write(`The playground is at ${url} (Ctrl-C stops it)\n`);
    await once(signal, "abort");
    server.close().closeAllConnections();
    signal.throwIfAborted();
  });
}
