/** One valid call of each kernel of native/refactor. watched-calls.ts has the rules. */
import { loadAddon } from "../../src/backend/node/addon.js";
import { indices } from "./reference.js";

const addon = loadAddon();
const n = 14;

/** Two diagonal blocks, one a path and one dense, with entries between them. The last pivot of the path is small. */
function matrix(complex) {
  const rows = indices(n).map((i) =>
    indices(n).filter((j) => (i < 5 ? j < 5 && Math.abs(i - j) < 2 : j >= 5 || j === i - 5)),
  );
  const entry = (i, j) => (i >= 5 ? (i === j ? 9 : Math.sin(i * j)) : i !== j ? -1 : i % 4 === 0 ? 1 + 2 ** -22 : 2);
  return {
    rowPointers: Int32Array.from(indices(n + 1), (i) => rows.slice(0, i).flat().length),
    columnIndices: Int32Array.from(rows.flat()),
    values: Float64Array.from(
      rows.flatMap((row, i) => row.flatMap((j) => (complex ? [entry(i, j), i < 5 ? 0 : 0.5] : [entry(i, j)]))),
    ),
  };
}

function planning(complex) {
  const args = {
    ...{ rows: n, complex, ...matrix(complex) },
    ...{ rowPlaces: Int32Array.from(indices(n)), columnPlaces: Int32Array.from(indices(n)) },
    ...{ rowScales: new Float64Array(n).fill(1), columnScales: new Float64Array(n).fill(1), mostWork: 1000.5 },
    ...{ sparePlan: new Int32Array(0), spareNumbers: new Float64Array(0), found: new Float64Array(5) },
  };
  addon.planScalar(...Object.values(args));
  return { ...args, sparePlan: new Int32Array(args.found[0]), spareNumbers: new Float64Array(args.found[1]) };
}

function refactoring(complex) {
  const made = planning(complex);
  addon.planScalar(...Object.values(made));
  const A = matrix(complex);
  return { plan: made.sparePlan, numbers: made.spareNumbers, ...A, kept: A.values.slice(), definite: false };
}

export function refactorCalls({ complex }) {
  return {
    assemble: () => ({
      sparePlaces: Int32Array.of(1, 0, 1),
      values: Float64Array.of(1, 2, 3),
      sums: new Float64Array(2),
    }),
    planScalar: () => planning(complex),
    refactorScalar: () => refactoring(complex),
    solveScalar() {
      const made = refactoring(complex);
      addon.refactorScalar(...Object.values(made));
      // Nothing reaches the small pivot, so that the backends agree to the last digits.
      const b = new Float64Array(complex ? 2 * n : n).fill(1, complex ? 10 : 5);
      const { plan, numbers, values } = made;
      return { plan, numbers, transposed: false, conjugated: complex, b, x: b.slice(), refined: true, values };
    },
  };
}
