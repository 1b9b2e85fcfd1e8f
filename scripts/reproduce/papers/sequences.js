/** Recycling, and shifts. */
import { within } from "../figure.js";
import { createSolver, gallery, solveShifted } from "../library.js";
import { confirmed, list, median, normal, products, stored, sum, uniform } from "../measure.js";

/** The solutions of one solver, for the right-hand sides that each seed gives. */
function sequence(A, seeds, draw, options) {
  const solver = createSolver(A, { ...options, threads: 1 });
  return seeds.map(draw).map((B) => confirmed(A, B, solver.solve(B), options));
}

function families(count, draw, options) {
  const A = gallery.bidiagonal({ spectrum: 1, size: 5000 });
  const seeds = list(count, (i) => i + 1);
  return sum(
    sequence(A, seeds, (seed) => draw(A, 20, seed), { basisSize: 300, deflate: 30, ...options }).map(products),
  );
}

export const giraud = {
  name: "Giraud, Jing and Xiang 2021",
  counting:
    "Products over families of 20 random columns; one draw, normal for ib-bgmres-dr and otherwise uniform. The 300 " +
    "search vectors include the 30 that are kept.",
  figures: [
    ...[
      ["ib-bgcro-dr", 4928, uniform],
      ["ib-bgmres-dr", 5404, normal],
      ["bgcro-dr", 6640, uniform],
    ].map(([method, published, draw]) => ({
      what: `Table 2, two families, ${method}`,
      published,
      band: within(published, 0.05),
      measure: () => families(2, draw, { method }),
    })),
    ...[
      ["", 7182, 1e-8],
      [", half the columns to 1e-4", 5119, list(20, (j) => (j < 10 ? 1e-4 : 1e-8))],
    ].map(([variant, published, tolerance]) => ({
      what: `Table 3, three families, ib-bgcro-dr${variant}`,
      published,
      band: within(published, 0.05),
      slow: true,
      measure: () => families(3, uniform, { method: "ib-bgcro-dr", tolerance }),
    })),
  ],
};

function outerSteps(method) {
  const A = gallery.poisson2d({ grid: 15 });
  const preconditioner = { method: "gmres", maxIterations: 4 };
  const options = { method, preconditioner, restart: 20, deflate: 10, tolerance: 1e-6 };
  return sum(sequence(A, list(12), (seed) => normal(A, 1, seed), options).map(({ iterations }) => iterations));
}

export const carvalho = {
  name: "Carvalho, Gratton, Lago and Vasseur 2011",
  counting:
    "Outer steps over twelve systems in two dimensions. The paper gives neither its right-hand sides nor how it " +
    "counts products, so only its ratio, 457 to 732, compares.",
  figures: [
    { what: "Table 4.2, fgmres-dr: outer steps", band: within(134, 0.05), measure: () => outerSteps("fgmres-dr") },
    {
      what: "Table 4.2, fgcro-dr with recycling, % of fgmres-dr",
      published: 62,
      band: [57, 75],
      measure: () => Math.round((100 * outerSteps("fgcro-dr")) / outerSteps("fgmres-dr")),
    },
  ],
};

function shiftedProducts(A, B, shifts, method) {
  const options = { method, basisSize: 90, deflate: 10, tolerance: 1e-6, finishAlone: false, threads: 1 };
  const family = solveShifted(A, B, shifts, options);
  family.solutions.forEach((solution, i) => confirmed(A, B, { ...solution, shift: shifts[i] }, options));
  return products(family);
}

export const sun = {
  name: "Sun, Huang, Jing and Carpentieri 2018",
  counting: "Products, counted once for all shifts. The paper adds one vector at a time, and we add whole blocks.",
  figures: [
    ...[648, 520, 332, 443, 424].map((published, i) => ({
      what: `Table 2, ${i < 4 ? `matrix ${i + 1}` : "sherman4"}, bgmres-dr-sh`,
      published,
      band: within(published, 0.15),
      shared: i === 4,
      measure() {
        const A = i < 4 ? gallery.bidiagonal({ spectrum: i + 1 }) : stored("sherman4");
        return median((seed) => shiftedProducts(A, normal(A, 6, seed), [0, -0.4, -2], "bgmres-dr-sh"));
      },
    })),
    {
      what: "seven shifts: products of s-bgmres-dr-sh, % of bgmres-dr-sh",
      band: [0, 94],
      measure() {
        const A = gallery.bidiagonal({ spectrum: 1 });
        const count = (method) => shiftedProducts(A, normal(A, 10), [-2, -1, -0.8, -0.4, 0, 0.95, 0.99], method);
        return Math.floor((100 * count("s-bgmres-dr-sh")) / count("bgmres-dr-sh"));
      },
    },
  ],
};
