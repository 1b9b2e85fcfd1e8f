import { describe, expect, it } from "vitest";
import { InputError } from "../src/base/errors.js";
import { gallery } from "../src/matrix/gallery/index.js";
import { withRows } from "../src/matrix/row-range.js";
import { recheck } from "../src/matrix/data/assemble.js";

const list = (length, at) => Array.from({ length }, (_, i) => at(i));
const apply = (matrix, solution) => Array.from(gallery.rightHandSide({ matrix, solution }).data);
const rowSums = (A) => apply(A, new Float64Array(A.rows).fill(1));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => Math.max(...values.map(Math.abs));
const energy = (A, x) => sum(apply(A, x).map((value, i) => value * x[i]));
const rowsOf = (A) => A.toDense().toRows();

const models = {
  triangleMesh: { grid: [7, 5] },
  elasticity3d: { grid: [3, 2, 2] },
  porousFlow3d: { grid: [5, 4, 3] },
  stokes2d: { grid: [5, 4] },
  stokes3d: { grid: [3, 4, 2] },
  layeredHelmholtz: { grid: [5, 4, 6], absorbingCells: 2 },
  networkLaplacian: { size: 50 },
};

describe("every model", () => {
  it.each(Object.keys(models))("%s is well formed and exactly symmetric", (name) => {
    const A = gallery[name](models[name]);
    expect(recheck("A", A)).toBe(A);
    const rows = rowsOf(A);
    expect(rows).toEqual(list(A.rows, (i) => list(A.rows, (j) => rows[j][i])));
  });

  it.each(Object.keys(models).slice(0, -1))("%s builds a range of its rows", (name) => {
    const build = () => gallery[name](models[name]);
    expect(rowsOf(withRows(() => [7, 30], build))).toEqual(rowsOf(build()).slice(7, 30));
  });

  it.each(["triangleMesh", "porousFlow3d", "networkLaplacian"])("%s is fixed by its seed", (name) => {
    const values = (seed) => gallery[name]({ ...models[name], seed }).values;
    expect(values(1)).toEqual(values(1));
    expect(values(1)).not.toEqual(values(2));
  });

  it.each([
    ["triangleMesh", { grid: [1, 4] }, "ERR_SHAPE", "at least 2"],
    ["triangleMesh", { grid: 3, jitter: 0.5 }, "ERR_OPTION", "below 0.5"],
    ["triangleMesh", { grid: 30000 }, "ERR_TOO_LARGE", "entries"],
    ["elasticity3d", { grid: 2, poissonRatio: 0.5 }, "ERR_OPTION", "poissonRatio"],
    ["elasticity3d", { grid: 300 }, "ERR_TOO_LARGE", "entries"],
    ["porousFlow3d", { grid: 2, verticalCoupling: 0 }, "ERR_OPTION", "verticalCoupling"],
    ["porousFlow3d", { grid: 1000 }, "ERR_TOO_LARGE", "entries"],
    ["stokes2d", { grid: 1 }, "ERR_SHAPE", "at least 2"],
    ["layeredHelmholtz", { grid: [4] }, "ERR_SHAPE", "2 or 3"],
    ["layeredHelmholtz", { grid: [4, 4], pointsPerWavelength: [] }, "ERR_SHAPE", "pointsPerWavelength"],
    ["layeredHelmholtz", { grid: [4, 4], pointsPerWavelength: [9, 0] }, "ERR_OPTION", "pointsPerWavelength[1]"],
    ["networkLaplacian", { size: 1e9 }, "ERR_TOO_LARGE", "entries"],
  ])("%s refuses bad input %#", (name, init, code, words) => {
    const build = () => gallery[name](init);
    expect(build).toThrow(InputError);
    expect(build).toThrow(expect.objectContaining({ code, message: expect.stringContaining(words) }));
  });
});

