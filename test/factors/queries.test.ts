/** What open factors tell, against dense arithmetic and closed forms. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { blocks, dense, diagonal, factorize, gallery, identity, kronecker, schurComplement } from "../../src/index.js";
import { distance, expectRefusal, randomBlock } from "../support/plain.js";
import { denseSolve, randomSparse } from "../support/random-sparse.js";
import {
  backends,
  denseDeterminant,
  denseEigenvalues,
  gap,
  hermitianKinds,
  holds,
  inverseOf,
  laplacian,
  matrices,
  modulus,
  oneNorm,
  withInverse,
  withValues,
} from "./reference.js";

/** A strict threshold delays many pivots, and `"lu"` takes two triangles of any matrix. */
const settings = fc.constantFrom(
  {},
  {},
  { pivotTolerance: 0.5 },
  { kind: "lu" },
  { ordering: "natural", pivotTolerance: 1 },
);
const range = (count) => [...Array(count).keys()];
const largest = (M) => M.data.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

describe.each(backends)("on %s", (backend) => {
  const forAll = (check, among) =>
    holds([matrices(among), settings], (shape, options) => {
      const problem = withInverse(shape);
      const F = factorize(problem.A, { ...options, backend });
      check(F, problem);
      F.dispose();
    });

  test("solve, also transposed, on real and complex columns", () => {
    forAll((F, { A, allowed }) => {
      for (const [transpose, columns, complex] of [
        [false, 1, A.complex],
        [true, 3, true],
        ["conjugate", 35, A.complex],
      ]) {
        const B = randomBlock(A.rows, columns, { complex });
        expect(distance(F.solve(B, { transpose }), denseSolve(A, B, transpose))).toBeLessThan(allowed);
      }
    });
  });

  test("the determinant", () => {
    forAll((F, { A, allowed }) => {
      const [{ logAbs, sign }, expected] = [F.logDeterminant(), denseDeterminant(A)];
      expect(typeof sign).toBe(A.complex ? "object" : "number");
      expect(Math.abs(logAbs - expected.logAbs)).toBeLessThan(allowed);
      expect(gap(sign, expected.sign)).toBeLessThan(allowed);
    });
  });

  test("the inertia", () => {
    forAll((F, { A }) => {
      const positive = denseEigenvalues(A).filter((value) => value > 0).length;
      expect(F.inertia()).toEqual({ positive, negative: A.rows - positive, zero: 0 });
    }, hermitianKinds);
  });

  test("the condition, which is exact for few rows and otherwise a close lower bound", () => {
    forAll((F, { A, condition }) => {
      expect(F.condition() / condition).toBeLessThan(1 + 1e-7);
      expect(F.condition() / condition).toBeGreaterThan(A.rows <= 32 ? 1 - 1e-7 : 0.5);
    });
  });

  test("the diagonal of the inverse, and the inverse on the pattern", () => {
    forAll((F, { A, inverse, allowed }) => {
      const [found, Z] = [
        dense({ rows: A.rows, columns: 1, data: F.inverseDiagonal(), complex: A.complex }),
        F.selectedInverse(),
      ];
      expect([Z.rowPointers, Z.columnIndices]).toEqual([A.rowPointers, A.columnIndices]);
      const gaps = range(A.rows).flatMap((i) => [
        gap(found.get(i), inverse.get(i, i)),
        ...Array.from(A.columnIndices.subarray(A.rowPointers[i], A.rowPointers[i + 1]), (j) =>
          gap(Z.get(i, j), inverse.get(i, j)),
        ),
      ]);
      expect(Math.max(...gaps)).toBeLessThan(allowed * largest(inverse));
    });
  });

  test("the factors as matrices", () => {
    forAll((F, { A }) => {
      const { L, D, U, P, Q, R, C } = F.matrices();
      expect(distance(L.times(D).times(U).toDense(), P.times(R).times(A).times(C).times(Q).toDense())).toBeLessThan(
        1e-12,
      );
      for (const T of [L, U.transpose()]) {
        expect(range(A.rows).map((i) => T.columnIndices[T.rowPointers[i + 1] - 1])).toEqual(range(A.rows));
        expect(Array.from(T.diagonal(), modulus)).toEqual(Array(A.rows).fill(1));
      }
      if (F.kind !== "ldl") expect(D.entries).toBe(A.rows);
      if (F.kind === "cholesky") expect(U).toEqual(L.adjoint());
    });
  });

  test("a solve with the square root gives the inverse as its covariance", () => {
    forAll(
      (F, { A, inverse, allowed }) => {
        const W = F.solveRoot(identity(A.rows));
        expect(distance(W.times(W.adjoint()), inverse)).toBeLessThan(allowed);
      },
      ["definite"],
    );
  });

  test("the Schur complement, in the order of keep", () => {
    holds(
      [matrices(), fc.constantFrom(0.05, 0.3, 0.8), fc.constantFrom(undefined, 0.5)],
      (shape, share, pivotTolerance) => {
        const A = randomSparse(shape);
        const random = new Random(shape.seed);
        const order = range(A.rows)
          .map((i) => [random.uniform(), i])
          .sort(([a], [b]) => a - b)
          .map(([, i]) => i);
        const [keep, rest] = [order.slice(0, Math.ceil(share * A.rows)), order.slice(Math.ceil(share * A.rows))];
        fc.pre(rest.length > 0 && denseDeterminant(A.select(rest, rest)).logAbs > -Infinity);
        const inverse = inverseOf(A.select(rest, rest));
        const condition = oneNorm(A) * oneNorm(inverse);
        fc.pre(condition < 1e6);
        const expected = A.select(keep, keep)
          .toDense()
          .plus(A.select(keep, rest).times(inverse).times(A.select(rest, keep)), -1);
        const S = schurComplement(A, keep, { backend, pivotTolerance });
        expect(largest(S.plus(expected, -1))).toBeLessThan(
          1e-13 * Math.max(condition, 10) * Math.max(largest(expected), 1),
        );
      },
      150,
    );
  });

  test("rows and columns in any units change only what they must", () => {
    holds([matrices()], (shape) => {
      const { A, inverse, allowed } = withInverse(shape);
      const [r, c] = [3, hermitianKinds.includes(shape.kind) ? 3 : 7].map((step) =>
        range(A.rows).map((i) => 10 ** (30 * Math.sin(step * i + 1))),
      );
      const F = factorize(
        withValues(A, (value, i, j) => value * (r[i] * c[j])),
        { backend },
      );
      const shift = [...r, ...c].reduce((sum, scale) => sum + Math.log(scale), 0);
      expect(Math.abs(F.logDeterminant().logAbs - shift - denseDeterminant(A).logAbs)).toBeLessThan(1e-10 + allowed);
      const found = F.inverseDiagonal().map((value, k) => value * r[k >> +A.complex] * c[k >> +A.complex]);
      const gaps = range(A.rows).map((i) =>
        gap(A.complex ? { re: found[2 * i], im: found[2 * i + 1] } : found[i], inverse.get(i, i)),
      );
      expect(Math.max(...gaps)).toBeLessThan(100 * allowed * largest(inverse));
      F.dispose();
    });
  });
});

