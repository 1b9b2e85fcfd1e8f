/** Model problems for multigrid. */
import { fromTriplets } from "../../src/index.js";
import { list } from "./problems.js";

/** Finite volumes on a box, with a coefficient for each cell and a weight for each axis. `held` fixes both ends of the first. */
export function diffusion(shape, { coefficient = () => 1, weights = [1, 1, 1], held = true } = {}) {
  const [n, strides] = [shape.reduce((a, b) => a * b), [1, shape[0], shape[0] * shape[1]]];
  const points = list(n, (i) => shape.map((side, axis) => Math.floor(i / strides[axis]) % side));
  const cells = points.map((point) => coefficient(...point));
  const [rowIndices, columnIndices, values] = [[], [], []];
  const put = (i, j, value) => {
    rowIndices.push(i);
    columnIndices.push(j);
    values.push(value);
  };
  points.forEach((point, i) => {
    let diagonal = 0;
    shape.forEach((side, axis) => {
      for (const step of [-1, 1]) {
        const [j, inside] = [i + step * strides[axis], point[axis] + step >= 0 && point[axis] + step < side];
        const flow = weights[axis] * (inside ? (2 * (cells[i] * cells[j])) / (cells[i] + cells[j]) : cells[i]);
        if (inside) put(i, j, -flow);
        if (inside || (held && axis === 0)) diagonal += flow;
      }
    });
    put(i, i, diagonal);
  });
  return fromTriplets({ rows: n, columns: n, rowIndices, columnIndices, values });
}

/** The nodes of `gallery.elasticity3d`. They start at x = 1 if it is clamped. */
export const nodesOfBox = ([nx, ny, nz], first) =>
  list(nz + 1, (z) => list(ny + 1, (y) => list(nx + 1 - first, (x) => [x + first, y, z]))).flat(2);
