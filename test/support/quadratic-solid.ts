/** A block of steel on quadratic tetrahedra. Its nodes are a little off a grid, and those at x = 0 are held by rows of the identity. */
import { Random } from "../../src/base/random.js";
import { fromTriplets } from "../../src/index.js";

const AXES = [0, 1, 2];
const PATHS = AXES.flatMap((a) => AXES.filter((b) => b !== a).map((b) => [a, b, 3 - a - b]));
const PAIRS = [0, 1, 2, 3].flatMap((a) => [0, 1, 2, 3].slice(a).map((b) => [a, b]));
const [LAME, SHEAR] = [1.2e11, 8e10];

const cross = (p, q) => AXES.map((k) => p[(k + 1) % 3] * q[(k + 2) % 3] - p[(k + 2) % 3] * q[(k + 1) % 3]);
const dot = (p, q) => p.reduce((sum, value, k) => sum + value * q[k], 0);

/** The gradients of the ten shape functions at each of Gauss's four points, and the volume. */
function gradientsOn(points) {
  const edges = points.slice(1).map((point) => point.map((value, k) => value - points[0][k]));
  const normals = AXES.map((k) => cross(edges[(k + 1) % 3], edges[(k + 2) % 3]));
  const determinant = dot(edges[0], normals[0]);
  const others = normals.map((normal) => normal.map((value) => value / determinant));
  const linear = [AXES.map((k) => -others[0][k] - others[1][k] - others[2][k]), ...others];
  const gradients = [0, 1, 2, 3].map((near) => {
    const at = (corner) => (corner === near ? 0.5854101966249685 : 0.1381966011250105);
    return PAIRS.map(([a, b]) =>
      AXES.map((k) => (a === b ? (4 * at(a) - 1) * linear[a][k] : 4 * (at(a) * linear[b][k] + at(b) * linear[a][k]))),
    );
  });
  return { gradients, volume: Math.abs(determinant) / 6 };
}

export function quadraticSolid(cells) {
  const side = 2 * cells + 1;
  const random = new Random(5);
  const nodeAt = (point) => point[0] + side * (point[1] + side * point[2]);
  const coordinates = [];
  const cornerAt = (point) => (coordinates[nodeAt(point)] ??= point.map((value) => value + 0.6 * random.uniform()));
  const stamps = { rows: 3 * side ** 3, columns: 3 * side ** 3, rowIndices: [], columnIndices: [], values: [] };
  const put = (i, j, value) => (stamps.rowIndices.push(i), stamps.columnIndices.push(j), stamps.values.push(value));
  for (let cell = 0; cell < cells ** 3; cell++) {
    for (const path of PATHS) {
      const grid = [0, 1, 2, 3].map((step) =>
        AXES.map((k) => 2 * ((Math.floor(cell / cells ** k) % cells) + Number(path.indexOf(k) < step))),
      );
      const points = grid.map(cornerAt);
      const nodes = PAIRS.map(([a, b]) => nodeAt(AXES.map((k) => (grid[a][k] + grid[b][k]) / 2)));
      PAIRS.forEach(([a, b], n) => (coordinates[nodes[n]] ??= AXES.map((k) => (points[a][k] + points[b][k]) / 2)));
      const { gradients, volume } = gradientsOn(points);
      const free = nodes.map((_, n) => n).filter((n) => nodes[n] % side > 0);
      for (const [m, n] of free.flatMap((one) => free.map((other) => [one, other]))) {
        for (const [a, b] of AXES.flatMap((one) => AXES.map((other) => [one, other]))) {
          const strain = (g) =>
            LAME * g[m][a] * g[n][b] + SHEAR * (g[m][b] * g[n][a] + (a === b ? dot(g[m], g[n]) : 0));
          put(3 * nodes[m] + a, 3 * nodes[n] + b, (gradients.reduce((sum, g) => sum + strain(g), 0) * volume) / 4);
        }
      }
    }
  }
  for (let node = 0; node < side ** 3; node += side) for (const k of AXES) put(3 * node + k, 3 * node + k, 1);
  return { A: fromTriplets(stamps), coordinates, corners: cells * (cells + 1) ** 2 };
}
