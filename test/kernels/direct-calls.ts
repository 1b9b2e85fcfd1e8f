/** One valid call of each kernel of native/direct, on a ring. watched-calls.ts has the rules. */
import { loadAddon } from "../../src/backend/node/addon.js";
import { ring } from "./ordering-calls.js";
import { indices } from "./reference.js";

const addon = loadAddon();
const identity = (n) => Int32Array.from(indices(n));
const ones = (n) => new Float64Array(n).fill(1);

function sizes({ large, complex }) {
  const [n, reach] = large ? [14000, 20] : [9, 2];
  return { n, reach, parts: complex ? 2 : 1 };
}

function matrix(given) {
  const { n, reach, parts } = sizes(given);
  const { starts, neighbours } = ring(n, reach);
  const values = new Float64Array(parts * neighbours.length).map((_, k) => 1.5 + Math.sin(k * k));
  return { rowPointers: starts, columnIndices: neighbours, values };
}

export function analysis({ n, reach }) {
  return {
    watch: undefined,
    simd: 0,
    threads: 1,
    size: n,
    ...ring(n, reach),
    weights: new Int32Array(n).fill(1),
    source: 0,
    order: identity(n),
    firsts: new Int32Array(n + 1),
    rowStarts: new Int32Array(n + 1),
    spareRows: new Int32Array(2 * reach * n),
    prediction: new Float64Array(5),
    spareVertices: identity(n),
    places: new Int32Array(n),
    spareBlocks: new Int32Array(n),
  };
}

/** Real calls take the general form, and complex ones the symmetric. The diagonal is zero, so both must pivot. */
function factorisation(given) {
  const { n, parts } = sizes(given);
  const tree = analysis(sizes(given));
  const count = addon.analyse(...Object.values(tree));
  const [entries, , , , rows] = tree.prediction;
  return {
    watch: undefined,
    simd: 0,
    threads: given.large ? 2 : 1,
    form: given.complex ? 2 : 3,
    complex: given.complex,
    tiled: false,
    rows: n,
    count,
    rowPlaces: tree.places,
    columnPlaces: tree.places.slice(),
    rowScales: ones(n),
    columnScales: ones(n),
    fronts: new Int32Array(4 * count),
    spareIndices: new Int32Array(4 * (rows + n)),
    segments: 1,
    spareFactors: new Float64Array(4 * parts * (entries + n)),
    ...matrix(given),
    treeCount: count,
    firsts: tree.firsts.slice(0, count + 1),
    rowStarts: tree.rowStarts.slice(0, count + 1),
    treeRows: tree.spareRows.slice(0, rows),
    threshold: 0.1,
    likelyDefinite: false,
    substitute: 1e-9,
    mostStackBytes: 1e8 + 0.5,
    partial: false,
    compression: 0,
    leastOrder: 0,
    spareClusters: new Int32Array(0),
    outcome: new Float64Array(12),
  };
}

export function directCalls(given) {
  return {
    analyse: () => analysis(sizes(given)),
    cluster() {
      const { n, reach } = sizes(given);
      const { rowPlaces, firsts, rowStarts, treeRows, count } = factorisation(given);
      return {
        ...{ watch: undefined, size: n, ...ring(n, reach), weights: new Int32Array(n).fill(1), rows: n, leastOrder: 0 },
        ...{ vertices: rowPlaces, count, firsts, rowStarts, treeRows },
        ...{ moves: new Int32Array(n), clusters: new Int32Array(n), movedRows: new Int32Array(treeRows.length) },
      };
    },
    factorise: () => factorisation(given),
    invertFronts() {
      const { spareFactors, ...made } = factored(given);
      return { watch: undefined, ...made, spareDoubles: spareFactors, ...matrix(given) };
    },
  };
}

/** The context and the factors. */
function factored(given) {
  const made = factorisation(given);
  addon.factorise(...Object.values(made));
  const spareIndices = made.spareIndices.slice(0, made.outcome[4]);
  return { ...Object.fromEntries(Object.entries(made).slice(1, 16)), spareIndices };
}

