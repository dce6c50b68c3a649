// The tests that need more than Node and a C compiler. Each has an npm script of its own.
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.system.ts"],
    globalSetup: "test/support/build.ts",
    testTimeout: 900_000,
    hookTimeout: 300_000,
  },
});
