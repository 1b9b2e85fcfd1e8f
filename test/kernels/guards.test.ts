/** Calls straight into the addon. A crash fails the file, and `npm run test:sanitize` makes any stray access one. */
import { readFileSync, realpathSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BILINEAR, COMBINE, DOT } from "../../src/backend/kernels.js";
import { loadAddon } from "../../src/backend/node/addon.js";
import { scalars } from "./backends.js";
import { validCalls } from "./calls.js";
import { holds, seeds } from "./harness.js";
import { multigridCalls } from "./multigrid-calls.js";
import { indices, Source } from "./reference.js";
import { badIndices, badSizes, detached, mutate, outcomeOf, overlap, stranded, wrongTypes } from "./spoiled.js";
import { watchedCalls } from "./watched-calls.js";

const addon = loadAddon();
const factorisations = ["qr", "svd", "qz", "eig", "eigh", "schur", "lu", "cholesky"];
const lapack = ["multiply", "solveTriangular", "triangularSylvester", ...factorisations];
const names = Object.keys(validCalls()).filter((name) => addon.blasVersion || !lapack.includes(name));
const levels = indices(addon.bestSimd + 1);
/** These take arrays of any length, and memory.test.ts has their results. */
const anyLength = ["prepare", "discard", "pageStart", "allFinite", "isCanonical"];
const isArray = ArrayBuffer.isView;

const outcome = (name, args) => outcomeOf(() => addon[name](...Object.values(args)));

const orderly = ["returned", "TypeError", "RangeError", "BK_BAD_INDEX", "BK_NOT_FINITE", "BK_FAILED"];

test("the table has a call for every function of the addon", () => {
  const exported = Object.getOwnPropertyNames(addon).filter((name) => typeof addon[name] === "function");
  expect([...names, ...Object.keys({ ...watchedCalls(), ...multigridCalls() })].toSorted()).toEqual(
    exported.toSorted(),
  );
});

test.runIf(process.platform === "linux")("the addon under test is instrumented exactly when the sanitizer runs", () => {
  const maps = readFileSync("/proc/self/maps", "utf8");
  const paths = [...new Set(maps.match(/\/.*block_krylov\.node/g))];
  expect(paths).toEqual([realpathSync(process.env.BLOCK_KRYLOV_ADDON ?? "build/Release/block_krylov.node")]);
  const [binary, sanitized] = [readFileSync(paths[0]), /libasan/.test(process.env.LD_PRELOAD ?? "")];
  expect(["__asan_report_load", "__ubsan_handle"].map((hook) => binary.includes(hook))).toEqual([sanitized, sanitized]);
});

