/** The large suite. Its unstructured problems are written into the build cache on first use. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { gallery, readMatrix } from "../../dist/index.js";
import { cache, SetupError } from "../../scripts/setup/shell.js";
import { nodesOf, seismic } from "../field/problems.js";
import { readArray } from "../peers/exchange.js";
import { condaPython } from "../peers/environments.js";

/** @typedef {{ systems: { A: any, B: any }[], shifts: number[], coordinates?: Float64Array }} Problem */

const COLUMNS = 4;
const FAMILIES = {
  "Maxwell, edge elements": "cavity",
  "acoustics, quadratic tetrahedra": "acoustics",
  "Stokes, Taylor-Hood": "stokes",
  "Oseen, Taylor-Hood": "oseen",
  "Darcy, Raviart-Thomas": "darcy",
  "elasticity, quadratic tetrahedra": "solid",
};

/** Random loads. They leave out the rows with no diagonal entry, since a closed flow has no sources. @param {any} A @returns {Problem} */
function loaded(A) {
  const { rows, complex, rowPointers, columnIndices } = A;
  const B = gallery.randomBlock({ rows, columns: COLUMNS, complex });
  for (let i = 0; !complex && i < rows; i++) {
    if (columnIndices.subarray(rowPointers[i], rowPointers[i + 1]).includes(i)) continue;
    for (let j = 0; j < COLUMNS; j++) B.data[j * rows + i] = 0;
  }
  return { systems: [{ A, B }], shifts: [0] };
}

/** @param {number} n @returns {Problem} */
export const waves = (n) => ({ systems: [seismic([n, n, n], Math.min(12, n >> 2), 4)], shifts: [0] });

/** @param {number} n */
export const grid = (n) => loaded(gallery.convectionDiffusion3d({ grid: n }));

/** @param {number} n */
export const flow = (n) => loaded(gallery.stokes3d({ grid: n }));

/** @param {number[]} cells @returns {Problem} */
export const solid = (cells) => ({
  ...loaded(gallery.elasticity3d({ grid: cells })),
  coordinates: Float64Array.from(nodesOf(cells).flat()),
});

/** @param {number} rows @returns {Record<string, () => Problem>} */
export function unstructured(rows) {
  const folder = join(cache, "large");
  mkdirSync(folder, { recursive: true });
  const python = /** @type {string} */ (condaPython("corpus", { install: true }));
  const script = join(import.meta.dirname, "generate.py");
  if (spawnSync(python, ["-B", script, folder, `${rows}`], { stdio: "inherit" }).status !== 0)
    throw new SetupError("The unstructured problems could not be generated.");
  /** @param {string} path */
  const load = (path) => ({
    ...loaded(readMatrix(`${path}.npz`)),
    ...(existsSync(`${path}.xyz`) && { coordinates: readArray(Float64Array, `${path}.xyz`) }),
  });
  return Object.fromEntries(
    Object.entries(FAMILIES).map(([title, name]) => [title, () => load(join(folder, `${name}-${rows}`))]),
  );
}
