/** COCG, its block form and TFQMR, against their listings in plain arithmetic. */
import { describe, expect, test } from "vitest";
import { gallery, solve } from "../../src/index.js";
import {
  c,
  columnOf,
  distance,
  expectRefusal,
  expectSolved,
  fromColumns,
  partsOf,
  product,
  products,
  randomBlock,
  residuals,
} from "../support/plain.js";

const times = (a, b) => c(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
const conjugate = (a) => c(a.re, -a.im);
const over = (a, b) => times(times(a, conjugate(b)), c(1 / (b.re ** 2 + b.im ** 2)));
const plus = (a, b) => c(a.re + b.re, a.im + b.im);
const minus = (a) => c(-a.re, -a.im);
/** x + a y */
const add = (x, a, y) => x.map((entry, i) => plus(entry, times(a, y[i])));
const bilinear = (x, y) => x.map((entry, i) => times(entry, y[i])).reduce(plus);
const inner = (x, y) => bilinear(x.map(conjugate), y);
const norm = (x) => Math.sqrt(inner(x, x).re);
const joined = ([re, im]) => Array.from(re, (value, i) => c(value, im[i]));
const apply = (A, x) => joined(product(A, [x.map(({ re }) => re), x.map(({ im }) => im)]));

function plainCocg(A, b, steps) {
  let [x, r, p] = [b.map(() => c(0)), b, b];
  for (let k = 0; k < steps; k++) {
    const [q, rho] = [apply(A, p), bilinear(r, r)];
    const alpha = over(rho, bilinear(p, q));
    [x, r] = [add(x, alpha, p), add(r, minus(alpha), q)];
    p = add(r, over(bilinear(r, r), rho), p);
  }
  return x;
}

function plainTfqmr(A, b, steps) {
  const zero = b.map(() => c(0));
  let [x, d, w, y, v] = [zero, zero, b, b, apply(A, b)];
  let [tau, theta, eta, rho] = [norm(b), 0, c(0), inner(b, b)];
  for (let m = 0; m < steps; m += 2) {
    const alpha = over(rho, inner(b, v));
    const even = add(y, minus(alpha), v);
    for (const u of [y, even]) {
      w = add(w, minus(alpha), apply(A, u));
      d = add(u, over(times(c(theta ** 2), eta), alpha), d);
      theta = norm(w) / tau;
      const cosine = 1 / Math.hypot(1, theta);
      [tau, eta] = [tau * theta * cosine, times(c(cosine ** 2), alpha)];
      x = add(x, eta, d);
    }
    const beta = over(inner(b, w), rho);
    [rho, y] = [inner(b, w), add(w, beta, even)];
    v = add(apply(A, y), beta, add(apply(A, even), beta, v));
  }
  return x;
}

const after = (steps, A, B, method, options) =>
  solve(A, B, { method, preconditioner: "none", maxIterations: steps, onFailure: "return", ...options });
const damped = gallery.convectionDiffusion2d({ grid: 12, reaction: c(-60, 200) });
const flow = gallery.convectionDiffusion2d({ grid: 12, velocity: [9, 4], reaction: c(10, 60) });
const B = randomBlock(144, 3, { complex: true });

describe.each(["native", "wasm", "js"])("on %s", (backend) => {
  test.each([
    ["cocg", damped, plainCocg],
    ["tfqmr", flow, plainTfqmr],
  ])("%s has the iterates of its listing", (method, A, listing) => {
    const expected = fromColumns(...[0, 1, 2].map((j) => listing(A, joined(partsOf(B, j)), 12)));
    expect(distance(after(12, A, B, method, { backend }).x, expected)).toBeLessThan(1e-9);
  });

  test("bcocg with one column is cocg", () => {
    const [one, other] = ["cocg", "bcocg"].map((method) => after(12, damped, columnOf(B, 0), method, { backend }));
    expect(distance(one.x, other.x)).toBeLessThan(1e-9);
  });

  test("the residual of bcocg is orthogonal to B in the bilinear form", () => {
    const { x } = after(8, damped, B, "bcocg", { backend });
    const columns = [0, 1, 2].map((j) => joined(partsOf(B, j)));
    columns.forEach((b, j) => {
      const r = add(b, c(-1), apply(damped, joined(partsOf(x, j))));
      for (const other of columns) expect(norm([bilinear(other, r)])).toBeLessThan(1e-9 * norm(other) * norm(r));
    });
  });
});

test("the estimate of tfqmr is the residual of its iterate", () => {
  const b = columnOf(B, 0);
  const { x, history } = after(21, flow, b, "tfqmr");
  expect(history.at(-1).residual / residuals(flow, fromColumns(b), x)[0]).toBeCloseTo(1, 6);
});

test("tfqmr starts again as soon as rounding has stalled its residual", () => {
  const [A, real] = [gallery.convectionDiffusion2d({ grid: 24, velocity: [9, 4] }), randomBlock(576, 3)];
  const [steps, reference] = ["tfqmr", "bicgstab"].map(
    (method) => solve(A, real, { method, preconditioner: "none", tolerance: 1e-13 }).iterations,
  );
  expect(steps).toBeLessThan(2 * reference);
});

describe.each([
  ["cocg", "cg"],
  ["bcocg", "bcg"],
])("%s", (method, definite) => {
  test(`is ${definite} on a real definite matrix`, () => {
    const [A, real] = [gallery.poisson2d({ grid: 12 }), randomBlock(144, 3)];
    const [one, other] = [method, definite].map((name) => after(8, A, real, name, { preconditioner: "ic0" }));
    expect(one.x.data).toEqual(other.x.data);
  });

  test("solves a real indefinite system", () => {
    const A = gallery.convectionDiffusion2d({ grid: 12, reaction: -150 });
    expectSolved(A, B, solve(A, B, { method, preconditioner: "none" }));
  });

  test("takes zero, repeated and dependent complex columns", () => {
    const [a, b] = [0, 1].map((j) => joined(partsOf(B, j)));
    const C = fromColumns(a, a, add(a, c(-1), a), b, add(a, c(2, 1), b), add(a, c(0, 1e-12), b));
    expectSolved(damped, C, solve(damped, C, { method, preconditioner: "ilu0" }));
  });

  // prettier-ignore
  test.each([
    ["bᵀb", [[2, c(0, 1)], [c(0, 1), 3]], [1, c(0, 1)]],
    ["bᵀAb", [[1, 0], [0, -1]], [1, 1]],
  ])("gets past %s = 0", (_, A, b) => {
    expectSolved(A, fromColumns(b), solve(A, fromColumns(b), { method, preconditioner: "none" }));
  });

  // prettier-ignore
  test.each([
    [[[2, 1], [0, 2]], /symmetric matrix, but A\(0, 1\) is not A\(1, 0\)\. Use .*gmres/],
    [[[2, c(1, 1)], [c(1, 2), 2]], /A\(\d, \d\) is not A\(\d, \d\)\. Use .*gmres/],
    [[[2, c(0, 1)], [c(0, -1), 2]], /Hermitian, which suits b?minres/],
  ])("refuses a matrix that is not symmetric", (A, words) => {
    expectRefusal(() => solve(A, [1, 1], { method }), "ERR_NOT_HERMITIAN", words);
  });

  test(`is named where ${definite} meets a complex symmetric matrix`, () => {
    expectRefusal(() => solve(damped, B, { method: definite }), "ERR_NOT_HERMITIAN", new RegExp(`suits ${method}`));
  });
});

test("bcocg takes fewer products than cocg", () => {
  const [A, wide] = [gallery.convectionDiffusion2d({ grid: 20, reaction: c(-200, 10) }), randomBlock(400, 8)];
  const [block, apart] = ["bcocg", "cocg"].map((method) => products(solve(A, wide, { method })));
  expect(block).toBeLessThan(apart);
});
