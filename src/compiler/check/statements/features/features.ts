// Reads every feature, once the rest of the equation is sound.
import type { Control, Features, Region } from "../../../features.ts";
import type { Node } from "../../../graph/node.ts";
import { joinControls } from "./controls.ts";
import { readDates } from "./dates.ts";
import { readBoundary, readDomain } from "./domain.ts";
import { readJumps } from "./jumps.ts";
import { type Frame, readSolution } from "./reader.ts";
import { readRegion } from "./region.ts";

/** `g` still uses t. Undefined if any feature has a fault. */
export function readFeatures(
  frame: Frame,
  g: Node,
  variables: readonly Control[],
): { features: Features; region: Region | undefined } | undefined {
  const { items, symbols, horizon } = frame;
  const { statements, blocks, doubtful } = items.declarations;
  const inDoubt = (name: string): boolean => doubtful.has(name) && !statements.has(name);
  if (!blocks.every(({ sound }) => sound) || ["domain", "boundary", "obstacle"].some(inDoubt)) return undefined;
  const boundary = readBoundary(frame, g);
  const region = readRegion(frame);
  const features: Features = {
    dates: readDates(frame, boundary),
    jumps: readJumps(frame),
    domain: readDomain(frame, boundary),
    stationary: horizon === Number.POSITIVE_INFINITY,
    obstacle: items.read(statements.get("obstacle"), (value) => readSolution(value, "obstacle", symbols)),
    controls: joinControls(items, variables),
    regional: region !== undefined,
  };
  return items.sound && (features.controls || variables.length === 0) ? { features, region } : undefined;
}
