/** The solves that the programs here run. They use the built package, since a worker cannot load TypeScript. */
import { createHash } from "node:crypto";
import { dense, gallery, solve } from "../../../dist/index.js";

/** A grid of 16 is large enough for the pool, and deflated restarts bring LAPACK in as well. */
export function solveGrid(grid, variant, options) {
  const A = gallery.convectionDiffusion3d({ grid });
  const [columns, complex] = [grid > 4 ? 8 : 2, variant % 2 === 1];
  const data = new Float64Array(A.rows * columns * (complex ? 2 : 1)).map((_, k) => Math.sin(k * k + variant));
  const method = { method: "bgmres-dr", preconditioner: "ilu0", restart: 5, deflate: 4, tolerance: 1e-6 };
  return solve(A, dense({ rows: A.rows, columns, complex, data }), { ...method, ...options });
}

export function fingerprint({ x, converged, cycles }) {
  return { converged, cycles, bits: createHash("sha256").update(x.data).digest("hex") };
}
