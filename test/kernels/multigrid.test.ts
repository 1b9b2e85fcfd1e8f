/** The kernels and parts of multigrid, against plain dense arithmetic, and C against JavaScript. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BACKWARD, FINE, FORWARD, FROM_ZERO, LEFT_OUT } from "../../src/backend/multigrid-kernels.js";
import { gallery, rigidBodyModes } from "../../src/index.js";
import { aggregation } from "../../src/precond/multigrid/aggregation.js";
import { classical } from "../../src/precond/multigrid/classical.js";
import { buildHierarchy } from "../../src/precond/multigrid/hierarchy.js";
import { fromColumns } from "../../src/precond/multigrid/near-null-space.js";
import { smootherOf } from "../../src/precond/multigrid/smoother.js";
import { condensed, equalNodes, strongConnections } from "../../src/precond/multigrid/strength.js";
import { buildRows, contextOf, csrOf } from "../../src/space/sparse-algebra.js";
import { diffusion, nodesOfBox } from "../support/diffusion.js";
import { scalars, settings } from "./backends.js";
import { expectClose, fromBlock, holds, plain, seeds, toBlock } from "./harness.js";
import {
  adjoint,
  at,
  build,
  identity,
  indices,
  inner,
  largest,
  modulus,
  plus,
  Source,
  sparseTimes,
  times,
  zeros,
} from "./reference.js";
import { entriesOf, expanded, mapped, randomRows, sameArrays, samePattern, sparseFrom } from "./sparse-plain.js";

const size = fc.integer({ min: 1, max: 50 });
const js = settings.at(-1);
const firstStep = (coarsening, A) => coarsening(A, {})[Symbol.iterator]().next().value;
const coarsenings = {
  aggregation: (site) => aggregation(site, undefined),
  classical: (site) => classical(site, undefined, aggregation(site, undefined)),
};

/** Its diagonal is `weight` times the sum of the other sizes in its row, or 1. Most other entries are negative. */
function randomSquare(source, n, weight = 1) {
  const pattern = source.sparse(n, n, { dominant: true });
  return sparseFrom(n, n, source.complex, (i) => {
    const row = entriesOf(pattern, i).map(([j]) => [j, source.number() - 0.7, source.complex ? source.number() : 0]);
    const others = row.reduce((sum, [j, re, im]) => sum + (j === i ? 0 : Math.hypot(re, im)), 0);
    const diagonal = (weight * others || 1) * (source.below(8) ? 1 : 5);
    return row.map((entry) => (entry[0] === i ? [i, diagonal, source.complex ? 0.2 * diagonal : 0] : entry));
  });
}

function split(site, A, bounds, safety) {
  const { rows, complex } = A;
  const [inverse, marks] = [new Float64Array(rows * (complex ? 2 : 1)), new Int32Array(rows)];
  const [lower, upper] = [false, true].map((side) =>
    buildRows(site, { rows, columns: rows, complex, values: "double", entries: 0 }, (...output) =>
      // prettier-ignore
      site.backend.blocks.splitSmoother(
        ...contextOf(site), rows, complex, ...csrOf(A), bounds, safety, side, inverse, marks, ...output,
      ),
    ),
  );
  return { lower, upper, inverse, shared: Int32Array.from(indices(rows).filter((i) => marks[i])) };
}

const randomBounds = (source, n, parts) =>
  Int32Array.of(0, ...indices(parts - 1).map(() => source.below(n + 1)), n).sort();
const partOf = (bounds, i) => bounds.findLastIndex((bound) => bound <= i);
const over = ([a, b], [x, y]) => [(a * x + b * y) / (x * x + y * y), (b * x - a * y) / (x * x + y * y)];
function diagonalFrom(inverse, n, complex) {
  const inverses = fromBlock({ rows: n, columns: 1, complex, data: inverse });
  return build(n, n, (i, j) => (i === j ? over([1, 0], at(inverses, i, 0)) : [0]));
}

