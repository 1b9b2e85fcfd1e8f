/** AᵀX = B and AᴴX = B. */
import { describe, expect, test } from "vitest";
import {
  createPreconditioner,
  createSolver,
  fromTriplets,
  gallery,
  solve,
  solveShifted,
  solveSylvester,
} from "../../src/index.js";
import { c, distance, expectRefusal, expectSolved, expectWithin, product, randomBlock } from "../support/plain.js";
import { list } from "../support/problems.js";
import { randomSparse } from "../support/random-sparse.js";

/** In plain code. */
function mirrored(A, transpose) {
  const rowOf = list(A.rows, (i) => Array(A.rowPointers[i + 1] - A.rowPointers[i]).fill(i)).flat();
  const values = A.values.map((value, k) => (A.complex && k % 2 && transpose === "conjugate" ? -value : value));
  return fromTriplets({
    rows: A.rows,
    columns: A.rows,
    complex: A.complex,
    rowIndices: A.columnIndices,
    columnIndices: rowOf,
    values,
  });
}

const at = (reaction, grid = 40) => gallery.convectionDiffusion2d({ grid, velocity: [(x, y) => 60 * y, 15], reaction });
const matrices = { real: at(0), complex: at(c(5, 300)) };
const B = randomBlock(1600, 3);
const kinds = Object.keys(matrices).flatMap((name) => [true, "conjugate"].map((transpose) => [name, transpose]));
const preconditioners = [
  "jacobi",
  "ssor",
  "ilu0",
  { name: "iluk", ordering: "rcm", equilibrate: true },
  { name: "ilut", matching: true, ordering: "amd" },
  "block-jacobi",
  "lu",
  { name: "amg", coarsestRows: 50 },
];

describe.each(kinds)("a %s matrix, with transpose: %s", (name, transpose) => {
  const [A, T] = [matrices[name], mirrored(matrices[name], transpose)];

  test("is solved with no other option", () => expectSolved(T, B, solve(A, B, { transpose })));

  // AᵀM⁻ᵀ has the eigenvalues of AM⁻¹.
  test.each(preconditioners)("takes about the steps of A itself with %o", (preconditioner) => {
    const options = { method: "gmres", restart: 200, preconditioner: createPreconditioner(A, preconditioner) };
    const solution = solve(A, B, { ...options, transpose });
    expectSolved(T, B, solution);
    const forward = solve(A, B, options).iterations;
    expect(Math.abs(solution.iterations - forward)).toBeLessThanOrEqual(1 + 0.1 * forward);
  });

  test.each([[[false, transpose]], [[transpose, false]]])("a solver factorises once for %o", (order) => {
    let factorisations = 0;
    const solver = createSolver(A, { onSetUp: ({ phase }) => (factorisations += Number(phase === "done")) });
    const wide = randomBlock(A.rows, 24);
    for (const side of [...order, ...order]) expectSolved(side ? T : A, wide, solver.solve(wide, { transpose: side }));
    expect(factorisations).toBe(1);
  });

  test("a solver follows an update, by default or for one call", () => {
    const next = at(name === "real" ? 30 : c(30, 250));
    for (const preconditioner of [undefined, "ilu0", "polynomial", { method: "gmres", maxIterations: 5 }]) {
      const solver = createSolver(A, { transpose, preconditioner });
      expectSolved(T, B, solver.solve(B));
      solver.update(next.values, { preconditioner: preconditioner === "ilu0" ? "keep" : "auto" });
      expectSolved(next, B, solver.solve(B, { transpose: false }));
      expectSolved(mirrored(next, transpose), B, solver.solve(B));
    }
  });

  test("an operator and a preconditioner may be functions with adjoints, or a solver", () => {
    const applying = (M) => (x) => {
      const parts = A.complex ? [0, 1].map((part) => x.filter((_, k) => k % 2 === part)) : [x, x.map(() => 0)];
      const [re, im] = product(M, parts);
      return A.complex ? x.map((_, k) => (k % 2 ? im : re)[k >> 1]) : re;
    };
    const operator = { complex: A.complex, apply: applying(A), applyAdjoint: applying(mirrored(A, "conjugate")) };
    const inner = createSolver(A, { preconditioner: "lu" });
    const inverse = {
      complex: A.complex,
      applyBlock: (X) => inner.solve(X).x,
      applyAdjointBlock: (X) => inner.solve(X, { transpose: "conjugate" }).x,
    };
    for (const preconditioner of [inverse, inner]) {
      const solution = solve(operator, B, { transpose, preconditioner });
      expectSolved(T, B, solution);
      expect(solution.iterations).toBeLessThanOrEqual(2);
    }
  });
});

test.each(["general", "permuted", "saddle", "indefinite", "symmetric", "definite"])(
  "the factors of a %s matrix serve all three systems",
  (kind) => {
    for (const backend of ["native", "js"]) {
      const A = randomSparse({ kind, n: 120, degree: 2, complex: true, seed: 5 });
      const [solver, rhs] = [createSolver(A, { backend }), randomBlock(A.rows, 2)];
      for (const transpose of [true, "conjugate", false, true]) {
        const solution = solver.solve(rhs, { transpose });
        expectSolved(transpose ? mirrored(A, transpose) : A, rhs, solution);
        expect(solution.iterations).toBeLessThanOrEqual(2);
      }
    }
  },
);

test("multigrid that is split among threads is transposed too", () => {
  const A = at(0, 180);
  const [solver, b] = [createSolver(A, { method: "gmres", preconditioner: "amg", threads: 2 }), randomBlock(A.rows, 1)];
  const solution = solver.solve(b, { transpose: true });
  expectSolved(mirrored(A, true), b, solution);
  expectWithin(solution.iterations, solver.solve(b).iterations, 0.25);
});

test("a null space is that of the system that the options describe", () => {
  const Q = [[-1, 1, 0], [0, -2, 2], [3, 0, -3]]; // prettier-ignore
  const options = { transpose: true, nullSpace: [6, 3, 2] };
  for (const { x } of [solve(Q, [-1, 1, 0], options), createSolver(Q, options).solve([-1, 1, 0])])
    expect(
      distance(
        x,
        gallery.formulaBlock({ rows: 3, columns: 1, entry: (i) => Number(i === 0) - (6 / 49) * [6, 3, 2][i] }),
      ),
    ).toBeLessThan(1e-7);
});

test.each([
  [() => solve((x) => x, [1], { transpose: true }), /A is a function with no adjoint/],
  [
    () => solve([[1]], [1], { transpose: true, preconditioner: (x) => x }),
    /preconditioner is a function with no adjoint/,
  ],
  [() => solve([[1]], [1], { transpose: "T" }), /true, false or "conjugate"/],
  [() => solveShifted([[1]], [1], [0], { transpose: true }), /transpose/],
  [() => solveSylvester([[1]], [[1]], [[1]], { transpose: true }), /transpose/],
])("refuses %s", (action, words) => expectRefusal(action, "ERR_OPTION", words));
