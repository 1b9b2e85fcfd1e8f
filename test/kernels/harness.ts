/** Carries plain matrices to and from the library's types, and compares them. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { SmallMatrix } from "../../src/space/small-matrix.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { dense } from "../../src/matrix/dense.js";
import { scalars, settings } from "./backends.js";
import { build, identity, indices, inner, largest, plus, Source, zeros } from "./reference.js";

const MARGIN = 16;
/** So large that a stray read ruins the result, and unlike NaN changed by a stray update. */
const POISON = -1.2345e250;

/** A space whose memory starts poisoned and lies between margins, which `expectIntact` inspects. */
export class FencedSpace extends Space {
  constructor({ backend, threads }, rows, complex, allocations = []) {
    const allocate = (length) => {
      const array = backend.allocate(length + 2 * MARGIN).fill(POISON);
      allocations.push(array);
      return array.subarray(MARGIN, MARGIN + length);
    };
    super(new Workspace(Object.create(backend, { allocate: { value: allocate } })), rows, complex, threads);
    this.allocations = allocations;
  }

  withRows(rows) {
    return new FencedSpace(this, rows, this.complex, this.allocations);
  }

  expectIntact() {
    const margins = this.allocations.flatMap((array) => [...array.subarray(0, MARGIN), ...array.subarray(-MARGIN)]);
    expect(
      margins.filter((value) => value !== POISON),
      "writes outside a block",
    ).toHaveLength(0);
  }
}

export function toBlock(space, M, X = space.block(M.columns)) {
  if (!X.complex) X.data.set(M.re);
  for (let k = 0; X.complex && k < M.re.length; k++) {
    X.data[2 * k] = M.re[k];
    X.data[2 * k + 1] = M.im[k];
  }
  return X;
}

export function fromBlock({ rows, columns, complex, data }) {
  const M = zeros(rows, columns);
  if (!complex) M.re.set(data.subarray(0, rows * columns));
  for (let k = 0; complex && k < M.re.length; k++) {
    M.re[k] = data[2 * k];
    M.im[k] = data[2 * k + 1];
  }
  return M;
}

/** A view inside a larger poisoned matrix, so that offsets and strides matter. */
export function toSmall({ backend, complex }, M) {
  const outer = new SmallMatrix(backend.dense, complex, M.rows + 3, M.columns + 2);
  outer.data.fill(POISON);
  const S = outer.view(2, 1, M.rows, M.columns);
  for (let i = 0, k = 0; i < M.rows; i++) for (let j = 0; j < M.columns; j++, k++) S.set(i, j, M.re[k], M.im[k]);
  return S;
}

/** Reads a `SmallMatrix`, a `DenseMatrix` or any other column-major matrix. */
export function plain({ rows, columns, complex, data, offset = 0, stride = rows }) {
  return build(rows, columns, (i, j) => {
    const k = i + j * stride;
    return complex ? [data[offset + 2 * k], data[offset + 2 * k + 1]] : [data[offset + k]];
  });
}

export function toDense(M, complex) {
  const data = toBlock(undefined, M, { complex, data: new Float64Array(M.re.length * (complex ? 2 : 1)) }).data;
  return dense({ rows: M.rows, columns: M.columns, complex, data, order: "row" });
}

/** No entry differs by more than `tolerance` times `scale`, which is the largest expected entry unless given. */
export function expectClose(actual, expected, tolerance = 1e-13, scale = largest(expected)) {
  expect(`${actual.rows} × ${actual.columns}`).toBe(`${expected.rows} × ${expected.columns}`);
  expect(largest(plus(actual, expected, -1))).toBeLessThanOrEqual(tolerance * scale);
}

export const expectSame = (actual, expected) => expectClose(actual, expected, 0);
export const expectOrthonormal = (Q) => expectClose(inner(Q, Q), identity(Q.columns), 5e-14);

export function expectError(action, Kind, code, message = /./) {
  expect(action).toThrow(Kind);
  expect(action).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
}

export const seeds = fc.noShrink(fc.nat());

export function holds(arbitraries, check, { runs = 25, examples = [] } = {}) {
  const property = fc.property(...arbitraries, (...values) => void check(...values));
  fc.assert(property, { seed: 1, numRuns: runs + examples.length, examples, includeErrorInReport: true });
}

const bytes = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
const sameBits = (A, B) => bytes(A.re).equals(bytes(B.re)) && bytes(A.im).equals(bytes(B.im));

/** In every setting, `compute` gives the `expected` list of matrices, and the same bits a second time. */
export function expectEverywhere({ rows, complex }, compute, expected, { tolerance = 1e-13, scale } = {}) {
  for (const setting of settings) {
    const space = new FencedSpace(setting, rows, complex);
    try {
      const first = compute(space);
      space.releaseAll();
      const second = compute(space);
      expect(first).toHaveLength(expected.length);
      first.forEach((M, k) => expectClose(M, expected[k], tolerance, scale));
      expect(
        first.every((M, k) => sameBits(M, second[k])),
        "the same bits on repeat",
      ).toBe(true);
      space.expectIntact();
    } catch (error) {
      error.message = `${setting.name}, ${rows} rows: ${error.message}`;
      throw error;
    }
  }
}

/** Each remainder of every vector length and strip, and some blocks of several strips. */
const widths = [...indices(40, 1), 47, 64, 65, 67, 100];

/**
 * Runs `check` on short blocks of every width, and on a few that are tall enough to be split three ways. `tallRows`
 * gives such a height from the reals in a row: it follows the kernel's estimate of its work, against pool.h's grain.
 */
export function testShapes(name, tallRows, check, tallWidths = [1, 7, 24]) {
  for (const { scalar, complex } of scalars) {
    const run = (rows, columns, seed) => check({ rows, columns, complex, source: new Source(seed, complex) });
    test(`${name}: ${scalar}, every width`, () => {
      const examples = widths.map((columns) => [((columns * 14) % 38) + 1, columns, columns]);
      holds([fc.integer({ min: 1, max: 150 }), fc.integer({ min: 1, max: 12 }), seeds], run, { runs: 6, examples });
    });
    test(`${name}: ${scalar}, tall enough for threads`, () => {
      for (const columns of tallWidths) run(Math.ceil(tallRows(complex ? 2 * columns : columns)) | 1, columns, columns);
    });
  }
}