/** xᵢ += (b − Ax)ᵢ / dᵢ, a row at a time, where other parts hold their values from before. */
function plainSweep(A, D, bounds, sweep, B, start) {
  const before = sweep === FROM_ZERO ? zeros(B.rows, B.columns) : start;
  const X = structuredClone(before);
  for (const i of sweep === BACKWARD ? indices(A.rows).reverse() : indices(A.rows)) {
    const row = entriesOf(A, i).map((entry) => [partOf(bounds, entry[0]) === partOf(bounds, i) ? X : before, ...entry]);
    for (let c = 0; c < B.columns; c++) {
      let [re, im] = at(B, i, c);
      for (const [from, j, a, b] of row) {
        const [x, y] = at(from, j, c);
        [re, im] = [re - a * x + b * y, im - a * y - b * x];
      }
      const step = over([re, im], at(D, i, i));
      X.re[i * B.columns + c] += step[0];
      X.im[i * B.columns + c] += step[1];
    }
  }
  return X;
}

describe.each(scalars)("$scalar matrices", ({ complex }) => {
  const parts = complex ? 2 : 1;
  const dataOf = (M, Kind = Float64Array) =>
    toBlock(undefined, M, { complex, data: new Kind(M.re.length * parts) }).data;

  test("the splitting adds up to A, and enlarges the diagonal as stated", () => {
    holds(
      [size, fc.integer({ min: 1, max: 5 }), fc.constantFrom(0, 0.7), seeds],
      (n, count, safety, seed) => {
        const source = new Source(seed, complex);
        const [A, bounds] = [randomSquare(source, n, 0.5), randomBounds(source, n, count)];
        const [M, apart] = [expanded(A), (i, j) => partOf(bounds, i) !== partOf(bounds, j)];
        const expected = build(n, n, (i, j) => {
          if (i !== j) return [0];
          const sum = (counts) => indices(n).reduce((total, k) => total + (counts(k) ? modulus(M, i, k) : 0), 0);
          const [own, across] = [modulus(M, i, i), sum((k) => apart(i, k))];
          const wanted = Math.max(own + (across > (2 / 3) * own ? across / 2 : 0), safety * sum((k) => k !== i));
          return at(M, i, i).map((part) => (part * wanted) / own);
        });
        for (const site of settings) {
          const { lower, upper, inverse, shared } = split(site, A, bounds, safety);
          const D = diagonalFrom(inverse, n, complex);
          expectClose(D, expected);
          expectClose(plus(plus(expanded(lower), D), expanded(upper)), M);
          expectClose(
            expanded(lower),
            build(n, n, (i, j) => (j < i && !apart(i, j) ? at(M, i, j) : [0])),
            0,
          );
          expect([...shared]).toEqual(
            indices(n).filter((j) => indices(n).some((i) => apart(i, j) && modulus(M, i, j) > 0)),
          );
        }
      },
      { runs: 15 },
    );
  });

  test.each([FROM_ZERO, FORWARD, BACKWARD])(
    "sweep %i is Gauss–Seidel, at every width and in both precisions",
    (sweep) => {
      const examples = [...indices(40, 1), 47, 64, 65, 67, 100].flatMap((p) =>
        [1, 3].map((count) => [11, p, count, p]),
      );
      holds(
        [size, fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 6 }), seeds],
        (n, p, count, seed) => {
          const source = new Source(seed, complex);
          const [A, bounds] = [randomSquare(source, n), randomBounds(source, n, count)];
          const [B, start] = [source.matrix(n, p), source.matrix(n, p)];
          const { lower, upper, inverse, shared } = split(js, A, bounds, 0);
          const expected = plainSweep(A, diagonalFrom(inverse, n, complex), bounds, sweep, B, start);
          for (const site of settings) {
            for (const [Kind, tolerance] of [
              [Float64Array, 1e-13],
              [Float32Array, 1e-5],
            ]) {
              const side = (M) => [M.rowPointers, M.columnIndices, Kind.from(M.values)];
              const [X, spare] = [dataOf(start, Kind), new Kind(n * p * parts).fill(NaN)];
              if (sweep === FROM_ZERO) X.fill(NaN);
              // prettier-ignore
              site.backend.blocks.relax(
            ...contextOf(site), n, complex, ...side(lower), ...side(upper), Kind.from(inverse), bounds, shared,
            sweep, p * parts, dataOf(B, Kind), X, spare, new Int32Array(0), new Int32Array(0),
          );
              expect(X.some(Number.isNaN)).toBe(false);
              expectClose(fromBlock({ rows: n, columns: p, complex, data: X }), expected, tolerance);
            }
          }
        },
        { runs: 10, examples },
      );
    },
  );

  test("condensing gives the norms of the scaled blocks", () => {
    holds([fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 4 }), seeds], (nodes, width, seed) => {
      const A = randomSquare(new Source(seed, complex), nodes * width);
      const M = expanded(A);
      const square = (i, j) => modulus(M, i, j) ** 2 / modulus(M, i, i) / modulus(M, j, j);
      const expected = build(nodes, nodes, (I, J) => {
        const squares = indices(width, I * width).flatMap((i) => indices(width, J * width).map((j) => square(i, j)));
        return [I === J ? 1 : -Math.sqrt(squares.reduce((a, b) => a + b) / width)];
      });
      for (const site of settings) expectClose(expanded(condensed(site, A, equalNodes(A.rows, width))), expected);
    });
  });

  test("the tentative prolongator is an orthonormal basis of the vectors on each aggregate", () => {
    holds([size, fc.integer({ min: 1, max: 6 }), fc.boolean(), seeds], (n, width, repeats, seed) => {
      const source = new Source(seed, complex);
      const [drawn, count] = [source.matrix(n, width), Math.ceil(n / 5)];
      const V = build(n, width, (i, j) => at(drawn, i, repeats && j === 1 ? 0 : j));
      const labels = Int32Array.from(indices(n), () => source.below(count + 1) - 1);
      for (const { backend } of settings) {
        const csr = [new Int32Array(n + 1), new Int32Array(n * width), new Float64Array(n * width * parts)];
        const [starts, data] = [new Int32Array(count + 1), new Float64Array(count * width * width * parts)];
        backend.blocks.tentative(n, width, count, complex, dataOf(V), labels, ...csr, starts, data);
        const [columns, [rowPointers, columnIndices, values]] = [starts[count], csr];
        const T = expanded({ rows: n, columns, complex, rowPointers, columnIndices, values });
        const coarse = fromBlock({ rows: columns, columns: width, complex, data });
        expectClose(
          times(T, coarse),
          build(n, width, (i, j) => (labels[i] < 0 ? [0] : at(V, i, j))),
        );
        if (width === 1) continue;
        expectClose(inner(T, T), identity(columns));
        const ranks = indices(count).map((g) =>
          Math.min(labels.filter((label) => label === g).length, width - repeats),
        );
        expect(indices(count).map((g) => starts[g + 1] - starts[g])).toEqual(ranks);
      }
    });
  });

  test("the smoothed prolongator is (I − ωD⁻¹A) T, but for rows that would be too long", () => {
    holds([size, fc.constantFrom(2, 99), seeds], (n, longest, seed) => {
      const source = new Source(seed, complex);
      const [A, T] = [randomSquare(source, n), randomRows(source, n, 9, 2)];
      const [M, tentative, AT] = [expanded(A), expanded(T), sparseTimes(A, expanded(T))];
      const reach = (i) => new Set(entriesOf(A, i).flatMap(([k]) => entriesOf(T, k).map(([j]) => j))).size;
      const step = build(n, 9, (i, j) => (reach(i) > longest ? [0] : over(at(AT, i, j), at(M, i, i))));
      for (const site of settings) {
        const P = buildRows(site, { rows: n, columns: 9, complex, values: "double", entries: 0 }, (...output) =>
          // prettier-ignore
          site.backend.blocks.smoothProlongator(
            ...contextOf(site), n, complex, ...csrOf(A), 9, ...csrOf(T), 0.6, longest, ...output,
          ),
        );
        expectClose(expanded(P), plus(tentative, step, -0.6));
      }
    });
  });

  test("aggregation gives the same prolongator on every backend", () => {
    holds([size, seeds], (n, seed) => {
      const A = randomSquare(new Source(seed, complex), n);
      const [expected, ...others] = settings.map((site) => firstStep(aggregation(site, undefined), A).P).reverse();
      for (const P of others) expectClose(expanded(P), expanded(expected), 1e-12);
    });
  });

  test.each([2 ** -600, 2 ** 600])(
    "a factor of %d in A changes neither the prolongator nor the splitting",
    (factor) => {
      const A = randomSquare(new Source(1, complex), 40, 0.5);
      const scaled = mapped(A, (i, j, re, im) => [re * factor, im * factor]);
      for (const site of settings) {
        const [P, expected] = [scaled, A].map((M) => expanded(firstStep(aggregation(site, undefined), M).P));
        expectClose(P, expected, 1e-12);
        const [found, wanted] = [scaled, A].map((M) => split(site, M, Int32Array.of(0, 20, 40), 0.7).inverse);
        expect(Array.from(found, (value) => value * factor)).toEqual(
          Array.from(wanted, (value) => expect.closeTo(value, 12)),
        );
      }
    },
  );

  test.each([true, false])("each level is R A P, with R the adjoint (%s) or the transpose of P", (conjugate) => {
    const A = mapped(diffusion([14, 13]), (i, j, re) => [re, 0.1 * re * Math.sin(i + 2 * j)], complex);
    for (const site of settings) {
      const [keep, rest] = [[], { hermitian: false, single: false, coarsestRows: 12, bytes: Infinity }];
      const { coarsest, sizes } = buildHierarchy(site, A, aggregation(site, undefined), { ...rest, conjugate, keep });
      expect(sizes.length).toBeGreaterThan(2);
      const expected = keep.reduce((M, transfer) => {
        const P = expanded(transfer.P);
        return times(conjugate ? adjoint(P) : build(P.columns, P.rows, (i, j) => at(P, j, i)), times(M, P));
      }, expanded(A));
      expectClose(expanded(coarsest), expected);
    }
  });
});

