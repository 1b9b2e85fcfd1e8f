/** The lowest modes of an L-shaped membrane. Name a file, such as modes.svg, to draw them. */
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { eigs, fromTriplets } from "block-krylov";

// Three unit squares, held along their rim.
const cells = 40;
const inside = (x, y) => Math.min(x, y) > 0 && Math.max(x, y) < 2 * cells && Math.min(x, y) < cells;
const nodes = Array.from({ length: 4 * cells ** 2 }, (_, k) => [k % (2 * cells), Math.floor(k / (2 * cells))]).filter(
  ([x, y]) => inside(x, y),
);
const numbers = new Map(nodes.map((node, i) => [String(node), i]));
const stencil = [[0, 0, 4], [1, 0, -1], [-1, 0, -1], [0, 1, -1], [0, -1, -1]]; // prettier-ignore
const entries = nodes.flatMap(([x, y], i) =>
  stencil
    .filter(([dx, dy]) => inside(x + dx, y + dy))
    .map(([dx, dy, weight]) => [i, numbers.get(String([x + dx, y + dy])), weight * cells ** 2]),
);
const [rowIndices, columnIndices, values] = [0, 1, 2].map((field) => entries.map((entry) => entry[field]));
const K = fromTriplets({ rows: nodes.length, columns: nodes.length, rowIndices, columnIndices, values });

const modes = eigs(K, { count: 6 });
modes.values.forEach((value, j) => console.log(`mode ${j + 1}: λ = ${value.toFixed(4)}`));

if (process.argv[2]) {
  const squares = [...modes.values].flatMap((_, j) => {
    const shape = modes.vectors.column(j);
    const peak = Math.max(...shape.map(Math.abs));
    return nodes.map(([x, y], i) => {
      const colour = `hsl(${shape[i] > 0 ? 25 : 205} 80% ${Math.round(95 - (55 * Math.abs(shape[i])) / peak)}%)`;
      return `<rect x="${x + 85 * (j % 3)}" y="${y + 85 * Math.floor(j / 3)}" width="1" height="1" fill="${colour}"/>`;
    });
  });
  const head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 251 166" shape-rendering="crispEdges">';
  writeFileSync(process.argv[2], `${head}${squares.join("")}</svg>`);
}

// The third mode is that of one square, and Fox, Henrici and Moler (1967) give the first as 9.6397.
assert.ok(modes.proved);
assert.ok(Math.abs(modes.values[2] - 8 * (cells * Math.sin(Math.PI / (2 * cells))) ** 2) < 1e-8);
assert.ok(Math.abs(modes.values[0] - 9.6397) < 0.03);
console.log("Checked: no mode is missing, and the first and the third have their known values.");
