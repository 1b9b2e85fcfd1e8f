import { gallery, solveLyapunov, solveSylvester } from "block-krylov";
import { adjoint, assertClose, diagonal, plus, times } from "./check.js";

const A = gallery.convectionDiffusion2d({ grid: 4, velocity: [3, 1] });
const B = gallery.tridiagonal({ size: 3, lower: 0.5 });
const C = gallery.randomBlock({ rows: 16, columns: 3 });
const { x: X } = solveSylvester(A, B, C, { tolerance: 1e-10 });
assertClose(plus(times(A, X), times(X, B)), C, 1e-10);

const D = gallery.formulaBlock({ rows: 16, columns: 16, entry: (i, j) => (i === j ? 2 : 1) });
const { x: Y } = solveLyapunov(A, D, { preconditioner: "ilu0" });
const image = plus(times(A, Y), times(Y, adjoint(A)));
assertClose(image, times(D, diagonal(Array(16).fill(-1))), 1e-8);
