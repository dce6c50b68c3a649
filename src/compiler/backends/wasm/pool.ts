// Threads that share out numbered tasks, as pool.h does for C. Each is an instance of the module on the same memory.
// The caller works too, and never waits for a thread that has not claimed a task: one that starts late, or never, only
// helps less.
import * as L from "../loops/build.ts";
import { add, mul } from "../loops/build.ts";
import { DEEPEST_LOOP, type Element, type Expression, type Routine, type Statement } from "../loops/ir.ts";
import { named } from "../loops/sharing.ts";
import type { Bytes } from "./binary.ts";
import { instruction } from "./instructions.ts";
import { control, effect } from "./kernels.ts";

/** Words in a cache line. What different threads write stands on different lines. */
const LINE = 16;
/**
 * The positions of the pool's words. Each thread's share has a line: how many tasks are left, and one past the last.
 */
const WORDS = {
  generation: 0,
  closing: 1,
  failed: 2,
  unfinished: LINE,
  task: 2 * LINE,
  paths: 2 * LINE + 1,
  index: 2 * LINE + 2,
  shares: 3 * LINE,
};
/** A waiting thread looks this many times, for some tens of microseconds, before it sleeps. Waking it takes as long. */
const SPINS = 2 ** 16;

export const poolWords = (threads: number): number => WORDS.shares + LINE * threads;

const atomic =
  (code: number, before: Bytes = []) =>
  (address: Expression, ...args: L.Operand[]): Expression =>
    instruction("int", [...before, 0xfe, code, 2, 0], address, ...args.map(L.int));
const read = atomic(0x10);
const exchange = atomic(0x41);
const increase = atomic(0x1e);
/** (address, expected, replacement) */
const compareExchange = atomic(0x48);
/** (address, value): sleeps unless the word has changed from this. The 64-bit constant −1 means no time limit. */
const sleep = atomic(0x01, [0x42, 0x7f]);
const notify = atomic(0x00);
const wakeAll = (address: Expression): Statement => effect(notify(address, -1));

/** Waits for as long as `holds` is true of a word. */
function waitWhile(address: Expression, holds: (word: Expression) => Expression): Statement[] {
  const [word, spins] = [L.variable("int", "word", true), L.variable("int", "spins", true)];
  const body = [
    L.set(spins, add(spins, 1)),
    L.when(L.lt(SPINS, spins), [effect(sleep(address, word))]),
    L.set(word, read(address)),
  ];
  return [L.define(word, read(address)), L.define(spins, 0), { kind: "while", condition: holds(word), body }];
}

export interface Pool {
  /** (task, count): runs one of `tasks` for each number below the count. */
  readonly fork: Routine;
  /**
   * - `work(thread)`: serves until `close()`.
   * - `abandon()`: for a thread that trapped. It releases the caller, and `failed()` gives 1 from then on.
   */
  readonly exported: readonly Routine[];
}

/** `base` is the address of `poolWords(threads)` words, all zero at first. */
export function createPool(base: Expression, threads: number, tasks: readonly Routine[]): Pool {
  const at = (word: keyof typeof WORDS): Expression => add(base, WORDS[word]);
  const plain = (word: keyof typeof WORDS, index = 0): Element => L.element("int", at(word), index);
  const shareOf = (thread: Expression): Expression => add(at("shares"), mul(thread, LINE));
  const indices = Array.from({ length: DEEPEST_LOOP }, (_, depth) => L.loopIndex(depth));
  const resume = [L.set(L.PATHS, L.load(plain("paths"))), L.set(L.FIRST, 0)];

  const perform = control("perform", ["number"], (number) => [
    ...resume,
    ...indices.map((index, depth) => L.set(index, L.load(plain("index", depth)))),
    ...tasks.map((task, id) => L.when(L.eq(L.load(plain("task")), id), [L.run(task, number)])),
    L.when(L.eq(increase(at("unfinished"), -1), 1), [wakeAll(at("unfinished"))]),
  ]);

  // A thread does its own share first, so that a task stays with the cache that knows it. The job is read only after a
  // task is claimed, when it cannot change.
  const takeTasks = control("take_tasks", ["thread"], (thread) => [
    L.repeat("turn", threads, (turn) => {
      const body: Statement[] = [];
      const owner = named(body, L.rem(add(thread, turn), threads));
      const share = shareOf(owner);
      // The caller is never far from its last task, and moving the task's data would take longer than waiting.
      const spared = L.and(L.eq(owner, 0), L.ne(thread, 0));
      const left = L.variable("int", "left", true);
      const claimed = L.eq(compareExchange(share, left, L.sub(left, 1)), left);
      const attempt = [
        L.when(claimed, [L.run(perform, L.sub(L.load(L.element("int", share, 1)), left))]),
        L.set(left, read(share)),
      ];
      return [...body, L.define(left, read(share)), { kind: "while", condition: L.lt(spared, left), body: attempt }];
    }),
  ]);

  const announce = [effect(increase(at("generation"), 1)), wakeAll(at("generation"))];
  const fork = control("fork", ["task", "count"], (task, count) => {
    // The tasks before a thread's share. The first threads take the odd ones.
    const before = (thread: Expression): Expression =>
      add(mul(L.div(count, threads), thread), L.smaller(thread, L.rem(count, threads)));
    const start = [
      L.store(plain("task"), task),
      L.store(plain("paths"), L.PATHS),
      ...indices.map((index, depth) => L.store(plain("index", depth), index)),
      effect(exchange(at("unfinished"), count)),
      L.repeat("thread", threads, (thread) => [
        L.store(L.element("int", shareOf(thread), 1), before(add(thread, 1))),
        effect(exchange(shareOf(thread), L.sub(before(add(thread, 1)), before(thread)))),
      ]),
      L.when(L.lt(1, count), announce),
    ];
    return [
      L.when(L.lt(0, count), [
        ...start,
        L.run(takeTasks, 0),
        ...waitWhile(at("unfinished"), (left) => L.lt(0, left)),
        ...resume,
      ]),
    ];
  });

  const work = control("work", ["thread"], (thread) => {
    const seen = L.variable("int", "seen", true);
    const look = read(at("generation"));
    const round = [
      L.run(takeTasks, thread),
      ...waitWhile(at("generation"), (now) => L.eq(now, seen)),
      L.set(seen, look),
    ];
    return [L.define(seen, look), { kind: "while", condition: L.eq(read(at("closing")), 0), body: round }];
  });

  const exported = [
    work,
    control("close", [], () => [effect(exchange(at("closing"), 1)), ...announce]),
    control("abandon", [], () => [
      effect(exchange(at("failed"), 1)),
      effect(exchange(at("unfinished"), 0)),
      wakeAll(at("unfinished")),
    ]),
    { ...control("failed", [], () => []), result: read(at("failed")) },
  ];
  return { fork, exported };
}
