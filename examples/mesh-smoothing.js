/** Smooths a noisy terrain mesh by one implicit step of diffusion, (I + λL) P_new = P, with its rim held where it is known to lie. */
import assert from "node:assert/strict";
import { dense, diagonal, fixUnknowns, fromTriplets, gallery, identity, solve } from "block-krylov";

const side = 60;
const vertices = Array.from({ length: side ** 2 }, (_, v) => v);
const [column, row] = [(v) => v % side, (v) => Math.floor(v / side)];
const faces = vertices
  .filter((v) => column(v) < side - 1 && row(v) < side - 1)
  .flatMap((v) => [[v, v + 1, v + side + 1], [v, v + side + 1, v + side]]); // prettier-ignore
const rim = vertices.filter((v) => [column(v), row(v)].some((place) => place === 0 || place === side - 1));

// The three coordinates are three right-hand sides.
const hill = (v) => [column(v), row(v), 8 * Math.sin(column(v) / 12) * Math.cos(row(v) / 15)];
const clean = dense({ rows: vertices.length, columns: 3, data: vertices.flatMap(hill), order: "row" });
const noisy = clean.plus(gallery.randomBlock({ rows: vertices.length, columns: 3 }), 0.2);

// Each face links its corners in a circle, and the transpose adds the links back. L is the graph's Laplacian.
const links = fromTriplets({
  rows: vertices.length,
  columns: vertices.length,
  rowIndices: faces.flat(),
  columnIndices: faces.flatMap(([a, b, c]) => [b, c, a]),
  values: faces.flatMap(() => [0.5, 0.5, 0.5]),
});
const W = links.plus(links.transpose());
const L = diagonal(W.times(vertices.map(() => 1))).plus(W, -1);

const { A, rightHandSides } = fixUnknowns(identity(vertices.length).plus(L, 1.5), rim);
const { x: smooth } = solve(A, rightHandSides(noisy, clean.select(rim)));

const meanDistance = (P, Q) => Math.hypot(...P.plus(Q, -1).data) / Math.sqrt(P.rows);
const [before, after] = [noisy, smooth].map((P) => meanDistance(P, clean));
console.log(
  `A vertex lay ${before.toFixed(3)} from the true surface in the mean, and now lies ${after.toFixed(3)} from it.`,
);

assert.ok(after < before / 2 && meanDistance(smooth.select(rim), clean.select(rim)) < 1e-5);
console.log("Checked: the noise is less than half, and the rim is in its place.");
