// The tests that take too long for `npm test`.
import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["test/**/*.slow.ts"], testTimeout: 300_000 } });
