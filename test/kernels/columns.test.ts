import { describe, expect, test } from "vitest";
import { FusedPass } from "../../src/space/fused.js";
import { scalars, settings } from "./backends.js";
import {
  expectClose,
  expectEverywhere,
  FencedSpace,
  fromBlock,
  plain,
  testShapes,
  toBlock,
  toDense,
  toSmall,
} from "./harness.js";
import { at, build, dots, indices, pick, plus, rowOf, scaleColumns, scaleRows, Source, zeros } from "./reference.js";

/** A factor in one of its four forms, with the row of coefficients that it stands for. */
function randomFactor(source, columns) {
  const form = source.below(4);
  const given = source.matrix(1, form % 2 ? columns : 1, source.complex && form >= 2);
  return {
    row: build(1, columns, (_, j) => at(given, 0, form % 2 ? j : 0)),
    make: (space) => (form >= 2 ? toSmall(space, given) : form === 1 ? given.re : given.re[0]),
  };
}

/** Two combinations among four blocks, each followed by a product that must see its result. */
function checkFusedPass(shape, termCounts) {
  const { rows, columns, source } = shape;
  const start = indices(4).map(() => source.matrix(rows, columns));
  const steps = termCounts.map((count) => ({
    target: source.below(4),
    other: source.below(4),
    terms: indices(count).map(() => ({ from: source.below(4), ...randomFactor(source, columns) })),
  }));
  const end = [...start];
  const products = steps.map(({ target, other, terms }) => {
    end[target] = terms.reduce((sum, { from, row }) => plus(sum, scaleColumns(end[from], row)), zeros(rows, columns));
    return dots(end[other], end[target]);
  });
  const perRow = (d) => plus(zeros(1, columns), d, 1 / rows);
  const compute = (space) => {
    const [blocks, pass] = [start.map((M) => toBlock(space, M)), new FusedPass()];
    for (const { target, other, terms } of steps) {
      pass.combine(blocks[target], ...terms.map(({ from, make }) => [blocks[from], make(space)]));
      pass.dot(blocks[other], blocks[target]);
    }
    return [...space.run(pass).map(plain).map(perRow), ...blocks.map(fromBlock)];
  };
  expectEverywhere(shape, compute, [...products.map(perRow), ...end], { tolerance: 1e-12, scale: 1 });
}

describe("fused passes", () => {
  testShapes(
    "combinations and products in one pass",
    (width) => 30_000 / width,
    (shape) => {
      const count = 1 + shape.source.below(9);
      checkFusedPass(shape, [count, 10 - count]);
    },
  );

  describe.each(scalars)("$scalar", ({ complex }) => {
    test.each(indices(9, 1))("%i terms, the last of them the target", (count) => {
      for (const columns of [1, 3, 8]) {
        const source = new Source(count, complex);
        const terms = indices(count).map(() => ({ X: source.matrix(131, columns), ...randomFactor(source, columns) }));
        const compute = (space) => {
          const list = terms.map(({ X, make }) => [toBlock(space, X), make(space)]);
          return [space.combine(space.block(columns), ...list), space.combine(list.at(-1)[0], ...list)].map(fromBlock);
        };
        const sum = terms.reduce((Y, { X, row }) => plus(Y, scaleColumns(X, row)), zeros(131, columns));
        expectEverywhere({ rows: 131, complex }, compute, [sum, sum]);
      }
    });
  });
});

describe("norms", () => {
  const plainNorms = (X) => dots(X, X).re.map(Math.sqrt);

  testShapes(
    "of ordinary columns",
    (width) => 310_000 / width,
    (shape) => {
      const X = shape.source.matrix(shape.rows, shape.columns);
      expectEverywhere(shape, (space) => [rowOf(space.norms(toBlock(space, X)))], [rowOf(plainNorms(X))]);
    },
    [1, 7],
  );

  describe.each(settings)("on $name", (setting) => {
    describe.each(scalars)("$scalar", ({ complex }) => {
      const norms = (X) => {
        const space = new FencedSpace(setting, X.rows, complex);
        return [...space.norms(toBlock(space, X))];
      };

      test.each([1, 37, 31_001])("neither overflow nor underflow in %i rows", (rows) => {
        const scales = [1e300, 1e-300, 1, 1e154, 1e-158, 1e-162, 1e-135, 1e-137, 1e152, 1e200];
        const X = new Source(rows, complex).matrix(rows, scales.length);
        const expected = plainNorms(X);
        const ratios = norms(scaleColumns(X, rowOf(scales))).map((norm, j) => norm / scales[j] / expected[j]);
        expectClose(rowOf(ratios), rowOf(scales.map(() => 1)));
      });

      test("are exact for subnormals, zero and the largest double", () => {
        const [tiny, huge] = [Number.MIN_VALUE, Number.MAX_VALUE];
        const pairs = [
          [3 * tiny, -4 * tiny],
          [0, tiny],
          [0, -0],
          [tiny, -huge],
        ];
        const X = complex ? build(1, 4, (_, j) => pairs[j]) : build(2, 4, (i, j) => [pairs[j][i]]);
        expect(norms(X)).toEqual([5 * tiny, tiny, 0, huge]);
        expect(norms(zeros(0, 3))).toEqual([0, 0, 0]);
      });

      test("keep NaN and infinity to their own columns", () => {
        const X = build(9, 5, (_, j) => [j === 3 ? 0 : 1]);
        const part = complex ? X.im : X.re;
        [part[8 * 5], part[4 * 5 + 2], part[3]] = [NaN, -Infinity, NaN];
        expect(norms(X)).toEqual([NaN, 3, Infinity, NaN, 3]);
      });
    });
  });
});

