import { describe, expect, test } from "vitest";
import * as factorise from "../../src/space/factorise.js";
import { denseKernels } from "../../src/backend/js/dense/index.js";
import { scalars } from "./backends.js";
import { expectClose, plain, toSmall } from "./harness.js";
import { expectQr, expectSvd } from "./identities.js";
import { adjoint, at, build, identity, largest, pick, scaled, Source, times, zeros } from "./reference.js";

describe.each(scalars)("$scalar dense kernels in JavaScript", ({ complex }) => {
  const small = (M) => toSmall({ backend: { dense: denseKernels }, complex }, M);
  const source = new Source(1, complex);
  const fill = (n, entry) => build(n, n, (i, j) => [+entry(i, j)]);
  const similar = (M, U = source.orthonormal(M.rows, M.rows)) => times(times(U, M), adjoint(U));
  const hard = {
    zero: (n) => zeros(n, n),
    ones: (n) => fill(n, () => 1),
    cyclic: (n) => fill(n, (i, j) => i === (j + 1) % n),
    nilpotent: (n) => fill(n, (i, j) => i === j + 1),
    repeated: (n) => similar(identity(n)),
    defective: (n) => similar(fill(n, (i, j) => j === i || j === i + 1)),
    "repeated pairs": (n) => similar(fill(n, (i, j) => (j === (i ^ 1) ? i - j : 0))),
    "rank one": (n) => times(source.matrix(n, 1), source.matrix(1, n)),
    graded: (n) => fill(n, (i, j) => Math.sin(1 + i * i + j) * 1e-30 ** (i + j)),
    huge: (n) => scaled(source.matrix(n, n), 1e300),
    tiny: (n) => scaled(source.matrix(n, n), 1e-300),
  };

  function expectEig(A, B) {
    const { values, vectors, paired } = factorise.eig(small(A), B && small(B));
    const P = plain(vectors);
    const re = (i, j) => at(P, i, j)[0];
    const V = build(A.rows, A.rows, (i, j) =>
      paired[j] ? [re(i, j), re(i, j + 1)] : paired[j - 1] ? [re(i, j - 1), -re(i, j)] : at(P, i, j),
    );
    // An infinite eigenvalue of (A, B) is a zero one of (B, A).
    values.forEach((value, j) => {
      const [M, N, lambda] = value.re === Infinity ? [B, A, { re: 0, im: 0 }] : [A, B ?? identity(A.rows), value];
      const v = pick(V, [j]);
      const right = times(
        times(N, v),
        build(1, 1, () => [lambda.re, lambda.im]),
      );
      expect(largest(v)).toBeGreaterThan(0.01);
      expectClose(times(M, v), right, 1e-12, largest(M) + Math.hypot(lambda.re, lambda.im) * largest(N));
    });
  }

  test.each(Object.keys(hard))("QR, SVD and eigenpairs: %s", (name) => {
    for (const n of [2, 3, 8]) {
      const A = hard[name](n);
      const { Q, R, order } = factorise.pivotedQr(small(A));
      expectQr(A, plain(Q), plain(R), { order });
      const { U, sigma, Vh } = factorise.svd(small(A));
      expectSvd(A, plain(U), sigma, adjoint(plain(Vh)));
      expectEig(A);
      expectEig(A, identity(n));
      expectEig(A, A);
    }
  });

  test.each(["zero", "ones", "cyclic", "nilpotent", "defective", "rank one"])("pencils whose B is %s", (name) => {
    for (const A of [source.matrix(6, 6), hard.cyclic(4), hard.nilpotent(5), hard.ones(3)]) {
      const B = hard[name](A.rows);
      expectEig(A, B);
      const { S, T, Q, Z } = factorise.qz(small(A), small(B));
      expectClose(plain(Q.times(S).times(Z.adjoint())), A);
      expectClose(plain(Q.times(T).times(Z.adjoint())), B);
    }
  });

  test("eigenvectors of sparse matrices of signs have norm 1", () => {
    const signs = new Source(2, complex);
    for (let run = 0; run < 300; run++) {
      const A = fill(7, () => [-1, 1, 0, 0, 0][signs.below(5)]);
      const { vectors, paired } = factorise.eig(small(A));
      const norms = vectors.columnNorms();
      for (let j = 0; j < 7; j += paired[j] ? 2 : 1) {
        expect(Math.hypot(norms[j], paired[j] ? norms[j + 1] : 0)).toBeCloseTo(1, 12);
      }
    }
  });
});
