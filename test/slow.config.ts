// The test files that take over about ten seconds, which would take `npm test` past 150. `.ci/run` runs them too.
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    globalSetup: "test/support/build.ts",
    include: ["test/**/*.slow.ts"],
    maxWorkers: "100%",
    testTimeout: 600_000,
    hookTimeout: 120_000,
  },
});
