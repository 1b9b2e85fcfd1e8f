/** What the ranks solve with multigrid, and the test solves again in one process. Each is `[name, A, B, options]`. */
import { list, problemsOn, times } from "../support/problems.js";

export function multigridCases(library, large) {
  const { gallery, csr, dense, rigidBodyModes } = library;
  const [side, edge, cells] = large ? [200, 32, [8, 8, 32]] : [64, 16, [5, 5, 14]];
  const plane = gallery.poisson2d({ grid: side });
  const node = (k) => [
    k % cells[0],
    Math.floor(k / cells[0]) % (cells[1] + 1),
    Math.floor(k / cells[0] / (cells[1] + 1)),
  ];
  const beam = gallery.elasticity3d({ grid: cells });
  const nearNullSpace = rigidBodyModes(list(beam.rows / 3, node));
  const flow = gallery.convectionDiffusion3d({ grid: edge, velocity: [40, 20, 10] });

  /** `change` gives the parts of each new entry. */
  const changed = ({ rows, columns, rowPointers, columnIndices, values }, complex, change) => {
    const made = [];
    for (let i = 0; i < rows; i++)
      for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) made.push(...change(values[k], i, columnIndices[k]));
    return csr({ rows, columns, rowPointers, columnIndices, complex, values: made });
  };
  const turned = (a, i, j) => [a * Math.cos(i * i - j * j), a * Math.sin(i * i - j * j)];
  const { gridEntries, matrix } = problemsOn(library);
  const graph = matrix(3201, [...gridEntries(40), ...gridEntries(40, { first: 1601 })]);
  const balanced = dense({ rows: graph.rows, columns: 1, data: times(graph, list(graph.rows, Math.sin)) });

  const usual = [
    ["plane", plane],
    ["cube", gallery.convectionDiffusion3d({ grid: edge })],
    ["porous flow", gallery.porousFlow3d({ grid: edge })],
    ["elasticity", beam, { preconditioner: { name: "amg", nearNullSpace } }],
    ["convection", flow, { method: "bicgstab" }],
    ["complex Hermitian", changed(plane, true, turned)],
  ];
  const odd = [
    ["elasticity without modes", beam],
    ["negative", changed(plane, false, (a) => [-a]), { method: "gmres" }],
    ["scaled equations", changed(plane, false, (a, i) => [a * 10 ** (i % 3)]), { method: "bicgstab" }],
    ["dominant", gallery.tridiagonal({ size: 3000, diagonal: 10, lower: -1, upper: -1 })],
    ["singular", graph, {}, balanced],
    ["small", gallery.poisson2d({ grid: 10 })],
    ["overlap", plane, { overlap: 2 }],
    ["block", plane, { method: "bcg" }],
    ["mixed precision", plane, { method: "bicgstab", precision: "mixed" }],
    ["real A and complex B", plane, {}, gallery.randomBlock({ rows: plane.rows, columns: 1, complex: true })],
  ];
  return [...usual, ...(large ? [] : odd)].map(([name, A, options, B]) => [
    name,
    A,
    B ?? gallery.randomBlock({ rows: A.rows, columns: 2 }),
    { method: "cg", preconditioner: { name: "amg" }, threads: 1, ...options },
  ]);
}