describe("column copies", () => {
  testShapes(
    "gather, scatter, load and store are exact",
    (width) => 125_000 / width,
    (shape) => {
      const { rows, columns, complex, source } = shape;
      const [X, Y] = [source.matrix(rows, columns), source.matrix(rows, columns + 2)];
      const real = source.matrix(rows, columns, false);
      const [from, to] = [indices(columns).map(() => source.below(columns)), source.shuffled(columns + 2).slice(2)];
      const [denseX, denseY, denseReal] = [toDense(X, complex), toDense(Y, complex), toDense(real, false)];
      const compute = (space) => {
        const picked = space.pick(toBlock(space, X), from);
        const stored = { ...denseY, data: denseY.data.slice() };
        space.store(picked, stored, to);
        const scattered = space.copyColumns(toBlock(space, X), from, toBlock(space, Y), to);
        const blocks = [picked, space.copy(picked), space.load(denseX, from), space.load(denseReal, from), scattered];
        return [...blocks.map(fromBlock), plain(stored)];
      };
      const picked = pick(X, from);
      const merged = build(rows, columns + 2, (i, j) => (to.includes(j) ? at(picked, i, to.indexOf(j)) : at(Y, i, j)));
      expectEverywhere(shape, compute, [picked, picked, picked, pick(real, from), merged, merged], { tolerance: 0 });
    },
    [7],
  );

  testShapes(
    "load and store multiply each column by its factor",
    (width) => 125_000 / width,
    (shape) => {
      const { rows, columns, complex, source } = shape;
      const X = source.matrix(rows, columns);
      const [order, factors] = [source.shuffled(columns), indices(columns).map(() => 2 ** (source.below(3) - 1))];
      const compute = (space) => {
        const stored = toDense(zeros(rows, columns), complex);
        space.store(toBlock(space, X), stored, indices(columns), order, factors);
        return [fromBlock(space.load(toDense(X, complex), order, undefined, factors)), plain(stored)];
      };
      const expected = scaleColumns(pick(X, order), rowOf(factors));
      expectEverywhere(shape, compute, [expected, expected], { tolerance: 0 });
    },
    [1, 7],
  );

  testShapes(
    "a block comes apart into vectors, and they come together in another order",
    (width) => 125_000 / width,
    (shape) => {
      const { rows, columns, source } = shape;
      const [X, order] = [source.matrix(rows, columns), source.shuffled(columns)];
      const compute = (space) => {
        const vectors = indices(columns).map(() => space.block(1));
        space.interleave(toBlock(space, X), vectors, true);
        const shuffled = order.map((j) => vectors[j]);
        return [...vectors, space.interleave(space.block(columns), shuffled, false)].map(fromBlock);
      };
      expectEverywhere(shape, compute, [...indices(columns).map((j) => pick(X, [j])), pick(X, order)], {
        tolerance: 0,
      });
    },
    [7],
  );
});

testShapes(
  "weighted norms are those of the scaled rows, and a copy is the block",
  (width) => 300_000 / width,
  (shape) => {
    const { rows, columns, source } = shape;
    const [X, weights] = [source.matrix(rows, columns), source.matrix(rows, 1, false)];
    const scaled = scaleRows(weights, X);
    const norms = rowOf(Array.from(dots(scaled, scaled).re, Math.sqrt));
    const compute = (space) => {
      const x = toBlock(space, X);
      return [rowOf(space.weightedNorms(x, weights.re)), fromBlock(space.copy(x))];
    };
    expectEverywhere(shape, compute, [norms, X]);
  },
  [1, 7],
);
