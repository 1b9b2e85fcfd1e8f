import assert from "node:assert/strict";
import { csr, dense, fromTriplets, solve } from "block-krylov";
import { assertSolves } from "./check.js";

const A = fromTriplets({
  rows: 3,
  columns: 3,
  rowIndices: [2, 0, 1, 0, 0, 2],
  columnIndices: [2, 0, 1, 1, 0, 0],
  values: [5, 1, 3, 1, 3, -1],
});
assert.deepEqual(A.toDense().toRows(), [
  [4, 1, 0],
  [0, 3, 0],
  [-1, 0, 5],
]);
assert.equal(A.entries, 5);

const B = dense({ rows: 3, columns: 2, data: [1, 2, 3, 4, 5, 6], order: "row" });
assert.deepEqual([...B.column(1)], [2, 4, 6]);
assertSolves(A, solve(A, B, { tolerance: 1e-12 }).x, B, { tolerance: 1e-12 });

const Z = csr({
  rows: 2,
  columns: 2,
  rowPointers: [0, 2, 3],
  columnIndices: [1, 0, 1],
  values: [0, 1, 2, 0, 3, -1],
  complex: true,
});
const { x } = solve(Z, [1, { re: 0, im: 2 }]);
assertSolves(Z, x, dense({ rows: 2, columns: 1, data: [1, 0, 0, 2], complex: true }));

const [[first], [second]] = solve(
  [
    [2, 1],
    [1, 3],
  ],
  [4, 7],
).x.toRows();
assert.ok(Math.hypot(first - 1, second - 2) < 1e-7);
