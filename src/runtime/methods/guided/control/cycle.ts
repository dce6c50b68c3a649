// Trains to the end of the current cycle: a short warm-up, then a cosine decay of the rate.
import type { Checkpoint, Context, Settings } from "../../method.ts";
import { notFinite } from "../error/survey.ts";
import type { Loaded } from "../procedures/program.ts";
import { trainingSplit } from "./decide.ts";
import type { RunState } from "./state.ts";

const PEAK_RATE = 1.5e-2;
const RATE_AFTER_RESTART = 0.4;
const WARM_UP = 30;
/** Y0 takes this share of the Newton step that each batch gives, and moves at most that many scales. */
const NEWTON_SHARE = 0.1;
const LONGEST_MOVE = 0.3;
/** A batch that is not finite is passed over, but not more than this many in a row. */
const MOST_FAILURES = 10;
const LOSS_MEMORY = 0.9;

function rateAt({ iter, from, to }: RunState): number {
  const warming = Math.min(1, (iter - from) / Math.min(WARM_UP, 1 + (to - from) / 10));
  return PEAK_RATE * warming * (0.5 + 0.5 * Math.cos((Math.PI * (iter - from - 1)) / (to - from)));
}

/** A factor on the rate. A short cycle at the full rate would undo what a longer one has learnt. */
function caution({ from, to, before, restarts }: RunState): number {
  return RATE_AFTER_RESTART ** restarts * (before < 1 ? Math.min(1, (to - from) / from) : 1);
}

/** About 160 rows for each tenfold of the iteration, at round numbers. */
function isRecorded(iter: number): boolean {
  const decade = 10 ** Math.floor(Math.log10(iter));
  return iter % Math.max(10, (decade / 100) * (iter < 2 * decade ? 2 : iter < 5 * decade ? 5 : 10)) === 0;
}

export async function trainCycle(
  solver: Loaded,
  settings: Settings,
  context: Context,
  state: RunState,
  checkpoint: () => Checkpoint,
): Promise<void> {
  const { model, machine, plan, training, optimizer } = solver;
  const { k } = model.equation;
  const scales = machine.read(model.network.yScale);
  let failures = 0;
  while (state.iter < state.to) {
    const split = trainingSplit(plan, state);
    const iter = ++state.iter;
    const [batch, rate] = [plan.batch(iter), settings.rate?.(iter) ?? rateAt(state) * caution(state)];
    machine.write(model.starts, state.y0, 0);
    model.clock.set(machine, iter, split);
    optimizer.prepare(machine, iter, rate);
    const moments = training.run(machine, batch);
    state.spent += plan.iterationPrice(split, batch);

    failures = moments.every(Number.isFinite) ? 0 : failures + 1;
    if (failures > MOST_FAILURES) throw notFinite(true, iter);
    if (failures === 0) {
      const share = NEWTON_SHARE * Math.max(0.1, rateAt(state) / PEAK_RATE);
      let loss = 0;
      for (let a = 0; a < k; a++) {
        state.y0[a] += scales[a] * Math.max(-LONGEST_MOVE, Math.min(LONGEST_MOVE, share * moments[a]));
        loss += scales[a] ** 2 * moments[k + a];
      }
      state.loss = LOSS_MEMORY * state.loss + (1 - LOSS_MEMORY) * loss;
    }
    const { y0, loss } = state;
    if (isRecorded(iter) || iter === state.to) context.record({ iter, y0, loss });
    await context.pause({ phase: "train", done: iter, total: state.to, y0, loss }, checkpoint);
  }
}
