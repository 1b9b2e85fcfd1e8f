/** Draws a graph from its edges alone, by the eigenvectors of Lx = λDx. Name a file, such as graph.svg, for the picture. */
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { diagonal, eigs, fromTriplets } from "block-krylov";

// Five groups in a ring. Most edges stay within a group, and the others go to the next.
const [groups, size] = [5, 300];
const n = groups * size;
const groupOf = (i) => Math.floor(i / size);
let state = 1;
const draw = (count) => (state = (48271 * state) % 2147483647) % count;
const edges = Array.from({ length: 6 * n }, (_, k) => [
  k % n,
  ((groupOf(k % n) + Number(draw(12) === 0)) % groups) * size + draw(size),
]);

const [rowIndices, columnIndices] = [edges.flat(), edges.flatMap(([i, j]) => [j, i])];
const W = fromTriplets({ rows: n, columns: n, rowIndices, columnIndices, values: rowIndices.map(() => 1) });
const D = diagonal(W.times(new Float64Array(n).fill(1)).data);
const { values, vectors } = eigs(D.plus(W, -1), { mass: D, count: groups + 1 });
console.log(`eigenvalues: ${Array.from(values, (value) => Math.abs(value).toFixed(3)).join(", ")}`);

// The first vector is constant, so the next two are the coordinates.
const scale =
  90 / Math.max(...vectors.column(1), ...vectors.column(2), ...[1, 2].map((j) => -Math.min(...vectors.column(j))));
const points = Array.from({ length: n }, (_, i) => [1, 2].map((j) => Number((scale * vectors.get(i, j)).toFixed(1))));

if (process.argv[2]) {
  const lines = edges.map(([i, j]) => `M${points[i]}L${points[j]}`).join("");
  const dots = points.map(
    ([x, y], i) => `<circle cx="${x}" cy="${y}" r="0.9" fill="hsl(${72 * groupOf(i)} 70% 45%)"/>`,
  );
  const head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-100 -100 200 200">';
  writeFileSync(process.argv[2], `${head}<path d="${lines}" stroke="#888" stroke-width="0.03"/>${dots.join("")}</svg>`);
}

const centres = Array.from({ length: groups }, (_, g) =>
  [0, 1].map((axis) => points.slice(g * size, (g + 1) * size).reduce((sum, point) => sum + point[axis] / size, 0)),
);
const placed = points.filter(([x, y], i) => {
  const distances = centres.map(([a, b]) => Math.hypot(x - a, y - b));
  return distances[groupOf(i)] === Math.min(...distances);
});
assert.ok(placed.length > 0.98 * n);
console.log(`Checked: ${placed.length} of ${n} vertices lie nearest to the centre of their own group.`);