describe("a grid's Laplacian, whose eigenvectors are sines", () => {
  const m = 150;
  const line = laplacian(
    m,
    range(m - 1).map((i) => [i, i + 1, 1]),
  ).plus(diagonal(range(m).map((i) => Number(i === 0 || i === m - 1))));
  const A = kronecker(line, identity(m)).plus(kronecker(identity(m), line));
  const along = range(m).map((k) => 4 * Math.sin(((k + 1) * Math.PI) / (2 * m + 2)) ** 2);
  const eigenvalues = along.flatMap((a) => along.map((b) => a + b));
  const squares = (i) => range(m).map((k) => (2 / (m + 1)) * Math.sin(((k + 1) * (i + 1) * Math.PI) / (m + 1)) ** 2);

  test.each([0, 0.5, 3.9])("less %f has its determinant, inertia and inverse", (shift) => {
    const F = factorize(A.plus(identity(m * m), -shift));
    const negative = eigenvalues.filter((value) => value < shift).length;
    expect(F.inertia()).toEqual({ positive: m * m - negative, negative, zero: 0 });
    expect(F.logDeterminant().sign).toBe((-1) ** negative);
    expect(F.logDeterminant().logAbs).toBeCloseTo(
      eigenvalues.reduce((sum, value) => sum + Math.log(Math.abs(value - shift)), 0),
      7,
    );
    const found = F.inverseDiagonal();
    for (const [i, j] of [
      [0, 0],
      [74, 75],
      [149, 31],
    ]) {
      const [down, across] = [squares(i), squares(j)];
      const exact = eigenvalues.reduce(
        (sum, value, k) => sum + (down[Math.floor(k / m)] * across[k % m]) / (value - shift),
        0,
      );
      expect(found[i * m + j]).toBeCloseTo(exact, shift === 0 ? 11 : 7);
    }
  });

  test("has the same inverse, to the bit, on any number of threads", () => {
    const [one, ...more] = [1, 2, 5].map((threads) => factorize(A, { threads }).selectedInverse().values);
    for (const values of more) expect(Buffer.from(values.buffer).equals(Buffer.from(one.buffer))).toBe(true);
  });

  test("has a Schur complement on its rim that is the inverse of that part of its inverse", () => {
    const rim = range(m * m).filter((k) => k < m || k % m === 0);
    const part = factorize(A)
      .solve(gallery.unitBlock({ rows: m * m, indices: rim }))
      .select(rim);
    expect(distance(schurComplement(A, rim).times(part), identity(rim.length).toDense())).toBeLessThan(1e-12);
  });
});

