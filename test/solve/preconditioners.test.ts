/** The built-in preconditioners, and the orderings and scalings behind them. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { range } from "../../src/space/block.js";
import { nativeBackend } from "../../src/backend/node/native.js";
import { scheduleOf } from "../../src/space/schedule.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { createPreconditioner, dense, fromTriplets, gallery, methods, solve } from "../../src/index.js";
import { StoredMatrix } from "../../src/operator/stored-matrix.js";
import { withFill } from "../../src/precond/level.js";
import { reverseCuthillMcKee } from "../../src/ordering/bandwidth.js";
import { graphOf } from "../../src/ordering/graph.js";
import { maximumProductMatching } from "../../src/ordering/matching.js";
import { minimumDegree } from "../../src/ordering/minimum-degree.js";
import { equilibrate } from "../../src/matrix/scaling.js";
import { Arena } from "../../src/space/arena.js";
import { split } from "../../src/precond/split.js";
import { c, distance, expectRefusal, expectSolved, randomBlock, sparseOf } from "../support/plain.js";

const times = (matrix, solution) => gallery.rightHandSide({ matrix, solution });

function applied(M, B, threads = 1) {
  const space = new Space(new Workspace(nativeBackend()), B.rows, B.complex, threads);
  const [Y, X] = [space.block(B.columns), dense({ rows: B.rows, columns: B.columns, complex: B.complex })];
  M.bind(space).apply(space.load(B, range(B.columns)), Y);
  space.store(Y, X);
  return X;
}

/** A sparse matrix with a large entry in each row and column, at the positions of a random permutation. */
const scattered = fc.integer({ min: 1, max: 30 }).chain((n) =>
  fc
    .tuple(
      fc.shuffledSubarray(range(n), { minLength: n }),
      fc.array(fc.tuple(fc.nat(n - 1), fc.nat(n - 1), fc.integer({ min: -9, max: 9 })), { maxLength: 3 * n }),
      fc.boolean(),
    )
    .map(([order, extra, complex]) => {
      const all = [...order.map((j, i) => [i, j, 40 + i]), ...extra.map(([i, j, value]) => [i, j, value / 4])];
      const values = all.flatMap(([i, , value]) => (complex ? [value, (value * (i % 3)) / 2] : [value]));
      return fromTriplets({
        rows: n,
        columns: n,
        rowIndices: all.map(([i]) => i),
        columnIndices: all.map(([, j]) => j),
        values,
        complex,
      });
    }),
);

/** Levels of fill by plain elimination on a full array. */
function levelsOf(A, order = range(A.rows)) {
  const rows = A.toDense().toRows();
  const levels = order.map((i) => order.map((j) => (i === j || rows[i][j] !== 0 ? 0 : Infinity)));
  for (let k = 0; k < A.rows; k++) {
    for (let i = k + 1; i < A.rows; i++) {
      for (let j = k + 1; j < A.rows; j++) levels[i][j] = Math.min(levels[i][j], levels[i][k] + levels[k][j] + 1);
    }
  }
  return levels;
}

