/** `expmMultiply`. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { blocks, diagonal, expmMultiply, expmMultiplyAsync, gallery, identity } from "../../src/index.js";
import { byEntries, errorOf, norm, randomDense, relative, sineModes, stableMatrix, taylor } from "./reference.js";

const bands = (size, diagonal, lower, upper = lower) => gallery.tridiagonal({ size, diagonal, lower, upper });

const n = 400;
const rod = bands(n, -2, 1);
const { V, values } = sineModes(n);
const B = randomDense(n, 3, 1);
const inModes = (f) => V.times(diagonal(values.map(f)).times(V.times(B)));

describe.each(["native", "wasm", "js"])("on %s", (backend) => {
  test.each([
    ["polynomial", [0, 1e-9, -1e-320, 0.3, -0.5, 60]],
    ["rational", [1e5, 1, 1e3, 1e3, 2e6]],
  ])("a rod cools as its sine modes do, by the %s method", (method, t) => {
    const { x, error } = expmMultiply(rod, B, { t, method, backend });
    // Rounding A alone can move x by ε‖tA‖.
    t.forEach((time, k) =>
      expect(
        relative(
          x[k],
          inModes((λ) => Math.exp(-time * λ)),
        ),
      ).toBeLessThan(1e-10 + 2 ** -53 * 4 * Math.abs(time)),
    );
    expect(error).toBeLessThan(1e-9);
  });

  test.each([
    ["polynomial", 20],
    ["rational", 1e5],
  ])("and with a mass matrix, by the %s method", (method, t) => {
    const { x } = expmMultiply(rod, B, { t, mass: bands(n, 4, 1), method, backend });
    expect(
      relative(
        x,
        inModes((λ) => Math.exp((-t * λ) / (6 - λ))),
      ),
    ).toBeLessThan(2e-10);
  });
});

test("every method agrees with Taylor's series on random matrices, some far from normal", () => {
  const holds = (size, seed, skew, complex, t, method) => {
    const [A, X] = [stableMatrix(size, seed, { skew, complex }), randomDense(size, 2, seed + 2)];
    const { x } = expmMultiply(A, X, { t, method });
    expect(relative(x, taylor(A, X, t, Math.ceil(Math.abs(t) * (6 + skew))))).toBeLessThan(1e-9);
  };
  const methods = fc.constantFrom("auto", "polynomial", "rational", "dense");
  const choices = [fc.constantFrom(0, 3, 15), fc.boolean(), fc.constantFrom(0.01, 1, -1, 5), methods];
  fc.assert(fc.property(fc.integer({ min: 1, max: 70 }), fc.nat(1e6), ...choices, holds), { seed: 1, numRuns: 40 });
});

test("a chain of births has Poisson's distribution", () => {
  const t = 300;
  const logs = [-t];
  for (let k = 1; k < 1000; k++) logs.push(logs[k - 1] + Math.log(t / k));
  const { x } = expmMultiply(
    bands(1000, -1, 1, 0),
    byEntries(1000, 1, (i) => Number(i === 0)),
    { t },
  );
  expect(
    relative(
      x,
      byEntries(1000, 1, (i) => Math.exp(logs[i])),
    ),
  ).toBeLessThan(1e-9);
});

test("a wave function turns, in equal steps of time", () => {
  const t = Array.from({ length: 21 }, (_, k) => 7.3 * k);
  const { x } = expmMultiply(rod.scaled({ re: 0, im: 1 }), B, { t });
  for (const k of [1, 10, 20]) {
    const exact = inModes((λ) => Math.cos(t[k] * λ)).plus(
      inModes((λ) => Math.sin(t[k] * λ)),
      { re: 0, im: -1 },
    );
    expect(relative(x[k], exact)).toBeLessThan(2e-10);
  }
});

test("it takes products where A is mild, an inverse where it is stiff, and dense arithmetic where it is small", () => {
  const A = bands(5000, -2, 1);
  const X = randomDense(5000, 2, 1);
  const [mild, stiff] = [2, 1e7].map((t) => expmMultiply(A, X, { t }));
  expect([mild.method, stiff.method, expmMultiply([[0, 1e5], [-1e5, 0]], [1, 0]).method]).toEqual(["polynomial", "rational", "dense"]); // prettier-ignore
  expect(stiff.iterations).toBeLessThan(45);
});

test("a fast oscillation beside a diffusion is not dropped", () => {
  const A = blocks([[bands(3000, -2e3, 1e3), null], [null, [[0, 2e3], [-2e3, 0]]]]); // prettier-ignore
  const { x } = expmMultiply(
    A,
    byEntries(3002, 1, (i) => (i === 3001 ? 0 : Math.cos(3000 - i))),
  );
  expect([x.get(3000), x.get(3001)]).toEqual([expect.closeTo(Math.cos(2e3), 8), expect.closeTo(-Math.sin(2e3), 8)]);
});

test("a mode that grows beside stiff ones is not dropped", () => {
  const A = blocks([[bands(3000, -2e5, 1e5), null], [null, [[0, 25], [25, 0]]]]); // prettier-ignore
  const { x } = expmMultiply(
    A,
    byEntries(3002, 1, (i) => (i < 3000 ? Math.cos(i) : 1e-6)),
  );
  expect(x.get(3000) / (1e-6 * Math.exp(25))).toBeCloseTo(1, 7);
});

test("a stiff Markov chain reaches its stationary distribution", () => {
  const size = 2000;
  const A = bands(size, -1.999e6, 1e6, 0.999e6).plus(diagonal([0.999e6, ...Array(size - 2).fill(0), 1e6]));
  const { x, method } = expmMultiply(
    A,
    byEntries(size, 1, (i) => Number(i === 0)),
    { t: 30 },
  );
  const exact = byEntries(size, 1, (i) => 0.999 ** -i);
  expect(method).toBe("rational");
  expect(relative(x, exact.scaled(1 / exact.data.reduce((sum, value) => sum + value)))).toBeLessThan(1e-7);
});

test.each(["polynomial", "rational", "dense"])(
  "columns that are zero, modes, tiny or huge are each right: %s",
  (method) => {
    const A = diagonal(Array.from({ length: 50 }, (_, i) => -40 - i));
    const X = byEntries(50, 4, (i, j) => [0, Number(i === 3), 1e-200, 1e200][j]);
    const { x } = expmMultiply(A, X, { t: 2, method });
    expect(norm({ data: x.column(0) })).toBe(0);
    for (const j of [1, 2, 3]) {
      const exact = byEntries(50, 1, (i) => X.get(i, j) * Math.exp(-80 - 2 * i));
      expect(relative(x.select(null, [j]), exact)).toBeLessThan(1e-9);
    }
    expect(norm(expmMultiply(A, X.select(null, [1, 2]), { t: 500, method }).x)).toBe(0);
  },
);

test("a function gives what its matrix does, on either thread", async () => {
  const apply = (x) => rod.times(x).data;
  const exact = inModes((λ) => Math.exp(-200 * λ));
  const wide = randomDense(n, 20, 2);
  expect(relative(expmMultiply(apply, B, { t: 200 }).x, exact)).toBeLessThan(2e-10);
  expect(relative((await expmMultiplyAsync(apply, B, { t: 200 })).x, exact)).toBeLessThan(2e-10);
  expect((await expmMultiplyAsync(rod, wide, { t: [1, 2] })).x).toEqual(expmMultiply(rod, wide, { t: [1, 2] }).x);
  expect(relative(expmMultiply(rod, wide).x, taylor(rod, wide, 1, 4))).toBeLessThan(1e-10);
});

test("it keeps its limits and reports progress", () => {
  const fractions = [];
  expmMultiply(rod, B, { t: [-1, 500], method: "polynomial", onProgress: ({ fraction }) => fractions.push(fraction) });
  expect(fractions.at(-1)).toBe(1);
  expect(new Set(fractions).size).toBeGreaterThan(20);
  const { solution, message } = errorOf(() =>
    expmMultiply(rod, B, { t: 500, method: "polynomial", maxIterations: 70 }),
  );
  expect(solution).toMatchObject({ status: "limit", iterations: 70, error: 1 });
  expect(message).toMatch(/maxIterations\) at t = \d+/);
  expect(expmMultiply(rod, B, { signal: AbortSignal.abort(), onFailure: "return" }).status).toBe("aborted");
  const narrow = expmMultiply(rod, B, { t: 100, memoryLimit: 2e5 });
  expect(
    relative(
      narrow.x,
      inModes((λ) => Math.exp(-100 * λ)),
    ),
  ).toBeLessThan(2e-10);
});

test.each([
  ["ERR_OPTION", () => expmMultiply(rod, B, { t: [1, NaN] })],
  ["ERR_OPTION", () => expmMultiply(rod, B, { t: "1" })],
  ["ERR_OPTION", () => expmMultiply((x) => x, B, { method: "rational" })],
  ["ERR_SHAPE", () => expmMultiply(rod, [1, 2])],
  ["ERR_SHAPE", () => expmMultiply(rod, B, { mass: identity(3) })],
  ["ERR_SINGULAR", () => expmMultiply(identity(2), [1, 2], { mass: [[1, 1], [1, 1]] })], // prettier-ignore
  ["ERR_NOT_FINITE", () => expmMultiply(rod, B, { t: -1000 })],
  ["ERR_NOT_FINITE", () => expmMultiply([[800]], [1])],
  ["ERR_TOO_LARGE", () => expmMultiply(rod, B, { memoryLimit: 1e4 })],
])("bad input is %s", (code, call) => {
  expect(errorOf(call)?.code).toBe(code);
});

test("a space that only looks invariant is not trusted", () => {
  const X = randomDense(100, 1, 1);
  const jordan = bands(100, -1, 0, 3);
  const { x } = expmMultiply(jordan, X, { t: 10, method: "rational" });
  expect(relative(x, taylor(jordan, X, 10, 40))).toBeLessThan(1e-9);
  const held = bands(100, -2, 1).plus(diagonal([-1e20, ...Array(99).fill(0)]));
  const options = { t: 10, maxIterations: 200, onFailure: "return" };
  expect(expmMultiply((v) => held.times(v).data, X, options).status).toBe("limit");
  const free = Array.from({ length: 99 }, (_, i) => i + 1);
  const exact = taylor(bands(99, -2, 1), X.select(free), 10, 40);
  expect(relative(expmMultiply(held, X, { t: 10 }).x.select(free), exact)).toBeLessThan(1e-9);
});

test.each(["polynomial", "rational"])("errors do not outgrow a transport that leaves the domain: %s", (method) => {
  const [A, X] = [bands(200, -1, 1, 0), byEntries(200, 1, () => 1)];
  const { x, error } = expmMultiply(A, X, { t: 270, method });
  // Entry i is the chance that Poisson's count is at most i.
  const terms = [Math.exp(-270)];
  for (let k = 1; k < 200; k++) terms.push((terms[k - 1] * 270) / k);
  const exact = byEntries(200, 1, (i) => terms.slice(0, i + 1).reduce((sum, term) => sum + term));
  expect(norm(exact)).toBeLessThan(1e-5);
  expect(relative(x, exact)).toBeLessThan(Math.min(1e-9, 3 * error));
});

test("a slow mode that starts small is right once it is all that is left", () => {
  const rates = Array.from({ length: 400 }, (_, i) => (i > 0 ? -30 - i : -1));
  const X = byEntries(400, 1, (i) => (i > 0 ? 1 : 1e-9));
  const { x } = expmMultiply(diagonal(rates), X, { t: [0.3, 1], method: "polynomial" });
  expect(
    relative(
      x[1],
      byEntries(400, 1, (i) => X.get(i) * Math.exp(rates[i])),
    ),
  ).toBeLessThan(1e-10);
});

describe("a string in positions and velocities", () => {
  const [u, I] = [randomDense(n, 1, 4), identity(n)];
  const start = blocks([[u], [u.scaled(0)]]).toDense();
  const inTime = (f) => V.times(diagonal(values.map(f)).times(V.times(u)));
  function check(x, t, frequency) {
    const half = (first) => x.select(Array.from({ length: n }, (_, i) => first + i));
    expect(
      relative(
        half(0),
        inTime((λ) => Math.cos(t * frequency(λ))),
      ),
    ).toBeLessThan(1e-9);
    expect(
      relative(
        half(n),
        inTime((λ) => -frequency(λ) * Math.sin(t * frequency(λ))),
      ),
    ).toBeLessThan(1e-9);
  }

  test.each([1e-3, 1, 5e3])("takes about the same steps at the speed %d, with or without a mass", (speed) => {
    const A = blocks([[null, I], [rod.scaled(speed ** 2), null]]); // prettier-ignore
    const mass = blocks([[I, null], [null, bands(n, 4, 1).scaled(1 / 6)]]); // prettier-ignore
    const t = 100 / speed;
    const [lumped, consistent] = [{}, { mass }].map((own) =>
      expmMultiply(A, start, { t, method: "polynomial", ...own }),
    );
    check(lumped.x, t, (λ) => speed * Math.sqrt(λ));
    check(consistent.x, t, (λ) => speed * Math.sqrt((6 * λ) / (6 - λ)));
    expect(Math.max(lumped.iterations, consistent.iterations / 2)).toBeLessThan(600);
  });
});

test("a false mode of an incomplete basis is not taken for an overflow", () => {
  const A = blocks([[null, identity(100)], [bands(100, -2e4, 1e4), null]]); // prettier-ignore
  const holds = (seed) => {
    const X = gallery.randomBlock({ rows: 200, columns: 1, seed });
    const { x } = expmMultiply((v) => A.times(v).data, X, { t: 0.5 });
    expect(relative(x, taylor(A, X, 0.5, 100))).toBeLessThan(1e-10);
  };
  fc.assert(fc.property(fc.nat(1e6), holds), { seed: 2, numRuns: 8 });
});

test("a time too short to invert leaves B as it is", () => {
  expect(relative(expmMultiply(rod, B, { t: 1e-320 }).x, B)).toBeLessThan(1e-15);
});

test("a lumped mass may be one column", () => {
  const { x } = expmMultiply(rod, B, { t: 8, mass: Array(n).fill(4) });
  expect(
    relative(
      x,
      inModes((λ) => Math.exp(-2 * λ)),
    ),
  ).toBeLessThan(1e-10);
});
