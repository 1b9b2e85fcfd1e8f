import { describe, expect, test } from "vitest";
import { Basis } from "../../src/krylov/basis.js";
import { scalars, settings } from "./backends.js";
import {
  expectEverywhere,
  expectSame,
  FencedSpace,
  fromBlock,
  plain,
  testShapes,
  toBlock,
  toSmall,
} from "./harness.js";
import { beside, indices, inner, pick, plus, Source, times, zeros } from "./reference.js";

const productRows = (depth, width) => 130_000 / (depth * (0.25 + width / 8));

function toBlockList(space, parts) {
  const basis = new Basis(
    space,
    parts.reduce((sum, P) => sum + P.columns, 0),
  );
  for (const P of parts) {
    toBlock(space, P, basis.next(P.columns));
    basis.push(P.columns);
  }
  return basis.range();
}

function checkProducts(shape, widths) {
  const { rows, columns, source } = shape;
  const parts = widths.map((width) => source.matrix(rows, width));
  const X = beside(...parts);
  const [Y, C, alpha] = [source.matrix(rows, columns), source.matrix(X.columns, columns), source.number()];
  const compute = (space) => {
    const x = parts.length === 1 ? toBlock(space, X) : toBlockList(space, parts);
    const [y, c] = [toBlock(space, Y), toSmall(space, C)];
    return [plain(space.inner(x, y)), fromBlock(space.multiply(x, c)), fromBlock(space.addProduct(y, x, c, alpha))];
  };
  const product = times(X, C);
  // Sums of random terms are this large, and so is their rounding even where they happen to cancel.
  const scale = Math.sqrt(Math.max(rows, X.columns));
  expectEverywhere(shape, compute, [inner(X, Y), product, plus(Y, product, alpha)], { scale });
}

describe("inner, multiply and addProduct", () => {
  testShapes(
    "one block",
    (width) => productRows(5, width),
    (shape) => checkProducts(shape, [shape.rows > 150 ? 5 : 1 + shape.source.below(40)]),
  );

  // More than 8 blocks, or more than 48 columns, take several passes through a tile.
  testShapes(
    "blocks of mixed widths",
    (width) => productRows(12, width),
    (shape) => {
      const { source } = shape;
      checkProducts(
        shape,
        indices(12).map(() => 1 + source.below(source.below(4) ? 3 : 16)),
      );
    },
  );

  describe.each(scalars)("$scalar", ({ complex }) => {
    test.each([1, 2])("thin blocks of width %i, in every number up to 11", (columns) => {
      const source = new Source(columns, complex);
      const check = (rows, count) => checkProducts({ rows, columns, complex, source }, Array(count).fill(columns));
      for (const count of indices(11, 1)) for (const rows of [1, 2, 3, 4, 37]) check(rows, count);
      check(Math.ceil(productRows(7 * columns, columns)) | 1, 7);
    });

    test("no blocks give no coefficients, a zero product and no update", () => {
      for (const columns of [1, 3, 4]) {
        const Y = new Source(1, complex).matrix(9, columns);
        const compute = (space) => {
          const [none, y] = [toBlockList(space, []), toBlock(space, Y)];
          const C = space.inner(none, y);
          return [plain(C), fromBlock(space.multiply(none, C)), fromBlock(space.addProduct(y, none, C))];
        };
        expectEverywhere({ rows: 9, complex }, compute, [zeros(0, columns), zeros(9, columns), Y], { tolerance: 0 });
      }
    });
  });

  testShapes(
    "a block with itself, in place",
    (width) => productRows(width, width),
    (shape) => {
      const { rows, columns, source } = shape;
      const [X, C] = [source.matrix(rows, columns), source.matrix(columns, columns)];
      const compute = (space) => {
        const [x, y, c] = [toBlock(space, X), toBlock(space, X), toSmall(space, C)];
        return [plain(space.inner(x, x)), fromBlock(space.multiply(x, c, x)), fromBlock(space.addProduct(y, y, c, -1))];
      };
      expectEverywhere(shape, compute, [inner(X, X), times(X, C), plus(X, times(X, C), -1)]);
    },
  );
});

testShapes(
  "divide undoes a product with a triangle",
  (width) => productRows(width, width + 8),
  (shape) => {
    const { rows, columns, source } = shape;
    const [X, T] = [source.matrix(rows, columns), source.triangle(columns)];
    const Y = times(X, T);
    const compute = (space) => {
      const y = toBlock(space, Y);
      space.divide(y, toSmall(space, T));
      return [fromBlock(y)];
    };
    expectEverywhere(shape, compute, [X]);
  },
);

describe.each(scalars)("a $scalar basis", ({ complex }) => {
  const X = new Source(1, complex).matrix(11, 6);
  const unpack = (space, blocks) => {
    const { columns } = blocks;
    return fromBlock(space.multiply(blocks, space.small(0, 0).identity(columns)));
  };

  test.each([false, true])("holds what was appended, and forgets what was cut (thin: %s)", (thin) => {
    const space = new FencedSpace(settings[0], 11, complex);
    const [basis, x] = [new Basis(space, 11, thin), toBlock(space, X)];
    basis.append(x);
    basis.append(x, 1, 4);
    basis.append(x, 4, 6);
    expectSame(unpack(space, basis.range()), beside(X, pick(X, [1, 2, 3, 4, 5])));
    expectSame(unpack(space, basis.range(6, 9)), pick(X, [1, 2, 3]));
    expect([-1, 5, 6, 10, 99].map((j) => basis.boundary(j))).toEqual(thin ? [0, 5, 6, 10, 11] : [0, 0, 6, 9, 11]);
    basis.replace(6, space.block(0));
    basis.append(x, 0, 2);
    expectSame(unpack(space, basis.range()), beside(X, pick(X, [0, 1])));
    space.expectIntact();
  });
});
