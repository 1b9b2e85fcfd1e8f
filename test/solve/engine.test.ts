/** The invariants of the minimum-residual state, and identities between its methods. */
import { describe, expect, test } from "vitest";
import { range } from "../../src/space/block.js";
import { nativeBackend } from "../../src/backend/node/native.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { dense, gallery, solve } from "../../src/index.js";
import { KrylovState } from "../../src/krylov/state.js";
import { thickRestart } from "../../src/methods/block-gmres-dr.js";
import { chooseDirections } from "../../src/krylov/width.js";
import { c, columnOf, distance, expectSolved, fromColumns, products, randomBlock } from "../support/plain.js";

const bidiagonal = gallery.bidiagonal({ spectrum: 2, size: 400 });
/** Its eigenvalues come in conjugate pairs. */
const rotating = gallery.tridiagonal({ size: 400, diagonal: range(400, 1).map((i) => i / 8), lower: -1, upper: 1 });
const complex = gallery.tridiagonal({ size: 400, diagonal: range(400, 1).map((i) => c(i, i / 3)), lower: 0, upper: 1 });
const limited = (A, B, options) => solve(A, B, { onFailure: "return", ...options });

describe.each([
  ["real", bidiagonal],
  ["real with conjugate pairs", rotating],
  ["complex", complex],
])("%s", (_, A) => {
  const B = randomBlock(400, 4, { complex: A.complex });

  test("A Z = V H and Vᴴ V = I hold through rotations and thick restarts", () => {
    const space = new Space(new Workspace(nativeBackend()), 400, A.complex);
    const map = space.sparseMap(A);
    const state = new KrylovState(space, 4, { basisSize: 40, flexible: false }).start(space.load(B, range(4)));
    const targets = Float64Array.of(1e-1, 1e-3, 1e-9, 1e-12);
    const widths = [];
    for (let cycle = 0; cycle < 6; cycle++) {
      while (state.s + 4 <= 40) {
        const V = chooseDirections(state, "adaptive", (j) => targets[j], 4);
        map.apply(V, state.V.next(V.columns));
        state.extend(V.columns);
        widths.push(V.columns);
      }
      expect(thickRestart(state, { count: 7 })).toBe(true);
      const { H, V, s } = state;
      const [basis, gap] = [space.multiply(V.range(), H.identity(V.columns)), space.block(s)];
      map.apply(space.pick(basis, range(s)), gap);
      expect(Math.max(...space.norms(space.addProduct(gap, basis, H, -1)))).toBeLessThan(1e-11);
      expect(space.inner(basis, basis).plus(H.identity(V.columns), -1).norm()).toBeLessThan(1e-13);
    }
    expect(widths).toEqual(widths.toSorted((a, b) => b - a));
    expect(widths.at(-1)).toBeLessThan(4);
  });

  test.each(["gmres", "gmres-dr"])("%s in lockstep is the same as a column at a time", (method) => {
    const options = { method, restart: 12, maxIterations: 40 };
    const apart = range(4).map((j) => columnOf(limited(A, columnOf(B, j), options).x, 0));
    expect(distance(limited(A, B, options).x, fromColumns(...apart))).toBeLessThan(1e-9);
  });

  test.each([
    ["bgmres", "bfgmres"],
    ["bgmres-dr", "ib-bgmres-dr"],
    ["ib-bgmres-dr", "ib-bfgmres-dr"],
    ["gmres-dr", "fgmres-dr"],
    ["bfgmres", "bfgmres-s"],
  ])("%s is %s with a fixed preconditioner, until the block shrinks", (...names) => {
    const preconditioner = { apply: (x) => x.map((value, i) => value / (1 + (i % 3))) };
    const [first, second] = names.map((method) =>
      limited(A, B, { method, preconditioner, restart: 6, maxIterations: 15 }),
    );
    expect(distance(first.x, second.x)).toBeLessThan(1e-9);
  });

  test("no estimate rises, and the last is the true residual", () => {
    const { history, columns } = solve(A, B, { method: "ib-bgmres-dr", restart: 10 });
    history.slice(1).forEach(({ residual }, i) => expect(residual).toBeLessThanOrEqual(history[i].residual * 1.000001));
    expect(history.at(-1).residual / Math.max(...columns.map(({ residual }) => residual))).toBeCloseTo(1, 4);
  });
});

test("the kept vectors approximate the smallest eigenvalues", () => {
  const { eigenvalues } = solve(bidiagonal, randomBlock(400, 3), { method: "bgmres-dr", basisSize: 60, deflate: 9 });
  [1, 2, 3].forEach((exact, i) => expect(eigenvalues[i].re).toBeCloseTo(exact, 3));
});

test("a thick restart stays valid when the residual block loses rank", () => {
  const [a, b] = [0, 1].map((j) => columnOf(randomBlock(400, 2), j));
  const B = fromColumns(
    a,
    b,
    a.map((value, i) => value + 1e-12 * Math.sin(i)),
  );
  const solution = solve(bidiagonal, B, { method: "bgmres-dr", basisSize: 30, deflate: 6 });
  expectSolved(bidiagonal, B, solution);
  expect(solution.residualMatvecs).toBe(3);
});

test("columns of rank r cost what r columns cost", () => {
  const base = randomBlock(400, 3);
  const sums = base.column(0).map((value, i) => value + base.column(1)[i]);
  const B = dense({ rows: 400, columns: 5, data: [...base.data, ...sums, ...base.column(2)] });
  const options = { method: "ib-bgmres-dr", basisSize: 60, deflate: 6 };
  expect(products(solve(bidiagonal, B, options))).toBeLessThan(1.03 * products(solve(bidiagonal, base, options)));
});

test("with a cap of 1 each step is one product, and a cap of p changes nothing", () => {
  const B = randomBlock(400, 4);
  const run = (maxBlockWidth) => solve(bidiagonal, B, { method: "ib-bgmres-dr", maxBlockWidth });
  const single = run(1);
  expect(single.iterations).toBe(products(single));
  expect(run(4).x.data).toEqual(run(undefined).x.data);
});

test("a vector at a time builds the space that whole blocks do", () => {
  const B = randomBlock(400, 3);
  const options = { method: "bgmres-dr", basisSize: 30, deflate: 6, maxMatvecs: 81 };
  expect(
    distance(limited(bidiagonal, B, { ...options, maxBlockWidth: 1 }).x, limited(bidiagonal, B, options).x),
  ).toBeLessThan(1e-9);
});
