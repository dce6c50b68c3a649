// The Z of a saved network itself. What `evaluate` gives for a guided model is corrected on fresh paths, and so would
// hide a network that had changed its meaning.

import * as B from "../../src/compiler/graph/build.ts";
import { substitute } from "../../src/compiler/graph/substitute.ts";
import * as P from "../../src/compiler/program.ts";
import { withEngine } from "../../src/io/engines.ts";
import { evaluateModel, problemOf } from "../../src/io/model/evaluate.ts";
import { decodeModel } from "../../src/io/model/file.ts";
import type { EngineName } from "../../src/runtime/engines/engine.ts";
import { openSaved } from "../../src/runtime/methods/guided/saved.ts";
import type { Point } from "../../src/runtime/methods/method.ts";
import { settingsOf } from "../../src/runtime/solve/settings.ts";

/** For each point, k rows of m values, flat. `bytes` is the content of a model file. */
export async function rawZ(bytes: Uint8Array, points: readonly Point[], engine: EngineName): Promise<number[][]> {
  const file = decodeModel(bytes);
  const options = { engine, threads: 1 };
  if (file.overrides.method === "classic") return (await evaluateModel(file, points, options)).map(({ z }) => [...z]);

  const problem = problemOf(file);
  const { d, k, m, symbols } = problem.equation;
  const { model, writeTo } = openSaved(problem.equation, settingsOf(problem, file.overrides), file.checkpoint);
  const [t, x, z] = [P.buffer("t", "shared", []), P.buffer("x", "path", [d]), P.buffer("z", "path", symbols.z.shape)];
  const [graph] = substitute(
    [model.scheme.z],
    [
      [symbols.t, P.load(t)],
      [symbols.dt, B.scalar(0)],
      [symbols.x, P.load(x)],
    ],
  );
  const program = { z: { paths: P.LANES, body: [P.forPaths(P.LANES, [], [P.assign(P.write(z, graph))])] } };
  const machine = await withEngine(options, (chosen) => chosen.load(program, 1));
  try {
    writeTo(machine);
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