function solving(given) {
  const { n, parts } = sizes(given);
  return {
    ...factored(given),
    couplingStarts: new Int32Array(n + 1).fill(1, n),
    spareColumns: Int32Array.of(0),
    couplingValues: ones(parts),
    transposed: !given.complex,
    conjugated: given.complex,
    width: 3 * parts,
    X: ones(3 * parts * n),
    Y: ones(3 * parts * n),
    workspace: new Float64Array(4 * parts * n),
  };
}

/** Those that take no watch. */
export function briefDirectCalls({ complex }) {
  const given = { large: false, complex };
  const { n } = sizes(given);
  return {
    addTasks: () => {
      const { rowPointers, columnIndices } = matrix(given);
      const room = { count: 1, tasks: new Int32Array(3 * (2 * Math.floor(n / 2) + 2)), rounds: new Float64Array(1) };
      return { rows: n, rowPointers, columnIndices, backward: complex, threads: 2, length: 2, ...room };
    },
    neighbourhoods: () => {
      const { rowPointers, columnIndices } = matrix(given);
      return {
        rows: n,
        rowPointers,
        columnIndices,
        root: n - 1,
        longest: n,
        reads: 1000,
        spareReached: new Int32Array(4),
      };
    },
    survey: () => ({
      simd: 0,
      threads: 1,
      rows: n,
      complex,
      ...matrix(given),
      knownHermitian: false,
      scales: ones(n),
      found: new Float64Array(6),
    }),
    matchMirrors: () => {
      const { rowPointers, columnIndices, values } = matrix(given);
      // All rows but two get a diagonal entry.
      for (let i = 0; i < n - 2; i++) {
        const row = columnIndices.subarray(rowPointers[i], rowPointers[i + 1]);
        row[row.findIndex((j) => j === i + 1)] = i;
        row.sort();
      }
      const results = { columns: new Int32Array(n), rowScales: ones(n), columnScales: ones(n) };
      return { rows: n, complex, rowPointers, columnIndices, values, ...results };
    },
    extendOrder: () => ({
      ...{ coreSize: 2, coreOrder: Int32Array.of(1, 0), pairs: 4 },
      ...{ guests: Int32Array.of(1, 1, 0, 2), hosts: Int32Array.of(0, 1, 0, 1), size: 3, order: identity(3) },
    }),
    groupRows: () => {
      const { rowPointers, columnIndices } = matrix(given);
      return { rows: n, rowPointers, columnIndices, merges: true, vertices: identity(n), weights: identity(n) };
    },
    regroup: () => ({
      ...{ count: n, groups: identity(n).map((v) => v % 2), rows: n, size: 2 },
      ...{ vertices: identity(n), weights: identity(2) },
    }),
    scatter: () => ({
      ...{ count: n, hasValues: true, hasPlaces: true },
      ...{ values: identity(n), places: identity(n).reverse(), to: identity(n) },
    }),
    selectEntries: () => {
      const { rowPointers, columnIndices, values } = matrix(given);
      return {
        ...{ rows: n, complex, ...matrix(given), rowBlocks: identity(n), columnBlocks: identity(n) },
        ...{ within: complex, placed: true, rowPlaces: identity(n), columnPlaces: identity(n) },
        ...{
          rowScales: ones(n),
          columnScales: ones(n),
          pointers: rowPointers,
          indices: columnIndices,
          selected: values,
        },
      };
    },
    shrinkRows: () => ({
      ...{ rows: n, complex, ...matrix(given) },
      ...{ longest: 2, alike: complex, rowScales: ones(n), columnScales: ones(n) },
    }),
    choosePivots: () => ({
      rows: n,
      symmetric: complex,
      rowPointers: Int32Array.from({ length: n + 1 }, (_, i) => i * i),
      diagonalScales: new Float64Array(n).fill(1, 4),
      matched: Int32Array.of(1, 2, 0, 4, 3, 6, 5, 7, 8),
      rowScales: ones(n),
      columnScales: ones(n).fill(3),
      vertices: new Int32Array(n),
      weights: new Int32Array(n),
    }),
    solveFronts: () => solving(given),
    sweepFronts: () => ({ backward: complex, ...solving(given) }),
  };
}
