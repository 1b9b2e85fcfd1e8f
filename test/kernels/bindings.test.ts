/** The addon and the wasm module share their bindings, so they must take, refuse and write the same things. */
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { blockKernels } from "../../src/backend/js/blocks/index.js";
import { sparseKernels } from "../../src/backend/js/sparse/index.js";
import { DOT } from "../../src/backend/kernels.js";
import { loadAddon } from "../../src/backend/node/addon.js";
import { wasmBackend } from "../../src/backend/wasm/index.js";
import { scalars } from "./backends.js";
import { validCalls } from "./calls.js";
import { multigridCalls } from "./multigrid-calls.js";
import { indices } from "./reference.js";

const [addon, wasm] = [loadAddon(), wasmBackend()];
const names = Object.keys({ ...blockKernels, ...sparseKernels });
const callsOf = (name, options) => (name in sparseKernels ? multigridCalls : validCalls)(options)[name];

/** On ARM even the portable loops fuse a product with its sum, which wasm cannot, so large values differ in their last bits. */
const digitsFor = (value) => (process.arch === "arm64" && Math.abs(value) > 1e3 ? 12 - Math.log10(Math.abs(value)) : 9);

function failure(kernel, args) {
  try {
    kernel(...Object.values(args));
  } catch (error) {
    return error.code ?? `${error.name}: ${error.message}`;
  }
}

test("the wasm module has the kernels of the js backend, and none that the addon lacks", () => {
  expect(Object.keys(wasm.blocks)).toEqual(expect.arrayContaining(names));
  expect(Object.keys(addon)).toEqual(expect.arrayContaining(Object.keys(wasm.blocks)));
});

describe.each(scalars)("$scalar calls on wasm", ({ complex }) => {
  // No array lies in the module's memory, so one that is written but not marked so keeps its old contents.
  test.each(names)("%s returns and writes what the addon does", (name) => {
    for (const n of [5, 50]) {
      const [expected, actual] = indices(2).map(() => callsOf(name, { complex, n })());
      expect(wasm.blocks[name](...Object.values(actual))).toBe(addon[name](...Object.values(expected)));
      for (const key of Object.keys(expected).filter((key) => ArrayBuffer.isView(expected[key]))) {
        const near = Array.from(expected[key], (value) => expect.closeTo(value, digitsFor(value)));
        expect(Array.from(actual[key]), key).toEqual(near);
      }
    }
  });

  // Arrays outside the module's memory take `copyColumns` to the js backend.
  test.each(names.filter((name) => name !== "copyColumns"))("%s refuses what the addon does", (name) => {
    const valid = callsOf(name, { complex });
    for (const [key, right] of Object.entries(valid())) {
      const near = ArrayBuffer.isView(right) ? [right.slice(0, -1)] : [-1, 0.5, 2 ** 31 - 1, 2 ** 32];
      for (const value of [undefined, "3", new Uint8Array(512), ...near]) {
        // No array bounds these columns, so the outcome depends on the memory that there is.
        if (key === "freeColumns" && value === 2 ** 31 - 1) continue;
        const [expected, actual] = [addon, wasm.blocks].map((on) => failure(on[name], { ...valid(), [key]: value }));
        expect(actual, key).toBe(expected);
      }
    }
  });
});

describe("the wasm module", () => {
  const { norms } = wasm.blocks;

  test("refuses a block whose length is a multiple of 2³²", () => {
    expect(() => norms(0, 1, false, 2 ** 24, 256, new Float64Array(8), new Float64Array(256))).toThrow("too short");
  });

  test("keeps its stack through more refusals than the stack has frames for", () => {
    const found = new Float64Array(1);
    for (let k = 0; k < 3000; k++) failure(norms, [0, 1, false, -1]);
    norms(0, 1, false, 2, 1, Float64Array.of(3, 4), found);
    expect(found[0]).toBe(5);
  });

  test("takes hundreds of arguments, and arrays from another realm", () => {
    const blocks = indices(400).map((k) => Float64Array.of(k));
    const [code, results] = runInNewContext(`[Int32Array.of(${DOT}, 2, 399), new Float64Array(1)]`);
    wasm.blocks.fused(0, 1, false, 1, 1, code, new Float64Array(0), results, ...blocks);
    expect(results[0]).toBe(798);
  });
});
