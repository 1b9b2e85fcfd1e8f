/** Circuits and power grids, each as a list of entries in the order in which a simulator would stamp them. */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { fromTriplets, readMatrix } from "../../dist/index.js";
import { Random } from "../../lib/base/random.js";

/**
 * @typedef {import("../../dist/index.js").SparseMatrix} SparseMatrix
 * @typedef {[row: number, column: number, value: number]} Stamp
 */

/**
 * A tree whose branches are short, with some loops.
 * @param {number} size
 * @param {number} loops For each node.
 * @param {Random} random
 * @returns {[number, number][]}
 */
function wiring(size, loops, random) {
  /** @type {(node: number, reach: number) => [number, number]} */
  const back = (node, reach) => [node, node - 1 - Math.floor(random.uniform() ** 2 * Math.min(node, reach))];
  const anyNode = () => 1 + Math.floor(random.uniform() * (size - 1));
  const tree = Array.from({ length: size - 1 }, (_, k) => back(k + 1, 12));
  return [...tree, ...Array.from({ length: Math.round(loops * size) }, () => back(anyNode(), 40))];
}

/**
 * @param {number} rows
 * @param {Stamp[]} stamps
 */
function matrixOf(rows, stamps) {
  const [rowIndices, columnIndices, values] = [0, 1, 2].map((field) => stamps.map((stamp) => stamp[field]));
  return fromTriplets({ rows, columns: rows, rowIndices, columnIndices, values });
}

/**
 * Modified nodal analysis: resistors, transistors' controlled sources, two supply rails, and voltage sources.
 * @param {number} rows
 */
function circuit(rows) {
  const random = new Random(rows);
  const size = Math.round(0.96 * rows);
  /** @type {Stamp[]} */
  const stamps = Array.from({ length: size }, (_, i) => [i, i, 1e-6]);
  const rails = Array.from({ length: size >> 2 }, (_, k) => [4 * k + 2, k % 2]);
  for (const [i, j] of [...wiring(size, 0.6, random), ...rails]) {
    const g = 10 ** (-5 + 4 * random.uniform());
    stamps.push([i, i, g], [j, j, g], [i, j, -g], [j, i, -g]);
    if (i + 1 < size && random.uniform() < 0.2) stamps.push([i, i + 1, g / 2], [j, i + 1, -g / 2]);
  }
  for (let k = size; k < rows; k++) {
    const node = k - size < 2 ? k - size : 20 * (k - size);
    stamps.push([k, node, 1], [node, k, 1]);
  }
  return matrixOf(rows, stamps);
}

/**
 * The Jacobian of a power flow at its flat start, with an angle and a voltage for each bus.
 * @param {number} rows
 */
function powerFlow(rows) {
  const random = new Random(rows);
  /** @type {Stamp[]} */
  const stamps = Array.from({ length: rows }, (_, i) => [i, i, i < 2 ? 100 : 0.01]);
  for (const [from, to] of wiring(rows / 2, 0.4, random)) {
    const b = 10 ** (1 + 2 * random.uniform());
    const g = 0.3 * b * random.uniform();
    for (const [i, j, sign] of [
      [from, from, 1],
      [to, to, 1],
      [from, to, -1],
      [to, from, -1],
    ])
      stamps.push(
        [2 * i, 2 * j, sign * b],
        [2 * i, 2 * j + 1, sign * g],
        [2 * i + 1, 2 * j, -sign * g],
        [2 * i + 1, 2 * j + 1, sign * b],
      );
  }
  return matrixOf(rows, stamps);
}

/** @param {string} name */
function file(name) {
  const path = fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));
  return () => (existsSync(path) ? /** @type {SparseMatrix} */ (readMatrix(path)) : undefined);
}

/** @type {Record<string, () => SparseMatrix | undefined>} */
export const problems = {
  "circuit-200": () => circuit(200),
  "power-flow-200": () => powerFlow(200),
  "circuit-1000": () => circuit(1000),
  "1138_bus": file("matrices/1138_bus.mtx.gz"),
  add20: file("matrices/add20.mtx.gz"),
  "power-flow-3000": () => powerFlow(3000),
  add32: file("matrices/add32.mtx.gz"),
  memplus: file("matrices/memplus.mtx.gz"),
  pegase13659_jac: file("large/pegase13659_jac.npz"),
  ACTIVSg25k_Ybus: file("large/ACTIVSg25k_Ybus.npz"),
  ibmpg1_mna: file("large/ibmpg1_mna.npz"),
  bcircuit: file("large/bcircuit.npz"),
};

/**
 * The entries of A with each diagonal one in pieces, one for each other entry of its row, as stamps would give it.
 * Each set of values scales the rows and columns by up to a tenth, and the diagonal a little more.
 * @param {SparseMatrix} A
 * @param {number} count
 */
export function stampsOf(A, count) {
  const parts = A.complex ? 2 : 1;
  /** @type {[row: number, column: number, at: number, share: number][]} */
  const stamps = [];
  for (let i = 0; i < A.rows; i++) {
    const [first, end] = A.rowPointers.subarray(i, i + 2);
    const diagonal = A.columnIndices.subarray(first, end).indexOf(i);
    for (let k = first; k < end; k++) {
      if (k - first !== diagonal || end - first === 1) stamps.push([i, A.columnIndices[k], k, 1]);
      if (k - first !== diagonal && diagonal >= 0) stamps.push([i, i, first + diagonal, 1 / (end - first - 1)]);
    }
  }
  const sets = Array.from({ length: count }, (_, set) => {
    const scale = (/** @type {number} */ i) => 1 + 0.1 * Math.sin(set * i);
    return Float64Array.from({ length: parts * stamps.length }, (_, k) => {
      const [i, j, at, share] = stamps[Math.floor(k / parts)];
      return A.values[at * parts + (k % parts)] * share * scale(i) * scale(j) * (i === j ? 1 + 1e-6 * set : 1);
    });
  });
  const [rowIndices, columnIndices] = [0, 1].map((field) => Int32Array.from(stamps, (stamp) => stamp[field]));
  return { pattern: { rows: A.rows, columns: A.rows, rowIndices, columnIndices, complex: A.complex }, sets };
}
