/** The cost model, and the regression that fits it. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { fitWeights, spreadOf } from "../bench/corpus/regression.js";
import { iterativeModels } from "../src/auto/costs.js";
import { MatrixProfile } from "../src/auto/profile.js";
import { coupling, stepModels } from "../src/auto/steps.js";
import { nativeBackend } from "../src/backend/node/native.js";
import { coefficients } from "../src/base/coefficients.js";
import { Random } from "../src/base/random.js";
import { MultifrontalAnalysis } from "../src/direct/multifrontal.js";
import { compressedModels, directModels } from "../src/direct/costs.js";
import { guessedFactors, orderingModels } from "../src/direct/ordering-costs.js";
import { gallery } from "../src/index.js";
import { StoredMatrix } from "../src/operator/stored-matrix.js";

const stored = (A) => new StoredMatrix(A, nativeBackend());

test("the coefficients are those of the models' terms, and no others", () => {
  const A = stored(gallery.poisson2d({ grid: 30 }));
  const size = { ...guessedFactors(A, "hermitian"), vertices: 900, neighbours: 3600, fill: 1e4, columns: 1 };
  const input = { ...size, shape: size, width: 1, steps: 1, solves: 1, checked: true };
  const inputs = [
    ...[directModels, iterativeModels]
      .flatMap(Object.values)
      .flatMap(Object.values)
      .map((model) => [model, input]),
    ...Object.values(orderingModels).map((model) => [model, model.name === "work" ? A : input]),
    ...Object.values(compressedModels).map((model) => [model, input]),
    ...Object.values(stepModels)
      .flatMap((group) => (group.terms ? [group] : Object.values(group)))
      .map((model) => [model, new MatrixProfile(A)]),
    [coupling, 4],
  ];
  const termsOf = Object.fromEntries(inputs.map(([model, given]) => [model.name, Object.keys(model.terms(given))]));
  const fitted = Object.entries(coefficients).map(([name, { weights }]) => [name, Object.keys(weights)]);
  expect(termsOf).toEqual(Object.fromEntries(fitted));
  expect(inputs.filter(([model, given]) => !(model.at(given) > 0 && model.at(given) < Infinity))).toEqual([]);
});

test.each([
  ["a square grid", () => gallery.poisson2d({ grid: 250 })],
  ["a triangle mesh", () => gallery.triangleMesh({ grid: 200 })],
  ["a cube", () => gallery.convectionDiffusion3d({ grid: 30 })],
  ["a slab", () => gallery.porousFlow3d({ grid: [60, 60, 10] })],
  ["an elastic beam", () => gallery.elasticity3d({ grid: [40, 10, 10] })],
])("the entries of the factors of %s are guessed within a factor of two", (_, build) => {
  const A = stored(build());
  const { symbolic } = MultifrontalAnalysis.of(A, { name: "lu", ordering: "amd" }, { bytes: 1e9, work: Infinity });
  expect(Math.abs(Math.log2(guessedFactors(A, "hermitian").entries / symbolic.prediction.entries))).toBeLessThan(1);
});

function samplesOf(seed, termsOf, valueOf) {
  const random = new Random(seed);
  return Array.from({ length: 120 }, (_, k) => {
    const terms = termsOf(() => random.uniform());
    return { terms, value: valueOf(terms), family: `${k % 4}` };
  });
}

test("a fit finds the weights of a sum whose terms span many decades", () => {
  const finds = (seed, row, entry) => {
    const termsOf = (next) => ({ row: 10 ** (6 * next()), entry: 10 ** (6 * next()), idle: 0 });
    const weights = fitWeights(
      "sum",
      samplesOf(seed, termsOf, (terms) => row * terms.row + entry * terms.entry),
    );
    expect([weights.row / row, weights.entry / entry, weights.idle]).toEqual([
      expect.closeTo(1, 1),
      expect.closeTo(1, 1),
      0,
    ]);
  };
  const weight = fc.double({ min: 0.1, max: 100, noNaN: true });
  fc.assert(fc.property(fc.nat(), weight, weight, finds), { seed: 1, numRuns: 10 });
});

test("a fit finds the exponent of a power, and is not led astray by a few wild samples", () => {
  const termsOf = (next) => ({ base: 1, size: 5 + 8 * next() });
  const samples = samplesOf(1, termsOf, ({ size }) => 3 * Math.exp(0.7 * size));
  expect(spreadOf("power", samples)).toBeLessThan(1.05);
  for (const sample of samples.slice(0, 3)) sample.value *= 1000;
  const { base, size } = fitWeights("power", samples);
  expect(size).toBeCloseTo(0.7, 1);
  expect(Math.exp(base + 9 * size) / (3 * Math.exp(6.3))).toBeCloseTo(1, 1);
});

test("a family that differs from the others shows in the spread", () => {
  const samples = samplesOf(
    2,
    () => ({ base: 1 }),
    () => 1,
  );
  for (const sample of samples) if (sample.family === "0") sample.value = 1.5;
  // That family is missed by 1.5, and each other one by the cube root of that.
  expect(spreadOf("power", samples)).toBeCloseTo(Math.exp(Math.log(1.5) * Math.sqrt((1 + 3 / 9) / 4)), 2);
});
