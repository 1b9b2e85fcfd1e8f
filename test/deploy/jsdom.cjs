/** For Jest, in its jsdom environment. */
/* global test, expect */
/* eslint-disable @typescript-eslint/no-require-imports */
const { csr, parseMatrix, solve } = require("block-krylov");

test("the package loads and solves where Jest plays a browser", () => {
  const A = csr({ rows: 2, columns: 2, rowPointers: [0, 1, 2], columnIndices: [0, 1], values: [2, 4] });
  expect([...solve(A, [2, 8]).x.data]).toEqual([1, 2]);
  expect([...solve(parseMatrix(JSON.stringify(A)), parseMatrix("4\n4\n")).x.data]).toEqual([2, 1]);
});
