import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { csr, dense, InputError } from "../../src/index.js";
import { eig, multiply, qr, qz, svd } from "../../src/kernels.js";
import { scalars } from "./backends.js";
import { expectClose, expectError, expectSame, holds, plain, seeds, toDense } from "./harness.js";
import { expectEigenpairs, expectQr, expectQz, expectSvd } from "./identities.js";
import { dots, identity, indices, rowOf, Source, sparseTimes } from "./reference.js";

const side = fc.nat(12);

test("multiply takes any mix of real and complex, and any shape", () => {
  const examples = [
    [0, 0, 0, false, false, 1],
    [20_001, 9001, 5, false, true, 1],
  ];
  holds(
    [side, side, side, fc.boolean(), fc.boolean(), seeds],
    (m, n, p, complexA, complexX, seed) => {
      const source = new Source(seed, complexA);
      const [A, X] = [csr(source.sparse(m, n)), source.matrix(n, p, complexX)];
      for (const options of [undefined, { threads: 1 }, { threads: 3 }]) {
        const Y = multiply(A, toDense(X, complexX), options);
        expect(Y.complex).toBe(complexA || complexX);
        expectClose(plain(Y), sparseTimes(A, X));
        const out = m === n && complexX === Y.complex ? toDense(X, complexX) : multiply(A, toDense(X, complexX));
        const given = m === n && complexX === Y.complex ? out : toDense(X, complexX);
        expect(multiply(A, given, { ...options, out })).toBe(out);
        expect(out.data).toEqual(Y.data);
      }
    },
    { runs: 60, examples },
  );
  expect(
    multiply(
      [
        [1, 2],
        [0, 3],
      ],
      [1, { re: 0, im: 1 }],
    ).toRows(),
  ).toEqual([[{ re: 1, im: 2 }], [{ re: 0, im: 3 }]]);
});

describe.each(scalars)("$scalar factorisations", ({ complex }) => {
  test("qr and svd, which leave A alone", () => {
    holds([side, side, fc.boolean(), fc.boolean(), seeds], (m, n, full, pivot, seed) => {
      const A = new Source(seed, complex).matrix(m, n);
      const a = toDense(A, complex);
      const { Q, R, permutation } = qr(a, { full, pivot });
      expectQr(A, plain(Q), plain(R), { full, order: pivot ? permutation : undefined });
      if (!pivot) expect([...permutation]).toEqual(indices(n));
      const { U, singularValues, V } = svd(a);
      expectSvd(A, plain(U), singularValues, plain(V));
      expectSame(plain(a), A);
      // A result that shared the library's slab would take the slab along when it was transferred to a worker.
      for (const array of [Q.data, R.data, U.data, V.data, singularValues])
        expect(array.buffer.byteLength).toBe(array.byteLength);
    });
  });

  test("qz and eig, with B real or complex", () => {
    holds([side, fc.boolean(), seeds], (n, complexB, seed) => {
      const source = new Source(seed, complex);
      const [A, B] = [source.matrix(n, n), source.matrix(n, n, complexB)];
      const [a, b] = [toDense(A, complex), toDense(B, complexB)];
      const { S, T, Q, Z, eigenvalues } = qz(a, b);
      expect(S.complex).toBe(complex || complexB);
      expectQz(A, B, { S: plain(S), T: plain(T), Q: plain(Q), Z: plain(Z) }, eigenvalues);
      for (const [result, right, given] of [
        [eig(a, b), B, complex || complexB],
        [eig(a), identity(n), complex],
      ]) {
        const V = plain(result.eigenvectors);
        expectEigenpairs(A, right, result.eigenvalues, V);
        expectClose(dots(V, V), rowOf(Array(n).fill(1)));
        expect(result.eigenvectors.complex).toBe(given || result.eigenvalues.some(({ im }) => im !== 0));
      }
      expectSame(plain(a), A);
      expectSame(plain(b), B);
    });
  });
});

test("a rotation has eigenvalues ±i, and a singular B an infinite one", () => {
  expect(
    eig([
      [0, -1],
      [1, 0],
    ]).eigenvalues,
  ).toEqual([
    { re: 0, im: 1 },
    { re: 0, im: -1 },
  ]);
  for (const solver of [eig, qz]) {
    const { eigenvalues } = solver(
      [
        [2, 0],
        [0, 3],
      ],
      [
        [1, 0],
        [0, 0],
      ],
    );
    expect(eigenvalues.map(({ re }) => re).sort()).toEqual([2, Infinity]);
  }
});

describe("bad input gets a typed error", () => {
  const square = [
    [1, 2],
    [3, 4],
  ];
  const places = {
    "A of multiply": (M) => multiply(M, square),
    "X of multiply": (M) => multiply(square, M),
    "A of qr": (M) => qr(M),
    "A of svd": (M) => svd(M),
    "A of qz": (M) => qz(M, square),
    "B of qz": (M) => qz(square, M),
    "A of eig": (M) => eig(M),
    "B of eig": (M) => eig(square, M),
  };

  test.each(Object.keys(places))("as %s", (place) => {
    const refuses = (M, code, message) => expectError(() => places[place](M), InputError, code, message);
    for (const M of ["matrix", 3, {}]) refuses(M, "ERR_TYPE", new RegExp(`^${place[0]} must be`));
    refuses([[1, 2], [3]], "ERR_SHAPE", /Row 1/);
    refuses(
      [
        [1, 2],
        [NaN, 4],
      ],
      "ERR_NOT_FINITE",
      /row 1, column 0/,
    );
    const changed = dense({ rows: 2, columns: 2 });
    changed.data[2] = Infinity;
    refuses(changed, "ERR_NOT_FINITE", /row 0, column 1/);
  });

  test.each([
    ["factors that do not fit", () => multiply(square, [1, 2, 3]), "ERR_SHAPE", /2 columns.*3 rows/],
    ["an out that does not fit", () => multiply(square, [1, 2], { out: square }), "ERR_SHAPE", /out.*real 2 × 1/],
    ["no threads", () => multiply(square, square, { threads: 0 }), "ERR_OPTION", /threads/],
    ["a misspelt option of multiply", () => multiply(square, square, { thread: 1 }), "ERR_OPTION", /"threads"/],
    ["a misspelt option of qr", () => qr(square, { pivoted: true }), "ERR_OPTION", /"pivot"/],
    ["a flag that is a number", () => qr(square, { full: 1 }), "ERR_TYPE", /full/],
    ["null for B", () => eig(square, null), "ERR_TYPE", /B must be/],
    ["a pencil that is not square", () => qz([[1, 2]], [[1, 2]]), "ERR_SHAPE", /square/],
    ["a pencil of two sizes", () => eig(square, [[1]]), "ERR_SHAPE", /B must be 2 × 2/],
    ["a missing B", () => qz(square), "ERR_TYPE", /^B must be/],
    ["a side past the limit", () => svd(dense({ rows: 2 ** 23 + 1, columns: 0 })), "ERR_TOO_LARGE", /2\^23/],
    ["a full Q past any memory", () => qr(dense({ rows: 2 ** 23, columns: 0 }), { full: true }), "ERR_TOO_LARGE", /./],
  ])("for %s", (_, action, code, message) => expectError(action, InputError, code, message));
});
