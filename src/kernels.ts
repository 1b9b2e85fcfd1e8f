/** `block-krylov/kernels`: the sparse product and the dense factorisations, on the public matrix types. */
import { checkList } from "./base/check.js";
import "./backend/node/host.js";
import { isNumericalFailure } from "./backend/kernels.js";
import { checkFields, checkFlag } from "./base/check.js";
import type { Complex } from "./base/complex.js";
import { BackendError, InputError } from "./base/errors.js";
import { checkRules } from "./base/option-rules.js";
import { type MatrixLike, toDense, toSparse } from "./matrix/convert.js";
import { DenseMatrix } from "./matrix/dense.js";
import { optionRules } from "./solve/options.js";
import type { SolveOptions } from "./solve/types.js";
import { range } from "./space/block.js";
import { withWorkspace } from "./space/choose.js";
import { SmallMatrix } from "./space/small-matrix.js";
import { Space } from "./space/space.js";
import * as factorise from "./space/factorise.js";

/** The options of `multiply`. */
export interface MultiplyOptions extends Pick<SolveOptions, "threads" | "backend"> {
  /** Receives the product, in place of a new matrix. It may be X. */
  out?: DenseMatrix;
}

const multiplyRules = {
  threads: optionRules.threads,
  backend: optionRules.backend,
  out: { kind: "matrix", help: "receives the product" },
} as const;

/** The product A X. It is complex if either factor is. */
export function multiply(A: MatrixLike, X: MatrixLike, options: MultiplyOptions = {}): DenseMatrix {
  const { threads, backend, out } = checkRules(options, multiplyRules);
  const matrix = toSparse("A", A);
  const x = toDense("X", X);
  if (matrix.columns !== x.rows) {
    throw new InputError("ERR_SHAPE", `A has ${matrix.columns} columns, but X has ${x.rows} rows`);
  }
  const rows = matrix.rows;
  const complex = matrix.complex || x.complex;
  const y = out ?? new DenseMatrix(rows, x.columns, complex);
  if (!(y instanceof DenseMatrix) || y.rows !== rows || y.columns !== x.columns || y.complex !== complex) {
    const wanted = `${complex ? "complex" : "real"} ${rows} × ${x.columns}`;
    throw new InputError("ERR_SHAPE", `out must be a ${wanted} matrix from dense`);
  }
  checkList("out.data", y.data, rows * x.columns * (complex ? 2 : 1));
  withWorkspace(backend, (workspace) => {
    const [domain, image] = [x.rows, y.rows].map((rows) => new Space(workspace, rows, y.complex, threads));
    const product = image.block(x.columns);
    image.sparseMap(matrix).apply(domain.load(x, range(x.columns)), product);
    image.store(product, y);
  });
  return y;
}

/** The result of `qr`. */
export interface QrResult {
  Q: DenseMatrix;
  R: DenseMatrix;
  /** Column j of Q R is column `permutation[j]` of A. */
  permutation: Int32Array;
}

/** Householder QR. Q is square if `full`. With `pivot`, the diagonal of R falls in modulus and reveals the rank. */
export function qr(A: MatrixLike, options: { full?: boolean; pivot?: boolean } = {}): QrResult {
  checkFields("options", options, ["full", "pivot"]);
  const full = checkFlag("full", options.full);
  const pivot = checkFlag("pivot", options.pivot);
  const a = toSmall("A", A);
  const unpivoted = Int32Array.from(range(a.columns));
  const { Q, R, order } = lapack(() =>
    pivot ? factorise.pivotedQr(a, full) : { ...factorise.qr(a, full), order: unpivoted },
  );
  return { Q: fromSmall(Q), R: fromSmall(R), permutation: order };
}

/** The result of `svd`. */
export interface SvdResult {
  U: DenseMatrix;
  /** From the largest down. */
  singularValues: Float64Array;
  V: DenseMatrix;
}

/** The thin singular value decomposition, A = U diag(singularValues) Vᴴ. */
export function svd(A: MatrixLike): SvdResult {
  const { U, sigma, Vh } = lapack(() => factorise.svd(toSmall("A", A)));
  return { U: fromSmall(U), singularValues: sigma.slice(), V: fromSmall(Vh.adjoint()) };
}

