/** Solves real systems with mathjs's sparse LU. The argument is the folder in which mathjs is installed. */
import { createRequire } from "node:module";
import { join } from "node:path";
import { serve } from "./exchange.js";

const math = createRequire(join(process.argv[2], "package.json"))("mathjs");

// Minimum degree on A + Aᵀ, and a threshold that favours the diagonal: the least fill for these workloads.
const [ORDERING, THRESHOLD] = [1, 0.01];

/** mathjs stores by columns, so the arrays of A's rows are its transpose. */
function build({ rows, rowPointers, columnIndices, values }) {
  const arrays = { values: [...values], index: [...columnIndices], ptr: [...rowPointers] };
  return math.transpose(math.SparseMatrix.fromJSON({ ...arrays, size: [rows, rows], datatype: "number" }));
}

function solve(A, shift, { rows, columns, data }) {
  const shifted = shift ? math.subtract(A, math.multiply(shift, math.identity(rows, "sparse"))) : A;
  const factors = math.slu(shifted, ORDERING, THRESHOLD);
  return Array.from({ length: columns }, (_, j) => {
    const b = [...data.subarray(j * rows, (j + 1) * rows)];
    return Float64Array.from(math.lusolve(factors, b).valueOf().flat());
  });
}

await serve((arrays, shifts) => {
  const systems = arrays.map(({ A, B }) => ({ A: build(A), B }));
  return () => ({ blocks: systems.flatMap(({ A, B }) => shifts.flatMap((shift) => solve(A, shift, B))) });
});
