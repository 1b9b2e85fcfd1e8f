/** A sparse product and a multigrid cycle can sum the products of what goes in and what comes out. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { gallery } from "../../src/index.js";
import { csr } from "../../src/matrix/sparse.js";
import { StoredMatrix } from "../../src/operator/stored-matrix.js";
import { bindForm } from "../../src/precond/forms.js";
import { buildPreconditioner } from "../../src/precond/preconditioner.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { backends, settings } from "./backends.js";
import { holds, seeds, toBlock } from "./harness.js";
import { Source } from "./reference.js";

/** The result has the bits of `apply`, and the sums are those of plain code. Nothing is written past them. */
function expectSums(bind, X, inPlace = false) {
  const { rows, columns } = X;
  for (const { name, backend, threads } of settings) {
    for (const single of [false, true]) {
      const space = new Space(new Workspace(backend), rows, false, threads, single);
      const [map, x, expected] = [bind(space), toBlock(space, X), space.block(columns)];
      map.apply(x, expected);
      const [y, sums] = [inPlace ? space.copy(x) : space.block(columns), new Float64Array(columns + 1).fill(7)];
      map.applyAndSum(inPlace ? y : x, y, sums);
      expect(
        expected.data.subarray(0, rows * columns).every((value, k) => value === y.data[k]),
        name,
      ).toBe(true);
      let worst = 0;
      for (let j = 0; j < columns; j++) {
        let [sum, size] = [0, Number.MIN_VALUE];
        for (let k = j; k < rows * columns; k += columns) {
          sum += x.data[k] * y.data[k];
          size += Math.abs(x.data[k] * y.data[k]);
        }
        worst = Math.max(worst, Math.abs(sums[j] - sum) / size);
      }
      expect(worst, name).toBeLessThan(single ? 1e-6 : 1e-13);
      expect(sums[columns], name).toBe(7);
      space.releaseAll();
    }
  }
}

describe("the sums of a product", () => {
  const ofProduct = (A, columns, source) => expectSums((space) => space.sparseMap(A), source.matrix(A.rows, columns));

  test("hold at any height and width", () => {
    const examples = [1, 2, 3, 8, 16, 17, 33, 70, 140].map((columns) => [97 + columns, columns, columns]);
    holds(
      [fc.integer({ min: 1, max: 300 }), fc.integer({ min: 1, max: 20 }), seeds],
      (rows, columns, seed) => {
        const source = new Source(seed, false);
        ofProduct(csr(source.sparse(rows, rows, { complex: false })), columns, source);
      },
      { runs: 10, examples },
    );
  });

  test.each([1, 5])("hold on threads, for %i columns", (columns) => {
    ofProduct(gallery.poisson2d({ grid: 151 }), columns, new Source(1, false));
  });

  test("hold for rows that come in threes", () => {
    ofProduct(gallery.elasticity3d({ grid: [5, 4, 3] }), 12, new Source(2, false));
  });

  test.each(backends.filter(({ backend }) => backend.compiled))("are guarded on $name", ({ backend }) => {
    const call = (columns, index, sums) => () =>
      // prettier-ignore
      backend.blocks.product(
        backend.simd, 1, 1, columns, false, Int32Array.of(0, 1), Int32Array.of(index), Float64Array.of(1),
        2, new Float64Array(2 * columns), new Float64Array(2), false, sums,
      );
    expect(call(1, 0, new Float64Array(2))).not.toThrow();
    expect(call(1, 0, new Float64Array(1))).toThrow("too short");
    expect(call(1, 0, new Float32Array(2))).toThrow("Float64Array");
    expect(call(2, 0, new Float64Array(2))).toThrow("square");
    expect(call(1, 1, new Float64Array(2))).toThrow(expect.objectContaining({ code: "BK_BAD_INDEX" }));
  });
});

describe("the sums of a multigrid cycle", () => {
  const formOf = (A, threads) =>
    buildPreconditioner({ name: "amg" }, new StoredMatrix(A, backends[0].backend), {
      bytes: Infinity,
      work: Infinity,
      threads,
    }).data.form;

  test.each([
    { columns: 1, visits: 1, inPlace: false },
    { columns: 5, visits: 2, inPlace: false },
    { columns: 16, visits: 1, inPlace: true },
    { columns: 70, visits: 2, inPlace: true },
  ])("hold for $columns columns and $visits visits, in place: $inPlace", ({ columns, visits, inPlace }) => {
    const A = gallery.poisson2d({ grid: 37 });
    const built = formOf(A, 1);
    const form = { ...built, levels: built.levels.map((level) => ({ ...level, visits })) };
    expectSums((space) => bindForm(form, space), new Source(3, false).matrix(A.rows, columns), inPlace);
  });

  test("hold for a smoother in parts", () => {
    const A = gallery.poisson2d({ grid: 181 });
    const form = formOf(A, 3);
    expect(form.levels[0].smoother.bounds).toHaveLength(4);
    expectSums((space) => bindForm(form, space), new Source(4, false).matrix(A.rows, 3));
  });
});