describe("triangleMesh", () => {
  it("has constants in the null space of its stiffness, and the square's area as its mass", () => {
    expect(largest(rowSums(gallery.triangleMesh({ grid: 40, reaction: 0 })))).toBeLessThan(1e-11);
    expect(sum(rowSums(gallery.triangleMesh({ grid: 40, jitter: 0.49, reaction: 3 })))).toBeCloseTo(3, 9);
  });

  it("is the five-point Laplacian without jitter", () => {
    const diagonal = rowsOf(gallery.triangleMesh({ grid: 5, jitter: 0, reaction: 0 })).map((row, i) => row[i]);
    expect(diagonal.sort()).toEqual([...list(4, () => 1), ...list(12, () => 2), ...list(9, () => 4)]);
  });

  it("has π² as its first Neumann eigenvalue above 0", () => {
    const [K, A] = [0, 1].map((reaction) => gallery.triangleMesh({ grid: 12, reaction }));
    const mass = rowSums(A);
    // Explicit steps of the heat equation, with the mean taken out, leave the slowest mode.
    const step = 0.5 / Math.max(...rowsOf(K).map((row, i) => row[i] / mass[i]));
    let u = list(K.rows, Math.sin);
    for (let time = 0; time < 0.4; time += step) {
      const mean = sum(u.map((value, i) => value * mass[i]));
      u = apply(K, u).map((flux, i) => u[i] - mean - (step * flux) / mass[i]);
    }
    expect(energy(K, u) / sum(u.map((value, i) => value ** 2 * mass[i])) / Math.PI ** 2).toBeCloseTo(1, 1);
  });
});

describe("elasticity3d", () => {
  const free = gallery.elasticity3d({ grid: [4, 2, 3], clamped: false });
  const displace = (move) => list(60, (node) => move(node % 5, Math.floor(node / 5) % 3, Math.floor(node / 15))).flat();

  it("has the six rigid motions in its null space when free", () => {
    const translations = list(3, (axis) => () => list(3, (d) => +(d === axis)));
    const rotations = [(x, y) => [-y, x, 0], (x, y, z) => [0, -z, y], (x, y, z) => [z, 0, -x]];
    for (const move of [...translations, ...rotations])
      expect(largest(apply(free, displace(move)))).toBeLessThan(1e-13);
  });

  it("passes the patch test: a uniform stretch loads only the two ends", () => {
    const forces = apply(
      free,
      displace((x, y, z) => [x, -0.3 * y, -0.3 * z]),
    );
    const share = (i, cells) => (i % cells === 0 ? 0.5 : 1);
    const loads = displace((x, y, z) => [(+(x === 4) - +(x === 0)) * share(y, 2) * share(z, 3), 0, 0]);
    expect(largest(forces.map((force, i) => force - loads[i]))).toBeLessThan(1e-13);
  });

  it("is the free matrix without the nodes of x = 0 when clamped", () => {
    const kept = (_, i) => Math.floor(i / 3) % 5 > 0;
    const expected = rowsOf(free)
      .filter(kept)
      .map((row) => row.filter(kept));
    expect(rowsOf(gallery.elasticity3d({ grid: [4, 2, 3] }))).toEqual(expected);
  });
});

describe("porousFlow3d", () => {
  it("conserves mass except at the held side", () => {
    const sums = rowSums(gallery.porousFlow3d({ grid: [6, 5, 4] }));
    expect(sums.map((value) => value > 1e-10)).toEqual(list(120, (cell) => cell % 6 === 0));
    expect(Math.min(...sums)).toBeGreaterThan(-1e-10);
  });

  it("spans the decades, and couples cells by harmonic means, the layers weakly", () => {
    // With one cell along x, every row sums to 2K.
    const A = gallery.porousFlow3d({ grid: [1, 8, 6] });
    const [K, [row]] = [rowSums(A).map((value) => value / 2), rowsOf(A)];
    expect(Math.log10(Math.min(...K))).toBeCloseTo(-3, 8);
    expect(Math.log10(Math.max(...K))).toBeCloseTo(3, 8);
    expect((row[1] * (K[0] + K[1])) / (2 * K[0] * K[1])).toBeCloseTo(-1, 8);
    expect((row[8] * (K[0] + K[8])) / (2 * K[0] * K[8])).toBeCloseTo(-0.01, 8);
  });
});

