// The worker's end of a service: it answers each call from the page.
import { type Call, failureOf, type Reply } from "../protocol.ts";

export function send(reply: Reply): void {
  postMessage(reply);
}

export function serve(service: object): void {
  addEventListener("message", async ({ data: { id, name, args } }: MessageEvent<Call>): Promise<void> => {
    try {
      send({ id, value: await Reflect.get(service, name)(...args) });
    } catch (error) {
      send({ id, failure: failureOf(error) });
    }
  });
}
