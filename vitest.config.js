import { defineConfig } from "vitest/config";

const common = { testTimeout: 60_000, pool: "forks", maxWorkers: "100%" };

// MPI ranks poll while they wait, and crawl if other tests hold the cores, so they run afterwards.
export default defineConfig({
  test: {
    projects: [
      { test: { ...common, name: "main", include: ["test/**/*.test.ts"], exclude: ["test/mpi/**"] } },
      { test: { ...common, name: "mpi", include: ["test/mpi/*.test.ts"], sequence: { groupOrder: 1 } } },
    ],
  },
});
