/** What the files in files/ hold. Version 0.1.0 wrote them, and they are never written again. */
const pattern = { rows: 4, columns: 4, rowPointers: [0, 2, 4, 6, 8], columnIndices: [0, 2, 0, 1, 2, 3, 1, 3] };
const entries = [4, 1 / 3, -0.1, 5, Math.PI, 1e-300, -1, 6.02e3];
const awkward = [1, -0, 0.1, -2 / 3, 5e-324, Number.MAX_VALUE, 2 ** 53 + 2, -1e21];

export const samples = {
  "sparse-real": { ...pattern, complex: false, values: entries },
  "sparse-complex": { ...pattern, complex: true, values: entries.flatMap((re, k) => [re, (k - 3) / 7]) },
  "dense-real": { rows: 4, columns: 2, complex: false, data: awkward },
  "dense-complex": { rows: 4, columns: 2, complex: true, data: awkward.flatMap((re, k) => [re, awkward[7 - k]]) },
};

export const endings = ["mtx", "mtx.gz", "npy", "npz", "csv"];
