/** Arrays on large pages, the arena that owns them, and the checks of a matrix's arrays. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { jsBackend } from "../../src/backend/js/index.js";
import { nativeBackend } from "../../src/backend/node/native.js";
import { createPreconditioner, gallery } from "../../src/index.js";
import { isCanonical } from "../../src/matrix/data/canonical.js";
import { Arena, arraysIn } from "../../src/space/arena.js";

const backend = nativeBackend();

test("arrays are zeroed, of the length asked for, and share no memory", () => {
  const requests = fc.tuple(
    fc.constantFrom(Int32Array, Float32Array, Float64Array),
    fc.oneof(fc.nat(20), fc.nat(50_000), fc.nat(1_200_000)),
  );
  const apart = (list) => {
    const arrays = list.map(([Kind, length], k) => {
      const array = backend.zeros(Kind, length);
      expect([array.constructor, array.length, array.some(Boolean)]).toEqual([Kind, length, false]);
      return array.fill(k + 1);
    });
    arrays.forEach((array, k) => expect(array.every((value) => value === k + 1)).toBe(true));
  };
  fc.assert(fc.property(fc.array(requests, { maxLength: 8 }), apart), { seed: 3, numRuns: 15 });
});

test("an array that is given back serves the next of its size, zeroed if that is asked, while there is room for it", () => {
  const own = nativeBackend();
  const isReused = (length, next, make = own.zeros) => {
    const first = own.zeros(Float64Array, length).fill(1);
    own.discard(first);
    const second = make(Int32Array, 2 * next);
    expect(second.some(Boolean)).toBe(make === own.blank);
    return second.buffer === first.buffer;
  };
  expect(isReused(50_000, 50_000)).toBe(false);
  own.keepIdle(8e6);
  expect([isReused(50_000, 45_000), isReused(600_000, 600_000, own.blank)]).toEqual([true, true]);
  expect([isReused(50_000, 50_001), isReused(200_000, 100_000), isReused(2e6, 2e6)]).toEqual([false, false, false]);
});

test("room that was never written does not count against what is kept idle", () => {
  const own = nativeBackend();
  own.keepIdle(8e6);
  const isReused = (written) => {
    const arena = new Arena(own);
    const { buffer } = arena.shorten(arena.blank(Float64Array, 2e6), written).fill(1);
    arena.release();
    return own.blank(Float64Array, 2e6).buffer === buffer;
  };
  expect([isReused(9e5), isReused(11e5)]).toEqual([true, false]);
});

test("allFinite agrees with Number.isFinite", () => {
  const values = fc.oneof({ weight: 30, arbitrary: fc.double({ noNaN: true }) }, fc.constantFrom(NaN, -Infinity));
  const agrees = (list) => backend.compiled.allFinite(Float64Array.from(list)) === list.every(Number.isFinite);
  fc.assert(fc.property(fc.array(values, { maxLength: 40, size: "max" }), agrees), { seed: 4, numRuns: 500 });
});

test("an arena gives back only its own arrays, and none that is kept or disowned", () => {
  const arena = new Arena(backend);
  const [dead, kept, disowned, early] = [0, 1, 2, 3].map(() => arena.zeros(Float64Array, 100_000).fill(1));
  const callers = new Float64Array(100_000).fill(1);
  const whole = () => [dead, kept, disowned, early, callers].map((array) => array.every((value) => value === 1));
  arena.discard({ deep: [early.subarray(5), callers] });
  expect(whole()).toEqual([true, true, true, false, true]);
  arena.disown(disowned);
  arena.release({ view: kept.subarray(0, 1) });
  expect(whole()).toEqual([false, true, true, false, true]);
  arena.release();
  expect(whole()).toEqual([false, false, true, false, true]);
});

test.each(["lu", "amg", "ic0", "approximate-cholesky"])("%s keeps no buffer of its set-up alive", (name) => {
  const { data, bytes } = createPreconditioner(gallery.poisson2d({ grid: 100 }), name);
  const buffers = arraysIn(data).map(({ buffer }) => buffer);
  const held = [...new Set(buffers)].reduce((sum, { byteLength }) => sum + byteLength, 0);
  expect(held).toBeLessThan(4 * bytes);
});

test("a digest changes with any one value, and is the same in C and in JavaScript", () => {
  const digestBy = ({ blocks }, values) => {
    const words = new Int32Array(8);
    blocks.digest(values.length, values, words);
    return [...words];
  };
  const shows = (values, at) => {
    const changed = values.with(at % values.length, -values[at % values.length]);
    expect(digestBy(backend, values)).toEqual(digestBy(jsBackend(), values));
    expect(digestBy(backend, changed)).not.toEqual(digestBy(backend, values));
  };
  const lists = fc.float64Array({ minLength: 1, maxLength: 40, noNaN: true });
  fc.assert(fc.property(lists, fc.nat(), shows), { seed: 7, numRuns: 300 });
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
    expect(backend.compiled.isCanonical(6, pointers, indices)).toBe(expected);
    expect(
      isCanonical({
        rows: lists.length,
        columns: 6,
        entries: indices.length,
        rowPointers: pointers,
        columnIndices: indices,
      }),
    ).toBe(expected);
  };
  fc.assert(fc.property(rows, harm, agrees), { seed: 5, numRuns: 2000 });
});
