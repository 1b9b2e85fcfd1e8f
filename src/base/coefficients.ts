/**
 * The fitted numbers of the cost model, as `Fit` in cost-model.ts. Times are nanoseconds on an AMD EPYC with AVX-512.
 * `npm run bench -- fit` writes this file.
 */
export const coefficients = {
  coupling: { weights: { width: -0.403 }, spread: 1.63 },
  dissectedWork: { weights: { base: 1.49, work: -0.173 }, spread: 1.53 },
  dissection: {
    weights: { call: 141000, vertex: 474, neighbour: 2.78, entry: 8.01, front: 23 },
    spread: 1.42,
    serial: 0.63,
  },
  doubleFactors: { weights: { call: 70500, row: 62.8, entry: 6.17, arithmetic: 1.84 }, spread: 1.32, serial: 0.48 },
  doubleSolve: {
    weights: { reading: 1.55, applying: 0.0013, rowOfColumn: 18.5, call: 388000, checkedRow: 43.7 },
    spread: 1.36,
    serial: 0.72,
  },
  entries: { weights: { base: 1.18, work: 0.484, rows: -0.11 }, spread: 1.16 },
  incompleteBuild: {
    weights: { call: 43400, row: 0, entry: 23.4, scatteredEntry: 2.74, awkwardEntry: 23.2 },
    spread: 1.67,
    serial: 1,
  },
  incompleteDiffusion: {
    weights: { base: 1.4, reach: 0.692, contrast: 0.0576, scattered: 0.369, unevenness: 0.553, chains: 1.34 },
    spread: 1.8,
  },
  incompleteIteration: {
    weights: {
      call: 817000,
      checkedEntry: 28.2,
      checkedRow: 10,
      pass: 0,
      readEntry: 0.828,
      readRow: 5.79,
      raggedRow: 7.65,
      entryOfColumn: 0.0236,
      rowOfColumn: 2.13,
    },
    spread: 1.31,
    serial: 0.97,
  },
  incompleteOther: { weights: { base: 0.291, contrast: 0.274, opposed: 3.19, depth: 0.128 }, spread: 3.45 },
  incompleteSolid: { weights: { base: 0.441, slenderness: 0.892, excess: 0.965, unevenness: 0.623 }, spread: 2.17 },
  incompleteWaves: { weights: { base: -0.518 }, spread: 15.8 },
  minimumDegree: {
    weights: { call: 236000, vertex: 307, neighbour: 4.56, entry: 13.1, front: 13.6 },
    spread: 1.53,
    serial: 0.99,
  },
  multigridBuild: {
    weights: { call: 877000, row: 291, entry: 70.2, scatteredEntry: 36, awkwardEntry: 119 },
    spread: 1.31,
    serial: 0.96,
  },
  multigridDiffusion: { weights: { base: 2.61, excess: 1.28 }, spread: 1.98 },
  multigridIteration: {
    weights: {
      call: 757000,
      checkedEntry: 20,
      checkedRow: 0,
      pass: 0,
      readEntry: 1.44,
      readRow: 22.3,
      raggedRow: 30.9,
      entryOfColumn: 0.0418,
      rowOfColumn: 4.29,
    },
    spread: 1.28,
    serial: 0.61,
  },
  multigridSolid: { weights: { base: 2.31, slenderness: 0.55, excess: 1.2, unevenness: 0.66 }, spread: 1.99 },
  sampledBuild: {
    weights: { call: 77900, row: 0, entry: 127, scatteredEntry: 0, awkwardEntry: 0 },
    spread: 1.38,
    serial: 0.98,
  },
  sampledDiffusion: { weights: { base: 2.36, reach: 0.235 }, spread: 1.37 },
  sampledIteration: {
    weights: {
      call: 627000,
      checkedEntry: 30.9,
      checkedRow: 1.24,
      pass: 0,
      readEntry: 1.23,
      readRow: 18.5,
      raggedRow: 0,
      entryOfColumn: 0.299,
      rowOfColumn: 0.708,
    },
    spread: 1.26,
    serial: 0.94,
  },
  singleFactors: { weights: { call: 203000, row: 102, entry: 6.86, arithmetic: 0.727 }, spread: 1.25, serial: 0.68 },
  singleSolve: {
    weights: { reading: 2.38, applying: 0.0043, rowOfColumn: 34.6, call: 364000, checkedRow: 114 },
    spread: 1.53,
    serial: 1,
  },
  work: { weights: { base: -0.648, volume: -1.26, surface: 3.63, unevenness: -2.58, stencil: -0.244 }, spread: 2.2 },
};
