import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { hasMpi, launch } from "../../scripts/setup/mpi.js";
import { gallery, identity, methods, solve, solveShifted, writeMatrix } from "../../src/index.js";
import { toDense } from "../../src/matrix/convert.js";
import { buildMpiAddon } from "../../src/mpi/addon.js";
import { expectPairs, expectValues, gridValues } from "../eigen/checks.js";
import { market, scratch } from "../io/scratch.js";
import { distance, expectWithin, residuals } from "../support/plain.js";
import { casesFor, coupledCases, methodCases } from "./cases.js";

const present = hasMpi();
if (!present) process.stderr.write("Skipped, as Open MPI is absent: the distributed solves\n");
const folder = scratch().folder();
const [program, cwd] = ["ranks.js", "../.."].map((path) => fileURLToPath(new URL(path, import.meta.url)));
const start = (...command) => promisify(execFile)(...command, { cwd, timeout: 100_000 });
const script = (code) => [
  process.execPath,
  "--input-type=module",
  "-e",
  `import * as mpi from "block-krylov/mpi"; ${code}`,
];

const { steady, others } = casesFor(gallery);
const flow = gallery.convectionDiffusion2d({ grid: 24, velocity: [9, 4] });
const B = gallery.randomBlock({ rows: flow.rows, columns: 4 });

test("importing it unbuilt says what to run", async () => {
  const [node, ...args] = script("");
  const env = { ...process.env, BLOCK_KRYLOV_MPI_ADDON: join(folder, "absent.node") };
  await expect(promisify(execFile)(node, args, { cwd, env })).rejects.toThrow(
    /has not been built.*block-krylov build-mpi/,
  );
});