it("stokes3d is symmetric, takes the gradient of a linear pressure, and has a sine as an eigenvector of L", () => {
  const A = gallery.stokes3d({ grid: [3, 4, 2] });
  const faces = [16, 18, 12];
  expect(A.transpose().values).toEqual(A.values);
  const pressure = list(
    23,
    (cell) => (cell % 3) - 2 + 2 * ((Math.floor(cell / 3) % 4) - 3) + 3 * (Math.floor(cell / 12) - 1),
  );
  const slopes = faces.flatMap((count, axis) => list(count, () => axis + 1));
  expect(apply(A, [...list(46, () => 0), ...pressure])).toEqual([...slopes, ...list(23, () => 0)]);
  const sines = (k) =>
    [(1 + (k % 2)) / 3, (((k >> 1) % 4) + 0.5) / 4, ((k >> 3) + 0.5) / 2].map((x) => Math.sin(Math.PI * x));
  const u = list(16, (k) => sines(k).reduce((a, b) => a * b));
  const value = [3, 4, 2].reduce((sum, cells) => sum + 2 - 2 * Math.cos(Math.PI / cells), 0);
  const image = apply(A, [...u, ...list(53, () => 0)]);
  expect(largest(u.map((entry, k) => image[k] - value * entry))).toBeLessThan(1e-14);
});

describe("stokes2d", () => {
  const A = gallery.stokes2d({ grid: [5, 4] });
  const onFaces = (u, v) => [
    ...list(16, (k) => u(1 + (k % 4), k >> 2)),
    ...list(15, (k) => v(k % 5, 1 + Math.floor(k / 5))),
  ];

  it("finds no divergence in the curl of a stream function", () => {
    const psi = (x, y) => x * (5 - x) * y * (4 - y) * (x + 2 * y);
    const velocity = onFaces(
      (x, y) => psi(x, y + 1) - psi(x, y),
      (x, y) => psi(x, y) - psi(x + 1, y),
    );
    expect(largest(apply(A, [...velocity, ...list(19, () => 0)]).slice(31))).toBe(0);
  });

  it("takes the gradient of a linear pressure that is 0 in the last cell", () => {
    const pressure = list(19, (cell) => 2 * ((cell % 5) - 4) + 3 * (Math.floor(cell / 5) - 3));
    expect(apply(A, [...list(31, () => 0), ...pressure])).toEqual([
      ...onFaces(
        () => 2,
        () => 3,
      ),
      ...list(19, () => 0),
    ]);
  });

  it("has the sine that vanishes on the walls as an eigenvector of L", () => {
    const mode = (x, y) => Math.sin((Math.PI * x) / 5) * Math.sin((Math.PI * y) / 4);
    const velocity = onFaces(
      (x, y) => mode(x, y + 0.5),
      (x, y) => mode(x + 0.5, y),
    );
    const eigenvalue = 4 - 2 * Math.cos(Math.PI / 5) - 2 * Math.cos(Math.PI / 4);
    const image = apply(A, [...velocity, ...list(19, () => 0)]);
    expect(largest(velocity.map((value, k) => image[k] - eigenvalue * value))).toBeLessThan(1e-14);
  });
});

describe("layeredHelmholtz", () => {
  it("has each layer's wavenumber, and absorbs only in the border", () => {
    const rows = rowsOf(gallery.layeredHelmholtz({ grid: [9, 15], absorbingCells: 4 }));
    for (const [i, j, points, d] of [
      [4, 4, 10, 0],
      [4, 7, 15, 0],
      [4, 10, 20, 0],
      [0, 7, 15, 1],
      [5, 12, 20, 0.5],
    ]) {
      const [row, square] = [i + 9 * j, ((2 * Math.PI) / points) ** 2];
      expect(rows[row][row].re).toBeCloseTo(4 - square, 14);
      expect(rows[row][row].im).toBeCloseTo(square * d * d, 14);
      expect(rows[row][row + 9]).toEqual({ re: -1, im: 0 });
    }
  });
});

describe("networkLaplacian", () => {
  it("has rows that sum to the regularisation, and four links back from each vertex", () => {
    const A = gallery.networkLaplacian({ size: 200 });
    expect(largest(rowSums(A).map((value) => value - 1e-3))).toBeLessThan(1e-12);
    expect(rowsOf(A).map((row, v) => sum(row.slice(0, v)))).toEqual(list(200, (v) => (v === 0 ? 0 : -4)));
  });

  it("sends half of the links to the first quarter of the earlier vertices", () => {
    const rows = rowsOf(gallery.networkLaplacian({ size: 800 }));
    expect(-sum(rows.map((row, v) => sum(row.slice(0, Math.round(v / 4))))) / (4 * 799)).toBeCloseTo(0.5, 1);
  });
});
