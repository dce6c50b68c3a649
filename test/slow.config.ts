// The tests that would take `npm test` past three minutes. `.ci/run` runs them too.
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: { include: ["test/**/*.slow.ts"], maxWorkers: "100%", testTimeout: 600_000 },
});