describe("coarsening", () => {
  const signed = (n, sign, seed) => mapped(randomSquare(new Source(seed, false), n), (i, j, re) => [sign * re]);
  const signs = fc.constantFrom(1, -1);

  test("the strong connections are those of the definition", () => {
    holds([size, signs, fc.constantFrom(0, 0.3, 1), seeds], (n, sign, threshold, seed) => {
      const A = signed(n, sign, seed);
      const others = (i) => entriesOf(A, i).filter(([j]) => j !== i);
      const most = indices(n).map((i) => {
        const sum = others(i).reduce((total, [, a]) => total + Math.abs(a), 0);
        return sum <= modulus(expanded(A), i, i) / 4 ? 0 : Math.max(0, ...others(i).map(([, a]) => -sign * a));
      });
      const expected = indices(n).map((i) =>
        others(i)
          .filter(([j, a]) => most[i] > 0 && most[j] > 0 && -sign * a > 0 && -sign * a >= threshold * most[i])
          .map(([j, a]) => (-sign * a >= threshold * most[j] ? j : ~j)),
      );
      for (const site of settings) {
        const [pointers, strong] = strongConnections(site, A, threshold);
        expect(indices(n).map((i) => [...strong.subarray(pointers[i], pointers[i + 1])])).toEqual(expected);
      }
    });
  });

  test.each(["aggregate", "splitPoints"])("%s labels every connected row, and alike on every backend", (kernel) => {
    holds(
      [fc.integer({ min: 1, max: 300 }), seeds],
      (n, seed) => {
        const strong = strongConnections(js, signed(n, 1, seed), 0.3);
        const [expected, ...others] = settings.toReversed().map(({ backend }) => {
          const labels = new Int32Array(n);
          return { count: backend.blocks[kernel](n, ...strong, labels), labels: [...labels] };
        });
        for (const found of others) expect(found).toEqual(expected);
        const { count, labels } = expected;
        expect([...new Set(labels.filter((label) => label >= 0))].sort((a, b) => a - b)).toEqual(indices(count));
        expect(indices(n).filter((i) => strong[0][i] < strong[0][i + 1] && labels[i] === LEFT_OUT)).toEqual([]);
        if (kernel === "aggregate") expect(labels).not.toContain(FINE);
      },
      { runs: 60 },
    );
  });

  test("classical interpolation is alike on every backend", () => {
    holds(
      [fc.integer({ min: 1, max: 120 }), signs, seeds],
      (n, sign, seed) => {
        const A = signed(n, sign, seed);
        const [expected, ...others] = settings.map((site) => firstStep(coarsenings.classical(site), A).P).reverse();
        for (const P of others) {
          expect(samePattern(P, expected)).toBe(true);
          expectClose(expanded(P), expanded(expected), 1e-11);
        }
      },
      { runs: 60 },
    );
  });

  test.each(Object.keys(coarsenings))("%s reproduces the constant where rows sum to zero", (kind) => {
    holds(
      [fc.integer({ min: 2, max: 25 }), fc.constantFrom(0, 2, 6), seeds],
      (side, decades, seed) => {
        const source = new Source(seed, false);
        const A = diffusion([side, 17], { held: false, coefficient: () => 10 ** ((decades * source.number()) / 2) });
        const ones = (rows) => build(rows, 1, () => [1]);
        for (const site of settings) {
          const { P } = firstStep(coarsenings[kind](site), A);
          expect(P.columns).toBeLessThan(0.7 * A.rows);
          expectClose(sparseTimes(P, ones(P.columns)), ones(A.rows), 1e-9);
        }
      },
      { runs: 12 },
    );
  });

  test.each(Object.keys(coarsenings))("%s and the smoother give the same bits on any number of threads", (kind) => {
    const source = new Source(1, false);
    const A = diffusion([250, 200], { coefficient: () => 10 ** source.number() });
    const [one, three] = settings.slice(0, 2);
    expect(sameArrays(...[one, three].map((site) => firstStep(coarsenings[kind](site), A).P))).toBe(true);
    const threaded = smootherOf(three, A, { single: false, hermitian: true });
    expect(threaded.bounds).toHaveLength(4);
    const alone = split(one, A, threaded.bounds, 0);
    expect(["lower", "upper"].map((side) => sameArrays(threaded[side], alone[side]))).toEqual([true, true]);
    expect(sameArrays(threaded, alone, ["inverse", "shared"])).toBe(true);
  });

  test("A of a free body annihilates the rigid-body modes, and the prolongator reproduces them", () => {
    const A = gallery.elasticity3d({ grid: [6, 3, 2], clamped: false });
    const modes = rigidBodyModes(nodesOfBox([6, 3, 2], 0));
    const V = plain(modes);
    expect(largest(sparseTimes(A, V))).toBeLessThan(1e-13);
    for (const site of settings) {
      const P = expanded(firstStep(aggregation(site, undefined, fromColumns(modes, false, 3)), A).P);
      expect(P.columns).toBeLessThan(A.rows / 3);
      // Gram–Schmidt takes the range of P out of the modes.
      let [basis, rest] = [P, V];
      for (let j = 0; j < P.columns; j++) {
        const q = build(P.rows, 1, (i) => at(basis, i, j));
        [basis, rest] = [basis, rest].map((M) => plus(M, times(q, inner(q, M)), -1 / inner(q, q).re[0]));
      }
      expect(largest(rest)).toBeLessThan(1e-11);
    }
  });
});
