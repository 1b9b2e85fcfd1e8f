/** The account of a finished solve, for people and for programs. */
import { SparseMatrix } from "../matrix/sparse.js";
import type { Solution } from "../solve/types.js";
import { counted, duration, grouped, scientific } from "./layout.js";
import type { Problem } from "./problem.js";

const MOST_LISTED = 5;

export function summaryText({ A, B, origin }: Problem, solution: Solution, out: string | undefined): string {
  const { columns, method, preconditioner, iterations, cycles, matvecs } = solution;
  const unsolved = columns.map((column, j) => ({ ...column, j })).filter(({ status }) => status !== "converged");
  const total = counted(columns.length, "column");
  const verdict = solution.converged
    ? `Solved ${total}`
    : `Not converged: solved ${grouped(columns.length - unsolved.length)} of ${total}`;

  const storage = A instanceof SparseMatrix ? counted(A.entries, "entry", "entries") : "dense";
  const worst = columns.reduce((most, { residual }) => Math.max(most, residual), 0);
  const written = solution.converged ? `written to ${out}` : `best so far, written to ${out}`;
  const rows = [
    ["A", `${origin.A}: ${shape(A)}, ${storage}`],
    ["B", `${origin.B}: ${shape(B)}`],
    ["method", `${method}, ${preconditioner === "none" ? "no preconditioner" : `preconditioner ${preconditioner}`}`],
    ["work", `${counted(iterations, "step")}, ${counted(cycles, "cycle")}, ${counted(matvecs, "product")} with A`],
    ["residual", `${scientific(worst)} (${columns.length > 1 ? "the largest " : ""}‖b − Ax‖ / ‖b‖, recomputed)`],
    ...unsolved
      .slice(0, MOST_LISTED)
      .map(({ j, status, residual }) => [
        j === unsolved[0].j ? "unsolved" : "",
        `column ${j}: ${status}, residual ${scientific(residual)}`,
      ]),
    ...(unsolved.length > MOST_LISTED ? [["", `and ${grouped(unsolved.length - MOST_LISTED)} more`]] : []),
    ["X", out === undefined ? "not saved; --out X.mtx writes it" : written],
  ];
  const lines = rows.map(([label, text]) => `  ${label.padEnd(10)}${text}`);
  return [`${verdict} in ${duration(solution.seconds)}`, ...lines].join("\n");
}

/** Every field of the solution but `x`, so that one added to the library shows up here too. */
export function summaryJson({ A, B, origin }: Problem, solution: Solution, out: string | undefined): object {
  const about = (matrix: Problem["A"], source: string): object => {
    const { rows, columns, complex } = matrix;
    return {
      source,
      rows,
      columns,
      complex,
      entries: matrix instanceof SparseMatrix ? matrix.entries : rows * columns,
    };
  };
  return { A: about(A, origin.A), B: about(B, origin.B), out: out ?? null, ...solution, x: undefined };
}

function shape({ rows, columns, complex }: Problem["A"]): string {
  return `${grouped(rows)} × ${grouped(columns)}, ${complex ? "complex" : "real"}`;
}
