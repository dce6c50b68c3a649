// The page's end of a service that runs in a worker.
import { BsdecError } from "../../runtime/errors.ts";
import type { Call, News, Reply } from "../protocol.ts";

type Signatures<Service> = { [Name in keyof Service]: (...args: never[]) => unknown };

export class Remote<Service extends Signatures<Service>> {
  private readonly worker: Worker;
  private readonly waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  private calls = 0;
  /** Why the worker can answer no more. */
  fault: Error | undefined;

  /** `script` is beside the page. */
  constructor(script: string, onNews?: (news: News) => void) {
    this.worker = new Worker(script, { type: "module" });
    this.worker.onmessage = ({ data }: MessageEvent<Reply>): void => {
      if ("news" in data) onNews?.(data.news);
      else if (data.failure)
        this.take(data.id)?.reject(new BsdecError("worker", data.failure.message, data.failure.help));
      else this.take(data.id)?.resolve(data.value);
    };
    this.worker.onerror = (event): void => {
      event.preventDefault();
      const cause = event.message ? `failed: ${event.message}` : "could not be loaded";
      this.end(
        new BsdecError("worker", `${script} ${cause}`, "Check that the server is running, and reload the page."),
      );
    };
  }

  call<Name extends keyof Service & string>(
    name: Name,
    ...args: Parameters<Service[Name]>
  ): Promise<Awaited<ReturnType<Service[Name]>>> {
    if (this.fault) return Promise.reject(this.fault);
    const id = this.calls++;
    this.worker.postMessage({ id, name, args } satisfies Call);
    return new Promise((resolve, reject) => this.waiting.set(id, { resolve, reject }));
  }

  /** Ends the worker at once. Every call, made or to come, fails with `fault`. */
  end(fault: Error): void {
    this.fault = fault;
    this.worker.terminate();
    for (const id of this.waiting.keys()) this.take(id)?.reject(fault);
  }

  private take(id: number): ReturnType<typeof this.waiting.get> {
    const call = this.waiting.get(id);
    this.waiting.delete(id);
    return call;
  }
}
