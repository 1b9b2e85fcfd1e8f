/** All of the compatibility test: what `npm test` runs of it, and the slow checks. */
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: { include: ["test/compatibility/**/*.{test,check}.ts"], testTimeout: 120_000, fileParallelism: false },
});