describe.each(scalars)("$scalar calls", ({ complex }) => {
  const calls = validCalls({ complex, simd: addon.bestSimd });

  describe.each(names)("%s", (name) => {
    const valid = calls[name];
    const keys = (wanted) => Object.keys(valid()).filter((key) => wanted(valid()[key], key));
    const changed = (key, value) => outcome(name, { ...valid(), [key]: value });

    // With no slack after any array, the sanitizer sees a vector that reaches past the last row.
    test("takes arrays of exactly the stated lengths, at any width", () => {
      for (const simd of levels) {
        for (const p of [...indices(18, 1), 33, 35]) {
          for (const n of [2, 7]) expect(outcome(name, validCalls({ complex, simd, n, p })[name]())).toBe("returned");
        }
      }
    });

    test("refuses a wrong type in each place, and a missing argument", () => {
      for (const [key, right] of Object.entries(valid())) {
        const others = [3, true, new Float64Array(512), new Int32Array(512)].filter(
          (v) => v.constructor !== right.constructor,
        );
        // Where a call has one block, or converts between blocks, single precision is as good as double.
        const either =
          (key === "Y" && ["solveRight", "norms", "interleave"].includes(name)) || key === "from" || key === "to";
        for (const value of [...wrongTypes, ...others]) {
          expect(changed(key, value), key).toBe(either && value instanceof Float32Array ? "returned" : "TypeError");
        }
      }
      const list = Object.values(valid());
      const optional = { qr: 1, eig: 1 }[name] ?? 0;
      for (const count of indices(list.length - optional)) {
        expect(outcome(name, list.slice(0, count)), `${count} arguments`).toMatch(/^(Type|Range)Error$/);
      }
    });

    if (anyLength.includes(name)) return;

    test("refuses each size that is negative, fractional or too large", () => {
      for (const key of keys((value, key) => typeof value === "number" && !key.endsWith("Factor"))) {
        for (const size of badSizes) expect(changed(key, size), `${key} = ${size}`).toBe("RangeError");
        const more = key === "threads" ? "returned" : "RangeError";
        for (const size of [1000, 2 ** 23, 2 ** 31 - 1]) expect(changed(key, size), `${key} = ${size}`).toBe(more);
        for (const size of [0, 1, valid()[key] + 1]) expect(orderly).toContain(changed(key, size));
      }
    });

    test("refuses each array that is short, detached or shrunk", () => {
      for (const key of keys(isArray)) {
        const array = () => valid()[key];
        // These carry their own length, and none is a valid one. ILUT stops where its factors are full.
        const free =
          ["widths", "code", "schedule"].includes(key) ||
          (["ilut", "split"].includes(name) && /^(low|upp)erIndices/.test(key));
        const expected = free ? "returned" : key.endsWith("Indices") ? "BK_BAD_INDEX" : "RangeError";
        if (name === "ilut" && key === "columnIndices") {
          expect(changed(key, array().slice(0, 1))).toBe(expected);
          continue;
        }
        expect(changed(key, array().slice(0, -1)), key).toBe(key === "code" ? "RangeError" : expected);
        for (const spoil of [detached, stranded]) expect(changed(key, spoil(array())), key).toBe(expected);
      }
    });

    test.runIf(keys(isArray).length > 0)("takes overlapping arrays, or refuses them if it factorises", () => {
      const factorises = ["ilu0", "ilut", "facts", "split", ...factorisations].includes(name);
      expect.hasAssertions();
      for (const first of keys(isArray)) {
        for (const second of keys(isArray)) {
          for (const shift of [0, 8]) {
            if (first === second) expect(changed(first, overlap(valid(), first, first, shift)[first])).toBe("returned");
            else
              expect(factorises ? ["RangeError"] : orderly).toContain(
                outcome(name, overlap(valid(), first, second, shift)),
              );
          }
        }
      }
    });

    test("comes back from NaN, infinity and extreme values in each array", () => {
      for (const key of keys((value) => value instanceof Float64Array)) {
        const input = factorisations.includes(name) && ["A", "B"].includes(key);
        for (const value of [NaN, Infinity, Number.MAX_VALUE, Number.MIN_VALUE, 0]) {
          const refused = key.endsWith("Offsets")
            ? value !== 0 && "RangeError"
            : input && !Number.isFinite(value) && "BK_NOT_FINITE";
          for (const start of [0, -1]) {
            const allowed =
              key === "progress" || name === "pivotedLu"
                ? orderly
                : refused
                  ? [refused]
                  : input
                    ? ["returned", "BK_FAILED"]
                    : ["returned"];
            expect(allowed, `${value} in ${key}`).toContain(changed(key, valid()[key].fill(value, start)));
          }
        }
      }
    });
  });

  test.each([
    ["solveFactors", "schedule", "RangeError"],
    ["gatherRows", "order", "BK_BAD_INDEX"],
    ["ilut", "order", "BK_BAD_INDEX"],
    ...["facts", "split", "exactResidual"].flatMap((name) =>
      ["rowPointers", "columnIndices"].map((key) => [name, key, "BK_BAD_INDEX"]),
    ),
  ])("%s refuses a bad entry anywhere in its %s", (name, key, expected) => {
    for (const at of indices(calls[name]()[key].length)) {
      for (const bad of badIndices) {
        const args = calls[name]();
        args[key][at] = bad;
        expect(outcome(name, args)).toBe(expected);
      }
    }
  });

  describe.each(["product", "solveFactors", "ilu0"])("the sparse structure given to %s", (name) => {
    const keys = Object.keys(calls[name]()).filter((key) => /Pointers|Indices/.test(key));

    test.each(keys)("is refused for a bad entry anywhere in %s", (key) => {
      for (const [simd, p] of levels.flatMap((level) => [1, 2, 5, 40].map((width) => [level, width]))) {
        const valid = validCalls({ complex, simd, p })[name];
        for (const at of indices(valid()[key].length)) {
          for (const bad of badIndices) {
            const args = valid();
            args[key][at] = bad;
            // The first pointer ends no row, so a kernel may read it as the start of an empty one.
            const allowed = at === 0 && key.endsWith("Pointers") ? ["BK_BAD_INDEX", "returned"] : ["BK_BAD_INDEX"];
            expect(allowed, `${bad} at ${at}`).toContain(outcome(name, args));
          }
        }
      }
    });

    test.each(keys)("is refused for a bad entry of %s that any thread meets", (key) => {
      const n = 9001;
      const args = validCalls({ complex, simd: addon.bestSimd, threads: 3, n, p: 24 })[name]();
      for (const at of [1, n >> 1, args[key].length - 1]) {
        const array = args[key].slice();
        array[at] = key.endsWith("Pointers") ? 2 * n + 1 : name === "product" ? n + 1 : n;
        expect(outcome(name, { ...structuredClone(args), [key]: array })).toBe("BK_BAD_INDEX");
      }
      expect(outcome(name, args)).toBe("returned");
    });
  });

  test("bad block widths, offsets and codes of a fused pass are refused", () => {
    const refused = (name, change) => expect(outcome(name, { ...calls[name](), ...change })).toBe("RangeError");
    for (const name of ["inner", "update"]) {
      for (const bad of [...badIndices, 4]) refused(name, { widths: Int32Array.of(3, bad, 3) });
      refused(name, { rows: 0, widths: new Int32Array(512).fill(2 ** 23) });
    }
    for (const bad of [...badSizes, 11]) {
      for (const key of ["fromOffsets", "toOffsets"]) refused("copyColumns", { [key]: Float64Array.of(0, bad, 0) });
    }
    const codes = [
      [DOT],
      [DOT, 0],
      [BILINEAR, 0],
      [BILINEAR, 0, 0, BILINEAR, 0, 0],
      [BILINEAR + 1, 0, 0],
      [COMBINE, 0, 0],
      [COMBINE, 0, 2, 0],
      [COMBINE, 0, 3, 0, 0, 0],
      [DOT, 0, 0, DOT, 0, 0],
    ];
    for (const bad of badIndices) codes.push([bad, 0, 0]);
    for (const bad of [...badIndices, 2]) {
      codes.push(
        [BILINEAR, 0, bad],
        [DOT, bad, 0],
        [DOT, 0, bad],
        [COMBINE, bad, 1, 0],
        [COMBINE, 0, bad, 0],
        [COMBINE, 0, 1, bad],
      );
    }
    for (const code of codes) refused("fused", { code: Int32Array.from(code) });
  });
});