describe.each(backends)("a singular matrix on %s", (backend) => {
  const random = new Random(3);
  const grid = (side, first = 0) =>
    range(side * side).flatMap((k) =>
      [k + 1, k + side]
        .filter((l) => l < side * side && (l > k + 1 || l % side > 0))
        .map((l) => [first + k, first + l, 10 ** (3 * random.uniform())]),
    );
  const thin = randomBlock(30, 21, { complex: true });
  const signs = diagonal(range(21).map((k) => (k < 9 ? -1 : 1)));
  const product = thin.times(signs).times(thin.adjoint());

  test.each([
    ["a floating mesh", laplacian(10_000, grid(100)), [9999, 0, 1]],
    [
      "three of them",
      laplacian(
        75,
        [0, 25, 50].flatMap((first) => grid(5, first)),
      ),
      [72, 0, 3],
    ],
    [
      "a star",
      laplacian(
        20_001,
        range(20_000).map((k) => [0, k + 1, random.uniform()]),
      ),
      [20_000, 0, 1],
    ],
    ["a product of low rank", product.plus(product.adjoint()), [12, 9, 9]],
    [
      "a repeated constraint",
      blocks([
        [
          identity(3),
          [
            [1, 1],
            [2, 2],
            [0, 0],
          ],
        ],
        [
          [
            [1, 2, 0],
            [1, 2, 0],
          ],
          null,
        ],
      ]),
      [3, 1, 1],
    ],
    [
      "an empty row",
      [
        [2, 0, 1],
        [0, 0, 0],
        [1, 0, -1],
      ],
      [1, 1, 1],
    ],
    [
      "zeros",
      [
        [0, 0],
        [0, 0],
      ],
      [0, 0, 2],
    ],
  ])("%s has zero eigenvalues, no determinant and no inverse", (_, A, [positive, negative, zero]) => {
    const F = factorize(A, { backend });
    expect(F.inertia()).toEqual({ positive, negative, zero });
    expect(F.logDeterminant()).toEqual({ logAbs: -Infinity, sign: F.complex ? { re: 0, im: 0 } : 0 });
    expect([F.condition(), F.kind]).toEqual([Infinity, "ldl"]);
    const b = new Float64Array(F.rows).fill(1);
    for (const call of [() => F.solve(b), () => F.inverseDiagonal(), () => F.selectedInverse()])
      expectRefusal(call, "ERR_ZERO_PIVOT", /A is singular/);
    for (const call of [() => F.solveRoot(b), () => factorize(A, { kind: "cholesky", backend })])
      expectRefusal(call, "ERR_ZERO_PIVOT", /not positive definite/);
    expect(factorize(A, { kind: "lu", backend }).logDeterminant().logAbs).toBe(-Infinity);
  });

  test("is told from one that is only ill conditioned", () => {
    const hilbert = range(10).map((i) => range(10).map((j) => 1 / (i + j + 1)));
    const grounded = laplacian(10_000, grid(100)).plus(identity(10_000), 1e-9);
    for (const A of [
      hilbert,
      grounded,
      [
        [1, 1],
        [1, 1 + 2 ** -40],
      ],
    ]) {
      const F = factorize(A, { backend });
      expect([F.inertia().positive, F.kind]).toEqual([F.rows, "cholesky"]);
    }
  });

  test("that is not symmetric is found too, by its values or its pattern", () => {
    for (const A of [
      [
        [1, 2, 3],
        [4, 5, 6],
        [7, 8, 9],
      ],
      [
        [1, 0, 0],
        [2, 0, 0],
        [3, 4, 5],
      ],
      randomBlock(40, 39).times(randomBlock(39, 40, { seed: 2 })),
    ])
      expect(factorize(A, { backend }).logDeterminant()).toEqual({ logAbs: -Infinity, sign: 0 });
  });

  test("has no Schur complement unless each floating part keeps an unknown", () => {
    const A = laplacian(50, [...grid(5), ...grid(5, 25)]);
    expectRefusal(() => schurComplement(A, [0, 3], { backend }), "ERR_ZERO_PIVOT", /singular without the rows/);
    expect(largest(schurComplement(A, [0, 30], { backend }))).toBeLessThan(1e-10);
  });
});

