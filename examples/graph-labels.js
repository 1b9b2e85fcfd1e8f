/** Labels a network from a few known members: each node's score for a group is the mean of its neighbours' scores. */
import assert from "node:assert/strict";
import { dense, diagonal, fixUnknowns, fromTriplets, gallery, solve } from "block-krylov";

// Four groups of 500. Each node links to six of its own group, and one in three also to any node.
const [groups, size] = [4, 500];
const nodes = Array.from({ length: groups * size }, (_, node) => node);
const groupOf = (node) => Math.floor(node / size);
const draws = gallery.randomBlock({ rows: 7, columns: nodes.length, distribution: "uniform" });
const edges = nodes.flatMap((node) => {
  const [anywhere, ...within] = draws.column(node);
  const targets = within.map((draw) => Math.floor((groupOf(node) + draw) * size));
  if (node % 3 === 0) targets.push(Math.floor(anywhere * nodes.length));
  return targets.map((target) => [node, target]);
});

const links = fromTriplets({
  rows: nodes.length,
  columns: nodes.length,
  rowIndices: edges.map(([from]) => from),
  columnIndices: edges.map(([, to]) => to),
  values: edges.map(() => 1),
});
const W = links.plus(links.transpose());
const L = diagonal(W.times(nodes.map(() => 1))).plus(W, -1);

// One node in fifty is known. Its score is 1 for its own group and 0 for the others, and LX = 0 everywhere else.
const known = nodes.filter((node) => node % 50 === 0);
const labels = known.map((node) => Array.from({ length: groups }, (_, group) => Number(group === groupOf(node))));
const { A, rightHandSides } = fixUnknowns(L, known);
const scores = solve(A, rightHandSides(dense({ rows: nodes.length, columns: groups }), labels)).x.toRows();

const right = scores.filter((row, node) => row.indexOf(Math.max(...row)) === groupOf(node)).length;
console.log(`${right} of ${nodes.length} nodes get their true group, from ${known.length} that were known.`);

const drift = Math.max(...scores.map((row) => Math.abs(row.reduce((sum, score) => sum + score) - 1)));
assert.ok(drift < 1e-6 && right > 0.95 * nodes.length);
console.log(`Checked: each node's scores add up to 1, within ${drift.toExponential(1)}.`);
