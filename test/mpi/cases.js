/** What the ranks solve, and the test solves again in one process. Each is `[name, A, B, options, shifts]`. */
import { hardSystemsOn } from "../support/hard-systems.js";
import { list, problemsOn, times } from "../support/problems.js";
import { steadyCases } from "../support/steady.js";

/** The first row of each rank, and then the rows. The shares are uneven, and of four ranks the third has none. */
export const startsFor = (ranks, rows) =>
  [
    [0, 1],
    [0, 0.3, 1],
    [0, 0.5, 0.502, 1],
    [0, 0.15, 0.6, 0.6, 1],
  ][ranks - 1].map((share) => Math.round(share * rows));

export function casesFor(gallery) {
  const flow = gallery.convectionDiffusion2d({ grid: 24, velocity: [9, 4] });
  const wave = gallery.convectionDiffusion2d({ grid: 24, velocity: [9, 4], reaction: { re: 10, im: 60 } });
  const poisson = gallery.poisson2d({ grid: 24 });
  const [B, C] = [false, true].map((complex) => gallery.randomBlock({ rows: flow.rows, columns: 4, complex }));
  const scales = [1e-250, 1, 1e250, 0];
  const scaled = gallery.formulaBlock({ rows: flow.rows, columns: 4, entry: (i, j) => scales[j] * Math.sin(i + j) });
  const gmres = (more) => ({ method: "gmres", restart: 100, ...more });
  return {
    steady: steadyCases(gallery),
    others: [
      ["auto", flow, B, {}],
      ["auto, definite", poisson, B, {}],
      ["auto, complex", wave, B, { overlap: 1 }],
      ["auto, real A and complex B", flow, C, {}],
      ["extreme units", flow, scaled, { method: "ib-bgmres-dr" }],
      ["mixed precision", flow, B, { precision: "mixed", overlap: 1 }],
      ["a guess", flow, B, { x0: B }],
      ["a function for each rank", flow, B, { preconditioner: (x) => x }],
      ["an inner solver", flow, B, { method: "fgmres", preconditioner: { method: "gmres", maxIterations: 4 } }],
      ["a polynomial", flow, B, gmres({ preconditioner: "polynomial" })],
      ["block-jacobi", flow, B, gmres({ preconditioner: "block-jacobi" })],
      ...[0, 30, 100].map((overlap) => [`lu, overlap ${overlap}`, wave, B, gmres({ preconditioner: "lu", overlap })]),
      ["shifts, complex", wave, B, {}, [0, { re: -1, im: 1 }]],
      ["shift-and-invert", flow, B, { shiftInvert: -0.1 }, [0, -0.2, { re: 0, im: 0.1 }]],
    ],
  };
}

/** Badly scaled and singular problems, each `[name, A, b, options]`. The parts of the graph straddle the ranks. */
export function hardCases(library) {
  const { entriesOf, gridEntries, matrix, penalty } = problemsOn(library);
  const graph = matrix(245, [...gridEntries(10), ...gridEntries(12, { first: 101 })]);
  const balanced = times(graph, list(245, Math.sin));
  const ramp = penalty(16, 1e30);
  const bordered = matrix(101, entriesOf(library.gallery.convectionDiffusion2d({ grid: 10, velocity: [9, 4] })));
  const { body, layers, mapped, sideBySide } = hardSystemsOn(library);
  const [weak, field] = [body([16, 16], { weight: layers({ 5: 1e-9 }) }), body([9, 9])];
  const unitOf = (i) => 2 ** (10 * (i % 3));
  const inUnits = mapped(weak.A, (value, i, j) => value * unitOf(i) * unitOf(j));
  const line = library.gallery.tridiagonal({ size: 300 });
  const returning = { onFailure: "return" };
  return [
    ["penalty", ramp.A, ramp.b, {}],
    ["weak link", weak.A, weak.b, {}],
    ["weak link, named", weak.A, weak.b, { method: "cg" }],
    ["weak link, in units", inUnits, weak.b.map((value, i) => value * unitOf(i)), {}],
    ["two fields", sideBySide(field.A, field.A), [...field.b, ...field.b.map((value) => 1e-30 * value)], {}],
    ["floor", line.times(line), list(line.rows, () => 0.1), { preconditioner: "lu", overlap: 100 }],
    ["consistent", graph, balanced, {}],
    ["nullSpace", graph, balanced, { nullSpace: "constant", method: "minres" }],
    ["inconsistent", graph, list(245, (i) => Number(i === 0)), returning],
    [
      "huge guess",
      graph,
      list(245, (i) => i / 7),
      { x0: library.dense({ rows: 245, columns: 1, data: list(245, () => 1e30) }), ...returning },
    ],
    ["empty row", bordered, list(101, () => 1), {}],
    ["no time", ramp.A, ramp.b, { timeLimit: 0, preconditioner: "lu", ...returning }],
  ].map(([name, A, b, options]) => [name, A, library.dense({ rows: A.rows, columns: 1, data: b }), options]);
}

/** Every method, on a small problem. */
export function methodCases(gallery, methods) {
  const B = gallery.randomBlock({ rows: 64, columns: 2 });
  return methods
    .filter(({ name }) => !name.includes("cmrh"))
    .map(({ name, needs, shifted }) => {
      const A = gallery.convectionDiffusion2d({ grid: 8, velocity: needs ? [0, 0] : [3, 1] });
      return [`method ${name}`, A, B, { method: name }, shifted ? [0, -1] : undefined];
    });
}

/** Field splits, masses and transposes, as the options of a serial solve. */
export function coupledCases(gallery) {
  const stokes = gallery.stokes3d({ grid: 11 });
  const flow = gallery.convectionDiffusion2d({ grid: 20, velocity: [30, 9] });
  const waves = flow.plus(flow.transpose().scaled({ re: 0, im: 0.3 }));
  const sides = ({ rows }) => gallery.randomBlock({ rows, columns: 2 });
  const of = (A, options) => ({ A, B: sides(A), options: { tolerance: 1e-10, ...options } });
  const fields = Array.from({ length: stokes.rows }, (_, i) => Number(i >= 3 * 10 * 11 * 11));
  const mass = gallery.tridiagonal({ size: 400, diagonal: 4, lower: 1, upper: 1 });
  const shifts = [-0.1, { re: -0.2, im: 0.3 }, -1];
  return {
    "a field split": of(stokes, { preconditioner: "field-split" }),
    "a diagonal split under MINRES": of(stokes, { method: "minres", preconditioner: { name: "field-split", fields } }),
    "a commutator": of(stokes, {
      preconditioner: { name: "field-split", schur: "commutator", preconditioners: ["ilu0"] },
    }),
    "the transpose": of(flow, { transpose: true }),
    "the conjugate transpose": of(waves, { transpose: "conjugate", preconditioner: "ilu0" }),
    "a mass": of(flow, { shifts, mass }),
    "a mass under a shared basis": of(flow, { shifts, mass, shiftInvert: -0.3 }),
    "a lumped mass": of(flow, { shifts, mass: Array.from({ length: 400 }, (_, i) => 1 + (i % 3)) }),
  };
}
