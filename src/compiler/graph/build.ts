// Every constructor of graph nodes, under one name.
export * from "./arithmetic.ts";
export { constant, isConstant, scalar, uniformValue } from "./intern.ts";
export * from "./reductions.ts";
export * from "./shaping.ts";
