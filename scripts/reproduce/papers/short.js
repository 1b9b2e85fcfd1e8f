/** The short recurrences. */
import { atMost, exactly, spanning, within } from "../figure.js";
import { gallery } from "../library.js";
import {
  after,
  estimates,
  gap,
  historyGap,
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
  counting: "Products to a relative 1e-10. The draws are shadow spaces, and the plainer method is BiCGStab.",
  figures: [
    [2, 220, 206, 211],
    [4, 172, 167, 173],
    [8, 149, 147, 151],
  ].map(([shadow, published, ...seen]) => ({
    what: `Table III, idr, s = ${shadow}`,
    published,
    band: spanning(published, ...seen),
    rival: 593,
    measure: () => median((seed) => count(...reactive(), { method: "idr", shadow, tolerance: 1e-10, seed })),
  })),
};

const convective = sampled({ grid: 50, velocity: [-1000, 0, 0], scale: -1 }, (...at) =>
  at.reduce((u, x) => u * Math.sin(Math.PI * x), Math.exp(at[0] * at[1] * at[2])),
);

export const sonneveld = {
  name: "Sonneveld and van Gijzen 2008",
  counting:
    "Products to a relative 1e-8. Rounding moves the counts of bicgstab-l by 10% either way, so it has 21 draws, which " +
    "change b in the last digit. The plainer method, BiCGStab, does not converge in 2,000 products.",
  figures: [
    ...[
      ["bicgstab-l, ℓ = 2", [252, 228], { method: "bicgstab-l", degree: 2 }],
      ["bicgstab-l, ℓ = 4", [216, 224], { method: "bicgstab-l", degree: 4 }],
      ["bicgstab-l, ℓ = 8", [224, 224], { method: "bicgstab-l", degree: 8 }],
      [
        "idr-proto, s = 6, real shadow space",
        [784, 677, 799],
        { method: "idr-proto", shadow: 6, shadowSpace: "residual" },
      ],
      [
        "idr-proto, s = 6, complex shadow space",
        [242, 227, 251],
        { method: "idr-proto", shadow: 6, shadowSpace: "complex" },
      ],
    ].map(([name, counts, options]) => ({
      what: `Table 6.2, ${name}`,
      slow: options.degree !== 4 && options.shadowSpace !== "complex",
      published: counts[0],
      band: spanning(...counts),
      rival: "fails",
      measure() {
        const [A, b] = convective();
        if (options.degree) return median((seed) => count(A, nudged(b, seed), options), 21);
        return median((seed) => count(A, b, { ...options, seed }));
      },
    })),
    {
      what: "Section 6.1, bicgstab: error in the residuals after 2, 4, 6 and 8 products",
      band: atMost(1e-7),
      measure() {
        const A = gallery.tridiagonal({ size: 60, lower: -1.5, upper: -0.5 });
        const history = estimates(after(8, A, times(A, ones(A)), { method: "bicgstab" }));
        return gap(
          history.filter((_, k) => k % 2 === 1),
          [0.44397678, 0.33631531, 0.2912667, 0.26597182],
        );
      },
    },
  ],
};

export const du = {
  name: "Du, Sogabe, Yu, Yamamoto and Zhang 2011",
  counting:
    "Products for ten uniform columns, with ILU(0) on the right. Ours are the stabilised block forms, and the plainer " +
    "method takes the columns one by one.",
  figures: [
    ["idr", 402, 394, 405],
    ["bl-idr", 180, 160, 170],
    ["bl-bicgstab", 200, 180, 200],
  ].map(([method, published, ...seen]) => ({
    what: `Tables 3 and 4, sherman4, ${method}`,
    published,
    band: spanning(published, ...seen),
    rival: method === "idr" ? undefined : 402,
    shared: true,
    measure() {
      const A = stored("sherman4");
      return median((seed) => count(A, uniform(A, 10, seed), { method, preconditioner: "ilu0", seed }));
    },
  })),
};

const cdde1 = () => gallery.convectionDiffusion2d({ grid: 31, velocity: [4, 2], reaction: -30 });

/** The largest ratio of a smoothed residual to √(k + 1) ηₖ, where ηₖ⁻² sums the ‖rᵢ‖⁻² of IDR so far. */
function againstBound(seed) {
  const history = (method) => estimates(after(100, cdde1(), ones(cdde1()), { method, shadow: 4, seed }));
  const [smooth, plain] = [history("qmridr"), history("idr-proto")];
  let weights = 1;
  return Math.max(...plain.map((residual, k) => smooth[k] * Math.sqrt((weights += residual ** -2) / (k + 2))));
}

export const duSogabeZhang = {
  name: "Du, Sogabe and Zhang 2011",
  counting:
    "The results are plots, which show that smoothing removes the peaks and costs few products. The peaks of IDR itself " +
    "break the bound of the last row.",
  figures: [
    ...[1, 4].map((shadow) => ({
      what: `CDDE1, s = ${shadow}: products of qmridr, % of idr-proto`,
      band: within(100, 0.06),
      measure: () =>
        median((seed) => {
          const [smooth, plain] = ["qmridr", "idr-proto"].map((method) =>
            count(cdde1(), ones(cdde1()), { method, shadow, seed }),
          );
          return Math.round((100 * smooth) / plain);
        }),
    })),
    {
      what: "s = 4: the largest residual of qmridr, % of its bound √(k + 1) η",
      band: atMost(100),
      rival: "over 100",
      measure: () => Math.ceil(100 * median(againstBound)),
    },
  ],
};

const cube = once(() =>
  gallery.convectionDiffusion3d({ grid: [30, 20, 20], velocity: [-0.5, -0.5, -0.5], reaction: -5, scale: 1 }),
);

