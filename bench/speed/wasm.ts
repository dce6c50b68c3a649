// The wasm engine on hjb: its training beside tfjs, native and PyTorch, and the time to emit its module.

import { createNativeEngine } from "../../src/runtime/engines/native/engine.ts";
import { createTfjsEngine } from "../../src/runtime/engines/tfjs/engine.ts";
import { createNodeWasmEngine } from "../../src/runtime/engines/wasm/node.ts";
import { ours, race } from "./iteration.ts";
import { atLeast, atMost, type Bench, interleave, median, show } from "./measure.ts";
import { probe } from "./probe.ts";
import { example, runCommand } from "./problems.ts";
import { scaled } from "./released.ts";
import { withTorch } from "./torch.ts";

/** Left alone, guided would choose its batch by the engine. */
const GUIDED_BATCH = 128;
const GUIDED_SECONDS = 2;

/** The milliseconds of an iteration on each engine, in the order in which `wasm` lists them. */
function compare({ report }: Bench, method: string, [two, one, tfjs, native]: readonly number[]): void {
  report(atLeast(`${method}: wasm, against tfjs`, tfjs / two, 10, "×", `${show(two, "ms")}, ${show(tfjs, "ms")}`));
  report({
    label: `${method}: wasm on one thread, against tfjs`,
    figure: `${show(tfjs / one, "×")} (${show(one, "ms")})`,
  });
  report({ label: `${method}: wasm, in times native's`, figure: `${show(two / native, "×")} (${show(native, "ms")})` });
}

export async function wasm(bench: Bench): Promise<void> {
  const { report, rounds } = bench;
  const engines = [
    createNodeWasmEngine({ threads: 2 }),
    createNodeWasmEngine({ threads: 1 }),
    await createTfjsEngine(),
    await createNativeEngine({ threads: 2 }),
  ];
  const guided = await interleave(rounds(3), engines, async (engine) => {
    const found = await probe(example("hjb"), "guided", GUIDED_SECONDS, { batch: () => GUIDED_BATCH }, engine);
    return 1000 * found.iterationSeconds;
  });
  compare(bench, "guided", guided.map(median));

  // In a new process, where none of the emitter has been compiled yet. Checking the file counts against it too.
  const methods = ["guided", "classic"];
  const emitting = await interleave(rounds(5), methods, async (method) => {
    const { result } = await runCommand("hjb", [
      "--engine",
      "wasm",
      "--method",
      method,
      "--iters",
      "1",
      "--tol",
      "0.5",
    ]);
    return result.seconds.compile;
  });
  for (const [at, method] of methods.entries())
    report(atMost(`${method}: checking, emitting and loading`, median(emitting[at]), await scaled(0.3), "s"));

  await withTorch(async (torch) => {
    const contenders = await Promise.all(
      engines.map((engine) => ours("hjb", engine, engine.name === "tfjs" ? 10 : 100)),
    );
    const { best, medians } = await race(bench, torch, "hjb", contenders);
    compare(bench, "classic", medians);
    report({ label: "classic: wasm, against PyTorch", figure: show(best / medians[0], "×") });
  });
}