test("an odd width is refused for complex data", () => {
  for (const [name, valid] of Object.entries(validCalls({ complex: true }))) {
    // A tally reads the parts of a complex number as two reals.
    if ("width" in valid() && name !== "tally")
      expect(outcome(name, { ...valid(), width: 5 }), name).toBe("RangeError");
  }
});

test("pageStart finds a large page in any array, and prepare changes nothing", () => {
  const array = new Float64Array(900_000).fill(1);
  const start = addon.pageStart(array);
  expect([0, 1, 2 ** 18].map((k) => addon.pageStart(array.subarray(start + k)))).toEqual([0, 2 ** 18 - 1, 0]);
  for (const k of indices(8)) addon.prepare(array.subarray(k), k % 4);
  expect(array.every((value) => value === 1)).toBe(true);
  const gone = detached(array);
  expect(outcome("prepare", [gone, 1])).toBe("returned");
});

test.each(names.filter((name) => !anyLength.includes(name)))("%s survives random changes to its arguments", (name) => {
  const seen = new Set();
  const shape = fc.record({
    complex: fc.boolean(),
    simd: fc.constantFrom(...levels),
    n: fc.integer({ min: 2, max: 20 }),
    p: fc.integer({ min: 1, max: 10 }),
  });
  holds(
    [shape, fc.integer({ min: 1, max: 4 }), seeds],
    (options, changes, seed) => {
      const [source, args] = [new Source(seed, false), validCalls(options)[name]()];
      for (let left = changes; left > 0; left--) mutate(source, args);
      const result = outcome(name, args);
      expect(orderly).toContain(result);
      seen.add(result);
    },
    { runs: 300 },
  );
  expect([...seen]).toEqual(expect.arrayContaining(["returned", "RangeError", "TypeError"]));
});
