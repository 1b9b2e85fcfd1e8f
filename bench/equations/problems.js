/** The problems of the part `equations`. */
import { existsSync } from "node:fs";
import {
  blocks,
  expmMultiply,
  gallery,
  identity,
  readMatrix,
  solveLyapunov,
  solveLyapunovLowRank,
  solveSylvester,
} from "../../dist/index.js";
import { pathOf } from "../field/problems.js";

/**
 * @typedef {object} Problem
 * @property {string} name
 * @property {"dense" | "low-rank" | "exponential"} group
 * @property {() => Record<string, any> | undefined} load its matrices, by the names that the peer knows
 * @property {(matrices: Record<string, any>) => any} solve
 * @property {(result: any) => Record<string, object>} menu the peer's jobs, by their labels
 */

const ONE_CORE = { threads: 1 };
/** @param {number} rows @param {number} columns @param {number} [seed] @param {boolean} [complex] */
const random = (rows, columns, seed = 0, complex = false) => gallery.randomBlock({ rows, columns, seed, complex });

/** @param {number} n @returns {Problem[]} */
const denseEquations = (n) => [
  {
    name: "Sylvester, random",
    group: "dense",
    load: () => ({ A: random(n, n, 1), B: random(n, n, 2), C: random(n, n, 3) }),
    solve: ({ A, B, C }) => solveSylvester(A, B, C, ONE_CORE),
    menu: () => ({ solve_sylvester: { call: "sylvester" } }),
  },
  {
    name: "Lyapunov, random",
    group: "dense",
    load: () => ({ A: random(n, n, 1), C: random(n, n, 2).plus(random(n, n, 2).transpose()) }),
    solve: ({ A, C }) => solveLyapunov(A, C, ONE_CORE),
    menu: () => ({ solve_continuous_lyapunov: { call: "lyapunov" } }),
  },
];

/** @param {string} name @returns {Problem} */
const gramian = (name) => ({
  name,
  group: "low-rank",
  load() {
    if (!existsSync(pathOf(name))) return undefined;
    const [A, B, mass] = ["", "_b", "_E"].map(
      (end) => existsSync(pathOf(name + end)) && readMatrix(pathOf(name + end)),
    );
    return { A, B: /** @type {any} */ (B).toDense?.() ?? B, ...(mass && { mass }) };
  },
  solve: ({ A, B, mass }) => solveLyapunovLowRank(A, B, { mass, ...ONE_CORE }),
  menu({ shifts, Z }) {
    const job = {
      call: "adi",
      form: "definite",
      rank: Z.columns,
      shifts: shifts.map((/** @type {any} */ { re }) => re),
    };
    return {
      "ADI on PARDISO": { ...job, package: "pardiso", ordering: "metis" },
      "ADI on CHOLMOD": { ...job, package: "cholmod", ordering: "any" },
      "ADI on CHOLMOD, simplicial": { ...job, package: "cholmod", ordering: "amd", simplicial: 1 },
    };
  },
});

/** @param {string} name @param {() => any} build @param {number[]} norms of tA, by its largest row sum @returns {Problem[]} */
const exponentials = (name, build, norms) =>
  norms.map((norm) => ({
    name: `${name}, ‖tA‖ = ${norm}`,
    group: "exponential",
    load() {
      const A = build();
      const parts = A.complex ? 2 : 1;
      let most = 0;
      for (let i = 0; i < A.rows; i++) {
        const row = A.values.subarray(parts * A.rowPointers[i], parts * A.rowPointers[i + 1]);
        most = Math.max(
          most,
          row.reduce((/** @type {number} */ sum, /** @type {number} */ value) => sum + Math.abs(value), 0),
        );
      }
      return { A: A.scaled(-norm / most), B: random(A.rows, 8, 0, A.complex) };
    },
    solve: ({ A, B }) => expmMultiply(A, B, ONE_CORE),
    menu: () => ({ expm_multiply: { call: "exponential", t: 1 } }),
  }));

/** @param {boolean} quick @returns {Problem[]} */
export function problems(quick) {
  /** @param {number} full */
  const grid = (full) => (quick ? full / 5 : full);
  return [
    ...(quick ? [50] : [100, 300, 1000]).flatMap(denseEquations),
    ...(quick ? [] : ["rail20209_mor", "rail_79841"]).map(gramian),
    ...exponentials("heat in 2D", () => gallery.poisson2d({ grid: grid(200) }), [1, 30, 1000]),
    ...exponentials("heat in 3D", () => gallery.convectionDiffusion3d({ grid: grid(35) }), [5, 300]),
    ...exponentials(
      "convection in 2D",
      () => gallery.convectionDiffusion2d({ grid: grid(200), velocity: [100, 50] }),
      [10, 1000],
    ),
    ...exponentials(
      "Schrödinger in 2D",
      () => gallery.poisson2d({ grid: grid(150) }).scaled({ re: 0, im: 1 }),
      [5, 100],
    ),
    {
      name: "a steel string, 300 radians",
      group: "exponential",
      load() {
        const size = grid(20_000);
        const stiffness = gallery.tridiagonal({ size }).scaled(-(5e3 ** 2));
        const A = blocks([[null, identity(size)], [stiffness, null]]); // prettier-ignore
        return { A: A.scaled(0.03), B: random(A.rows, 8) };
      },
      solve: ({ A, B }) => expmMultiply(A, B, ONE_CORE),
      menu: () => ({ expm_multiply: { call: "exponential", t: 1 } }),
    },
    ...exponentials("a network", () => gallery.networkLaplacian({ size: grid(30_000) }), [200]),
  ];
}
