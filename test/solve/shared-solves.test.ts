/** Solves with factors that are large enough for threads to share them by subtrees. */
import { expect, test } from "vitest";
import { nativeBackend } from "../../src/backend/node/native.js";
import { Random } from "../../src/base/random.js";
import { blocks, createPreconditioner, csr, gallery, identity } from "../../src/index.js";
import { frontalMap } from "../../src/direct/frontal-map.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";

/** Random values leave many pivots too small, so that they are delayed. */
function scrambled(A) {
  const values = new Float64Array(A.values.length);
  new Random(3).fill(values);
  return csr({ ...A, values });
}

const sheet = () => gallery.poisson2d({ grid: 130 });
const cases = {
  "a saddle point": () => gallery.stokes2d({ grid: 90 }),
  "LU with delayed pivots": () => scrambled(sheet()),
  "a complex wave": () => gallery.layeredHelmholtz({ grid: [210, 200] }),
  "a forest": () =>
    blocks([
      [sheet(), null, null],
      [null, identity(500), null],
      [null, null, gallery.poisson2d({ grid: 170 })],
    ]),
};

test.each(Object.keys(cases))("threads change no bit of a solve: %s", (name) => {
  const A = cases[name]();
  for (const precision of ["double", "single"]) {
    const { factors } = createPreconditioner(A, { name: "lu", precision, pivotTolerance: 0.5 }).data.form;
    expect(factors.storage.fronts.segments[0].length / (A.complex ? 2 : 1)).toBeGreaterThan(1e6);
    for (const [columns, transpose] of [
      [1, false],
      [3, true],
      [5, "conjugate"],
    ]) {
      const [one, ...others] = [1, 2, 5].map((threads) => {
        const space = new Space(new Workspace(nativeBackend()), A.rows, A.complex, threads);
        const X = space.block(columns);
        new Random(1).fill(X.data);
        frontalMap(space, factors.storage.fronts, transpose).apply(X, X);
        return X.data;
      });
      expect(one.every(Number.isFinite)).toBe(true);
      for (const other of others) expect(other.findIndex((value, k) => value !== one[k])).toBe(-1);
    }
  }
});
