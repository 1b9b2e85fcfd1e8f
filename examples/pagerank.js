/** PageRank at several damping factors α from one basis (Sun, Huang, Jing and Carpentieri 2018, Section 4.3). */
import assert from "node:assert/strict";
import { fromTriplets, gallery, solveShifted } from "block-krylov";

// Sites of 50 pages. A page links to the next, to two more of its site and, now and then, to an earlier page.
const [pages, site] = [2000, 50];
const draws = gallery.randomBlock({ rows: 4, columns: pages, distribution: "uniform" });
const links = Array.from({ length: pages }, (_, page) => {
  const [a, b, away, where] = draws.column(page);
  const home = page - (page % site);
  const targets = [home + ((page + 1) % site), home + Math.floor(a * site), home + Math.floor(b * site)];
  return away < 0.1 ? [...targets, Math.floor(where * page)] : targets;
});

/** Pᵀ: column j shares the rank of page j among its links. */
const A = fromTriplets({
  rows: pages,
  columns: pages,
  rowIndices: links.flat(),
  columnIndices: links.flatMap((targets, page) => targets.map(() => page)),
  values: links.flatMap((targets) => targets.map(() => 1 / targets.length)),
});

// Where a surfer jumps to: any page, or a page of the last site.
const V = gallery.formulaBlock({
  rows: pages,
  columns: 2,
  entry: (i, j) => (j === 0 ? 1 / pages : Number(i >= pages - site) / site),
});

// (I − αPᵀ) r = (1 − α) v is (Pᵀ − σI) x = v with σ = 1/α and r = −(1 − α)/α · x.
const factors = [0.99, 0.95, 0.9, 0.85];
const shifts = factors.map((alpha) => 1 / alpha);
const family = solveShifted(A, V, shifts, { tolerance: 1e-10 });

let error = 0;
factors.forEach((alpha, i) => {
  const ranks = family.solutions[i].x.scaled(-(1 - alpha) / alpha);
  const [general, personal] = [0, 1].map((j) => ranks.column(j).indexOf(Math.max(...ranks.column(j))));
  console.log(`α = ${alpha}: page ${general} ranks first; from the last site, page ${personal}`);
  // How far one step of the surfer, r ← αPᵀr + (1 − α)v, moves r. Divided by 1 − α, that bounds the error in r.
  const movement = V.scaled(1 - alpha)
    .plus(A.times(ranks), alpha)
    .plus(ranks, -1);
  for (const j of [0, 1])
    error = Math.max(error, movement.column(j).reduce((sum, value) => sum + Math.abs(value), 0) / (1 - alpha));
});
console.log(`${family.matvecs} products for ${factors.length} damping factors`);

assert.ok(error < 1e-8, `the ranks may be off by ${error}`);
console.log(`Checked: each ranking is within ${error.toExponential(1)} of the true one, summed over the pages.`);
