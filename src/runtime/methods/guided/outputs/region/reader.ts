// Reads a formula of t, x and the region's params, and its slopes, at many sites at once: each site is a path.

import { componentsOf } from "../../../../../compiler/analysis/structure.ts";
import { calendarOf } from "../../../../../compiler/features.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { gradient } from "../../../../../compiler/graph/differentiate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { horizonOf } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/process.ts";
import * as P from "../../../../../compiler/program.ts";
import { setRegionParams } from "../../../../../compiler/region-params.ts";
import type { Machine } from "../../../../engines/engine.ts";
import { openingAt, type Values } from "../../../../paths/opening.ts";
import type { Family } from "../../../method.ts";
import { beforeDate } from "../../features/exercise/choices.ts";
import { obstacleAt } from "../../features/exercise/obstacle.ts";
import type { Site } from "./box.ts";

/** Sites in a call, and in a block of it. */
export const CALL = 1024;
export const BLOCK = 4 * P.LANES;
/** Within this share of T from a date, the host looks whether it is that date. */
const NEAR_A_DATE = 1e-5;

export interface Read extends Values {
  /** k·d values. Undefined at a date, where only z is carried back. */
  readonly gradient: readonly number[] | undefined;
}

export const siteSize = ({ equation, regionParams }: Family): number => 1 + regionParams.length + equation.d;

export function putSite(into: Float32Array, offset: number, { t, values, x }: Site): void {
  into[offset] = t;
  for (let i = 0; i < values.length; i++) into[offset + 1 + i] = values[i];
  for (let i = 0; i < x.length; i++) into[offset + 1 + values.length + i] = x[i];
}

/** u, then ∇u and Z of each component, at the site that a path's `row` begins with. */
export function atRow(
  { equation, regionParams }: Family,
  value: Node,
  row: Node,
): { u: Node; gradient: Node; z: Node } {
  const { d, symbols } = equation;
  const slopes = componentsOf(equation, value).map((part) => B.finiteOr(gradient(part, symbols.x), 0));
  const [u, ofX, z] = substitute(
    [value, B.concat(slopes), B.concat(slopes.map((slope) => toNoiseSpace(equation, slope)))],
    [
      [symbols.t, B.slice(row, 0, [])],
      ...regionParams.map(({ value: param }, i): [Node, Node] => [param, B.slice(row, 1 + i, [])]),
      [symbols.x, B.slice(row, 1 + regionParams.length, [d])],
    ],
  );
  return { u, gradient: ofX, z };
}

export interface Reader {
  readonly procedure: P.Procedure;
  read(machine: Machine<"read">, sites: readonly Site[]): Read[];
}

/** `value` is u just after any date. The host settles the dates themselves. */
export function createReader(family: Family, value: Node): Reader {
  const { equation, regionParams } = family;
  const { d, k, m } = equation;
  const [size, width, horizon] = [siteSize(family), k * (1 + d + m), horizonOf(equation)];
  const [rows, results] = [P.buffer("read.sites", "path", [size]), P.buffer("read.results", "path", [width])];
  const { u, gradient: slopes, z } = atRow(family, value, P.load(rows));
  const body = [P.forPaths(BLOCK, [], [P.assign(P.write(results, B.concat([u, slopes, z])))])];
  const dates = [...calendarOf(equation.dates).keys()];

  function openingOf(site: Site): ReturnType<typeof openingAt> | undefined {
    if (!dates.some((date) => Math.abs(date - site.t) <= NEAR_A_DATE * horizon)) return undefined;
    setRegionParams(regionParams, site.values);
    return openingAt(equation, site);
  }

  function readCall(machine: Machine<"read">, sites: readonly Site[]): Read[] {
    const openings = sites.map(openingOf);
    const data = new Float32Array(CALL * size);
    for (const [n, site] of sites.entries())
      putSite(data, n * size, openings[n] ? { ...site, ...openings[n].point } : site);
    machine.write(rows, data);
    machine.run("read");
    const all = Array.from(machine.read(results));
    return openings.map((opening, n): Read => {
      const [first, slope, hedge] = [n * width, n * width + k, n * width + k * (1 + d)];
      const own = { u: all.slice(first, slope), gradient: all.slice(slope, hedge), z: all.slice(hedge, first + width) };
      if (opening === undefined) return own;
      setRegionParams(regionParams, sites[n].values);
      const obstacle = obstacleAt(equation, opening.point);
      const best = obstacle && obstacle.u > own.u[0] ? { u: [obstacle.u], z: obstacle.z } : own;
      const values = opening.before(opening.ended ? undefined : best);
      return { ...(beforeDate(equation, sites[n], values.u[0]) ?? values), gradient: undefined };
    });
  }
  return {
    procedure: { paths: CALL, body },
    read: (machine, sites) =>
      Array.from({ length: Math.ceil(sites.length / CALL) }, (_, call) =>
        readCall(machine, sites.slice(call * CALL, (call + 1) * CALL)),
      ).flat(),
  };
}
