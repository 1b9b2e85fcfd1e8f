/** Everything that the library has released is still accepted or produced. See released.js. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as library from "../../src/index.js";
import * as kernels from "../../src/kernels.js";
import { assertSolves } from "./programs/check.js";
import * as released from "./released.js";
import { expectAll, expectFields, here, root, scratchFolder } from "./support.js";

const { createPreconditioner, createSolver, gallery, readMatrix, solve, solveShifted } = library;
const folder = scratchFolder();
const A = gallery.tridiagonal({ size: 24, diagonal: 4 });
const B = gallery.randomBlock({ rows: 24, columns: 2 });

function fileWith(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/** Values for the options, beside their words. */
const samples = {
  method: ["auto"],
  tolerance: [1e-9, [1e-9, 1e-10]],
  absoluteTolerance: [1e-12, [0, 1e-12]],
  stopRule: [["residual", "backward-error"]],
  matrixNorm: [6],
  memoryLimit: [1e8],
  panelWidth: [1],
  maxIterations: [500],
  maxMatvecs: [5000],
  x0: [library.dense({ rows: 24, columns: 2 })],
  seed: [7],
  threads: [1],
  onProgress: [() => {}],
  signal: [new AbortController().signal],
  shiftInvert: [-0.5, { re: -0.5, im: 1 }, { shift: -0.5 }],
  finishAlone: [true, false],
  restart: [8],
  basisSize: [16],
  deflate: [2],
  maxBlockWidth: [1],
  recycle: [gallery.randomBlock({ rows: 24, columns: 2, seed: 1 })],
  truncate: [3],
  rankTolerance: [0.01],
  reductionThreshold: [0.5],
  powers: [2],
  degree: [3],
  shadow: [2],
  kappa: [0.5],
  omega: [0.25],
  equilibrate: [true, false],
  matching: [true, false],
  relaxation: [1.2],
  level: [2],
  dropTolerance: [1e-2],
  maxFill: [5],
  pivotTolerance: [0.1],
  blockSize: [4],
  local: [{ name: "iluk", level: 1 }],
};

/** What must be given with this option. */
function companionOf(name, value) {
  if (name === "matrixNorm") return { stopRule: "backward-error" };
  return value === "fixed" ? { recycle: samples.recycle[0] } : {};
}

/** One object of options for each word and sample of each of these names. */
function settingsOf(names, method = undefined) {
  return names.flatMap((name) => {
    const values = [...(released.words[name] ?? []), ...(samples[name] ?? [])];
    if (values.length === 0) throw new Error(`There is no value to try for ${name}`);
    return values
      .filter((value) => released.wordsOnlyFor[name]?.[value]?.includes(method) ?? true)
      .map((value) => ({ [name]: value, ...companionOf(name, value) }));
  });
}

function expectEachSolves(settings, run) {
  for (const options of settings) {
    // The backward error allows a larger residual than the tolerance.
    const tolerance = "stopRule" in options ? 1e-7 : 1e-8;
    const check = () => {
      const result = run(options);
      for (const { x, shift } of result.solutions ?? [result]) assertSolves(A, x, B, { tolerance, shift });
    };
    expect(check, JSON.stringify(options)).not.toThrow();
  }
}

