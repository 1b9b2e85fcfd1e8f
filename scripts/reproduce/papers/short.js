/** The short recurrences. */
import { atMost, exactly, spanning, within } from "../figure.js";
import { gallery } from "../library.js";
import {
  after,
  estimates,
  gap,
  list,
  median,
  norm,
  normal,
  nudged,
  once,
  ones,
  products,
  solved,
  stored,
  times,
  uniform,
  units,
  untilFrobenius,
} from "../measure.js";

const count = (A, B, options) => products(solved(A, B, options));

/** A problem on the unit cube whose solution is this function. */
const sampled = (operator, value) =>
  once(() => {
    const A = gallery.convectionDiffusion3d(operator);
    return [A, times(A, gallery.sampleGrid({ grid: Array(3).fill(operator.grid), value }))];
  });

const reactive = sampled(
  { grid: 39, velocity: [0, 250 / Math.sqrt(5), 500 / Math.sqrt(5)], reaction: -400, scale: 1 },
  (x, y, z) => x * (1 - x) * y * (1 - y) * z * (1 - z),
);

export const vanGijzen = {
  name: "van Gijzen and Sonneveld 2011",
  counting: "Products to a relative 1e-10. For s = 4 ours is the median of 21 shadow spaces, which give 159 to 171.",
  figures: [
    [2, 220, 0.1],
    [4, 172, 0.05],
    [8, 149, 0.05],
  ].map(([shadow, published, share]) => ({
    what: `Table III, idr, s = ${shadow}`,
    published,
    band: shadow === 4 ? spanning(published, 167, 173) : within(published, share),
    measure: () =>
      median((seed) => count(...reactive(), { method: "idr", shadow, tolerance: 1e-10, seed }), shadow === 4 ? 21 : 3),
  })),
};

const convective = sampled({ grid: 50, velocity: [-1000, 0, 0], scale: -1 }, (...at) =>
  at.reduce((u, x) => u * Math.sin(Math.PI * x), Math.exp(at[0] * at[1] * at[2])),
);

export const sonneveld = {
  name: "Sonneveld and van Gijzen 2008",
  counting:
    "Products to a relative 1e-8; one shadow space for idr-proto. Rounding moves the counts of bicgstab-l by 10% " +
    "either way, so its draws change b in the last digit. For ℓ = 2 ours is the median of 21, and the band " +
    "spans the paper's figure and the prototype's 228.",
  figures: [
    ["bicgstab-l, ℓ = 2", 252, spanning(252, 228), { method: "bicgstab-l", degree: 2 }],
    ["bicgstab-l, ℓ = 4", 216, within(216, 0.06), { method: "bicgstab-l", degree: 4 }],
    ["bicgstab-l, ℓ = 8", 224, within(224, 0.06), { method: "bicgstab-l", degree: 8 }],
    [
      "idr-proto, s = 6, real shadow space",
      784,
      within(784, 0.2),
      { method: "idr-proto", shadow: 6, shadowSpace: "residual" },
    ],
    [
      "idr-proto, s = 6, complex shadow space",
      242,
      within(242, 0.1),
      { method: "idr-proto", shadow: 6, shadowSpace: "complex" },
    ],
  ].map(([name, published, band, options]) => ({
    what: `Table 6.2, ${name}`,
    slow: options.degree === 2,
    published,
    band,
    measure() {
      const [A, b] = convective();
      return median((seed) => count(A, nudged(b, seed), options), options.degree === 2 ? 21 : options.degree ? 3 : 1);
    },
  })),
};

export const du = {
  name: "Du, Sogabe, Yu, Yamamoto and Zhang 2011",
  counting:
    "Products for ten uniform columns, with ILU(0) on the right; one draw. Ours are the stabilised block forms.",
  figures: [
    ["idr", 402, 0.1],
    ["bl-idr", 180, 0.12],
    ["bl-bicgstab", 200, 0.12],
  ].map(([method, published, share]) => ({
    what: `Tables 3 and 4, sherman4, ${method}`,
    published,
    band: within(published, share),
    shared: true,
    measure() {
      const A = stored("sherman4");
      return count(A, uniform(A, 10), { method, preconditioner: "ilu0" });
    },
  })),
};

export const duSogabeZhang = {
  name: "Du, Sogabe and Zhang 2011",
  counting: "The results are plots, which show that smoothing costs few products.",
  figures: [1, 4].map((shadow) => ({
    what: `CDDE1, s = ${shadow}: products of qmridr, % of idr-proto`,
    band: within(100, 0.06),
    measure() {
      const A = gallery.convectionDiffusion2d({ grid: 31, velocity: [4, 2], reaction: -30 });
      const [smooth, plain] = ["qmridr", "idr-proto"].map((method) => count(A, ones(A), { method, shadow }));
      return Math.round((100 * smooth) / plain);
    },
  })),
};

const cube = once(() =>
  gallery.convectionDiffusion3d({ grid: [30, 20, 20], velocity: [-0.5, -0.5, -0.5], reaction: -5, scale: 1 }),
);