function enhancedSteps(columns, options, seed) {
  const B = times(cube(), uniform(cube(), columns, seed));
  return untilFrobenius(cube(), B, 1e-10 * norm(B.data), { ...options, seed }).iterations;
}

/** The residuals with each enhancement, at the steps from the third on at which all are computed: within 1,000 of the target. */
function enhancedResiduals(seed) {
  const b = times(cube(), uniform(cube(), 1, seed));
  const options = { method: "idr-proto", shadow: 8, kappa: 0, tolerance: 1e-3, seed };
  const [full, partial, plain] = ["full", "partial", "none"].map((enhancement) =>
    estimates(solved(cube(), b, { ...options, enhancement })),
  );
  return full
    .map((_, k) => ({ full: full[k], partial: partial[k], plain: plain[k] }))
    .filter(({ plain }, k) => k >= 2 && plain < 1);
}

export const bouyghf = {
  name: "Bouyghf, Messaoudi and Sadok 2023",
  counting:
    "The results are plots. Steps on the paper's problem to a relative 1e-10 in the Frobenius norm, with s = 8 and " +
    "the minimal-residual ω. Our global and block forms are biorthogonal, and the reference implementation's are the paper's. " +
    "In the reference implementation the full enhancement saves 3% to 11% of the steps.",
  figures: [
    ...[
      ["idr-proto", 1, 126],
      ["gl-idr", 6, 124, 135],
      ["bl-idr", 6, 98, 110],
    ].flatMap(([method, columns, ...seen]) => {
      const name = `${method}${columns > 1 ? `, ${columns} columns` : ""}`;
      const steps = (enhancement, seed) => enhancedSteps(columns, { method, shadow: 8, kappa: 0, enhancement }, seed);
      const plain = once(() => list(7, (seed) => steps("none", seed)));
      const slow = columns > 1;
      return [
        { what: `${name}: steps`, band: spanning(...seen), slow, measure: () => median((seed) => plain()[seed]) },
        {
          what: `${name}: steps with the full enhancement, % of those`,
          band: [89, 97],
          rival: 100,
          slow,
          measure: () => median((seed) => Math.round((100 * steps("full", seed)) / plain()[seed])),
        },
      ];
    }),
    {
      what: "identity: % of the steps at which the residuals fail full < partial ≤ plain",
      band: exactly(0),
      rival: 100,
      measure: () =>
        median((seed) => {
          const steps = enhancedResiduals(seed);
          // After a minimal-residual step there is nothing left along the newest difference.
          const ordered = ({ full, partial, plain }) => full < partial && partial <= plain * (1 + 1e-9);
          return Math.round((100 * steps.filter((step) => !ordered(step)).length) / steps.length);
        }),
    },
    {
      what: "the partial enhancement: its least residual, % of the plain one",
      band: atMost(99),
      rival: 100,
      measure: () =>
        median((seed) =>
          Math.ceil(100 * Math.min(...enhancedResiduals(seed).map(({ partial, plain }) => partial / plain))),
        ),
    },
    {
      what: "gl-bicgstab, 6 columns: steps",
      band: spanning(150, 160),
      slow: true,
      measure: () => median((seed) => enhancedSteps(6, { method: "gl-bicgstab" }, seed)),
    },
  ],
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
  counting: "The paper solves no system. Ours is an indefinite Laplacian with four normal columns.",
  figures: [
    ...[
      ["bminres", "bgmres"],
      ["minres", "gmres"],
    ].map(([method, long]) => ({
      what: `identity: ${method} has the residuals of ${long} without restarts`,
      band: atMost(1e-9),
      measure: () => historyGap(20, indefinite(), 4, { method }, { method: long, restart: 20 }),
    })),
    {
      what: "bminres: products",
      band: within(244, 0.03),
      measure: () => median((seed) => count(indefinite(), normal(indefinite(), 4, seed), { method: "bminres" })),
    },
    {
      what: "identity: steps of bsymmlq with 4 columns on 40 rows, which span all in 10",
      band: [10, 11],
      measure() {
        const A = gallery.tridiagonal({ size: 40, diagonal: list(40, (i) => i - 12.5) });
        return median((seed) => solved(A, normal(A, 4, seed), { method: "bsymmlq" }).iterations);
      },
    },
  ],
};

/** Block diagonal, with four distinct eigenvalues: those of [3, c; c, 5] and of [−2, c; c, 7]. */
function fourEigenvalues(c) {
  const diagonal = (i) => [3, 5, -2, 7][i % 4];
  return list(40, (i) => list(40, (j) => (i === j ? diagonal(i) : (i ^ j) === 1 ? c : 0)));
}

const stepsOnFour = (c, method) =>
  median((seed) => {
    const { iterations, converged } = after(20, fourEigenvalues(c), normal({ rows: 40 }, 1, seed), { method });
    return converged ? iterations : Infinity;
  });

export const vanDerVorst = {
  name: "van der Vorst and Melissen 1990",
  counting: "No printed figure is compared. The rows are properties of the method in exact arithmetic.",
  figures: [
    {
      what: "identity: on a real definite matrix cocg has the residuals of cg",
      band: atMost(1e-9),
      measure: () => historyGap(20, gallery.poisson2d({ grid: 20 }), 1, { method: "cocg" }, { method: "cg" }),
    },
    {
      what: "identity: there bcocg has the residuals of bcg, on three columns",
      band: atMost(1e-9),
      measure: () => historyGap(20, gallery.poisson2d({ grid: 20 }), 3, { method: "bcocg" }, { method: "bcg" }),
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
