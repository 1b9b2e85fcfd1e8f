/** Arrays on large pages, and the checks that the addon makes for the layers beneath it. */
import assert from "node:assert";
import fc from "fast-check";
import { expect, test } from "vitest";
import { loadAddon } from "../../src/backend/node/addon.js";
import { discard, keepingNothing, lasting, Slabs, transient } from "../../src/base/memory.js";
import { briefly, reals } from "../../src/base/reals.js";
import { finishSteps } from "../../src/base/steps.js";
import { createPreconditioner, gallery, solve } from "../../src/index.js";

const addon = loadAddon();

test("arrays are zeroed, of the length asked for, and share no memory", () => {
  const slabs = new Slabs((doubles) => 7 * doubles);
  const makers = [lasting, transient, (...args) => slabs.take(...args)];
  const requests = fc.tuple(
    fc.constantFrom(...makers),
    fc.constantFrom(Int32Array, Float32Array, Float64Array),
    fc.oneof(fc.nat(20), fc.nat(50_000), fc.nat(1_200_000)),
  );
  const apart = (list) => {
    const arrays = list.map(([make, Kind, length], k) => {
      const array = make(Kind, length, "a test");
      expect([array.constructor, array.length, array.some(Boolean)]).toEqual([Kind, length, false]);
      return array.fill(k + 1);
    });
    arrays.forEach((array, k) => expect(array.every((value) => value === k + 1)).toBe(true));
  };
  fc.assert(fc.property(fc.array(requests, { maxLength: 8 }), apart), { seed: 3, numRuns: 15 });
});

test("discarding an array leaves the memory around it as it was", () => {
  const whole = new Float32Array(3_000_000);
  const spares = (begin, length) => {
    discard(whole.fill(1).subarray(begin, begin + length));
    expect([whole.subarray(0, begin).includes(0), whole.subarray(begin + length).includes(0)]).toEqual([false, false]);
  };
  const lengths = fc.oneof(fc.nat(9), fc.integer({ min: 500_000, max: 2_000_000 }));
  fc.assert(fc.property(fc.integer({ min: 0, max: 1_000_000 }), lengths, spares), { seed: 2, numRuns: 12 });
});

test("what may be kept holds no memory of others, even after a solve has thrown", () => {
  const failing = (function* () {
    yield;
    throw new Error("stop");
  })();
  expect(() => finishSteps(keepingNothing(failing))).toThrow("stop");
  const array = lasting(Float64Array, 20_000);
  expect(array.buffer.byteLength).toBe(array.byteLength);
  const A = gallery.poisson2d({ grid: 100 });
  for (const name of ["lu", "amg", "ic0", "approximate-cholesky"]) {
    const M = createPreconditioner(A, name);
    const buffersIn = (data) =>
      ArrayBuffer.isView(data) ? [data.buffer] : typeof data === "object" ? Object.values(data).flatMap(buffersIn) : [];
    const held = [...new Set(buffersIn(M.data.form))].reduce((sum, { byteLength }) => sum + byteLength, 0);
    expect(held, name).toBeLessThan(4 * M.bytes);
  }
});

test("a solution has its buffer to itself", () => {
  const A = gallery.poisson2d({ grid: 100 });
  const { data } = solve(A, gallery.randomBlock({ rows: A.rows, columns: 3 })).x;
  expect([data.buffer.constructor, data.buffer.byteLength]).toEqual([ArrayBuffer, data.byteLength]);
});

test("allFinite agrees with Number.isFinite", () => {
  const values = fc.oneof({ weight: 30, arbitrary: fc.double({ noNaN: true }) }, fc.constantFrom(NaN, -Infinity));
  const agrees = (list) => addon.allFinite(Float64Array.from(list)) === list.every(Number.isFinite);
  fc.assert(fc.property(fc.array(values, { maxLength: 40, size: "max" }), agrees), { seed: 4, numRuns: 500 });
});

test("isCanonical agrees with its definition, whatever is spoilt", () => {
  const rows = fc.array(fc.subarray([0, 1, 2, 3, 4, 5]), { maxLength: 8 });
  const harm = fc.option(fc.tuple(fc.boolean(), fc.nat(), fc.integer({ min: -2, max: 12 })));
  const agrees = (lists, change) => {
    const indices = Int32Array.from(lists.flat());
    const pointers = new Int32Array(lists.length + 1).map((_, i) => lists.slice(0, i).flat().length);
    const spoilt = change?.[0] ? pointers : indices;
    if (change) spoilt[change[1] % spoilt.length] = change[2];
    const rises = lists.every((_, i) => pointers[i] <= pointers[i + 1]);
    const isSound = (row) => row.every((j, k) => j > (k > 0 ? row[k - 1] : -1) && j < 6);
    const expected =
      pointers[0] === 0 &&
      pointers.at(-1) === indices.length &&
      rises &&
      lists.every((_, i) => isSound(indices.subarray(pointers[i], pointers[i + 1])));
    expect(addon.isCanonical(6, pointers, indices)).toBe(expected);
  };
  fc.assert(fc.property(rows, harm, agrees), { seed: 5, numRuns: 2000 });
});

test("brief arrays are zeroed, and share no memory with each other or with those that last", () => {
  const lengths = fc.array(fc.oneof(fc.nat(300), fc.nat(400_000)), { maxLength: 6 });
  const kept = [];
  const fill = (length, k) => {
    const array = reals(length);
    expect([array.length, array.some(Boolean)]).toEqual([length, false]);
    return array.fill(k + 1);
  };
  const isIntact = (array, k) => array.every((value) => value === k + 1);
  const apart = (list) => {
    kept.push(fill(500, kept.length));
    briefly(() => expect(list.map((length, k) => briefly(() => fill(length, k))).every(isIntact)).toBe(true));
    expect(() => briefly(() => assert.fail())).toThrow();
  };
  fc.assert(fc.property(lengths, apart), { seed: 1, numRuns: 20 });
  expect(kept.every(isIntact)).toBe(true);
});