describe("complete LU", () => {
  test.each([
    { name: "lu" },
    { name: "lu", ordering: "rcm", matching: false, pivotTolerance: 1 },
    { name: "ilut", dropTolerance: 0, ordering: "natural", matching: false, equilibrate: true, pivotTolerance: 0.5 },
    { name: "iluk", level: 30, matching: true, ordering: "amd" },
    { name: "block-jacobi", blockSize: 30 },
  ])("%o inverts seeded matrices with zeros on the diagonal", (options) => {
    const inverts = (A) => {
      const X = randomBlock(A.rows, 3, { complex: A.complex });
      expect(distance(applied(createPreconditioner(A, options), times(A, X)), X)).toBeLessThan(1e-11);
    };
    fc.assert(fc.property(scattered, inverts), { seed: 5, numRuns: 60 });
  });

  test("outgrows its first guess at the fill", () => {
    const A = gallery.convectionDiffusion2d({ grid: 40, velocity: [30, 5] });
    const X = randomBlock(A.rows, 2);
    const [natural, amd] = ["natural", "amd"].map((ordering) => createPreconditioner(A, { name: "lu", ordering }));
    for (const M of [natural, amd]) expect(distance(applied(M, times(A, X)), X)).toBeLessThan(1e-12);
    expect(amd.entries).toBeLessThan(0.4 * natural.entries);
  });

  test("names a singular matrix", () => {
    expectRefusal(
      () =>
        createPreconditioner(
          [
            [1, 1],
            [0, 0],
          ],
          "lu",
        ),
      "ERR_ZERO_PIVOT",
      /singular.*row 1/,
    );
    expectRefusal(
      () =>
        createPreconditioner(
          [
            [1, 1],
            [1, 1],
          ],
          "lu",
        ),
      "ERR_ZERO_PIVOT",
      /row \d.*singular/,
    );
  });
});

describe("orderings and scalings", () => {
  test("the matching has the largest product of all permutations, and its scaling proves it", () => {
    const entries = fc.array(fc.array(fc.integer({ min: -3, max: 9 }), { minLength: 5, maxLength: 5 }), {
      minLength: 5,
      maxLength: 5,
    });
    const best = (rows, free) =>
      free.length === 0
        ? 1
        : Math.max(
            ...free.map(
              (j) =>
                rows[5 - free.length][j] *
                best(
                  rows,
                  free.filter((k) => k !== j),
                ),
            ),
          );
    const optimal = (given) => {
      const rows = given.map((row) => row.map((value) => (value < 3 ? 0 : value)));
      const matching = maximumProductMatching(sparseOf(rows));
      if (typeof matching === "number") return expect(best(rows, range(5))).toBe(0);
      expect(rows.reduce((product, row, i) => product * row[matching.columns[i]], 1)).toBe(best(rows, range(5)));
      rows.forEach((row, i) => {
        const scaled = row.map((value, j) => value * matching.rowScales[i] * matching.columnScales[j]);
        expect([Math.max(...scaled), scaled[matching.columns[i]]]).toEqual([
          expect.closeTo(1, 10),
          expect.closeTo(1, 10),
        ]);
      });
    };
    fc.assert(
      fc.property(entries, (given) => void optimal(given)),
      { seed: 6, numRuns: 300 },
    );
  });

  test("both orderings are permutations, and minimum degree bounds its own fill", () => {
    const valid = (A) => {
      const graph = graphOf(A);
      const { order, entries } = minimumDegree(graph);
      for (const one of [order, reverseCuthillMcKee(graph)]) expect([...one.toSorted()]).toEqual(range(A.rows));
      const symmetric = sparseOf(
        range(A.rows).map((i) =>
          range(A.rows).map((j) => Number(graph.neighbours.subarray(graph.starts[i], graph.starts[i + 1]).includes(j))),
        ),
      );
      const fill = levelsOf(symmetric, [...order])
        .flat()
        .filter(Number.isFinite).length;
      expect((fill - A.rows) / 2).toBeLessThanOrEqual(entries);
    };
    fc.assert(fc.property(scattered, valid), { seed: 7, numRuns: 100 });
  });

  test("on a shuffled grid RCM restores the band, and minimum degree leaves an arrow without fill", () => {
    const grid = gallery.poisson2d({ grid: 12 });
    const place = (i) => (i * 37) % 144;
    const rowIndices = range(144).flatMap((i) => Array(grid.rowPointers[i + 1] - grid.rowPointers[i]).fill(place(i)));
    const A = fromTriplets({
      rows: 144,
      columns: 144,
      rowIndices,
      columnIndices: grid.columnIndices.map(place),
      values: grid.values,
    });
    const order = [...reverseCuthillMcKee(graphOf(A))];
    expect(
      Math.max(...rowIndices.map((i, k) => Math.abs(order.indexOf(i) - order.indexOf(place(grid.columnIndices[k]))))),
    ).toBeLessThanOrEqual(13);

    const arrow = gallery.formulaMatrix({ size: 300, entry: (i, j) => (i === j ? 400 : Number(i * j === 0)) });
    expect(createPreconditioner(arrow.toDense(), "lu").entries).toBe(3 * 300 - 2);
  });

  test("equilibration brings each row and column near 1, and keeps symmetry", () => {
    const units = [1e-40, 1, 1e30, 1e-7];
    const rows = units.map((a, i) => units.map((b, j) => a * b * (i === j ? 4 : 1)));
    const { rowScales, columnScales } = equilibrate(sparseOf(rows));
    expect(rowScales).toEqual(columnScales);
    rows.forEach((row, i) =>
      expect(
        Math.abs(Math.log2(Math.max(...row.map((value, j) => value * rowScales[i] * columnScales[j])))),
      ).toBeLessThan(2),
    );
  });

  test.each([0, 1, 2, 3])("ILU(%i) has the pattern of plain elimination", (level) => {
    const A = gallery.convectionDiffusion2d({ grid: 6, velocity: [3, 1] });
    const { rowPointers, columnIndices } = withFill(A, level);
    levelsOf(A).forEach((row, i) =>
      expect([...columnIndices.subarray(rowPointers[i], rowPointers[i + 1])]).toEqual(
        range(36).filter((j) => row[j] <= level),
      ),
    );
  });
});

