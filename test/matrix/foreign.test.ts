/** Matrices as other libraries hold them. */
import * as math from "mathjs";
import { Matrix, MatrixTransposeView, wrap } from "ml-matrix";
import { SparseMatrix as MlSparse } from "ml-sparse-matrix";
import ndarray from "ndarray";
import { describe, expect, test } from "vitest";
import {
  createSolver,
  csc,
  csr,
  dense,
  fromTriplets,
  identity,
  solve,
  solveAsync,
  SparseMatrix,
} from "../../dist/index.js";
import { c } from "../support/plain.js";

const rows = [[3, 1, 0], [0, 2, 1], [1, 0, 4]]; // prettier-ignore
const transposed = rows.map((_, j) => rows.map((row) => row[j]));
const columns = {
  rows: 3,
  columns: 3,
  columnPointers: [0, 2, 4, 6],
  rowIndices: [0, 2, 0, 1, 1, 2],
  values: [3, 1, 1, 2, 1, 4],
};
const rounded = ({ x }) => x.toRows().map((row) => row.map((value) => Math.round(1e6 * value) / 1e6));
const refusal = (code, message) =>
  expect.objectContaining({ name: "InputError", code, message: expect.stringMatching(message) });

const forms = {
  csc: csc(columns),
  "the argument of csc": columns,
  "BigInt indices": {
    ...columns,
    columnPointers: BigInt64Array.of(0n, 2n, 4n, 6n),
    rowIndices: columns.rowIndices.map(BigInt),
  },
  "mathjs, dense": math.matrix(rows),
  "mathjs, sparse": math.sparse(rows),
  "mathjs, as JSON": JSON.parse(JSON.stringify(math.sparse(rows))),
  "ml-matrix": new Matrix(rows),
  "ml-matrix, a view": new MatrixTransposeView(new Matrix(transposed)),
  "ml-matrix, wrapped": wrap(rows.flat(), { rows: 3 }),
  "ml-sparse-matrix": new MlSparse(rows),
  ndarray: ndarray(Float32Array.from(rows.flat()), [3, 3]),
  "ndarray, with strides and an offset": ndarray([9, ...transposed.flat().reverse()], [3, 3], [-1, -3], 9),
};

describe.each(Object.entries(forms))("%s", (_, A) => {
  test("is solved with", async () => {
    const solver = createSolver(identity(3));
    solver.update(A);
    for (const solution of [solve(A, [5, 7, 13]), await solveAsync(A, [5, 7, 13]), solver.solve([5, 7, 13])])
      expect(rounded(solution)).toEqual([[1], [2], [3]]);
  });

  test("serves as B, and as a guess on a worker", async () => {
    expect(rounded(solve(identity(3), A))).toEqual(rows);
    expect(rounded(await solveAsync(identity(3), A, { x0: A, maxIterations: 0 }))).toEqual(rows);
  });
});

test("sparse ones stay sparse", () => {
  const large = new MlSparse(50_000, 50_000).set(7, 49_999, 2);
  expect(identity(50_000).times(large).get(7, 49_999)).toBe(2);
  expect(identity(3).times(math.sparse(rows))).toBeInstanceOf(SparseMatrix);
});

test("vectors are columns, and complex entries are kept", () => {
  for (const b of [math.matrix([1, 2, 3]), ndarray([1, 0, 2, 0, 3], [3], [2]), Matrix.columnVector([1, 2, 3])])
    expect(identity(3).times(b).toRows()).toEqual([[1], [2], [3]]);
  const mixed = [[math.complex(1, 2), 0], [0, 3]]; // prettier-ignore
  const listed = fromTriplets({ rows: 2, columns: 2, rowIndices: [0, 1], columnIndices: [0, 1], values: [c(1, 2), 3] });
  for (const A of [math.matrix(mixed), math.sparse(mixed), listed])
    expect(identity(2).times(A).diagonal()).toEqual([c(1, 2), c(3)]);
});

test.each([
  [() => csr(columns), "ERR_OPTION", /use csc\(/],
  [() => csr({ rows: 3, columns: 3, colPtr: [], rowInd: [], values: [] }), "ERR_OPTION", /use csc\(/],
  [() => csr({ rows: 3, columns: 3, indptr: [], indices: [], values: [] }), "ERR_OPTION", /csr\(.*csc\(/],
  [() => csc({ ...columns, rowIndices: [0, 3, 0, 1, 1, 2] }), "ERR_INDEX", /rowIndices\[1\]/],
  [() => csc({ ...columns, rowIndices: BigInt64Array.of(0n, 2n ** 32n, 0n, 1n, 1n, 2n) }), "ERR_INDEX", /4294967296/],
  [() => solve(ndarray(new Float64Array(8), [2, 2, 2]), [1, 2]), "ERR_SHAPE", /3 dimensions/],
  [() => solve(math.matrix([[math.bignumber(1)]]), [1]), "ERR_TYPE", /row 0, column 0/],
])("refuses %s", (action, code, message) => expect(action).toThrow(refusal(code, message)));

test("a class whose layout is not known is refused", async () => {
  class Image {
    rows = 3;
    columns = 2;
    data = [1, 10, 2, 20, 3, 30];
  }
  expect(() => solve(identity(3), new Image())).toThrow(refusal("ERR_TYPE", /layout is not known/));
  const B = wrap(new Image().data, { rows: 3 });
  await expect(solveAsync(identity(3), B, { x0: new Image() })).rejects.toEqual(refusal("ERR_TYPE", /layout/));
});

test("an array of 4 GiB is refused before it goes to a worker", async () => {
  const B = dense({ rows: 2, columns: 2 ** 28 });
  await expect(solveAsync(identity(2), B)).rejects.toEqual(refusal("ERR_TOO_LARGE", /4 GiB/));
});
