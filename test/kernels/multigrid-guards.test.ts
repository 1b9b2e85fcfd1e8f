/** Bad calls of the sparse and multigrid kernels. A crash fails the file; `npm run test:sanitize` makes any stray access one. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadAddon } from "../../src/backend/node/addon.js";
import { holds, seeds } from "./harness.js";
import { multigridCalls } from "./multigrid-calls.js";
import { indices, Source } from "./reference.js";
import {
  badIndices,
  badSizes,
  detached,
  mutate,
  outcomeOf,
  overlap,
  stranded,
  strangers,
  wrongTypes,
} from "./spoiled.js";

const addon = loadAddon();
const [names, simd] = [Object.keys(multigridCalls()), addon.bestSimd];
const orderly = ["returned", "TypeError", "RangeError", "BK_BAD_INDEX"];
const factors = ["dominance", "threshold", "omega", "safety"];

const outcome = (name, args) => outcomeOf(() => addon[name](...Object.values(args)));

const copyOf = (args) =>
  Object.fromEntries(Object.entries(args).map(([key, value]) => [key, value.slice ? value.slice() : value]));

/** What a bad entry of an array must lead to. Undefined where the entry is written, only compared, or passed over. */
function refusalOf(name, key, other, bad) {
  if (key === "bounds") return "RangeError";
  if (key === "groups") return bad === -1 || (other && bad < 0) ? "returned" : "BK_BAD_INDEX";
  if (/^(out|to)|labels|marks/.test(key) || (key === "aIndices" && name === "largestPulls")) return undefined;
  // −1 stands for column 0 in a pattern of strong connections.
  if (key.startsWith("strong")) return name === "splitPoints" && bad !== -1 ? "BK_BAD_INDEX" : undefined;
  if (key.startsWith("a") && (name === "interpolate" || (name === "splitSmoother" && other))) return undefined;
  return /^[bc]/.test(key) && other ? undefined : "BK_BAD_INDEX";
}

const variants = [false, true].flatMap((complex) => [false, true].map((other) => ({ complex, other })));