describe.runIf(present)("under mpirun", () => {
  beforeAll(() => {
    buildMpiAddon("-Werror");
    writeMatrix(join(folder, "A.mtx"), flow);
    writeMatrix(join(folder, "B.mtx"), B);
    writeFileSync(join(folder, "S.mtx"), market("matrix array real symmetric", "3 3", 4, 1, 2, 5, 0, 6));
  });

  test("a rank that dies outside any call ends the job", async () => {
    const code = 'if (mpi.rank === 1) throw new Error("a slip"); mpi.gallery.poisson2d({ grid: 4 });';
    await expect(start(...launch(2, ...script(code)))).rejects.toMatchObject({ code: 1, killed: false });
  });

  describe.each([1, 2, 3, 4])("on %i ranks", (size) => {
    let ranks;
    beforeAll(async () => {
      await start(...launch(size, process.execPath, program, folder));
      ranks = Array.from({ length: size }, (_, rank) =>
        JSON.parse(readFileSync(join(folder, `${size}-${rank}.json`), "utf8")),
      );
    }, 120_000);

    /** The solution of all ranks, which must agree on everything but x. */
    function whole(name, shift?) {
      const parts = ranks.map((results) => results[name]);
      expect(parts.map(({ error }) => error)).toEqual(parts.map(() => undefined));
      const shares = shift === undefined ? parts : parts.map(({ solutions }) => solutions[shift]);
      for (const share of shares) expect({ ...share, x: 0 }).toEqual({ ...shares[0], x: 0 });
      return {
        ...shares[0],
        matvecs: parts[0].matvecs,
        x: toDense(
          "x",
          shares.flatMap(({ x }) => x),
        ),
      };
    }

    function expectSolves(name, A, B, { tolerance = 1e-8 } = {}, shifts?) {
      for (const [i, shift] of (shifts ?? [0]).entries())
        expect(Math.max(...residuals(A, B, whole(name, shifts && i).x, shift))).toBeLessThanOrEqual(1.0001 * tolerance);
    }

    test.each(steady)("%s gives the serial solution, for its products within 5%%", (name, A, B, options, shifts) => {
      expectSolves(name, A, B, options, shifts);
      const serial = shifts ? solveShifted(A, B, shifts, options) : solve(A, B, options);
      const ours = whole(name, shifts && 0);
      expectWithin(ours.matvecs, serial.matvecs, 0.05);
      expect(distance(ours.x, (serial.solutions?.[0] ?? serial).x)).toBeLessThan(1e-5);
    });

    test.each([...others, ...(size === 4 ? methodCases(gallery, methods) : [])])(
      "solves: %s",
      (name, A, B, options, shifts) => expectSolves(name, A, B, options, shifts),
    );

    test("auto runs CG on a definite matrix, and overlap saves steps until the solve is direct", () => {
      expect(whole("auto, definite")).toMatchObject({ method: "bcg", preconditioner: "ic0" });
      const [none, some, all] = [0, 30, 100].map((overlap) => whole(`lu, overlap ${overlap}`).iterations);
      expect(all).toBe(1);
      expect(some).toBeLessThan(Math.max(none, 2));
    });

    test("takes its shares of the gallery and of files", () => {
      for (const name of ["gallery", "files", "after all that"]) expectSolves(name, flow, B);
      expect(distance(whole("symmetric files").x, gallery.unitBlock({ rows: 3, indices: [0, 1, 2] }))).toBeLessThan(
        1e-7,
      );
    });

    test("a solver outlives an exception, and recycles over an update", () => {
      expectSolves("solver, first", flow, B);
      expectSolves("solver, updated", gallery.convectionDiffusion2d({ grid: 24, velocity: [9, 4], reaction: 1 }), B);
      expect(whole("solver, updated").matvecs).toBeLessThan(whole("solver, first").matvecs);
    });

    test("solves the small equations beside a penalty, and finds the components that float", () => {
      whole("penalty").x.data.forEach((value, k) => expect(value).toBeCloseTo(1 + (k % 16) / 15, 5));
      for (const name of ["consistent", "nullSpace"]) {
        const { x, columns } = whole(name);
        expect(columns[0].status).toBe("converged");
        expect(x.data.subarray(101).reduce((sum, value) => sum + value)).toBeCloseTo(0, 9);
      }
      expect(whole("inconsistent").columns[0]).toMatchObject({ status: "stagnated", residual: expect.closeTo(0.1, 7) });
      expect(whole("huge guess").columns[0].status).toBe("stagnated");
      expect(whole("no time")).toMatchObject({ matvecs: 0, columns: [{ status: "limit" }] });
      for (const results of ranks) expect(results["empty row"].error.message).toMatch(/^Row 100 of A is empty/);
    });

    test("judges x by its error, also where a weak link or a part straddles the ranks", () => {
      const expectNear = (name, at) =>
        whole(name).x.data.forEach((value, i) => expect(value / at(i)).toBeCloseTo(1, 5));
      for (const name of ["weak link", "weak link, named"]) expectNear(name, () => 1);
      expectNear("weak link, in units", (i) => 2 ** (-10 * (i % 3)));
      expectNear("two fields", (i) => (i < 81 ? 1 : 1e-30));
      // The fourth difference of this quartic is constant, and both it and its second difference vanish at the ends.
      expectNear("floor", (k) => ((k + 1) * (300 - k) * (301 ** 2 + 1 + (k + 1) * (300 - k))) / 240);
    });

    const errorsOf = (name) => ranks.map((results) => results[name]?.error);

    test("an exception on one rank is an error on all", () => {
      const names = Object.keys(ranks[0]).filter((name) => /^exception|stopped/.test(name));
      expect(names).toHaveLength(10);
      const elsewhere = { kind: "BlockKrylovError", code: "ERR_RANK", message: `On rank ${size - 1}: a slip` };
      for (const name of names)
        expect(errorsOf(name)).toEqual([...Array(size - 1).fill(elsewhere), { kind: "TypeError", message: "a slip" }]);
    });

    test.each([
      ["NaN from a preconditioner", "ERR_NOT_FINITE"],
      ["NaN in B", "ERR_NOT_FINITE"],
      ["short B", "ERR_SHAPE"],
      ["bad index", "ERR_INDEX"],
      ["missing file", "ERR_FILE"],
      ["zero pivot", "ERR_ZERO_PIVOT"],
      ["not Hermitian between ranks", "ERR_NOT_HERMITIAN"],
      ["cmrh", "ERR_OPTION"],
      ["short mass", "ERR_SHAPE"],
      ["interval", "ERR_OPTION"],
      ["limit", "ERR_NOT_CONVERGED"],
      ...(size > 1
        ? [
            ["other options", "ERR_OPTION"],
            ["other call", "ERR_STATE"],
          ]
        : []),
    ])("%s gives %s on all", (name, code) => {
      expect(errorsOf(name).map((error) => error?.code)).toEqual(Array(size).fill(code));
    });

    test.each(Object.entries(coupledCases(gallery)))(
      "%s gives the x of complete factors on one process",
      (name, { A, B: sides, options }) => {
        const { shifts, mass, transpose, preconditioner } = options;
        const expected = shifts
          ? solveShifted(A, sides, shifts, { mass }).solutions
          : [solve(A, sides, { transpose, method: "direct" })];
        expect(ranks.map((results) => results[name].message)).toEqual(Array(size).fill(undefined));
        expected.forEach(({ x }, k) => {
          const rows = ranks.flatMap((results) => (results[name].solutions?.[k] ?? results[name]).x);
          expect(distance(toDense("x", rows), x)).toBeLessThan(1e-6);
        });
        if (/split/.test(preconditioner?.name ?? preconditioner)) expect(ranks[0][name].iterations).toBeLessThan(200);
      },
    );

    test("eigs finds the eigenvalues of a cube with their copies, and those of a flow", () => {
      const [cube, exact] = [gallery.convectionDiffusion3d({ grid: 8 }), gridValues(8, 3)];
      const joined = (name) => {
        const parts = ranks.map((results) => results.eigs[name]);
        for (const { values } of parts) expect(values).toEqual(parts[0].values);
        return {
          ...parts[0],
          vectors: toDense(
            "vectors",
            parts.flatMap(({ vectors }) => vectors),
          ),
        };
      };
      for (const [name, values, mass] of [
        ["smallest", exact.slice(0, 7)],
        ["largest", exact.slice(-7)],
        ["near", exact.slice(1, 4)],
        ["mass", exact.slice(0, 4).map((value) => value / 2), identity(512).scaled(2)],
      ]) {
        expectValues(joined(name).values, values, 1e-10);
        expectPairs(cube, joined(name), mass);
      }
      expectPairs(flow, joined("flow"));
    });

    test("every rank gets its own ConvergenceError, whichever is first", () => {
      expect(ranks.map((results) => results["many limits"])).toEqual(Array(size).fill(["ConvergenceError"]));
    });

    test("a signal on one rank stops all, and a rank that has ended is noticed", () => {
      expect(whole("aborted").columns[0].status).toBe("aborted");
      expect(errorsOf("after a rank has ended").map((error) => error?.code)).toEqual([
        ...Array(size - 1).fill("ERR_STATE"),
        undefined,
      ]);
    });
  });
});
