// Z of a trained model at given points. The method knows Z at the times of its grid only, and u nowhere but at x0.
import type { Equation } from "../../../compiler/problem.ts";
import { assign, buffer, forPaths, load, write } from "../../../compiler/program.ts";
import { createExtent } from "../../paths/extent.ts";
import type { ModelContext, Point, PointValue, Settings } from "../method.ts";
import { modelBuffers, restore } from "./checkpoint.ts";
import { createModel, forward } from "./model.ts";
import { architectureOf } from "./plan.ts";

const CHUNK = 64;

/** The n whose Z serves at a point: the nearest time, except that Z0 is for x0 alone if a network can stand in. */
function stepOf({ times, x0 }: Equation, { t, x }: Point): number {
  const last = times.length - 2;
  const after = times.findIndex((time, n) => n === last || t < (time + times[n + 1]) / 2);
  const atStart = x.every((value, i) => value === x0[i]);
  return after === 0 && t > 0 && !atStart ? Math.min(1, last) : after;
}

export async function evaluate(
  equation: Equation,
  settings: Settings,
  context: ModelContext,
  points: readonly Point[],
): Promise<PointValue[]> {
  const { resume } = context;
  const model = createModel(equation, architectureOf(equation, settings));
  const extent = createExtent(equation);
  const slot = buffer("slot", "shared", []);
  const x = buffer("x", "path", [equation.d]);
  const z = buffer("z", "path", model.z0.shape);
  const network = model.networks > 0 ? [assign(write(z, forward(model, load(x), load(slot), "running").z))] : [];
  const program = { extent: extent.procedure, network: { paths: CHUNK, body: [forPaths(CHUNK, [], network)] } };

  const machine = await context.engine.load(program, settings.seed);
  try {
    restore(machine, model, modelBuffers(model), resume);
    const isOutside = extent.measure(machine);
    const z0 = [...resume.tensors[model.z0.name].data];
    const values = points.map((point) => ({ z: z0, outside: isOutside(point) }));
    const rowsByStep = equation.times.map((): number[] => []);
    for (const [row, point] of points.entries()) rowsByStep[stepOf(equation, point)].push(row);

    let done = rowsByStep[0].length;
    for (let n = 1; n <= model.networks; n++) {
      machine.write(slot, [n - 1]);
      for (let start = 0; start < rowsByStep[n].length; start += CHUNK) {
        const rows = rowsByStep[n].slice(start, start + CHUNK);
        const inputs = rows.flatMap((row) => points[row].x);
        machine.write(x, inputs, 0);
        machine.run("network");
        const outputs = machine.read(z);
        for (const [at, row] of rows.entries())
          values[row].z = [...outputs.subarray(at * z0.length, (at + 1) * z0.length)];
        done += rows.length;
        await context.pause({ phase: "estimate", done, total: points.length });
      }
    }
    return values;
  } finally {
    machine.dispose();
  }
}