describe("exports", () => {
  test("package.json has its entries and its command", () => {
    const { exports, bin } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
    expectFields(exports, Object.keys(released.conditions));
    for (const [entry, conditions] of Object.entries(released.conditions))
      expectFields(exports[entry], conditions, entry);
    expectFields(bin, ["block-krylov"]);
  });

  test("the values are there", () => {
    expectFields(library, released.values["."]);
    expectFields(kernels, released.values["./kernels"]);
  });

  test("the classes have their members", async () => {
    const solver = createSolver(A, { method: "gcro-dr", restart: 8 });
    solver.solve(B);
    const AsyncSolver = await library.createSolverAsync((x) => x);
    const Preconditioner = createPreconditioner(A, "ilu0");
    const instances = { SparseMatrix: A, DenseMatrix: B, Solver: solver, AsyncSolver, Preconditioner };
    for (const [name, instance] of Object.entries(instances)) expectFields(instance, released.types["."][name], name);
    await AsyncSolver.dispose();
  });

  const flow = { reaction: 1, scale: 1 };
  const builders = {
    convectionDiffusion2d: [{ grid: 2, velocity: [1, 2], ...flow }, 4, 4],
    convectionDiffusion3d: [{ grid: [2, 3, 1], velocity: [1, 2, 3], ...flow }, 6, 6],
    poisson2d: [{ grid: 3 }, 9, 9],
    stencil27: [{ grid: 2 }, 8, 8],
    bidiagonal: [{ size: 5, spectrum: 2, superdiagonal: 0.1 }, 5, 5],
    tridiagonal: [{ size: 3, lower: 1, diagonal: [4, 5, 6], upper: 2 }, 3, 3],
    toeplitz: [{ size: 4, bands: { "-1": 1, 0: 3 } }, 4, 4],
    kroneckerSum: [{ factor: gallery.tridiagonal({ size: 2 }), dimensions: 3 }, 8, 8],
    withSpectrum: [{ eigenvalues: [1, 2, 3], eigenvectors: "random", seed: 1 }, 3, 3],
    formulaMatrix: [{ size: 3, entry: (i, j) => i + j }, 3, 3],
    randomBlock: [{ rows: 3, columns: 2, seed: 1, distribution: "uniform", complex: true }, 3, 2],
    unitBlock: [{ rows: 3, indices: [0, 2] }, 3, 2],
    formulaBlock: [{ rows: 3, columns: 2, entry: (i, j) => i - j }, 3, 2],
    sampleGrid: [{ grid: [2, 3], value: (x, y) => x * y }, 6, 1],
    rightHandSide: [{ matrix: A, solution: B }, 24, 2],
  };

  test.each(released.gallery)("gallery.%s builds", (name) => {
    const [init, rows, columns] = builders[name];
    expect(gallery[name](init)).toMatchObject({ rows, columns });
  });
});

describe("options", () => {
  test.each(Object.keys(released.methods))("%s is listed, and solves with each of its options", (method) => {
    const { options, ...traits } = released.methods[method];
    const listed = library.methods.find(({ name }) => name === method);
    expect(listed).toMatchObject(traits);
    expectFields(listed, released.fields.method);
    expectAll(listed.options, options);
    expectEachSolves([{}, ...settingsOf(options, method)], (own) =>
      traits.shifted ? solveShifted(A, B, [0, -1], { method, ...own }) : solve(A, B, { method, ...own }),
    );
  });

  test("solve takes its own", () => {
    expectEachSolves(settingsOf(released.options.solve), (options) => solve(A, B, options));
  });

  test("solveShifted takes its own", () => {
    const shared = released.options.shifted.filter((name) => name !== "preconditioner");
    const settings = [...settingsOf(shared), { preconditioner: "none" }];
    expectEachSolves(settings, (options) => solveShifted(A, B, [0, -1], options));
  });

  test("one call of a solver takes its own", () => {
    const solver = createSolver(A);
    expectEachSolves(settingsOf(released.options.call), (options) => solver.solve(B, options));
  });

  test.each(Object.keys(released.preconditioners))("the preconditioner %s takes its own", (name) => {
    const settings = settingsOf(released.preconditioners[name]);
    const run = (preconditioner) => solve(A, B, { method: "gmres", preconditioner });
    expect(run(name).preconditioner).toBe(name);
    expectEachSolves(settings, (own) => run({ name, ...own }));
    if (name !== "polynomial") expectEachSolves(settings, (own) => run(createPreconditioner(A, { name, ...own })));
  });

  test("reading takes its own", () => {
    const [commas, numbered] = [fileWith("commas.csv", "1,5\n2,5\n"), fileWith("numbered.csv", "0,1\n0.5,1.5\n")];
    const cases = [
      [commas, { decimal: "." }, [1, 2, 5, 5]],
      [commas, { decimal: "," }, [1.5, 2.5]],
      [numbered, { header: true }, [0.5, 1.5]],
      [numbered, { header: false }, [0, 0.5, 1, 1.5]],
      [here("files/dense-real.npz"), { variable: "arr_0" }, [...readMatrix(here("files/dense-real.mtx")).data]],
    ];
    expectAll(
      cases.flatMap(([, options]) => Object.keys(options)),
      released.options.read,
    );
    for (const [path, options, data] of cases) {
      expect([...readMatrix(path, options).data]).toEqual(data);
      expect([...library.readProblem(path, options).A.data]).toEqual(data);
    }
  });
});