describe.each(names)("%s", (name) => {
  describe.each(variants)("complex: $complex, second path: $other", ({ complex, other }) => {
    // Rows are grouped only in a product of 32 or more.
    const model = multigridCalls({ complex, other, simd, n: name === "sparseProduct" ? 34 : 7 })[name]();
    const valid = () => copyOf(model);
    const keys = (wanted) => Object.keys(model).filter((key) => wanted(model[key], key));
    const changed = (key, value) => outcome(name, { ...valid(), [key]: value });
    const arrays = keys(ArrayBuffer.isView);

    test("takes arrays of exactly the stated lengths, and finishes", () => {
      for (const level of indices(simd + 1)) {
        for (const p of name === "relax" ? [...indices(18, 1), 33, 35, 67] : [2, 5]) {
          for (const n of [3, 40]) {
            const args = multigridCalls({ complex, other, simd: level, n, p })[name]();
            expect(outcome(name, args)).toBe("returned");
            expect(args.progress?.[0]).toBe(args.progress?.[1]);
          }
        }
      }
    });

    test("refuses a wrong type in each place, and a missing argument", () => {
      for (const key of Object.keys(model)) {
        const wrong = /Values|^(inverse|B|X|spare)$/.test(key) ? [...strangers, new Int32Array(512)] : wrongTypes;
        for (const value of wrong) expect(changed(key, value), key).toBe("TypeError");
      }
      const list = Object.values(valid());
      const shorter = other && { sparseProduct: list.length - 4, smoothProlongator: list.length - 2 }[name];
      for (const count of indices(list.length))
        expect(outcome(name, list.slice(0, count))).toBe(count > 0 && count === shorter ? "returned" : "TypeError");
    });

    test("refuses each bad size, and takes any factor", () => {
      for (const key of keys((value) => typeof value === "number")) {
        const expected = factors.includes(key) ? "returned" : "RangeError";
        for (const size of badSizes) expect(changed(key, size), `${key} = ${size}`).toBe(expected);
        for (const size of [0, 1, model[key] + 1, 1000, ...(key === "freeColumns" ? [] : [2 ** 31 - 1])])
          expect(orderly).toContain(changed(key, size));
      }
      for (const at of model.progress ? [0, 1, 2] : []) {
        for (const size of [...badSizes, 1000])
          expect(changed("progress", model.progress.with(at, size))).toBe("RangeError");
      }
    });

    test("refuses each array that is short, detached or shrunk", () => {
      for (const key of arrays.filter((key) => model[key].length > 0)) {
        const free = ["outIndices", "shared"].includes(key);
        const allowed = free ? ["returned"] : /(?<!to)Indices/.test(key) ? ["BK_BAD_INDEX"] : ["RangeError"];
        for (const spoil of [detached, stranded])
          expect(allowed, key).toContain(changed(key, spoil(model[key].slice())));
        // A kernel need not read the last row of each matrix.
        expect(/Indices/.test(key) ? orderly : allowed, key).toContain(changed(key, model[key].slice(0, -1)));
      }
    });

    test("stays within any room for its result", () => {
      for (const room of indices(model.outIndices?.length ?? 0)) {
        const reals = model.outValues.length / model.outIndices.length;
        const args = { ...valid(), outIndices: new Int32Array(room) };
        args.outValues = args.outValues.slice(0, room * reals);
        expect(outcome(name, args)).toBe("returned");
        expect(args.progress[2]).toBeLessThanOrEqual(room);
        expect(args.outPointers[args.progress[0]]).toBe(args.progress[2]);
      }
    });

    test("refuses a bad index wherever it would follow one", () => {
      const wrong = [];
      for (const key of keys((value) => value instanceof Int32Array)) {
        for (const at of indices(model[key].length)) {
          for (const bad of badIndices) {
            const [found, expected] = [changed(key, model[key].with(at, bad)), refusalOf(name, key, other, bad)];
            if (!(expected ? [expected] : ["returned", "BK_BAD_INDEX"]).includes(found))
              wrong.push(`${key}[${at}] = ${bad}: ${found}`);
          }
        }
      }
      expect(wrong).toEqual([]);
    });

    test("comes back from overlapping arrays", () => {
      for (const first of arrays) {
        for (const second of arrays.filter((key) => key !== first)) {
          for (const shift of [0, 8])
            expect(name === "transpose" ? ["RangeError"] : orderly).toContain(
              outcome(name, overlap(valid(), first, second, shift)),
            );
        }
      }
    });

    test("comes back from NaN, infinity and extreme values in each array", () => {
      for (const key of arrays.filter((key) => !(model[key] instanceof Int32Array))) {
        for (const value of [NaN, Infinity, -Number.MAX_VALUE, Number.MIN_VALUE, 0]) {
          for (const start of [0, -1])
            expect(key === "progress" ? orderly : ["returned"]).toContain(
              changed(key, model[key].slice().fill(value, start)),
            );
        }
      }
    });
  });

  test.runIf("threads" in multigridCalls()[name]())(
    "comes back from bad indices and overlap on several threads",
    () => {
      for (const other of [false, true]) {
        const model = multigridCalls({ simd, other, threads: 3, n: 70_001, p: 1 })[name]();
        const arrays = Object.keys(model).filter((key) => model[key] instanceof Int32Array && model[key].length > 0);
        for (const key of arrays) {
          const args = copyOf(model);
          args[key][args[key].length >> 1] = 2 ** 30;
          const expected = refusalOf(name, key, other, 2 ** 30);
          // A writer whose share of the room is full stops before it meets the index.
          expect(expected ? [expected, ...(args.progress ? ["returned"] : [])] : orderly).toContain(
            outcome(name, args),
          );
          if (model.outIndices && key !== "outIndices")
            expect(orderly).toContain(outcome(name, overlap(copyOf(model), "outIndices", key, 8)));
        }
      }
    },
  );

  test("survives random changes to its arguments", () => {
    const seen = new Set();
    const [n, p] = [fc.integer({ min: 3, max: 45 }), fc.integer({ min: 1, max: 10 })];
    holds(
      [fc.record({ complex: fc.boolean(), other: fc.boolean(), simd: fc.nat(simd), n, p }), fc.nat(3), seeds],
      (options, changes, seed) => {
        const [source, args] = [new Source(seed, false), multigridCalls(options)[name]()];
        for (let left = changes; left >= 0; left--) mutate(source, args);
        seen.add(outcome(name, args));
      },
      { runs: 600 },
    );
    expect(orderly).toEqual(expect.arrayContaining([...seen]));
    expect([...seen]).toEqual(expect.arrayContaining(["returned", "RangeError", "TypeError"]));
  });
});

test.each(["sparseProduct", "smoothProlongator"])("%s takes no memory for columns that hold nothing", (name) => {
  const before = process.resourceUsage().maxRSS;
  const call = (freeColumns) => outcome(name, { ...multigridCalls()[name](), freeColumns });
  expect(call(2 ** 27)).toBe("returned");
  // In kilobytes. The sums would take 1.3 GB, and the sanitizer's record of them takes an eighth of that.
  expect(process.resourceUsage().maxRSS - before).toBeLessThan(500_000);
  if (!/libasan/.test(process.env.LD_PRELOAD ?? "")) expect(["returned", "BK_NO_MEMORY"]).toContain(call(2 ** 31 - 1));
});