describe.each([false, true])("with complex data: %s", (complex) => {
  const A = gallery.convectionDiffusion2d({ grid: 24, velocity: [20, 5], reaction: complex ? c(10, 90) : 10 });
  const B = randomBlock(A.rows, 3, { complex });

  test("a stronger preconditioner takes fewer steps", () => {
    const ladder = [
      "jacobi",
      { name: "block-jacobi", blockSize: 48, local: "ilu0" },
      "ssor",
      "ilu0",
      "iluk",
      { name: "iluk", level: 3 },
      { name: "ilut", dropTolerance: 1e-5 },
      "lu",
    ];
    const steps = ladder.map((preconditioner) => {
      const solution = solve(A, B, { method: "gmres", restart: 200, preconditioner });
      expectSolved(A, B, solution);
      return solution.iterations;
    });
    expect(steps).toEqual([...new Set(steps)].sort((a, b) => b - a));
    expect(steps.at(-1)).toBe(1);
  });

  test("SSOR inverts (D/ω + L)(D/ω)⁻¹(D/ω + U)", () => {
    const part = (weight) => {
      const rows = range(A.rows).flatMap((i) => Array(A.rowPointers[i + 1] - A.rowPointers[i]).fill(i));
      return {
        ...A,
        values: A.values.map(
          (value, k) => value * weight(rows[complex ? k >> 1 : k] - A.columnIndices[complex ? k >> 1 : k]),
        ),
      };
    };
    const [lower, upper] = [1, -1].map((side) =>
      part((offset) => (offset === 0 ? 1 / 1.5 : Number(side * offset > 0))),
    );
    const X = applied(createPreconditioner(A, { name: "ssor", relaxation: 1.5 }), B);
    const middle = solve(
      part((offset) => (offset === 0 ? 1 / 1.5 : 0)),
      times(upper, X),
      { tolerance: 1e-14 },
    ).x;
    expect(distance(times(lower, middle), B)).toBeLessThan(1e-12);
  });

  test("maxFill bounds the factors", () => {
    const { entries } = createPreconditioner(A, { name: "ilut", dropTolerance: 1e-12, maxFill: 2 });
    expect(entries).toBeLessThanOrEqual(2 * A.entries + 5 * A.rows);
  });

  test.each(methods.filter(({ options }) => options.includes("precision")))(
    "$name keeps every promise in mixed precision",
    ({ name: method, needs }) => {
      const matrix = needs ? gallery.poisson2d({ grid: 24 }) : A;
      for (const preconditioner of ["none", "jacobi", "ilu0", { name: "ilu0", ordering: "rcm" }, (x) => x]) {
        const [options, tolerance] = [{ method, preconditioner }, [1e-3, 1e-8, 1e-13]];
        const [mixed, plain] = ["mixed", "double"].map((precision) =>
          solve(matrix, B, { ...options, precision, tolerance }),
        );
        expectSolved(matrix, B, mixed, { tolerance });
        // Block CG takes only its preconditioner in single precision.
        if (method === "bcg" && preconditioner === "none") expect(mixed.x.data).toEqual(plain.x.data);
        else expect(mixed.x.data).not.toEqual(plain.x.data);
        expect(mixed.iterations).toBeLessThan(2.5 * plain.iterations);
      }
      for (const scale of [1e-60, 1e60]) {
        const extreme = gallery.convectionDiffusion2d({ grid: 5, scale });
        expectSolved(
          extreme,
          randomBlock(25, 2),
          solve(extreme, randomBlock(25, 2), { method, precision: "mixed", preconditioner: "ilu0" }),
        );
      }
      for (const maxMatvecs of [60, 100, 131]) {
        expect(
          solve(matrix, B, { method, precision: "mixed", maxMatvecs, onFailure: "return" }).matvecs,
        ).toBeLessThanOrEqual(maxMatvecs);
      }
    },
  );
});

