/** The single-precision loops, against the double-precision ones that the other files check against plain code. */
import { describe, expect, test } from "vitest";
import { range } from "../../src/space/block.js";
import { Space } from "../../src/space/space.js";
import { FusedPass } from "../../src/space/fused.js";
import { Workspace } from "../../src/space/workspace.js";
import { dense, gallery } from "../../src/index.js";
import { tallQr } from "../../src/krylov/orthonormalise.js";
import { StoredMatrix } from "../../src/operator/stored-matrix.js";
import { buildPreconditioner } from "../../src/precond/preconditioner.js";
import { scalars, settings } from "./backends.js";

describe.each(settings)("$name", ({ backend, threads }) => {
  test.each(scalars)("agrees with double precision on $scalar blocks of every width", ({ complex }) => {
    const A = gallery.convectionDiffusion2d({ grid: 17, velocity: [5, 2], reaction: complex ? { re: 9, im: 70 } : 9 });
    const maps = ["ilu0", "jacobi", "lu"].map((name) =>
      buildPreconditioner({ name }, new StoredMatrix(A, backend), { bytes: 1e9, work: 1e9 }),
    );
    for (const columns of [...range(18, 1), 31, 33, 67]) {
      const B = gallery.randomBlock({ rows: A.rows, columns, complex });
      const [single, double] = [true, false].map((precision) => {
        const space = new Space(new Workspace(backend), A.rows, complex, threads, precision);
        const [X, Y] = [space.load(B, range(columns)), space.block(columns)];
        const read = (block) => {
          const matrix = dense({ rows: A.rows, columns, complex });
          space.store(block, matrix);
          return matrix.data;
        };
        const results = [space.sparseMap(A), ...maps.map((M) => M.bind(space))].map(
          (map) => (map.apply(X, Y), read(Y)),
        );
        const [dots] = space.run(new FusedPass().combine(Y, [Y, 0.01], [X, 2]).dot(X, Y));
        const C = space.inner(X, Y);
        results.push(dots.copy().data, C.data, space.norms(Y), read(space.multiply(X, C)), read(tallQr(space, X).Q));
        return results;
      });
      double.forEach((exact, k) => {
        const size = exact.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
        const gap = exact.reduce((most, value, i) => Math.max(most, Math.abs(value - single[k][i])), 0);
        expect(gap / size, `result ${k} at width ${columns}`).toBeLessThan(2e-5);
        expect(gap).toBeGreaterThan(0);
      });
    }
  });
});
