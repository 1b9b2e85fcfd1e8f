import { gallery, solve } from "block-krylov";
import { assertClose, assertSolves, plus, times } from "./check.js";

const rows = 30;
const A = gallery.tridiagonal({ size: rows, lower: -2, diagonal: 4, upper: -1 });
const B = gallery.randomBlock({ rows, columns: 2 });

const product = (x) => x.map((value, i) => 4 * value - 2 * (x[i - 1] ?? 0) - (x[i + 1] ?? 0));
const apply = (x, y) => y.set(product(x));
function applyBlock(X, Y) {
  for (let j = 0; j < X.columns; j++) apply(X.column(j), Y.column(j));
}

for (const operator of [product, apply, { apply, complex: false }, { applyBlock, rows }]) {
  assertSolves(A, solve(operator, B).x, B);
}
assertSolves(A, solve(apply, B, { preconditioner: (x) => x.map((value) => value / 4) }).x, B);

const Z = gallery.randomBlock({ rows, columns: 2, complex: true });
assertSolves(A, solve({ apply }, Z).x, Z);

function mixing(X, Y) {
  applyBlock(X, Y);
  X.column(0).forEach((value, i) => (Y.column(1)[i] += value));
}
const { x } = solve({ applyBlock: mixing, mixesColumns: true }, B);
const firstToSecond = gallery.formulaBlock({ rows: 2, columns: 2, entry: (i, j) => +(i < j) });
assertClose(plus(times(A, x), times(x, firstToSecond)), B, 1e-8);
