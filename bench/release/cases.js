/**
 * `node cases.js URL [--quick]` solves every case with the build at that URL. It prints JSON: for each case and variant,
 * `{ products, converged, digest }` with a digest of the bits of x, or `{ error }`.
 */
import { createHash } from "node:crypto";

const { csr, gallery, methods, solve, solveShifted } = await import(process.argv[2]);
const grid = process.argv.includes("--quick") ? 15 : 40;
const COLUMNS = 4;
const SHIFTS = [0, -0.05, { re: -0.2, im: 0.1 }];
// The backend is named so that an addon that does not load is an error, and not a solve on wasm.
const common = { backend: "native", threads: 1, maxIterations: 2000, onFailure: "return" };

/** The Poisson matrix with its couplings turned in the complex plane. It stays Hermitian positive definite. */
function twistedPoisson() {
  const { rows, columns, rowPointers, columnIndices, values: real } = gallery.poisson2d({ grid });
  const values = new Float64Array(2 * real.length);
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const angle = 0.3 * Math.sign(columnIndices[k] - i);
      values.set([real[k] * Math.cos(angle), real[k] * Math.sin(angle)], 2 * k);
    }
  }
  return csr({ rows, columns, rowPointers, columnIndices, values, complex: true });
}

function problem(complex) {
  const flow = { velocity: [12, 5], reaction: complex ? { re: 10, im: 60 } : 0 };
  const block = (rows) => gallery.randomBlock({ rows, columns: COLUMNS, complex });
  const large = gallery.convectionDiffusion2d({ ...flow, grid: 72 });
  return {
    general: gallery.convectionDiffusion2d({ ...flow, grid }),
    definite: complex ? twistedPoisson() : gallery.poisson2d({ grid }),
    B: block(grid ** 2),
    large: [large, block(large.rows)],
  };
}

/** The product A X, and `coupling` times the next column added to each. It uses no kernel of the library. */
function operator({ rows, rowPointers, columnIndices, values, complex }, coupling = 0) {
  const parts = complex ? 2 : 1;
  function applyBlock(X, Y) {
    for (let j = 0; j < X.columns; j++) {
      const [x, next, y] = [X.column(j), X.column((j + 1) % X.columns), Y.column(j)];
      for (let i = 0; i < y.length; i++) y[i] = coupling * next[i];
      for (let i = 0; i < rows; i++) {
        for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
          const [a, at] = [parts * k, parts * columnIndices[k]];
          y[parts * i] += values[a] * x[at];
          if (!complex) continue;
          y[2 * i] -= values[a + 1] * x[at + 1];
          y[2 * i + 1] += values[a] * x[at + 1] + values[a + 1] * x[at];
        }
      }
    }
  }
  return { rows, complex, applyBlock, mixesColumns: coupling !== 0 };
}

const scaling = (x, y) => x.forEach((value, i) => (y[i] = value / 4));

/** `run(problem, options)` solves. `preconditioner` is that of the second variant, if the case takes one. */
function caseOf({ name: method, needs, shifted }) {
  if (shifted) return { run: ({ general, B }, options) => solveShifted(general, B, SHIFTS, { ...options, method }) };
  return {
    preconditioner: needs ? "ic0" : "ilu0",
    run: ({ general, definite, B }, options) => solve(needs ? definite : general, B, { ...options, method }),
  };
}

const cases = {
  ...Object.fromEntries(methods.map((method) => [method.name, caseOf(method)])),
  auto: caseOf({ name: "auto" }),
  "auto, positive definite": caseOf({ name: "auto", needs: "positive-definite" }),
  "auto, mixed precision": { preconditioner: "ilu0", run: ({ large }, options) => solve(...large, options) },
  "auto, A as a function": {
    preconditioner: scaling,
    run: ({ general, B }, options) => solve(operator(general), B, options),
  },
  "auto, shifts": caseOf({ name: "auto", shifted: true }),
  "an operator that mixes columns": {
    preconditioner: { apply: scaling },
    run: ({ general, B }, options) => solve(operator(general, 0.005), B, options),
  },
  "shift-and-invert": {
    run: ({ general, B }, options) => solveShifted(general, B, SHIFTS, { ...options, shiftInvert: -0.1 }),
  },
};

function outcome(action) {
  try {
    const result = action();
    const hash = createHash("sha256");
    for (const { x } of result.solutions ?? [result]) hash.update(x.data);
    return { products: result.matvecs, converged: result.converged, digest: hash.digest("hex") };
  } catch (error) {
    return { error: error.message.split("\n")[0] };
  }
}

const problems = { real: problem(false), complex: problem(true) };
const outcomes = {};
for (const [name, { run, preconditioner }] of Object.entries(cases)) {
  outcomes[name] = {};
  for (const [type, given] of Object.entries(problems)) {
    outcomes[name][type] = outcome(() => run(given, common));
    if (!preconditioner) continue;
    outcomes[name][`${type}, preconditioned`] = outcome(() => run(given, { ...common, preconditioner }));
  }
}
console.log(JSON.stringify(outcomes));
