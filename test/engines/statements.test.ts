// Every kind of statement, on each engine, against values worked out here. One program holds them all.
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import * as P from "../../src/compiler/program.ts";
import type { Machine } from "../../src/runtime/engines/engine.ts";
import { normalDraws } from "../../src/runtime/engines/random.ts";
import { createTfjsEngine } from "../../src/runtime/engines/tfjs/engine.ts";
import { ENGINES, expectClose } from "./support.ts";

const { assign, buffer, forPaths, increase, load, loop, parallelLoop, write } = P;
const PATHS = 53;
const SEED = 2 ** 40 + 7;

const range = (count: number, value: (at: number) => number = (at) => at): number[] =>
  Array.from({ length: count }, (_, at) => value(at));
const total = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);

const [a, b] = ["a", "b"].map((name) => buffer(name, "shared", [3]));
const count = buffer("count", "shared", []);
const tally = buffer("tally", "shared", [], 4);
const table = buffer("table", "shared", [2], 3);
const x = buffer("x", "path", [2], 3);
const centred = buffer("centred", "path", [2], 3);
const scratch = buffer("scratch", "local", [2], 3);
const result = buffer("result", "path", []);
const sums = buffer("sums", "shared", [2], 2);
const seen = buffer("seen", "shared", []);
const noise = buffer("noise", "path", [5], 2);
const steps = buffer("steps", "path", []);
const unused = buffer("unused", "shared", [2], 2);

const program = {
  swap: { paths: 1, body: [assign(write(a, load(b)), write(b, B.add(load(a), load(b))))] },
  counted: {
    paths: 1,
    body: [
      loop(load(count), (i) => [
        assign(write(count, 100)),
        loop(B.add(i, 1), (j) => [assign(increase(tally, B.add(B.mul(10, i), j), i))]),
      ]),
    ],
  },
  indirect: {
    paths: 1,
    body: [
      loop(3, (row) => [
        loop(B.slice(load(table, row), 0, []), () => [assign(increase(tally, 1, B.slice(load(table, row), 1, [])))]),
      ]),
    ],
  },
  centre: {
    paths: PATHS,
    variable: true,
    body: [parallelLoop(3, (n) => [assign(write(centred, B.sub(load(x, n), B.pathmean(load(x, n))), n))])],
  },
  blocks: {
    paths: PATHS,
    variable: true,
    body: [
      forPaths(
        16,
        [sums, seen],
        [
          assign(write(scratch, 1)),
          loop(2, (n) => [
            assign(write(scratch, B.add(load(scratch, n), load(x, n)), B.add(n, 1))),
            loop(B.eq(n, 1), () => [assign(increase(seen, B.pathcount()))]),
            assign(increase(sums, B.pathsum(load(scratch, B.add(n, 1))), n)),
          ]),
          assign(write(result, B.sum(load(scratch, 2)))),
        ],
      ),
    ],
  },
  repeated: {
    paths: PATHS,
    body: [
      loop(3, () => [
        forPaths(32, [seen], [assign(write(seen, B.pathsum(load(result))), increase(result, 1))]),
        assign(increase(tally, load(seen))),
      ]),
    ],
  },
  // Each path counts down from its own start. A block skips its steps once all its paths have ended.
  untilEnded: {
    paths: PATHS,
    variable: true,
    body: [
      forPaths(
        16,
        [seen],
        [
          assign(write(steps, 0)),
          loop(100, () => [
            loop(B.lt(0, B.pathsum(B.lt(0, load(result)))), () => [
              assign(increase(steps, B.lt(0, load(result))), increase(result, -1), write(seen, B.pathcount())),
            ]),
          ]),
        ],
      ),
    ],
  },
  fewer: { paths: 16, body: [assign(write(result, -1))] },
  draw: {
    paths: PATHS,
    body: [
      forPaths(16, [], [assign(write(noise, P.normal(5, 3, load(count), 9), 0))]),
      assign(write(noise, P.normal(5, 4, 2 ** 24 - 1, load(count)), 1)),
    ],
  },
} satisfies P.Program;

const engines = { ...ENGINES, "tfjs, a block at a time": () => createTfjsEngine({ workingBytes: 1 }) };

