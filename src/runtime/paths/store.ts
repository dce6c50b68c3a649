// Local buffers that hold named values of a path from one statement to the next.
import type * as B from "../../compiler/graph/build.ts";
import type { Shape } from "../../compiler/graph/node.ts";
import type { Fields } from "../../compiler/process/process.ts";
import * as P from "../../compiler/program.ts";

export interface Store<State extends Fields> {
  read(slot?: B.Operand): State;
  write(state: State, slot?: B.Operand): P.Write[];
}

export function createStore<State extends Fields>(
  name: string,
  shapes: Readonly<Record<string, Shape>>,
  slots = 1,
): Store<State> {
  const buffers = Object.entries(shapes).map(
    ([field, shape]) => [field, P.buffer(`${name}.${field}`, "local", shape, slots)] as const,
  );
  return {
    read: (slot) => Object.fromEntries(buffers.map(([field, buffer]) => [field, P.load(buffer, slot)])) as State,
    write: (state, slot) => buffers.map(([field, buffer]) => P.write(buffer, state[field], slot)),
  };
}
