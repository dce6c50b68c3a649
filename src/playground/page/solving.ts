// Solve and Stop, and what the page shows during a solve and after it.
import { formatCount, formatNumber } from "../../compiler/numbers.ts";
import type { SolveProgress } from "../../runtime/solve/solve.ts";
import type { Draft } from "../draft.ts";
import type { News, SolverService } from "../protocol.ts";
import { clearCurves, showCurves } from "./curves.ts";
import { byId, download, explained, prose } from "./dom.ts";
import { Remote } from "./remote.ts";

type State = "idle" | "running" | "solved" | "stopped" | "failed";

/** A method hears Stop between pieces of work. One that has not within this time is ended with its worker. */
const GRACE_MS = 500;
const STOPPED = new Error("stopped");

function describe({ phase, done, total, y0, loss }: SolveProgress): string {
  const fields = [
    phase === "train"
      ? `Training: iteration ${formatCount(done)} of ${formatCount(total)}`
      : `Estimating: ${Math.floor((100 * done) / Math.max(total, 1))}%`,
    y0?.every(Number.isFinite) && `Y₀ ${formatNumber(y0[0], 5)}${y0.length > 1 ? ", …" : ""}`,
    loss !== undefined && Number.isFinite(loss) && `loss ${formatNumber(loss, 3)}`,
  ];
  return fields.filter(Boolean).join(" · ");
}

export class Solving {
  private worker: Remote<SolverService> | undefined;
  /** The solve in progress, and the one whose outcome is on the page. They differ once another problem is opened. */
  private running: Draft | undefined;
  private shown: Draft | undefined;

  async solve(draft: Draft): Promise<void> {
    if (this.running) return;
    this.clear();
    [this.running, this.shown] = [draft, draft];
    this.enter("running", "Solving.");
    byId("pace").textContent = "Compiling…";
    byId("progress").removeAttribute("value");
    byId("outcome").scrollIntoView({ block: "nearest" });
    const [state, status] = await this.attempt(draft);
    this.running = undefined;
    if (this.shown === draft) this.enter(state, status);
    else this.clear();
  }

  stop(): void {
    const { running, worker } = this;
    if (!running || !worker) return;
    // If the worker has failed, the solve says so.
    worker.call("stop").catch(() => {});
    setTimeout(() => this.running === running && worker.end(STOPPED), GRACE_MS);
  }

  /** For another problem. */
  clear(): void {
    this.stop();
    this.shown = undefined;
    clearCurves();
    byId("answer").replaceChildren();
    byId("outcome").classList.remove("outdated");
    this.enter("idle", "");
  }

  /** Says so if the answer no longer belongs to what is on the page. */
  compare({ source, files, options }: Draft): void {
    const { shown } = this;
    if (!shown) return;
    const isSame =
      shown.source === source && shown.files === files && JSON.stringify(shown.options) === JSON.stringify(options);
    byId("outcome").classList.toggle("outdated", !isSame);
  }

  async saveReport(): Promise<void> {
    const { worker, shown } = this;
    if (worker && shown)
      download(`${shown.name.replace(/\.bsde$/, "")}.html`, await worker.call("report"), "text/html");
  }

  private async attempt(draft: Draft): Promise<[State, status: string]> {
    if (!this.worker || this.worker.fault) this.worker = new Remote("solver.js", (news) => this.hear(news));
    try {
      const answer = await this.worker.call("solve", draft);
      if (!answer) throw STOPPED;
      clearCurves();
      byId("answer").innerHTML = answer.markup;
      return ["solved", `Solved by ${answer.how}.`];
    } catch (error) {
      return error === STOPPED ? ["stopped", "Stopped, with no answer."] : ["failed", explained(error)];
    }
  }

  private hear({ progress, training }: News): void {
    if (!this.running || this.running !== this.shown) return;
    byId("pace").textContent = describe(progress);
    byId<HTMLProgressElement>("progress").value = progress.done / Math.max(progress.total, 1);
    if (training) showCurves(training);
  }

  private enter(state: State, status: string): void {
    const hadFocus = document.activeElement === byId("solve") || document.activeElement === byId("stop");
    byId("outcome").dataset.state = state;
    byId("status").replaceChildren(...prose(status));
    byId("pace").textContent = "";
    byId<HTMLButtonElement>("solve").disabled = this.running !== undefined;
    byId<HTMLButtonElement>("stop").disabled = this.running === undefined;
    if (hadFocus) byId(this.running ? "stop" : "solve").focus({ preventScroll: true });
  }
}
