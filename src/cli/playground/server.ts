// A web server for one folder. It reads the folder once, so no request ever becomes a path on the disk.
import { readdirSync, readFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import { extname, join } from "node:path";

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".json": "application/json",
  ".woff2": "font/woff2",
};
const PLAIN = "text/plain; charset=utf-8";

const HEADERS = {
  // These two let the page share memory, and so solve on every core.
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-cache",
};

/** Any other name is a site's own, pointed at this machine. The port may be that of a tunnel. */
const OWN_HOST = /^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d+)?$/i;

/** By the path of their URL. Links are left out, since they could lead anywhere. */
function filesIn(folder: string, prefix = "/"): [path: string, content: Buffer][] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.isDirectory()) return filesIn(join(folder, entry.name), `${prefix}${entry.name}/`);
    return entry.isFile() ? [[prefix + entry.name, readFileSync(join(folder, entry.name))]] : [];
  });
}

export function serverOf(folder: string): Server {
  const files = new Map(filesIn(folder));
  return createServer(({ method, url = "", headers }, response) => {
    const answer = (status: number, type: string, body: Buffer | string): void => {
      response.writeHead(status, { ...HEADERS, Allow: "GET, HEAD", "Content-Type": type }).end(body);
    };
    const path = url.replace(/\?.*/s, "").replace(/^\/$/, "/index.html");
    const content = files.get(path);
    if (!OWN_HOST.test(headers.host ?? "")) answer(403, PLAIN, "Open the playground as 127.0.0.1 or localhost.\n");
    else if (method !== "GET" && method !== "HEAD") answer(405, PLAIN, "The playground can only be read.\n");
    else if (!content) answer(404, PLAIN, "The playground has no such file.\n");
    else answer(200, TYPES[extname(path)] ?? PLAIN, content);
  });
}
