/** What differs in the first solves of a process. */
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";

test("buffers that the collector does not count go only to solves that keep nothing, and run out", () => {
  const script = `
    import { keepingNothing, lasting } from "./lib/base/memory.js";
    import { loadAddon } from "./lib/backend/node/addon.js";
    loadAddon();
    const take = () => lasting(Float64Array, 2 ** 22).buffer;
    const brief = () => keepingNothing((function* () { return take(); })()).next().value;
    const buffers = [take(), ...Array.from({ length: 20 }, brief)];
    console.log(JSON.stringify(buffers.map((buffer) => (buffer instanceof SharedArrayBuffer ? buffer.byteLength : 0))));`;
  const bytes = JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8" }));
  expect([bytes[0], bytes[1] > 0, bytes.at(-1)]).toEqual([0, true, 0]);
  expect(bytes.reduce((sum, one) => sum + one)).toBeLessThanOrEqual(2 ** 28);
});

test("the very first solve may take more of those, up to a gigabyte", () => {
  const script = `
    import { keepingNothing, lasting } from "./lib/base/memory.js";
    import { loadAddon } from "./lib/backend/node/addon.js";
    loadAddon();
    const take = () => lasting(Float64Array, 2 ** 25).buffer instanceof SharedArrayBuffer;
    const brief = (length) => keepingNothing((function* () { return Array.from({ length }, take); })()).next().value;
    console.log(JSON.stringify([brief(4), brief(1)]));`;
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8" });
  expect(JSON.parse(printed)).toEqual([[true, true, true, false], [false]]);
});

test("a solve loads neither the readers of files nor the timers of Node", () => {
  const script = `
    const { gallery, parseMatrix, solve } = require("./dist/cjs/index.js");
    const loaded = () => [
      Object.keys(require.cache).some((path) => path.includes("minizlib")),
      process.moduleLoadList.includes("NativeModule perf_hooks"),
    ];
    const { seconds } = solve(gallery.poisson2d({ grid: 30 }), Array(900).fill(1));
    const before = loaded();
    const { rows } = parseMatrix("1 2\\n3 4\\n");
    console.log(JSON.stringify([seconds > 0, before, rows, loaded()[0]]));`;
  const printed = execFileSync(process.execPath, ["-e", script], { encoding: "utf8" });
  expect(JSON.parse(printed)).toEqual([true, [false, false], 2, true]);
});
