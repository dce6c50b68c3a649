// The deep BSDE method of E, Han and Jentzen (2017), with the details of the authors' program.
import type { Method } from "../method.ts";
import { evaluate } from "./evaluate.ts";
import { solve } from "./solve.ts";

export const classic: Method = { name: "classic", solve, evaluate };
