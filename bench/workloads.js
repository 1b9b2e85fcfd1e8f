/**
 * The eight workloads. A problem is `{ systems, shifts, definite }`: each system `{ A, B }` is solved for each shift,
 * as (A − σI)X = B, and `definite` tells a peer that it may use CG and Cholesky. A problem may also have `mass`, a diagonal
 * that stands for I, or `steps`, which makes its operator I − A^steps, for every side to apply as a function.
 */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { dense, gallery, readMatrix } from "../dist/index.js";

export const TOLERANCE = 1e-8;

const list = (length, at) => Array.from({ length }, (_, i) => at(i));
const pathOf = (name) => fileURLToPath(new URL(`../../shared/matrices/${name}.mtx.gz`, import.meta.url));
const system = (A, columns, seed = 0) => ({ A, B: gallery.randomBlock({ rows: A.rows, columns, seed }) });
const cd = (grid, velocity, reaction) => gallery.convectionDiffusion3d({ grid, velocity, reaction });

export const flowMatrix = (grid) => cd(grid, [40, 20, 10], 0);

/** A smaller grid keeps the points per wavelength. With fewer, ILU(0) is unstable and no peer converges. */
function waveMatrix(grid) {
  const scale = ((grid + 1) / 33) ** 2;
  return cd(grid, [0, 0, 0], { re: -400 * scale, im: 20 * scale });
}

/** `size` maps a grid or a count to the one that is run. */
const workloads = {
  flow: { build: (size) => ({ systems: [system(flowMatrix(size(48)), 32)] }) },
  stiff: { build: (size) => ({ systems: [system(gallery.stencil27({ grid: size(48) }), 32)], definite: true }) },
  wave: { build: (size) => ({ systems: [system(waveMatrix(size(32)), 16)] }) },
  device: { files: ["wang4"], build: (size, A) => ({ systems: [system(A, size(32))] }) },
  pipe: { files: ["raefsky2"], build: (size, A) => ({ systems: [system(A, size(64))] }) },
  ocean: { files: ["stommel4", "stommel4_b"], build: (_, A, B) => ({ systems: [{ A, B }] }) },
  shifts: {
    build: (size) => ({ systems: [system(flowMatrix(size(48)), 4)], shifts: list(size(32), (k) => -k / 1000) }),
  },
  drift: {
    build: (size) => ({ systems: list(size(10), (t) => system(cd(size(32), [4, 2, 1], -100 - 0.1 * t), 8, t)) }),
  },
};

export const workloadNames = Object.keys(workloads);

/** The problem, or undefined if its files are absent. */
export function loadWorkload(name, quick) {
  const { files = [], build } = workloads[name];
  const paths = files.map(pathOf);
  if (!paths.every((path) => existsSync(path))) return undefined;
  const size = (full) => (quick ? Math.ceil(full / 4) : full);
  const problem = { shifts: [0], definite: false, ...build(size, ...paths.map((path) => readMatrix(path))) };
  return { ...problem, systems: problem.systems.map(({ A, B }) => ({ A, B: A.complex ? complexCopy(B) : B })) };
}

/** The peers have one scalar type for A and B, so every side gets B in that type. */
export function complexCopy({ rows, columns, data }) {
  const B = dense({ rows, columns, complex: true });
  data.forEach((value, k) => (B.data[2 * k] = value));
  return B;
}

export function shapeOf({ systems, shifts }) {
  const [{ A, B }] = systems;
  return { rows: A.rows, complex: A.complex, columns: B.columns, matrices: systems.length * shifts.length };
}
