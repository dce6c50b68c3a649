import { defineConfig } from "vitest/config";

/** These change or measure their process. The others share one, which saves loading the source for each file. */
const ISOLATED = ["test/{library,native,tfjs}/*.test.ts", "test/engines/fallback.test.ts"];
// Much of the time goes to the C compiler, which uses one core.
const COMMON = { maxWorkers: "100%", testTimeout: 300_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    globalSetup: "test/support/build.ts",
    projects: [
      { test: { ...COMMON, name: "shared", include: ["test/**/*.test.ts"], exclude: ISOLATED, isolate: false } },
      { test: { ...COMMON, name: "isolated", include: ISOLATED } },
    ],
  },
});