/** The result of `qz`. */
export interface QzResult {
  /** Upper triangular, but for real data with a 2 × 2 block for each conjugate pair. */
  S: DenseMatrix;
  T: DenseMatrix;
  Q: DenseMatrix;
  Z: DenseMatrix;
  /** In the order of the diagonal. The real part is infinite where B is singular. */
  eigenvalues: Complex[];
}

/** The generalised Schur decomposition, A = Q S Zᴴ and B = Q T Zᴴ. */
export function qz(A: MatrixLike, B: MatrixLike): QzResult {
  const result = lapack(() => factorise.qz(...toPencil(A, B)));
  const [S, T, Q, Z] = [result.S, result.T, result.Q, result.Z].map(fromSmall);
  return { S, T, Q, Z, eigenvalues: factorise.ratios(result) };
}

/** The result of `eig`. */
export interface EigResult {
  eigenvalues: Complex[];
  /** Column j belongs to eigenvalue j and has norm 1. Real if the data and all eigenvalues are. */
  eigenvectors: DenseMatrix;
}

/** The eigenvalues and right eigenvectors of A v = λ B v, or of A alone. */
export function eig(A: MatrixLike, B?: MatrixLike): EigResult {
  const [a, b] = toPencil(A, B === undefined ? A : B);
  if (B === undefined && isHermitian(a)) {
    const { eigenvalues, eigenvectors } = eigh(A);
    return { eigenvalues: Array.from(eigenvalues, (re) => ({ re, im: 0 })), eigenvectors };
  }
  const pairs = lapack(() => factorise.eig(a, B === undefined ? undefined : b));
  const V = factorise.complexVectors(pairs);
  const norms = V.columnNorms();
  return { eigenvalues: pairs.values, eigenvectors: fromSmall(V.scaleColumns((j) => 1 / norms[j])) };
}

/** The result of `eigh`. */
export interface EighResult {
  /** From the smallest up. */
  eigenvalues: Float64Array;
  /** Column j belongs to eigenvalue j. They are orthonormal. */
  eigenvectors: DenseMatrix;
}

/** The eigenvalues and eigenvectors of a Hermitian matrix. */
export function eigh(A: MatrixLike): EighResult {
  const [a] = toPencil(A, A);
  if (!isHermitian(a, 100 * Number.EPSILON)) throw new InputError("ERR_NOT_HERMITIAN", "A is not Hermitian. Use eig.");
  const { values, vectors } = lapack(() => factorise.eigh(a));
  return { eigenvalues: values.slice(), eigenvectors: fromSmall(vectors) };
}

function isHermitian(A: SmallMatrix, tolerance: number = 0): boolean {
  return A.plus(A.adjoint(), -1).norm() <= tolerance * A.norm();
}

function toSmall(name: string, value: MatrixLike): SmallMatrix {
  const { rows, columns, complex, data } = toDense(name, value);
  if (Math.max(rows, columns) > 2 ** 23 || rows * columns >= 2 ** 31) {
    throw new InputError(
      "ERR_TOO_LARGE",
      `${name} is ${rows} × ${columns}; the limits are 2^23 a side and 2^31 entries`,
    );
  }
  return new SmallMatrix(
    withWorkspace(undefined, ({ backend }) => backend.dense),
    complex,
    rows,
    columns,
    data,
  );
}

function fromSmall(M: SmallMatrix): DenseMatrix {
  return new DenseMatrix(M.rows, M.columns, M.complex, M.copy().data.slice());
}

function toPencil(A: MatrixLike, B: MatrixLike): [SmallMatrix, SmallMatrix] {
  const a = toSmall("A", A);
  const b = toSmall("B", B);
  if (a.rows !== a.columns) throw new InputError("ERR_SHAPE", `A must be square; it is ${a.rows} × ${a.columns}`);
  if (b.rows !== a.rows || b.columns !== a.rows) {
    throw new InputError("ERR_SHAPE", `B must be ${a.rows} × ${a.rows}, as A is; it is ${b.rows} × ${b.columns}`);
  }
  return a.complex || b.complex ? [a.toComplex(), b.toComplex()] : [a, b];
}

function lapack<T>(action: () => T): T {
  try {
    return action();
  } catch (cause) {
    if (isNumericalFailure(cause)) throw new BackendError("The iteration did not converge", { cause });
    if (!(cause instanceof RangeError)) throw cause;
    throw new InputError("ERR_TOO_LARGE", `The factors are too large: ${cause.message}`, { cause });
  }
}
