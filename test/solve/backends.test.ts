import { execFile } from "node:child_process";
import { promisify } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { borrowWorkspace } from "../../src/space/choose.js";
import { Heap } from "../../src/backend/wasm/heap.js";
import { wasmBackend } from "../../src/backend/wasm/index.js";
import { createSolver, gallery, methods, solve, solveAsync, solveShifted, solveSylvester } from "../../src/index.js";
import { distance, expectRefusal, expectSolved, expectWithin, randomBlock } from "../support/plain.js";
import { steadyCases } from "../support/steady.js";

const A = gallery.convectionDiffusion2d({ grid: 16, velocity: [9, 4] });
const B = randomBlock(A.rows, 3);

describe.each(["wasm", "js"])("%s", (backend) => {
  test.each(steadyCases(gallery))("takes native's products within 5%% for %s", (_, A, B, options, shifts) => {
    const run = (backend) =>
      shifts ? solveShifted(A, B, shifts, { ...options, backend }) : solve(A, B, { ...options, backend });
    const ours = run(backend);
    expect(ours.backend).toBe(backend);
    expectWithin(ours.matvecs, run("native").matvecs, 0.05);
  });

  test.each(["jacobi", "ssor", "ilu0", "iluk", "ilut", "lu", "block-jacobi", "polynomial"])(
    "builds %s",
    (preconditioner) => {
      const complex = gallery.convectionDiffusion2d({ grid: 16, velocity: [9, 4], reaction: { re: 1, im: 50 } });
      for (const M of [A, complex]) {
        const [ours, native] = [backend, "native"].map((backend) =>
          solve(M, B, { method: "gmres", preconditioner, backend }),
        );
        expectSolved(M, B, ours);
        expectWithin(ours.matvecs, native.matvecs, 0.05);
      }
    },
  );

  test.each(methods.filter(({ shifted }) => shifted))("runs $name", ({ name: method }) => {
    const shifts = [0, -1, { re: -1, im: 2 }];
    const { solutions } = solveShifted(A, B, shifts, { method, backend });
    solutions.forEach((solution, i) => expectSolved(A, B, solution, { shift: shifts[i] }));
  });

  test("runs in mixed precision, on a worker, and on a matrix equation", async () => {
    expectSolved(A, B, solve(A, B, { precision: "mixed", backend }));
    expect((await solveAsync(A, B, { backend })).x).toEqual(solve(A, B, { backend }).x);
    const small = gallery.poisson2d({ grid: [3, 1] });
    const [ours, native] = [backend, "native"].map((backend) => solveSylvester(A, small, B, { backend }));
    expect(ours.backend).toBe(backend);
    expect(distance(ours.x, native.x)).toBeLessThan(1e-6);
  });

  test("sees a matrix that was changed in place between solves", () => {
    const own = gallery.convectionDiffusion2d({ grid: 16, velocity: [9, 4] });
    solve(own, B, { backend });
    own.values[0] *= 3;
    expectSolved(own, B, solve(own, B, { backend }));
  });
});

describe("wasm's memory", () => {
  const size = (workspace) => workspace.backend.allocate(1).buffer.byteLength;

  test("does not grow over solves, failed ones and updates", () => {
    const large = gallery.convectionDiffusion2d({ grid: 60, velocity: [9, 4] });
    const block = randomBlock(large.rows, 4);
    const onProgress = () => {
      throw new Error("stop");
    };
    const solver = createSolver(large, {
      backend: "wasm",
      method: "ib-bgcro-dr",
      preconditioner: "ilu0",
      basisSize: 40,
    });
    const sizesAfter = (rounds) => {
      for (let i = 0; i < rounds; i++) {
        solver.update(large.values);
        solver.solve(block, { tolerance: 0.01 });
        expect(() => solver.solve(block, { onProgress })).toThrow("stop");
        expect(() => solve(large, block, { backend: "wasm", onProgress })).toThrow("stop");
      }
      return [size(solver.state.workspace), size(borrowWorkspace("wasm"))];
    };
    expect(sizesAfter(10)).toEqual(sizesAfter(20));
  });

  test("is too small for some problems, and says so", () => {
    const long = gallery.tridiagonal({ size: 1e6, diagonal: 4, lower: -1, upper: -1 });
    const options = { backend: "wasm", method: "gmres", restart: 600, memoryLimit: 1e12 };
    expectRefusal(() => solve(long, randomBlock(1e6, 1), options), "ERR_TOO_LARGE", /wasm backend .* 32-bit/);
    expectRefusal(() => wasmBackend().allocate(2 ** 29), "ERR_TOO_LARGE", /4 GiB/);
  });

  test("is handed out without overlap, and is whole again when all is given back", () => {
    const steps = fc.array(fc.tuple(fc.nat(5000), fc.nat(), fc.boolean()));
    const property = fc.property(steps, (list) => {
      const heap = new Heap(new WebAssembly.Memory({ initial: 1, maximum: 99, shared: true }), 100);
      const out = [];
      for (const [bytes, which, gives] of list) {
        if (gives && out.length > 0) heap.give(out.splice(which % out.length, 1)[0].start);
        const start = heap.take(bytes);
        expect(out.some((other) => other.start < start + bytes && start < other.end)).toBe(false);
        out.push({ start, end: start + bytes });
      }
      for (const { start } of out) heap.give(start);
      expect(heap.take(1e6)).toBe(128);
    });
    fc.assert(property, { seed: 1 });
  });
});

test("without the addon the default falls back with one warning, and a named backend does not", async () => {
  const code = `
    import { solve, solveAsync } from "block-krylov";
    const results = [solve([[2]], [1]), await solveAsync([[2]], [1]), solve([[2]], [1], { backend: "js" })];
    const error = await solveAsync([[2]], [1], { backend: "native" }).catch((error) => error);
    console.log(...results.map(({ backend }) => backend), error.name);`;
  const env = { ...process.env, BLOCK_KRYLOV_ADDON: "/nowhere.node" };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", code], { env });
  expect(stdout).toBe("wasm wasm js BackendError\n");
  expect(stderr.match(/Warning: .*/g)).toEqual([expect.stringMatching(/wasm.*there is no \/nowhere.node.*unset it/)]);
});
