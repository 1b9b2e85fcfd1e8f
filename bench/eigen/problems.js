/** The problems of the part "eigen", and the peers' menu for each. */
import { existsSync } from "node:fs";
import { diagonal, fromTriplets, gallery, readMatrix } from "../../dist/index.js";
import { pathOf } from "../field/problems.js";

/** @typedef {import("../../dist/index.js").SparseMatrix} Matrix */
/**
 * @typedef {object} Problem
 * @property {string} name
 * @property {"pairs" | "others" | "triplets"} group
 * @property {() => { A: Matrix, mass?: Matrix } | undefined} load
 * @property {import("../../dist/index.js").EigsOptions & { count: number }} options
 * @property {Record<string, object>} menu
 */

/** @param {string} name @returns {Matrix} */
const read = (name) => /** @type {Matrix} */ (readMatrix(pathOf(name)));

/** @param {string} name @param {string} [mass] @returns {Problem["load"]} */
const file = (name, mass) => () =>
  existsSync(pathOf(name)) ? { A: read(name), mass: mass ? read(mass) : undefined } : undefined;

/** The cotangent Laplacian of a bumpy torus, with its lumped mass. @param {number} side */
function surface(side) {
  const at = (/** @type {number} */ i, /** @type {number} */ j) => (i % side) * side + (j % side);
  const points = Array.from({ length: side * side }, (_, k) => {
    const [u, v] = [Math.floor(k / side), k % side].map((step) => (2 * Math.PI * step) / side);
    const radius = 1 + 0.2 * Math.sin(3 * u + v) + 0.1 * Math.cos(u - 2 * v);
    return [(3 + radius * Math.cos(v)) * Math.cos(u), (3 + radius * Math.cos(v)) * Math.sin(u), radius * Math.sin(v)];
  });
  /** @type {Record<"rowIndices" | "columnIndices" | "values", number[]>} */
  const entries = { rowIndices: [], columnIndices: [], values: [] };
  const areas = new Float64Array(points.length);
  points.forEach((_, k) => {
    const [i, j] = [Math.floor(k / side), k % side];
    for (const third of [at(i + 1, j), at(i, j + 1)]) {
      const corners = [k, at(i + 1, j + 1), third];
      corners.forEach((a, turn) => {
        const [b, c] = [1, 2].map((step) => corners[(turn + step) % 3]);
        const [p, q] = [b, c].map((end) => points[end].map((value, axis) => value - points[a][axis]));
        const dot = p[0] * q[0] + p[1] * q[1] + p[2] * q[2];
        const cross = Math.sqrt((Math.hypot(...p) * Math.hypot(...q)) ** 2 - dot * dot);
        entries.rowIndices.push(b, c, b, c);
        entries.columnIndices.push(b, c, c, b);
        entries.values.push(...[1, 1, -1, -1].map((sign) => (sign * dot) / (2 * cross)));
        areas[a] += cross / 6;
      });
    }
  });
  return { A: fromTriplets({ rows: points.length, columns: points.length, ...entries }), mass: diagonal(areas) };
}

/** The peers are given a good shift, which we must find ourselves. @param {number} shift @param {string} form */
function inverting(shift, form) {
  const common = { solver: "arpack", shift, hermitian: form !== "general" };
  const cholmod = { ...common, package: "cholmod" };
  return {
    "ARPACK on PARDISO": { ...common, package: "pardiso", form, ordering: "metis" },
    "ARPACK on PARDISO, minimum degree": { ...common, package: "pardiso", form, ordering: "amd" },
    ...(form === "definite"
      ? {
          "ARPACK on CHOLMOD": { ...cholmod, ordering: "any" },
          "ARPACK on CHOLMOD, simplicial": { ...cholmod, ordering: "amd", simplicial: true },
        }
      : { "ARPACK on UMFPACK": { ...common, package: "umfpack", ordering: "amd" } }),
    "SLEPc on MUMPS": { ...common, solver: "slepc" },
  };
}

const LARGEST = { ARPACK: { solver: "arpack", hermitian: true }, SLEPc: { solver: "slepc", hermitian: true } };
const LOBPCG = { "SLEPc's LOBPCG with BoomerAMG": { solver: "lobpcg", hermitian: true } };
const SVDS = {
  "SciPy's svds by ARPACK": { solver: "svds-arpack" },
  "SciPy's svds by PROPACK": { solver: "svds-propack" },
};

/** @param {boolean} quick @returns {Problem[]} */
export function problems(quick) {
  const cube = () => ({ A: gallery.convectionDiffusion3d({ grid: quick ? 16 : 100 }) });
  /** @type {[string, Problem["group"], Problem["load"], Problem["options"], Problem["menu"]][]} */
  const rows = [
    ["wheelset_eig", "pairs", file("wheelset_eig", "wheelset_eig_M"), { count: 30 }, inverting(-1e5, "definite")],
    ["piston_p1", "pairs", file("piston_p1", "piston_p1_M"), { count: 20 }, inverting(0, "definite")],
    ["gun_eig", "pairs", file("gun_eig", "gun_eig_M"), { count: 20, near: 62_500 }, inverting(62_500, "symmetric")],
    ["a surface mesh", "pairs", () => surface(quick ? 30 : 250), { count: 50 }, inverting(-0.01, "definite")],
    ["graph_wing", "pairs", file("graph_wing"), { count: 30 }, inverting(0, "definite")],
    ["af23560", "pairs", file("af23560"), { count: 20 }, inverting(0, "general")],
    ["graph_astro-ph, largest", "others", file("graph_astro-ph"), { count: 20, which: "largest" }, LARGEST],
    ["a cube's Laplacian", "others", cube, { count: 10 }, LOBPCG],
    ["garage_lsq", "triplets", file("garage_lsq"), { count: 10 }, SVDS],
    ["victoria_lsq", "triplets", file("victoria_lsq"), { count: 10 }, SVDS],
  ];
  return rows.map(([name, group, load, options, menu]) => ({ name, group, load, options, menu }));
}
