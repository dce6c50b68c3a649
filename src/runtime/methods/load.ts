// Imports a method only when it is to run.
import type { MethodName } from "../../compiler/problem.ts";
import type { Method } from "./method.ts";

const LOADERS: Readonly<Record<MethodName, () => Promise<Method>>> = {
  guided: async () => (await import("./guided/index.ts")).guided,
  classic: async () => (await import("./classic/index.ts")).classic,
  montecarlo: async () => (await import("./montecarlo/index.ts")).montecarlo,
  branching: async () => (await import("./branching/index.ts")).branching,
  picard: async () => (await import("./picard/index.ts")).picard,
  fd: async () => (await import("./fd/index.ts")).fd,
};

export function loadMethod(name: MethodName): Promise<Method> {
  return LOADERS[name]();
}
