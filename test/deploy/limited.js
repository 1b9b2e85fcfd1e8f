/** Runs with little address space. Neither OpenBLAS's buffer nor a worker need fit. */
import assert from "node:assert/strict";
import { gallery, solve, solveAsync } from "block-krylov";
import { worstResidual } from "./residual.js";

const A = gallery.convectionDiffusion2d({ grid: 24, velocity: [9, 4] });
const B = gallery.randomBlock({ rows: A.rows, columns: 3 });
const options = { method: "ib-bgmres-dr", restart: 10 };
const solutions = [solve(A, B, options), await solveAsync(A, B, options)];
for (const { x } of solutions) assert.ok(worstResidual(A, B, x) <= 1e-8);
console.log(...new Set(solutions.map(({ backend }) => backend)));
