/**
 * The field suite: nine models, and the matrices of ../shared/large. A problem is as in workloads.js, with what a peer
 * may be told: `symmetric` (A = Aᵀ, also if complex), `definite` (positive), `negativeDefinite` and `blockSize`.
 */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gallery, readMatrix } from "../../dist/index.js";
import { complexCopy } from "../workloads.js";

const FILE_COLUMNS = 16;
const BEAM = [80, 16, 16];
const [GENERAL, SYMMETRIC] = [{}, { symmetric: true }];
const DEFINITE = { ...SYMMETRIC, definite: true };

export const pathOf = (name) => fileURLToPath(new URL(`../../../shared/large/${name}.npz`, import.meta.url));
const normal = (A, columns) => ({ A, B: gallery.randomBlock({ rows: A.rows, columns }) });

/** The sources lie just inside the absorbing border of the top, evenly along a line or over a square. */
export function seismic(grid, absorbingCells, sourcesPerAxis) {
  const A = gallery.layeredHelmholtz({ grid, absorbingCells });
  let [indices, stride] = [[0], 1];
  for (const points of grid.slice(0, -1)) {
    const place = (k) => absorbingCells + Math.floor(((k + 0.5) * (points - 2 * absorbingCells)) / sourcesPerAxis);
    indices = Array.from({ length: sourcesPerAxis }, (_, k) => indices.map((i) => i + stride * place(k))).flat();
    stride *= points;
  }
  const sources = gallery.unitBlock({ rows: A.rows, indices: indices.map((i) => i + stride * absorbingCells) });
  return { A, B: complexCopy(sources) };
}

/** The places of the nodes of `elasticity3d`. They are numbered along x first, without the clamped face. */
export function nodesOf(cells) {
  const line = (count, first = 0) => Array.from({ length: count + 1 - first }, (_, k) => first + k);
  return line(cells[2]).flatMap((z) => line(cells[1]).flatMap((y) => line(cells[0], 1).map((x) => [x, y, z])));
}

/** Each is `[facts, build]`. `size` maps a length to the one that is run. */
const models = {
  plate: [DEFINITE, (size) => normal(gallery.poisson2d({ grid: size(700) }), 8)],
  cube: [DEFINITE, (size) => normal(gallery.convectionDiffusion3d({ grid: size(100) }), 4)],
  mesh: [DEFINITE, (size) => normal(gallery.triangleMesh({ grid: size(547) }), 3)],
  reservoir: [DEFINITE, (size) => normal(gallery.porousFlow3d({ grid: [100, 100, 30].map(size) }), 16)],
  beam: [{ ...DEFINITE, blockSize: 3 }, (size) => normal(gallery.elasticity3d({ grid: BEAM.map(size) }), 12)],
  stokes: [SYMMETRIC, (size) => normal(gallery.stokes2d({ grid: size(200) }), 8)],
  network: [DEFINITE, (size) => normal(gallery.networkLaplacian({ size: size(size(200_000)) }), 16)],
  seismic2: [SYMMETRIC, (size) => seismic([600, 250].map(size), size(12), 32)],
  seismic3: [SYMMETRIC, (size) => seismic([56, 56, 40].map(size), size(12), 4)],
};

const files = {
  bcsstk25: DEFINITE,
  apache1: DEFINITE,
  bodyy5: DEFINITE,
  rail_79841: { ...SYMMETRIC, negativeDefinite: true },
  af23560: GENERAL,
  kim1: GENERAL,
  ACTIVSg25k_Ybus: SYMMETRIC,
  ibmpg1_mna: SYMMETRIC,
  bratu3d: SYMMETRIC,
  sqd_liswet1: SYMMETRIC,
  cont201_kkt: SYMMETRIC,
  cont300_kkt: SYMMETRIC,
  graph_wing: DEFINITE,
  "graph_astro-ph": DEFINITE,
  bloweya: SYMMETRIC,
  bayer01: GENERAL,
  bcircuit: GENERAL,
  "c-69": SYMMETRIC,
  boyd1_kkt: SYMMETRIC,
  pegase13659_jac: GENERAL,
  piston_p1: { ...DEFINITE, blockSize: 3 },
  cylinder_oseen: GENERAL,
  rae2822_supg: GENERAL,
  duct_helmholtz: SYMMETRIC,
};

export const modelNames = Object.keys(models);
export const fieldNames = [...modelNames, ...Object.keys(files)];

export function readSystem(name) {
  const A = readMatrix(pathOf(name));
  // It is so nearly singular that no x in double precision meets the tolerance for a random b.
  if (name === "bayer01") return { A, B: A.times(normal(A, 8).B) };
  if (!existsSync(pathOf(`${name}_b`))) return normal(A, FILE_COLUMNS);
  const B = readMatrix(pathOf(`${name}_b`));
  return { A, B: B.toDense?.() ?? B };
}

/** The problem, or undefined if its file is absent. `quick` shrinks the models, and leaves the files as they are. */
export function loadField(name, quick) {
  if (!fieldNames.includes(name)) throw new Error(`There is no problem "${name}" in the field suite.`);
  if (name in files && !existsSync(pathOf(name))) return undefined;
  const [facts, build] = models[name] ?? [files[name], () => readSystem(name)];
  const size = (full) => (quick ? Math.ceil(full / 6) : full);
  const { A, B } = build(size);
  const systems = [{ A, B: A.complex && !B.complex ? complexCopy(B) : B }];
  const cells = name === "beam" ? BEAM.map(size) : undefined;
  return {
    systems,
    cells,
    shifts: [0],
    symmetric: false,
    definite: false,
    negativeDefinite: false,
    blockSize: 1,
    ...facts,
  };
}