describe("threads in a triangular solve", () => {
  test.each([
    ["a 7-point grid", gallery.convectionDiffusion3d({ grid: 36, velocity: [4, 2, 1] }), true],
    ["a 27-point grid", gallery.stencil27({ grid: 34 }), true],
    ["a chain", gallery.tridiagonal({ size: 30000 }), false],
    [
      "a wide band",
      gallery.toeplitz({ size: 3000, bands: Object.fromEntries(range(41, -20).map((k) => [k, k ? -1 : 50])) }),
      false,
    ],
  ])("give the serial bits on %s", (_, A, scheduled) => {
    const { lower, upper } = split(new StoredMatrix(A, nativeBackend()), new Arena(nativeBackend()));
    expect(scheduleOf({ backend: nativeBackend(), threads: 3 }, lower, upper).length > 0).toBe(scheduled);
    const M = createPreconditioner(A, "ilu0");
    for (const columns of [1, scheduled ? 5 : 37]) {
      const B = randomBlock(A.rows, columns);
      expect(distance(applied(M, B, 3), applied(M, B, 1))).toBe(0);
    }
  });
});

test.each([
  [{ name: "ilu" }, /Did you mean "ilu0"/],
  [{ name: "ilu0", level: 2 }, /Unknown "level"/],
  [{ name: "ic0", matching: true }, /Unknown "matching"/],
  [{ name: "ssor", relaxation: 3 }, /from 0 to 2/],
  [{ name: "block-jacobi", local: { name: "ilut", drop: 1 } }, /"dropTolerance"/],
  [undefined, /name must be one of/],
])("the options %o are refused", (options, words) =>
  expectRefusal(() => createPreconditioner([[1]], options), "ERR_OPTION", words),
);

describe("a signal during a complete LU", () => {
  const A = gallery.convectionDiffusion3d({ grid: 19, velocity: [4, 2, 1] });
  const B = randomBlock(A.rows, 1);
  const options = { method: "gmres", preconditioner: { name: "lu", ordering: "natural" }, onFailure: "return" };

  test("ends the solve with no factors", () => {
    let looks = 0;
    const signal = {
      get aborted() {
        return ++looks > 1;
      },
    };
    expect(solve(A, B, { ...options, signal })).toMatchObject({
      preconditioner: "none",
      columns: [{ status: "aborted" }],
    });
  });

  test("changes nothing unless it comes", () => {
    expect(solve(A, B, { ...options, signal: new AbortController().signal }).x).toEqual(solve(A, B, options).x);
  });
});
