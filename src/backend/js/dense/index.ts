/** The small dense kernels in JavaScript, on any product of matrices. native/lapack/dense.h states what each computes. */
import type { DenseKernels } from "../../kernels.js";
import { cholesky } from "./cholesky.js";
import { eigenvectors } from "./eigenvectors.js";
import { eigh } from "./eigh.js";
import { finite } from "./failure.js";
import { lu } from "./lu.js";
import { PlainMatrix } from "./matrix.js";
import { type AddProduct, addProduct, multiply } from "./multiply.js";
import { DensePencil } from "./pencil.js";
import { qr } from "./qr.js";
import { qz } from "./qz.js";
import { svd } from "./svd.js";
import { complexSylvester, realSylvester } from "./sylvester.js";
import { solveLeft, solveRight } from "./triangular.js";

const square = (complex: boolean, n: number, data: Float64Array): PlainMatrix => new PlainMatrix(complex, n, n, data);
const input = (complex: boolean, n: number, data: Float64Array): PlainMatrix => finite(square(complex, n, data));
const values = (n: number, data: Float64Array): PlainMatrix => new PlainMatrix(true, n, 1, data);

export const denseKernelsOn = (add: AddProduct): DenseKernels => ({
  multiply(complex, adjointA, adjointB, m, n, k, alpha, beta, a, atA, strideA, b, atB, strideB, c, atC, strideC) {
    const A = new PlainMatrix(complex, adjointA ? k : m, adjointA ? m : k, a, atA, strideA);
    const B = new PlainMatrix(complex, adjointB ? n : k, adjointB ? k : n, b, atB, strideB);
    multiply(
      add,
      A,
      adjointB ? B.adjoint() : B,
      new PlainMatrix(complex, m, n, c, atC, strideC),
      adjointA,
      alpha,
      beta,
    );
  },

  solveTriangular(complex, right, upper, m, n, T, offset, stride, B) {
    const [solve, side] = right ? [solveRight, n] : [solveLeft, m];
    solve(add, new PlainMatrix(complex, side, side, T, offset, stride), new PlainMatrix(complex, m, n, B), upper);
  },

  triangularSylvester(complex, m, n, t, atT, strideT, s, atS, strideS, f, atF, strideF) {
    const T = new PlainMatrix(complex, m, m, t, atT, strideT);
    const S = new PlainMatrix(complex, n, n, s, atS, strideS);
    (complex ? complexSylvester : realSylvester)(T, S, new PlainMatrix(complex, m, n, f, atF, strideF));
  },

  qr(complex, m, n, q, A, Q, ...[order]) {
    qr(add, finite(new PlainMatrix(complex, m, n, A)), new PlainMatrix(complex, m, q, Q), order);
  },

  svd(complex, m, n, A, U, sigma, Vh) {
    const rank = Math.min(m, n);
    const V = new PlainMatrix(complex, n, rank);
    svd(add, finite(new PlainMatrix(complex, m, n, A)), new PlainMatrix(complex, m, rank, U), sigma, V);
    V.adjoint(new PlainMatrix(complex, rank, n, Vh));
  },

  qz(complex, n, alpha, beta, Q, Z, A, B) {
    const P = new DensePencil(input(complex, n, A), input(complex, n, B), square(complex, n, Z), square(complex, n, Q));
    qz(add, P, values(n, alpha), values(n, beta));
  },

  eig(complex, n, alphas, betas, vectors, A, ...[B]) {
    const P = new DensePencil(input(complex, n, A), B && input(complex, n, B), square(complex, n, vectors));
    const alpha = values(n, alphas);
    const beta = values(n, betas);
    qz(add, P, alpha, beta, () => eigenvectors(add, P, alpha, beta));
  },

  schur(complex, n, eigenvalues, Q, A) {
    const P = new DensePencil(input(complex, n, A), undefined, square(complex, n, Q));
    qz(add, P, values(n, eigenvalues), new PlainMatrix(true, n, 1));
  },

  eigh: (complex, n, eigenvalues, A) => eigh(add, input(complex, n, A), eigenvalues),
  lu: (complex, n, A, order) => lu(add, input(complex, n, A), order),
  cholesky: (complex, n, A) => cholesky(add, input(complex, n, A)),
});

export const denseKernels: DenseKernels = /* @__PURE__ */ denseKernelsOn(addProduct);