test("a determinant far outside the range of doubles, and one near 1, keep their digits", () => {
  expect(factorize(identity(1000).scaled(-1e300)).logDeterminant().logAbs / (3e5 * Math.LN10)).toBeCloseTo(1, 14);
  expect(factorize(diagonal([1e-300, 1e300, -1, 1 + 1e-10])).logDeterminant()).toEqual({
    logAbs: expect.closeTo(1e-10, 14),
    sign: -1,
  });
});

test("Wilkinson's matrix, on which partial pivoting fails, is solved accurately", () => {
  const n = 90;
  const A = range(n).map((i) => range(n).map((j) => (i === j || j === n - 1 ? 1 : i > j ? -1 : 0)));
  const x = randomBlock(n, 1);
  const F = factorize(A);
  expect(distance(F.solve(dense({ rows: n, columns: n, data: A.flat(), order: "row" }).times(x)), x)).toBeLessThan(
    1e-12,
  );
  expect(F.logDeterminant()).toEqual({ logAbs: expect.closeTo((n - 1) * Math.LN2, 10), sign: 1 });
});

test.each([1e-10, 2e-7])("a diagonal of %d, which a matching must use once, does not make A singular", (offset) => {
  // Of the cube's 1331 eigenvalues, 43 are 6, and the others lie evenly about that.
  const A = gallery.convectionDiffusion3d({ grid: 11 }).plus(identity(1331), -6 - offset);
  const F = factorize(A);
  expect(F.inertia()).toEqual({ positive: 644, negative: 687, zero: 0 });
  const X = randomBlock(1331, 1);
  expect(distance(F.solve(A.times(X)), X)).toBeLessThan(1e-12 / offset);
});
