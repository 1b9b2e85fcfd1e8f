/** The guards of the kernels that take a watch. A crash fails the file, and the sanitizers make any stray access one. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadAddon } from "../../src/backend/node/addon.js";
import { wasmBackend } from "../../src/backend/wasm/index.js";
import { emulated, portable, scalars } from "./backends.js";
import { holds, seeds } from "./harness.js";
import { indices, Source } from "./reference.js";
import { badIndices, badSizes, detached, outcomeOf, overlap, stranded, wrongTypes } from "./spoiled.js";
import { watchedCalls } from "./watched-calls.js";

const hosts = [
  { host: "native", kernels: loadAddon() },
  { host: "wasm", kernels: wasmBackend().compiled },
];
const names = Object.keys(watchedCalls());
const refusals = ["RangeError", "BK_BAD_INDEX"];
const orderly = ["returned", ...refusals, "BK_NOT_FINITE", "BK_FAILED"];
const badValues = [NaN, Infinity, 0, 1e308, -1e308, 1e-320];

const keysOf = (args, wanted) => Object.keys(args).filter((key) => wanted(args[key]));
const arraysOf = (args) => keysOf(args, (value) => ArrayBuffer.isView(value) && value.length > 0);

/** Overwrites `count` entries, with extremes or with numbers small enough to pass for indices. */
function scribble(source, array, count) {
  const extremes = array instanceof Int32Array ? badIndices : badValues;
  const mild = source.below(2) === 0;
  for (let left = count; left > 0; left--)
    array[source.below(array.length)] = mild ? source.below(8) : extremes[source.below(extremes.length)];
}

describe.each(scalars)("$scalar calls", ({ complex }) => {
  const [smallCalls, largeCalls] = [false, true].map((large) => watchedCalls({ large, complex }));

  test.each(names)("%s returns and writes the same on wasm as in the addon", (name) => {
    const [expected, actual] = hosts.map(({ kernels }) => {
      const args = smallCalls[name]();
      return { result: kernels[name](...Object.values(args)), args };
    });
    expect(actual.result).toBe(expected.result);
    for (const key of arraysOf(expected.args)) {
      const near = Array.from(expected.args[key], (value) => expect.closeTo(value, 9));
      expect(Array.from(actual.args[key]), key).toEqual(near);
    }
  });

  describe.each([hosts[0], ...portable(hosts[1])])("$host", ({ kernels }) => {
    describe.each(names)("%s", (name) => {
      const valid = smallCalls[name];
      let original;
      const large = () => structuredClone((original ??= largeCalls[name]()));
      const call = (args) => kernels[name](...Object.values(args));

      const outcome = (args) => outcomeOf(() => call(args));
      const changed = (key, value) => outcome({ ...valid(), [key]: value });

      test("refuses a wrong type in each place, and a missing argument", () => {
        expect(outcome(valid())).toBe("returned");
        for (const [key, right] of Object.entries(valid())) {
          const others = [3, true, new Float64Array(512), new Int32Array(512)].filter(
            (value) => value.constructor !== right?.constructor,
          );
          for (const value of [...wrongTypes, ...others]) {
            const floats = key === "spareFactors" && value instanceof Float32Array;
            const fits = floats || (key === "watch" && (value === undefined || typeof value === "function"));
            const single = key === "spareDoubles" && value instanceof Float32Array;
            expect(changed(key, value), key).toBe(fits ? "returned" : single ? "RangeError" : "TypeError");
          }
        }
        const list = Object.values(valid());
        for (const count of indices(list.length)) expect(outcome(list.slice(0, count))).toBe("TypeError");
      });

      test("refuses each size that is negative, fractional or too large", () => {
        for (const key of keysOf(valid(), Number.isInteger)) {
          for (const size of badSizes) expect(changed(key, size), `${key} = ${size}`).toBe("RangeError");
          // A count of arrays that is too high takes the next argument for one.
          const allowed = key === "segments" ? [...refusals, "returned", "TypeError"] : orderly;
          for (const size of [0, 1, valid()[key] - 1, valid()[key] + 1, 1000, 2 ** 23, 2 ** 31 - 2, 2 ** 31 - 1])
            expect(allowed, `${key} = ${size}`).toContain(changed(key, size));
        }
      });

      test("refuses each array that is short, detached or shrunk", () => {
        for (const key of arraysOf(valid())) {
          for (const spoil of [(array) => array.slice(0, -1), detached, stranded])
            expect(key.startsWith("spare") ? orderly : refusals, key).toContain(changed(key, spoil(valid()[key])));
        }
      });

      test("survives overlapping arrays", () => {
        for (const first of arraysOf(valid())) {
          for (const second of arraysOf(valid()).filter((key) => key !== first)) {
            for (const shift of [0, 8]) expect(orderly).toContain(outcome(overlap(valid(), first, second, shift)));
          }
        }
      });

      test("survives garbage in its arrays", () => {
        const survives = (seed, count) => {
          const [source, args] = [new Source(seed, false), valid()];
          const keys = arraysOf(args);
          scribble(source, args[keys[source.below(keys.length)]], count);
          expect(orderly).toContain(outcome(args));
        };
        holds([seeds, fc.constantFrom(1, 1, 2, 30)], survives, { runs: 300 });
      });

      if (!("watch" in valid())) return;

      test("throws what its watch throws, whenever that is, and asks no more", () => {
        const shares = [];
        call({ ...large(), watch: (share) => shares.push(share) });
        expect(shares.length).toBeGreaterThan(0);
        expect(shares.filter((share) => !(share >= 0 && share <= 1))).toEqual([]);
        for (const last of new Set([1, Math.ceil(shares.length / 2), shares.length])) {
          const error = new Error("enough");
          let [asked, caught] = [0, undefined];
          const watch = () => {
            if (++asked >= last) throw error;
          };
          try {
            call({ ...large(), watch });
          } catch (thrown) {
            caught = thrown;
          }
          expect(caught).toBe(error);
          expect(asked).toBe(last);
        }
        expect(outcome(valid())).toBe("returned");
      });

      if (emulated) return;

      test("stops if its watch detaches an array", () => {
        for (const key of arraysOf(valid())) {
          const args = large();
          expect(outcome({ ...args, watch: () => detached(args[key]) }), key).toBe("RangeError");
        }
      });

      test("survives a watch that scribbles on an array", () => {
        const source = new Source(1, false);
        for (const key of arraysOf(valid())) {
          for (const count of [3, 20000]) {
            const args = large();
            expect(orderly, key).toContain(outcome({ ...args, watch: () => scribble(source, args[key], count) }));
          }
        }
      });
    });
  });
});