describe.each(Object.entries(engines))("%s", (name, create) => {
  let machine: Machine<keyof typeof program>;
  const inputs = range(3 * PATHS * 2, (at) => (at * 7) % 11);
  const input = (slot: number, path: number, i: number): number => inputs[(slot * PATHS + path) * 2 + i];
  const read = (...args: Parameters<Machine["read"]>): number[] => [...machine.read(...args)];
  beforeAll(async () => {
    machine = await (await create()).load(program, SEED);
  });
  afterAll(() => machine.dispose());

  it("starts with zeros, and ignores a buffer that the program never uses", () => {
    expect(read(x)).toEqual(range(inputs.length, () => 0));
    machine.write(unused, [1, 2, 3, 4]);
    expect(read(unused)).toEqual([0, 0, 0, 0]);
  });

  it("lets short data fill the first slots, or the first paths of one", () => {
    machine.write(table, [1, 2, 3, 4, 5, 6]);
    machine.write(table, [7, 8]);
    expect(read(table)).toEqual([7, 8, 3, 4, 5, 6]);
    expect(read(table, 2)).toEqual([5, 6]);
    machine.write(x, inputs);
    machine.write(x, [-1, -2, -3, -4], 1);
    expect(read(x)).toEqual(inputs.toSpliced(2 * PATHS, 4, -1, -2, -3, -4));
    expect(read(x, 1, 2)).toEqual([-1, -2, -3, -4]);
    expect(() => machine.write(table, range(8))).toThrow(/do not fit/);
  });

  it("computes every value of an assignment before it stores any", () => {
    machine.write(a, [1, 2, 3]);
    machine.write(b, [10, 20, 30]);
    machine.run("swap");
    expect([...read(a), ...read(b)]).toEqual([10, 20, 30, 11, 22, 33]);
  });

  it.each([
    [0, [0, 0, 0, 0]],
    [3, [0, 21, 63, 0]],
  ])("reads a loop's count of %i once, and nests loops", (rounds, expected) => {
    machine.write(tally, [0, 0, 0, 0]);
    machine.write(count, [rounds]);
    machine.run("counted");
    expect(read(tally)).toEqual(expected);
  });

  it("takes counts and slots from a table", () => {
    machine.write(tally, [0, 0, 0, 0]);
    machine.write(table, [2, 3, 0, 0, 5, 1]);
    machine.run("indirect");
    expect(read(tally)).toEqual([0, 5, 0, 2]);
  });

  it.each([PATHS, 19, 1])("gives each round of a parallel loop the whole batch of %i", (paths) => {
    machine.write(x, inputs);
    machine.run("centre", paths);
    for (const slot of range(3)) {
      const means = range(2, (i) => total(range(paths, (path) => input(slot, path, i))) / paths);
      const expected = range(2 * paths, (at) => input(slot, at >> 1, at % 2) - means[at % 2]);
      expectClose(machine.read(centred, slot).subarray(0, 2 * paths), expected, { absolute: 2e-6 });
    }
  });

  it.each([PATHS, 17, 1])("adds up the blocks of %i paths, from zero", (paths) => {
    machine.write(x, inputs);
    machine.write(sums, [9, 9, 9, 9]);
    machine.run("blocks", paths);
    const running = (steps: number, path: number, i: number): number =>
      1 + total(range(steps, (n) => input(n, path, i)));
    expect(read(sums)).toEqual(range(4, (at) => total(range(paths, (path) => running(1 + (at >> 1), path, at % 2)))));
    expect(read(seen)).toEqual([paths]);
    expect(read(result).slice(0, paths)).toEqual(range(paths, (path) => running(2, path, 0) + running(2, path, 1)));
  });

  it("runs blocks of paths inside a loop", () => {
    machine.write(tally, [0]);
    machine.write(result, range(PATHS));
    machine.run("repeated");
    expect(read(tally, 0)).toEqual([3 * total(range(PATHS)) + 3 * PATHS]);
    expect(read(result)).toEqual(range(PATHS, (path) => path + 3));
  });

  it.each([PATHS, 19])("ends a loop by a sum over the paths in hand, of %i", (paths) => {
    // Paths that are not in hand would go on for longer.
    const starts = range(PATHS, (path) => (path < paths ? (path * 5) % 7 : 50) + (path === 17 ? 20 : 0));
    machine.write(result, starts);
    machine.run("untilEnded", paths);
    expect(read(steps).slice(0, paths)).toEqual(starts.slice(0, paths));
    expect(read(seen)).toEqual([paths]);
    const rounds = range(paths, (path) => starts[path] - read(result)[path]);
    // tfjs may take the whole batch as one block.
    const ownBlock = (path: number): number[] =>
      starts.slice(path - (path % 16), Math.min(paths, path - (path % 16) + 16));
    expect(rounds).toEqual(
      range(paths, (path) => Math.max(...(name === "tfjs" ? starts.slice(0, paths) : ownBlock(path)))),
    );
  });

  it("leaves later paths alone in a procedure that has fewer", () => {
    machine.write(result, range(PATHS));
    machine.run("fewer");
    expect(read(result)).toEqual(range(PATHS, (path) => (path < 16 ? -1 : path)));
  });

  it("refuses a number of paths that the procedure does not allow", () => {
    expect(() => machine.run("repeated", 5)).toThrow(/cannot run on 5 paths/);
    expect(() => machine.run("blocks", PATHS + 1)).toThrow(/cannot run/);
  });

  it("draws the host's normal numbers, in blocks or not", () => {
    machine.write(count, [12]);
    machine.run("draw");
    const keys = [
      { seed: SEED, channel: 3, stream: 12, step: 9 },
      { seed: SEED, channel: 4, stream: 2 ** 24 - 1, step: 12 },
    ];
    for (const [slot, key] of keys.entries()) {
      expectClose(machine.read(noise, slot), normalDraws(key, PATHS, 5), { absolute: 2e-5 });
    }
  });
});
