import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { divide } from "../../src/base/complex.js";
import * as factorise from "../../src/space/factorise.js";
import { isNumericalFailure } from "../../src/backend/kernels.js";
import { UpdatedQr } from "../../src/krylov/updated-qr.js";
import { solveTriangularSylvester } from "../../src/solve/equations/triangular.js";
import { denseBackends, scalars } from "./backends.js";
import { expectClose, expectOrthonormal, expectSame, holds, plain, seeds, toSmall } from "./harness.js";
import { expectEigenpairs, expectQr, expectQz, expectSvd } from "./identities.js";
import {
  adjoint,
  at,
  beside,
  build,
  diagonal,
  fromRows,
  identity,
  indices,
  inner,
  largest,
  modulus,
  pick,
  plus,
  rowOf,
  scaled,
  Source,
  times,
  upper,
  zeros,
} from "./reference.js";

const cases = denseBackends.flatMap((backend) => scalars.map((scalar) => ({ ...backend, ...scalar })));
const side = fc.nat(14);

describe.each(cases)("$scalar small matrices on $name", ({ backend, complex }) => {
  const small = (M) => toSmall({ backend, complex }, M);
  const fresh = (seed = 1) => new Source(seed, complex);
  const forShapes = (
    check,
    examples = [
      [0, 0],
      [0, 3],
      [3, 0],
      [1, 1],
      [70, 40],
      [40, 70],
    ],
  ) =>
    holds([side, side, seeds], (m, n, seed) => check(fresh(seed), m, n), {
      runs: 15,
      examples: examples.map((shape) => [...shape, 1]),
    });
  const forOrders = (check) =>
    forShapes(check, [
      [0, 0],
      [1, 1],
      [2, 0],
      [40, 3],
    ]);

  test("products, with either factor real", () => {
    forShapes((source, m, n) => {
      const k = source.below(9);
      const [A, B, real] = [source.matrix(m, k), source.matrix(k, n), source.matrix(k, n, false)];
      const mixed = toSmall({ backend, complex: false }, real);
      expectClose(plain(small(A).times(small(B))), times(A, B));
      expectClose(plain(small(adjoint(A)).adjointTimes(small(B))), times(A, B));
      expectClose(plain(small(A).times(mixed)), times(A, real));
      expectClose(plain(mixed.adjointTimes(small(B))), inner(real, B));
    });
  });

  test("a Sylvester equation in Schur forms gives back the Y that it was made from", () => {
    const check = (source, m, n) => {
      const formOf = (k) => plain(factorise.schur(small(plus(source.matrix(k, k), identity(k), 2 * k))).T);
      const [T, S, Y] = [formOf(m), formOf(n), source.matrix(m, n)];
      const F = small(plus(times(T, Y), times(Y, S)));
      solveTriangularSylvester(small(T), small(S), F);
      expectClose(plain(F), Y, 1e-12);
    };
    forShapes(check, [[0, 3], [3, 0], [1, 1], [35, 20]]); // prettier-ignore
  });

  test.each([false, true])("QR, plain and pivoted (full: %s)", (full) => {
    const check = (A) => {
      const [unpivoted, { Q, R, order }] = [factorise.qr(small(A), full), factorise.pivotedQr(small(A), full)];
      expectQr(A, plain(unpivoted.Q), plain(unpivoted.R), { full });
      expectQr(A, plain(Q), plain(R), { full, order });
    };
    forShapes((source, m, n) => check(source.matrix(m, n)));
    // LAPACK changes to blocked code past 128 columns.
    [zeros(4, 3), fresh().matrix(140, 135), ...[1e-300, 1e300].map((by) => scaled(fresh().matrix(6, 4), by))].forEach(
      check,
    );
  });

  test("QR holds for columns whose norms come close to the largest double", () => {
    const A = fromRows([
      [1e308, 1],
      [1e308, -2],
      [-5e307, 3],
    ]);
    for (const { Q, R } of [factorise.qr(small(A)), factorise.pivotedQr(small(A))]) {
      expectOrthonormal(plain(Q));
      for (const j of [0, 1]) expectClose(times(plain(Q), pick(plain(R), [j])), pick(A, [j]));
    }
  });

  test("pivoted QR reveals the rank", () => {
    const source = fresh();
    const R = plain(factorise.pivotedQr(small(times(source.matrix(9, 3), source.matrix(3, 7)))).R);
    expect(indices(7).filter((j) => modulus(R, j, j) > 1e-13)).toEqual([0, 1, 2]);
  });

  test("SVD", () => {
    const check = (A) => {
      const { U, sigma, Vh } = factorise.svd(small(A));
      expectSvd(A, plain(U), sigma, adjoint(plain(Vh)));
      return sigma;
    };
    forShapes((source, m, n) => check(source.matrix(m, n)));
    [zeros(3, 4), fresh().matrix(300, 5), fresh().matrix(5, 300)].forEach(check);
    for (const by of [1, 1e-290, 1e300]) {
      const sigma = [3, 3, 1e-3, 1e-9, 0].map((value) => by * value);
      expectClose(rowOf(check(fresh().withSingularValues(8, sigma))), rowOf(sigma), 1e-14);
    }
  });

  test("Cholesky recovers the factor, and refuses what is not positive definite", () => {
    forOrders((source, n) => {
      const T = source.triangle(n);
      const R = build(n, n, (i, j) => (i === j ? [modulus(T, i, i)] : at(T, i, j)));
      expectClose(plain(factorise.cholesky(small(inner(R, R)))), R);
    });
    for (const A of [
      zeros(2, 2),
      diagonal([1, -1]),
      fromRows([
        [1, 2],
        [2, 4],
      ]),
    ]) {
      expect(factorise.cholesky(small(A))).toBeUndefined();
    }
  });

  test("triangular and square solves, with a real matrix too", () => {
    forOrders((source, n, p) => {
      for (const kind of new Set([complex, false])) {
        const from = new Source(source.below(1000), kind);
        const [T, X] = [from.triangle(n), source.matrix(n, p)];
        // Shuffled columns leave no usable diagonal, so the rows must be exchanged.
        const A = pick(plus(T, adjoint(from.triangle(n))), from.shuffled(n));
        const [t, a] = [T, A].map((M) => toSmall({ backend, complex: kind }, M));
        expectClose(plain(factorise.solveUpper(t, small(times(T, X)))), X);
        expectClose(plain(factorise.divideByUpper(small(times(adjoint(X), T)), t)), adjoint(X));
        expectClose(plain(factorise.solveSquare(a, small(times(A, X)))), X);
      }
    });
    expect(
      factorise.solveSquare(
        small(
          fromRows([
            [1, 2],
            [2, 4],
          ]),
        ),
        small(identity(2)),
      ),
    ).toBeUndefined();
  });

  test("the truncated solve leaves out the small singular values", () => {
    const source = fresh();
    const [U, V, B] = [source.orthonormal(7, 4), source.orthonormal(4, 4), source.matrix(7, 2)];
    const A = times(times(U, diagonal([4, 2, 1e-9, 0])), adjoint(V));
    const expected = times(times(V, diagonal([0.25, 0.5, 0, 0])), inner(U, B));
    expectClose(plain(factorise.solveTruncated(small(A), small(B), 1e-6)), expected);
    expectSame(plain(factorise.solveTruncated(small(zeros(7, 4)), small(B), 1e-6)), zeros(4, 2));
  });

  test("QZ", () => {
    forOrders((source, n) => {
      const [A, B] = [source.matrix(n, n), source.matrix(n, n)];
      const result = factorise.qz(small(A), small(B));
      const [S, T, Q, Z] = [result.S, result.T, result.Q, result.Z].map(plain);
      expectQz(A, B, { S, T, Q, Z }, factorise.ratios(result));
    });
  });

  test.each(["a pencil", "one matrix"])("eigenpairs of %s", (kind) => {
    forOrders((source, n) => {
      const [A, B] = [source.matrix(n, n), kind === "a pencil" ? source.matrix(n, n) : undefined];
      const { values, vectors, paired } = factorise.eig(small(A), B && small(B));
      expect(paired).toEqual(values.map(({ im }) => !complex && im > 0));
      const P = plain(vectors);
      const re = (i, j) => at(P, i, j)[0];
      const V = build(n, n, (i, j) =>
        paired[j] ? [re(i, j), re(i, j + 1)] : paired[j - 1] ? [re(i, j - 1), -re(i, j)] : at(P, i, j),
      );
      expectEigenpairs(A, B ?? identity(n), values, V);
    });
  });

  test("eigenvalues do not depend on the units of the unknowns", () => {
    const [n, source] = [8, fresh()];
    const [U, wanted] = [source.orthonormal(n, n), indices(n, 1)];
    const A = times(times(U, diagonal(wanted)), adjoint(U));
    const graded = build(n, n, (i, j) => at(A, i, j).map((part) => part * 1e6 ** (i - j)));
    const found = factorise.eig(small(graded)).values.map(({ re }) => re);
    expectClose(rowOf(found.toSorted((a, b) => a - b)), rowOf(wanted), 1e-12);
  });

  const routines = {
    qr: (A) => factorise.qr(A),
    pivotedQr: (A) => factorise.pivotedQr(A),
    svd: (A) => factorise.svd(A),
    cholesky: (A) => factorise.cholesky(A),
    solveSquare: (A) => factorise.solveSquare(A, A),
    "qz, as A": (A) => factorise.qz(A, A.identity(3)),
    "qz, as B": (A) => factorise.qz(A.identity(3), A),
    eig: (A) => factorise.eig(A),
    "eig, as B": (A) => factorise.eig(A.identity(3), A),
  };

  test.each(Object.keys(routines))("%s leaves its argument alone, and refuses NaN and infinity", (name) => {
    const M = fresh().matrix(3, 3);
    const A = small(M).copy();
    routines[name](A);
    expectSame(plain(A), M);
    for (const bad of [NaN, -Infinity]) {
      A.data[A.data.length - 1] = bad;
      expect(() => routines[name](A)).toThrow(expect.toSatisfy(isNumericalFailure));
    }
  });

  describe("UpdatedQr", () => {
    function expectFactors(qr, H) {
      const [Q1, N, T] = [qr.Q1, qr.N, qr.T].map(plain);
      expect([qr.rows, qr.columns, N.columns]).toEqual([H.rows, H.columns, H.rows - H.columns]);
      expectOrthonormal(beside(Q1, N));
      expectSame(T, upper(T));
      expectClose(times(Q1, T), H);
    }

    /** The residual of a least-squares solution is orthogonal to the columns. */
    function expectLeastSquares(qr, H, L) {
      const Y = plain(qr.solve(small(L)));
      expectClose(inner(H, times(H, Y)), inner(H, L), 1e-12, 1 + largest(Y));
      return Y;
    }

    test("follows a matrix through appends, rotations and resets", () => {
      holds(
        [seeds],
        (seed) => {
          const source = fresh(seed);
          const qr = new UpdatedQr((rows, columns) => small(zeros(rows, columns)), 24, 20);
          for (const kept of [source.below(5), 0, source.below(5)]) {
            let H = source.matrix(kept + 1 + source.below(4), kept);
            qr.reset(small(H));
            expectFactors(qr, H);
            for (let step = 0; step < 4; step++) {
              const width = 1 + source.below(H.rows - H.columns);
              const h = source.matrix(H.rows + width, width);
              qr.append(small(h));
              H = beside(H, h);
              expectFactors(qr, H);

              const size = 1 + source.below(H.rows - H.columns);
              const [F, skip] = [source.orthonormal(size, size), H.rows - size];
              qr.rotateLastRows(small(F));
              H = inner(
                build(H.rows, H.rows, (i, j) => (i >= skip && j >= skip ? at(F, i - skip, j - skip) : [+(i === j)])),
                H,
              );
              expectFactors(qr, H);
            }
            expectLeastSquares(qr, H, source.matrix(H.rows, 2));
            expect(qr.singular).toBe(false);
          }
        },
        { runs: 8 },
      );
    });

    test.each([[[]], [[7]], [[8, 9, 10, 11, 12, 13, 14, 15, 16, 17]]])(
      "loses nothing by the zeros that it skips in a long band, with rotations after the steps %j",
      (rotated) => {
        const [source, qr] = [fresh(), new UpdatedQr((rows, columns) => small(zeros(rows, columns)), 170, 160)];
        let H = zeros(10, 0);
        qr.reset(small(H));
        for (let step = 0; step < 18; step++) {
          const h = source.matrix(H.rows + 8, 8);
          qr.append(small(h));
          H = beside(H, h);
          if (!rotated.includes(step)) continue;
          const [F, skip] = [source.orthonormal(10, 10), H.rows - 10];
          qr.rotateLastRows(small(F));
          const last = inner(
            F,
            build(10, H.columns, (i, j) => at(H, skip + i, j)),
          );
          H = build(H.rows, H.columns, (i, j) => (i < skip ? at(H, i, j) : at(last, i - skip, j)));
        }
        expectFactors(qr, H);
        const M = source.matrix(H.rows, 3);
        expectClose(plain(qr.leadingTimes(H.columns, small(M))), inner(plain(qr.Q1), M));
      },
    );

    test.each(["zero", "repeated"])("gives the solution of least norm after a %s column, until reset", (kind) => {
      const source = fresh();
      const [first, L] = [source.matrix(5, 2), source.matrix(5, 1)];
      const h = kind === "zero" ? zeros(5, 1) : pick(first, [0]);
      const qr = new UpdatedQr((rows, columns) => small(zeros(rows, columns)), 5, 3);
      qr.reset(small(first));
      qr.append(small(h));
      expect(qr.singular).toBe(true);
      expectFactors(qr, beside(first, h));
      const Y = expectLeastSquares(qr, beside(first, h), L);
      expectClose(inner(fromRows(kind === "zero" ? [[0], [0], [1]] : [[1], [0], [-1]]), Y), zeros(1, 1), 1e-13, 1);
      qr.reset(small(first));
      expect(qr.singular).toBe(false);
    });

    test("notices in the solve a singularity that no pivot shows", () => {
      const n = 60;
      const H = build(n, n, (i, j) => [i === j ? 1 : i < j ? -1 : 0]);
      const qr = new UpdatedQr((rows, columns) => small(zeros(rows, columns)), n, n);
      qr.reset(small(H));
      expect(qr.singular).toBe(false);
      expect(largest(expectLeastSquares(qr, H, fresh().matrix(n, 1)))).toBeLessThan(10);
      expect(qr.singular).toBe(true);
    });
  });
});

test("complex division is safe at any scale, and infinite at zero", () => {
  for (const by of [1, 1e-300, 1e300]) {
    const { re, im } = divide({ re: -5 * by, im: 10 * by }, { re: 3 * by, im: 4 * by });
    expectClose(rowOf([re, im]), rowOf([1, 2]), 1e-15);
  }
  expect(divide({ re: 1, im: 1 }, { re: 0, im: 0 })).toEqual({ re: Infinity, im: 0 });
});
