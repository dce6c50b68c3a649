// The protocol's order of events, which the server library does not enforce: `initialize` once, then work, then
// `shutdown`. Out of turn, a request gets an error and a notification is dropped. `exit` is always heard.
import { ErrorCodes, Message, type MessageStrategy, type MessageWriter, ResponseError } from "vscode-languageserver";

type Phase = "waiting" | "running" | "shut down";

function refusalOf(method: string, phase: Phase): ResponseError | undefined {
  if (phase === "shut down") return new ResponseError(ErrorCodes.InvalidRequest, "The server has been shut down.");
  if (phase === "waiting" && method !== "initialize") {
    return new ResponseError(ErrorCodes.ServerNotInitialized, "The first request must be initialize.");
  }
  if (phase === "running" && method === "initialize") {
    return new ResponseError(ErrorCodes.InvalidRequest, "The server is initialized already.");
  }
  return undefined;
}

/** `writer` is the connection's own, and carries the refusals. */
export function lifecycle(writer: MessageWriter): MessageStrategy {
  let phase: Phase = "waiting";
  return {
    handleMessage(message, next) {
      if (Message.isNotification(message) && phase !== "running" && message.method !== "exit") return;
      if (!Message.isRequest(message)) return next(message);
      const refusal = refusalOf(message.method, phase);
      if (refusal) {
        const response = { jsonrpc: message.jsonrpc, id: message.id, error: refusal.toJson() };
        return writer.write(response);
      }
      if (message.method === "initialize") phase = "running";
      if (message.method === "shutdown") phase = "shut down";
      return next(message);
    },
  };
}