function enhancedSteps(columns, options, seed) {
  const B = times(cube(), uniform(cube(), columns, seed));
  return untilFrobenius(cube(), B, 1e-10 * norm(B.data), { ...options, seed }).iterations;
}

export const bouyghf = {
  name: "Bouyghf, Messaoudi and Sadok 2023",
  counting:
    "The results are plots. Steps on the paper's problem to a relative 1e-10 in the Frobenius norm, with s = 8 and " +
    "the minimal-residual ω. Our global and block forms are biorthogonal, and the prototype's are the paper's.",
  figures: [
    ["idr-proto", 1, "none", 126],
    ["idr-proto", 1, "partial", 123, 126],
    ["idr-proto", 1, "full", 118, 119],
    ["gl-idr", 6, "none", 124, 135],
    ["gl-idr", 6, "full", 119, 122],
    ["bl-idr", 6, "none", 98, 110],
    ["bl-idr", 6, "full", 93, 101],
  ].map(([method, columns, enhancement, ...seen]) => ({
    what: `${method}, ${columns > 1 ? `${columns} columns, ` : ""}enhancement ${enhancement}`,
    band: spanning(...seen),
    slow: columns > 1,
    measure: () => median((seed) => enhancedSteps(columns, { method, shadow: 8, kappa: 0, enhancement }, seed)),
  })),
};

function fromUnits(A, columns, method, absoluteTolerance) {
  const E = units(A, columns);
  return solved(A, E, { method, x0: E, tolerance: 0, absoluteTolerance });
}

const poisson = () => gallery.poisson2d({ grid: 40 });
const outliers = once(() =>
  gallery.withSpectrum({ eigenvalues: list(2000, (i) => (i < 5 ? (i + 1) / 2 : 999996 + i)), eigenvectors: "helmert" }),
);

export const windisch = {
  name: "Windisch 2012",
  counting:
    "B = X₀ = ten unit vectors. The thesis states no tolerance; an absolute 1e-4 in each column gives its totals.",
  figures: [
    {
      what: "Poisson matrix, cg: products",
      published: 739,
      band: exactly(739),
      measure: () => products(fromUnits(poisson(), 10, "cg", 1e-4)),
    },
    {
      what: "five outlying eigenvalues, cg: products",
      published: 87,
      band: within(87, 0.05),
      measure: () => products(fromUnits(outliers(), 10, "cg", 1e-4)),
    },
    {
      what: "five outlying eigenvalues, bcg: steps",
      published: 4,
      band: exactly(4),
      measure: () => fromUnits(outliers(), 10, "bcg", 1e-4).iterations,
    },
  ],
};

const indefinite = () =>
  gallery.kroneckerSum({ factor: gallery.tridiagonal({ size: 20, diagonal: 1.75 }), dimensions: 2 });

export const schmelzer = {
  name: "Schmelzer and Gutknecht 2005",
  counting: "The paper solves no system. Ours is an indefinite Laplacian with four normal columns; one draw.",
  figures: [
    {
      what: "identity: bminres has the residuals of bgmres without restarts",
      band: atMost(1e-9),
      measure() {
        const A = indefinite();
        const history = (options) => estimates(after(20, A, normal(A, 4), options));
        return gap(history({ method: "bminres" }), history({ method: "bgmres", restart: 20 }));
      },
    },
    {
      what: "bminres: products",
      band: within(244, 0.03),
      measure: () => count(indefinite(), normal(indefinite(), 4), { method: "bminres" }),
    },
  ],
};

/** Block diagonal, with four distinct eigenvalues: those of [3, c; c, 5] and of [−2, c; c, 7]. */
function fourEigenvalues(c) {
  const diagonal = (i) => [3, 5, -2, 7][i % 4];
  return list(40, (i) => list(40, (j) => (i === j ? diagonal(i) : (i ^ j) === 1 ? c : 0)));
}

const stepsOnFour = (c, method) => {
  const { iterations, converged } = after(20, fourEigenvalues(c), normal({ rows: 40 }, 1), { method });
  return converged ? iterations : NaN;
};

export const vanDerVorst = {
  name: "van der Vorst and Melissen 1990",
  counting: "No printed figure is compared. The rows are properties of the method in exact arithmetic.",
  figures: [
    {
      what: "identity: on a real definite matrix cocg has the residuals of cg",
      band: atMost(1e-9),
      measure() {
        const A = gallery.poisson2d({ grid: 20 });
        const history = (method) => estimates(after(20, A, normal(A, 1), { method }));
        return gap(history("cocg"), history("cg"));
      },
    },
    {
      what: "a complex symmetric matrix with four eigenvalues, cocg: steps",
      band: exactly(4),
      measure: () => stepsOnFour({ re: 1, im: 2 }, "cocg"),
    },
  ],
};

export const freund = {
  name: "Freund 1993",
  counting:
    "No printed figure is compared. CGS ends after k steps of two products on k eigenvalues, and TFQMR no later than it.",
  figures: [
    { what: "a matrix with four eigenvalues, tfqmr: products", band: [7, 8], measure: () => stepsOnFour(1, "tfqmr") },
  ],
};
