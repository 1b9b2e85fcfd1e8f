import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// The tests, and the processes that they start, load the addon that checks its assertions.
process.env.BLOCK_KRYLOV_ADDON ??= fileURLToPath(new URL("build/asserting/block_krylov.node", import.meta.url));

const common = { testTimeout: 60_000, pool: "forks", maxWorkers: "100%", setupFiles: ["test/support/poison.ts"] };
const ranks = { ...common, maxWorkers: 1 };

/** These replace or reload modules. All others share theirs, and so the compiler's work on them. */
const apart = ["test/async/solve.test.ts"];

/** `npm test` leaves these to `npm run test:slow`, to stay under five minutes. */
const slow = [
  "test/papers/figures.test.ts",
  "test/solve/exact.test.ts",
  "test/async/process.test.ts",
  "test/deploy/limits.test.ts",
  "test/kernels/dissection.test.ts",
  "test/kernels/watched-guards.test.ts",
  "test/kernels/fronts.test.ts",
  "test/solve/low-rank-factors.test.ts",
  "test/solve/large-routes.test.ts",
  "test/kernels/multigrid-guards.test.ts",
  "test/kernels/multigrid.test.ts",
  "test/solve/amg-problems.test.ts",
  "test/solve/planner.test.ts",
  "test/factors/queries.test.ts",
  "test/solve/sequences.test.ts",
  "test/solve/one-pass.test.ts",
  "test/solve/least-squares-answers.test.ts",
  "test/eigen/hard-cases.test.ts",
  "test/kernels/analysis.test.ts",
  "test/kernels/tall.test.ts",
  "test/cli/least-squares.test.ts",
  "test/solve/errors.test.ts",
  "test/eigen/properties.test.ts",
  "test/factors/newton.test.ts",
  "test/kernels/sparse.test.ts",
  "test/kernels/factorise.test.ts",
  "test/kernels/columns.test.ts",
];

const compatibility = ["test/compatibility/programs.test.ts"];

// MPI ranks poll while they wait, and crawl if other tests hold the cores, so they run afterwards.
export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...common,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: ["test/mpi/**", ...compatibility, ...apart, ...slow],
          isolate: false,
        },
      },
      { test: { ...common, name: "apart", include: apart } },
      { test: { ...common, name: "slow", include: slow } },
      { test: { ...common, name: "compatibility", include: compatibility } },
      { test: { ...ranks, name: "mpi", include: ["test/mpi/*.test.ts"], sequence: { groupOrder: 1 } } },
      { test: { ...ranks, name: "slow-mpi", include: ["test/mpi/slow/*.test.ts"], sequence: { groupOrder: 2 } } },
    ],
  },
});