describe("results", () => {
  test("they have their fields", () => {
    let progress;
    const solution = solve(A, B, { method: "gmres", onProgress: (report) => (progress = report) });
    const shifted = solveShifted(A, B, [0]);
    const results = {
      solution,
      column: solution.columns[0],
      stage: solution.stages[0],
      history: solution.history[0],
      progress,
      shifted,
      shift: shifted.solutions[0],
      equation: library.solveLyapunov(A, A),
      method: library.methods[0],
    };
    for (const [name, fields] of Object.entries(released.fields)) expectFields(results[name], fields, name);
  });

  test("the factorisations have theirs", () => {
    const { qr, svd, qz, eig } = kernels;
    const results = { QrResult: qr(B), SvdResult: svd(B), QzResult: qz(A, A), EigResult: eig(A) };
    for (const [name, fields] of Object.entries(released.types["./kernels"])) expectFields(results[name], fields, name);
  });

  const rotation = gallery.toeplitz({ size: 24, bands: { "-1": 1, 23: 1 } });
  const unit = gallery.unitBlock({ rows: 24, indices: [0] });
  const endings = {
    converged: [A, B, {}],
    limit: [A, B, { maxIterations: 1 }],
    stagnated: [rotation, unit, { restart: 2 }],
    breakdown: [[[1e-300]], [1e300], {}],
    aborted: [A, B, { signal: AbortSignal.abort() }],
  };

  test.each(released.statuses)("a column can end as %s", (status) => {
    const [matrix, b, options] = endings[status];
    expect(solve(matrix, b, { method: "gmres", onFailure: "return", ...options }).columns[0].status).toBe(status);
  });
});

describe("errors", () => {
  const banner = "%%MatrixMarket matrix coordinate real general\n";
  const causes = {
    InputError: {
      ERR_TYPE: () => solve("A", B),
      ERR_SHAPE: () => solve(A, [1, 2]),
      ERR_NOT_FINITE: () => solve([[NaN]], [1]),
      ERR_INDEX: () => library.csr({ rows: 1, columns: 1, rowPointers: [0, 1], columnIndices: [3], values: [1] }),
      ERR_OPTION: () => solve(A, B, { tolerance: -1 }),
      ERR_TOO_LARGE: () => solve(A, B, { method: "gmres", memoryLimit: 1 }),
      ERR_ZERO_PIVOT: () => createPreconditioner(gallery.tridiagonal({ size: 4, diagonal: 0 }), "ilu0"),
      ERR_NOT_HERMITIAN: () => solve(gallery.tridiagonal({ size: 24, upper: 1 }), B, { method: "cg" }),
      ERR_STATE() {
        const solver = createSolver(A);
        solver.dispose();
        solver.solve(B);
      },
    },
    FileError: {
      ERR_FILE: () => readMatrix(join(folder, "absent.mtx")),
      ERR_FORMAT: () => readMatrix(fileWith("bad.mtx", `${banner}1 1 1\n1 1 x\n`)),
      ERR_TOO_LARGE: () => readMatrix(fileWith("large.mtx", `${banner}3000000000 1 0\n`)),
    },
    ConvergenceError: { ERR_NOT_CONVERGED: () => solve(A, B, { maxIterations: 0 }) },
  };
  // These need a process of their own: programs/errors.js, distributed.js and browser.js raise them.
  const elsewhere = ["ERR_WORKER", "ERR_RANK", "ERR_BACKEND"];

  function thrownBy(action) {
    try {
      action();
    } catch (error) {
      return error;
    }
  }

  test.each(Object.keys(released.errors))("%s has its parent and its codes", (name) => {
    const { parent, codes } = released.errors[name];
    expect(library[name].prototype).toBeInstanceOf(parent ? library[parent] : Error);
    for (const code of codes.filter((each) => !elsewhere.includes(each))) {
      const error = thrownBy(causes[name][code]);
      expect(error, code).toBeInstanceOf(library[name]);
      expect(error).toMatchObject({ name, code });
    }
  });

  test("they have their fields", () => {
    expect(thrownBy(causes.FileError.ERR_FORMAT)).toMatchObject({ path: join(folder, "bad.mtx"), line: 3 });
    expectFields(thrownBy(causes.ConvergenceError.ERR_NOT_CONVERGED).solution, released.fields.solution);
  });
});
