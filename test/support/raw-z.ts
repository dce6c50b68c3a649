// The Z of a saved network itself. What `evaluate` gives for a guided model is corrected on fresh paths, and so would
// hide a network that had changed its meaning.
import { substitute } from "../../src/compiler/graph/substitute.ts";
import * as P from "../../src/compiler/program.ts";
import { withEngine } from "../../src/io/engines.ts";
import { evaluateModel, problemOf } from "../../src/io/model/evaluate.ts";
import { decodeModel } from "../../src/io/model/file.ts";
import type { EngineName } from "../../src/runtime/engines/engine.ts";
import { createModel, savedBuffers } from "../../src/runtime/methods/guided/model/model.ts";
import type { Point } from "../../src/runtime/methods/method.ts";
import { settingsOf } from "../../src/runtime/solve/settings.ts";

/** For each point, k rows of m values, flat. `bytes` is the content of a model file. */
export async function rawZ(bytes: Uint8Array, points: readonly Point[], engine: EngineName): Promise<number[][]> {
  const file = decodeModel(bytes);
  const options = { engine, threads: 1 };
  if (file.overrides.method === "classic") return (await evaluateModel(file, points, options)).map(({ z }) => [...z]);

  const problem = problemOf(file);
  const { d, k, m, symbols } = problem.equation;
  const model = createModel(problem.equation, settingsOf(problem, file.overrides).hidden);
  const [t, x, z] = [P.buffer("t", "shared", []), P.buffer("x", "path", [d]), P.buffer("z", "path", symbols.z.shape)];
  const [graph] = substitute(
    [model.network.z],
    [
      [symbols.t, P.load(t)],
      [symbols.x, P.load(x)],
    ],
  );
  const program = { z: { paths: P.LANES, body: [P.forPaths(P.LANES, [], [P.assign(P.write(z, graph))])] } };
  const machine = await withEngine(options, (chosen) => chosen.load(program, 1));
  try {
    for (const buffer of savedBuffers(model)) machine.write(buffer, file.checkpoint.tensors[buffer.name].data);
    return points.map((point) => {
      machine.write(t, [point.t]);
      machine.write(x, point.x, 0);
      machine.run("z");
      return [...machine.read(z).subarray(0, k * m)];
    });
  } finally {
    machine.dispose();
  }
}
