/** A Gaussian random field on a grid: a sample, the likelihood of its range, and the variances after some observations. */
import assert from "node:assert/strict";
import { diagonal, factorize, gallery, identity } from "block-krylov";

const grid = 60;
const n = grid * grid;
const noise = 0.1;
const L = gallery.poisson2d({ grid });
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** The precision of a Matérn field with a variance near 1 (Lindgren, Rue and Lindström 2011). Its range is in cells. */
function precision(range) {
  const kappa = Math.sqrt(8) / range;
  const K = L.plus(identity(n), kappa ** 2);
  return K.times(K).scaled(1 / (4 * Math.PI * kappa ** 2));
}

// Draw a field with a range of 12, and observe a seventh of it.
const prior = factorize(precision(12));
const [z, errors] = [1, 2].map((seed) => gallery.randomBlock({ rows: n, columns: 1, seed }).data);
const field = prior.solveRoot(z).data;
const weights = field.map((_, i) => (i % 7 === 0 ? noise ** -2 : 0));
const y = field.map((value, i) => value + noise * errors[i]);
const b = y.map((value, i) => weights[i] * value);
const posterior = factorize(precision(12).plus(diagonal(weights)));

/** log p(y), but for a constant. It leaves both factors at this range. */
function logLikelihood(range) {
  const Q = precision(range);
  prior.refactor(Q);
  posterior.refactor(Q.plus(diagonal(weights)));
  const misfit = dot(y, b) - dot(b, posterior.solve(b).data);
  return (prior.logDeterminant().logAbs - posterior.logDeterminant().logAbs - misfit) / 2;
}

const trials = [3, 6, 12, 24, 48].map((range) => ({ range, value: logLikelihood(range) }));
for (const { range, value } of trials) console.log(`range ${range}: log-likelihood ${value.toFixed(1)}`);
const { range } = trials.reduce((best, trial) => (trial.value > best.value ? trial : best));

logLikelihood(range);
const mean = posterior.solve(b).data;
const variances = posterior.inverseDiagonal();
const covered = field.filter((value, i) => Math.abs(value - mean[i]) < 1.96 * Math.sqrt(variances[i])).length / n;

assert.equal(range, 12);
assert.ok(Math.abs(covered - 0.95) < 0.03, `the 95% intervals cover ${covered} of the field`);
console.log(
  `Checked: the likeliest range is the true one, and the 95% intervals cover ${(100 * covered).toFixed(1)}% of the field.`,
);
