// What only the wasm engine has: its threads, its memory, and its care for numbers too small to be normal.
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { lowerProgram } from "../../src/compiler/backends/loops/lower.ts";
import { poolWords } from "../../src/compiler/backends/wasm/pool.ts";
import * as B from "../../src/compiler/graph/build.ts";
import * as P from "../../src/compiler/program.ts";
import type { Machine } from "../../src/runtime/engines/engine.ts";
import { createWasmEngine } from "../../src/runtime/engines/wasm/engine.ts";
import { spawnInNode } from "../../src/runtime/engines/wasm/node.ts";
import type { Assignment, Spawn } from "../../src/runtime/engines/wasm/threads.ts";
import { UsageError } from "../../src/runtime/errors.ts";

const own = P.buffer("own", "local", [64]);
const total = P.buffer("total", "shared", [64]);
const totals = P.buffer("totals", "shared", [64], 5);

/** Each round forks twice, and its tasks read the round's index. */
const program = {
  main: {
    paths: 100,
    body: [
      P.loop(20, (round) => [
        P.forPaths(
          16,
          [total],
          [P.assign(P.write(own, P.normal(64, 1, round, 0))), P.assign(P.write(total, B.pathsum(P.load(own))))],
        ),
        P.parallelLoop(5, (n) => [
          P.assign(P.write(totals, B.add(B.mul(0.5, P.load(totals, n)), B.mul(B.add(n, round), P.load(total))), n)),
        ]),
      ]),
    ],
  },
};

function digits(machine: Machine<"main">) {
  machine.write(totals, new Float32Array(5 * 64));
  machine.run("main");
  return machine.read(totals).join();
}

const SEED = 2 ** 40 + 3;
const alone = digits(await createWasmEngine().load(program, SEED));

describe("threads", () => {
  test("take tasks, and change no digit", async () => {
    const given: Assignment[] = [];
    const spawn: Spawn = (assignment) => {
      given.push(assignment);
      return spawnInNode(assignment);
    };
    const machine = await createWasmEngine({ threads: 3, spawn }).load(program, SEED);
    const { floats, scratch } = lowerProgram(program).manifest;
    // A worker leaves its draws in its own scratch.
    const hasWorked = ({ memory, thread }: Assignment) =>
      new Float32Array(memory.buffer)[floats + poolWords(3) + thread * scratch] !== 0;
    expect(given.map(hasWorked)).toEqual([false, false]);
    for (let after = 0; after < 50; after += Number(given.every(hasWorked))) {
      expect(digits(machine)).toBe(alone);
      await sleep(1);
    }
    machine.dispose();
  });

  test.each<[string, Spawn]>([
    ["never start", () => () => {}],
    [
      "the system refuses",
      () => {
        throw new Error("EAGAIN");
      },
    ],
  ])("that %s are done without", async (_name, spawn) => {
    expect(digits(await createWasmEngine({ threads: 4, spawn }).load(program, SEED))).toBe(alone);
  });
});

describe("memory", () => {
  const withSlots = (slots: number) => {
    const large = P.buffer("large", "path", [1024], slots);
    const body = [
      P.assign(P.write(large, 3, slots - 1)),
      P.assign(P.write(total, B.pathsum(B.sum(P.load(large, slots - 1))))),
    ];
    return { main: { paths: 16, body } };
  };

  // The system gives only the pages that are touched.
  test("can be addressed beyond 2 GB", async () => {
    const machine = await createWasmEngine().load(withSlots(50_000), 1);
    machine.run("main");
    expect(machine.read(total)[63]).toBe(3 * 1024 * 16);
    machine.dispose();
  });

  test.each([
    [{}, /needs 6.6 GB of memory, and the wasm engine can have 4.3 GB/],
    [{ memory: 1e9 }, /needs 6.6 GB of memory, which is more than there is/],
  ])("that is not to be had is refused", async (options, message) => {
    const failure = await createWasmEngine(options)
      .load(withSlots(100_000), 1)
      .catch((error) => error);
    expect(failure).toBeInstanceOf(UsageError);
    expect(failure.message).toMatch(message);
  });
});

test("a decaying average reaches zero, and a number too small to be normal has the logarithm of zero", async () => {
  const average = P.buffer("average", "shared", [3]);
  const tiny = P.buffer("tiny", "path", []);
  const body = [
    P.loop(2000, () => [P.assign(P.write(average, B.mul(0.9, P.load(average))))]),
    P.assign(P.write(tiny, B.unary("log", P.load(tiny)))),
  ];
  const machine = await createWasmEngine().load({ main: { paths: 3, body } }, 1);
  machine.write(average, [1, -1, Number.NaN]);
  machine.write(tiny, [1e-40, -1e-40, 2e-38]);
  machine.run("main");
  expect([...machine.read(average)]).toEqual([0, -0, Number.NaN]);
  expect([...machine.read(tiny)]).toEqual([-Infinity, -Infinity, expect.closeTo(Math.log(2e-38), 4)]);
});
