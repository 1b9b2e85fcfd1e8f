/** One valid call of each function of the addon. Every array is as short as it may be, in a buffer of its own. */
import { COMBINE, DOT } from "../../src/backend/kernels.js";
import { indices } from "./reference.js";

const reals = (length) => new Float64Array(length).map((_, k) => 2 + Math.sin(k * k));

/** Arguments by name, in the order in which the addon reads them. Needs n ≥ 2 rows and p ≥ 1 columns. */
export function validCalls({ complex = false, simd = 0, threads = 1, n = 5, p = 3 } = {}) {
  const parts = complex ? 2 : 1;
  const width = p * parts;
  const matrix = (rows, columns) => reals(rows * columns * parts);
  const context = { simd, threads };
  const tall = () => ({ ...context, complex, rows: n, width, Y: matrix(n, p) });
  const blockList = () => ({ widths: Int32Array.of(p, p, p), X: matrix(n, 3 * p), C: matrix(3 * p, p) });
  const factors = () => ({
    rows: n,
    complex,
    lowerPointers: Int32Array.from([0, ...indices(n)]),
    lowerIndices: Int32Array.from(indices(n - 1)),
    lowerValues: matrix(n - 1, 1),
    upperPointers: Int32Array.from([...indices(n), n - 1]),
    upperIndices: Int32Array.from(indices(n - 1, 1)),
    upperValues: matrix(n - 1, 1),
    diagonal: matrix(n, 1),
  });
  const diagonalMatrix = () => ({
    rowPointers: Int32Array.from(indices(n + 1)),
    columnIndices: Int32Array.from(indices(n)),
    values: matrix(n, 1),
  });
  const view = (name, rows, columns) => ({
    [name]: reals((1 + (rows + 1) * (columns - 1) + rows) * parts),
    [`offset${name}`]: parts,
    [`stride${name}`]: rows + 1,
  });
  const sample = (last) => ({ count: 2, sample: Int32Array.of(0, last) });
  const pencil = () => ({ complex, n: p, alpha: reals(2 * p), beta: reals(2 * p) });
  const k = Math.min(n, p);

  return {
    limitHelpers: () => ({ count: 256 }),
    discard: () => ({ array: new Int32Array(3) }),
    prepare: () => ({ array: reals(0), threads: 2 }),
    pageStart: () => ({ array: reals(1) }),
    allFinite: () => ({ values: reals(n) }),
    isCanonical: () => ({ columns: 2, rowPointers: Int32Array.of(0, 2), columnIndices: Int32Array.of(0, 1) }),
    digest: () => ({ count: n, values: reals(n), digest: new Int32Array(8) }),
    product: () => ({
      ...context,
      rows: n,
      columns: n + 1,
      complex,
      rowPointers: Int32Array.from(indices(n + 1), (i) => 2 * i),
      columnIndices: Int32Array.from(indices(2 * n), (at) => (at + 1) >> 1),
      values: matrix(2 * n, 1),
      width,
      X: matrix(n + 1, p),
      Y: matrix(n, p),
      subtract: true,
    }),
    exactResidual: () => ({
      ...context,
      rows: n,
      columns: n,
      complex,
      ...diagonalMatrix(),
      shiftFactor: 0.5,
      imaginaryFactor: complex ? 0.25 : 0,
      width,
      X: matrix(n, p),
      R: matrix(n, p),
      magnitudes: matrix(n, p),
    }),
    solveFactors: () => ({
      ...context,
      ...factors(),
      width,
      X: matrix(n, p),
      Y: matrix(n, p),
      schedule: Int32Array.of(0, n, 0, n, 0, 1),
    }),
    facts: () => ({ ...context, rows: n, complex, ...diagonalMatrix(), facts: reals(16), largest: reals(n) }),
    diagonal: () => ({ ...context, rows: n, complex, ...diagonalMatrix(), diagonal: matrix(n, 1) }),
    scaleEntries: () => ({
      ...{ ...context, rows: n, complex, ...diagonalMatrix(), columns: n, scalesColumns: true },
      ...{ rowScales: reals(n), columnScales: reals(n), scaled: matrix(n, 1), sizes: reals(n) },
    }),
    roundingWeights: () => ({ rows: n, complex, ...diagonalMatrix(), scaleFactor: 0.5, weights: reals(n) }),
    dominance: () => ({
      rows: n,
      complex,
      ...diagonalMatrix(),
      diagonal: reals(n),
      excess: reals(n),
      degrees: reals(n),
    }),
    powers: () => ({
      ...{ count: n, complex, power: p % 3, scaleFactor: 2, mostFactor: 9 },
      ...{ x: matrix(n, 1).fill(0, -2), atZero: reals(n), y: reals(n) },
    }),
    solvesEach: () => ({
      ...{ count: n, complex, R: matrix(n, 1), terms: matrix(n, 1), B: matrix(n, 1) },
      ...{ shareFactor: 0.5, unitsFactor: 2 },
    }),
    leastNonzero: () => ({ count: n * p, x: reals(n * p) }),
    rowDefects: () => ({ rows: n, complex, ...diagonalMatrix(), unknowns: 2, ...sample(n - 1), defects: reals(3) }),
    countUnlike: () => {
      const { rowPointers, columnIndices } = diagonalMatrix();
      return { rows: n, rowPointers, columnIndices, size: 2, first: 1, ...sample(n - 2) };
    },
    findClusters: () => ({
      ...{ rows: n, columns: n, complex, ...diagonalMatrix() },
      ...{ sizes: reals(n), largestFactor: 3, longestFactor: 10, labels: new Int32Array(n) },
    }),
    sumClusters: () => ({
      ...{ rows: n, columns: n, complex, ...diagonalMatrix(), labels: Int32Array.from(indices(n)) },
      ...{ firstFactor: 0, clusters: n, longestFactor: 10, sums: reals(9 * n), room: 1, links: reals(4) },
    }),
    growRegions: () => ({
      ...{ clusters: 3, count: 2, links: Float64Array.of(0, 1, 2, 2, 2, 1, 1e-3, 1e-3), largestFactor: 3 },
      ...{ parents: new Int32Array(5), partOf: new Int32Array(5), cuts: reals(5), counts: new Int32Array(2) },
    }),
    columnSizes: () => ({ rows: n, complex, ...diagonalMatrix(), rowSizes: reals(n), sizes: reals(n) }),
    logarithmicSystem: () => ({
      ...{ rows: n, complex, ...diagonalMatrix() },
      ...{ ones: reals(n), means: reals(n), counts: reals(n), sides: reals(n) },
    }),
    tally: () => ({
      ...{ ...context, rows: n, width, groups: 2, subtracts: true, weighs: true, grouped: true },
      ...{ X: matrix(n, p), Y: matrix(n, p), weights: reals(n), labels: Int32Array.from(indices(n), (i) => i % 2) },
      ...{ sums: matrix(2, p), peaks: matrix(2, p) },
    }),
    split: () => ({ ...factors(), ...diagonalMatrix() }),
    ilut: () => ({
      ...factors(),
      ...diagonalMatrix(),
      order: Int32Array.from(indices(n)),
      weights: reals(n),
      dropFactor: 1e-3,
      pivotFactor: 0.1,
      fillFactor: 0,
      progress: Float64Array.of(0, 1e9),
    }),
    gatherRows: () => ({ ...tall(), height: n, X: matrix(n, p), order: Int32Array.from(indices(n)), scales: reals(n) }),
    ilu0: () => ({ ...factors(), progress: Float64Array.of(0, 1e9) }),
    scaleRows: () => ({ ...tall(), X: matrix(n, p), diagonal: matrix(n, 1) }),
    inner: () => ({ ...tall(), ...blockList() }),
    update: () => ({ ...tall(), ...blockList(), alphaFactor: -1, add: true }),
    solveRight: () => ({ ...tall(), T: matrix(p, p) }),
    pivotedLu: () => ({ ...tall(), sizes: reals(p), toleranceFactor: 1e-14, pivots: reals(p), U: matrix(p, p) }),
    norms: () => ({ ...tall(), norms: reals(p) }),
    fused: () => ({
      ...context,
      complex,
      rows: n,
      width,
      code: Int32Array.of(COMBINE, 0, 2, 0, 1, DOT, 0, 1),
      coefficients: matrix(2, p),
      results: matrix(1, p),
      first: matrix(n, p),
      second: matrix(n, p),
    }),
    interleave: () => ({
      ...tall(),
      apart: complex,
      ...Object.fromEntries(indices(p).map((j) => [`vector${j}`, matrix(n, 1)])),
    }),
    copyColumns: () => ({
      ...context,
      rows: n,
      count: p,
      from: reals(n * p),
      fromStride: p,
      fromOffsets: Float64Array.from(indices(p)),
      to: reals(n * p),
      toStride: 1,
      toOffsets: Float64Array.from(indices(p), (j) => j * n),
      factors: reals(p),
    }),
    multiply: () => ({
      complex,
      adjointA: true,
      adjointB: false,
      m: p,
      n: 2,
      k: n,
      alphaFactor: 1,
      betaFactor: 1,
      ...view("A", n, p),
      ...view("B", n, 2),
      ...view("C", p, 2),
    }),
    smallProduct: () => ({
      complex,
      simd,
      adjoint: n > 5,
      add: p % 2 === 0,
      m: p,
      n: 5,
      k: n,
      alphaFactor: 1,
      ...(n > 5 ? view("A", n, p) : view("A", p, n)),
      ...view("B", n, 5),
      ...view("C", p, 5),
    }),
    solveTriangular: () => ({ complex, right: true, upper: true, m: n, n: p, ...view("T", p, p), B: matrix(n, p) }),
    triangularSylvester: () => ({ complex, m: n, n: p, ...view("T", n, n), ...view("S", p, p), ...view("F", n, p) }),
    qr: () => ({ complex, m: n, n: p, q: k, A: matrix(n, p), Q: matrix(n, k), order: new Int32Array(p) }),
    svd: () => ({ complex, m: n, n: p, A: matrix(n, p), U: matrix(n, k), s: reals(k), Vh: matrix(k, p) }),
    qz: () => ({ ...pencil(), Q: matrix(p, p), Z: matrix(p, p), A: matrix(p, p), B: matrix(p, p).reverse() }),
    eig: () => ({ ...pencil(), vectors: matrix(p, p), A: matrix(p, p), B: matrix(p, p).reverse() }),
    eigh: () => ({ complex, n: p, values: reals(p), A: matrix(p, p) }),
    schur: () => ({ complex, n: p, values: reals(2 * p), Q: matrix(p, p), A: matrix(p, p) }),
    lu: () => ({ complex, n: p, A: matrix(p, p), order: new Int32Array(p) }),
    cholesky: () => ({ complex, n: p, A: matrix(p, p) }),
  };
}
