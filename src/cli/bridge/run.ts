// `bsdec bridge FOLDER`: answers one call of the Python package, with a line of JSON for each event.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { BsdecError } from "../../runtime/errors.ts";
import { interruptible } from "../exit.ts";
import { type Call, describeError } from "./call.ts";
import { evaluate, load, paths } from "./models.ts";
import { lint, solve, sweep } from "./problems.ts";

const OPERATIONS = { lint, solve, sweep, load, evaluate, paths };

/** Milliseconds between two reports of progress. A notebook redraws on each, and five a second look continuous. */
const PROGRESS_MS = 200;

function callOf(folder: string, solveOptions: readonly string[], signal: AbortSignal): Call {
  const send: Call["send"] = (event, value) => {
    process.stdout.write(`${JSON.stringify({ event, value })}\n`);
  };
  let due = 0;
  const onProgress: Call["hooks"]["onProgress"] = (progress) => {
    if (performance.now() < due) return;
    due = performance.now() + PROGRESS_MS;
    send("progress", progress);
  };
  return { folder, solveOptions, send, hooks: { signal, onProgress, onNotice: (line) => send("notice", line) } };
}

export async function runBridge(folder: string, solveOptions: readonly string[]): Promise<void> {
  const request = JSON.parse(readFileSync(join(folder, "request.json"), "utf8"));
  const operation = OPERATIONS[request.operation as keyof typeof OPERATIONS];
  await interruptible(async (signal) => {
    // Python holds standard input open, so its end means that Python has died, as when a kernel is restarted.
    process.stdin.on("end", () => process.emit("SIGTERM")).resume();
    const call = callOf(folder, solveOptions, signal);
    try {
      call.send("answer", await operation(call, request));
    } catch (error) {
      if (!(error instanceof BsdecError) || signal.aborted) throw error;
      call.send("error", describeError(error));
    } finally {
      process.stdin.destroy();
    }
  });
}
