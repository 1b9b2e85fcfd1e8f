/** Problems that are not Hermitian, with more rows than the dense method is tried on. */
import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { diagonal, eigs, svds } from "../../src/index.js";
import { expectPairs, expectTriplets, expectValues, fromStamps, upTo } from "./checks.js";

const n = 1600;
const realParts = ({ values }) => values.map(({ re }) => re);

test("a Jordan block at the point hides none of the values beside it", () => {
  const A = fromStamps(
    n,
    upTo(n).flatMap((i) => [[i, i, i < 3 ? 0 : i], ...(i > 0 ? [[i - 1, i, 1]] : [])]),
  );
  const result = eigs(A, { count: 8 });
  expectValues(realParts(result).slice(0, 3), [0, 0, 0], 1e-3);
  expectValues(realParts(result).slice(3), [3, 4, 5, 6, 7], 1e-9);
  expectPairs(A, result);
});

test("the zero of a directed graph is found in spite of its long chains", () => {
  const random = new Random(3);
  const vertex = () => Math.floor(random.uniform() * n);
  const A = fromStamps(
    n,
    upTo(2 * n).map(() => [vertex(), vertex(), 1]),
  );
  const result = eigs(A, { count: 8 });
  expectValues(
    result.values.map(({ re, im }) => Math.hypot(re, im)),
    new Array(8).fill(0),
    1e-12,
  );
  expectPairs(A, result);
});

test.each([1, 2])(
  "the largest real parts of a stiff matrix take in a pair far from the axis, with the mass %d",
  (mass) => {
    const [below, above] = [1.0001e6, 0.9999e6];
    const diffusion = upTo(n).flatMap((i) => [
      [i, i, -2e6],
      ...(i > 0
        ? [
            [i, i - 1, below],
            [i - 1, i, above],
          ]
        : []),
    ]);
    const oscillator = [
      [n, n, -1],
      [n + 1, n + 1, -1],
      [n, n + 1, 3000],
      [n + 1, n, -3000],
      [0, n, 1],
    ];
    const A = fromStamps(n + 2, [...diffusion, ...oscillator]);
    const M = mass === 1 ? undefined : diagonal(new Float64Array(n + 2).fill(mass));
    const result = eigs(A, { which: "largest-real", count: 5, mass: M });
    const slowest = [1, 2, 3].map((k) => -2e6 + 2 * Math.sqrt(below * above) * Math.cos((k * Math.PI) / (n + 1)));
    expectValues(
      realParts(result),
      [-1, -1, ...slowest].map((value) => value / mass),
      1e-7,
    );
    expect(result.values[0].im).toBeCloseTo(3000 / mass, 6);
    expect(result.method).toBe("shift-invert");
    expectPairs(A, result, M);
  },
);

test("singular values below the rounding of the largest are ties", () => {
  const sigma = upTo(300).map((i) => (i < 100 ? 1e-19 * 1.1 ** i : i / 300));
  const A = fromStamps(
    300,
    sigma.map((value, i) => [i, (i + 1) % 300, value]),
  );
  const result = svds(A, { which: "smallest" });
  expectValues(result.values, sigma.slice(0, 6).reverse(), 1e-15);
  expectTriplets(A, result);
});

test("the largest singular values keep their digits where they fall steeply", () => {
  const sigma = upTo(300).map((i) => Math.max(100 ** -i, 1e-13));
  const A = fromStamps(
    300,
    sigma.map((value, i) => [i, (i + 1) % 300, value]),
  );
  const result = svds(A);
  expectValues(result.values, sigma.slice(0, 6), 1e-15);
  expectTriplets(A, result);
});
