/** Set-ups on matrices with dense rows, under a signal and a budget, and what they say of a zero pivot. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { denseMatrices } from "../../bench/dense-matrices.js";
import { BitQueue } from "../../src/base/bit-queue.js";
import { Interrupted } from "../../src/base/interrupt.js";
import { WorkMeter } from "../../src/base/work-meter.js";
import { createPreconditioner, fromTriplets, gallery, solve } from "../../src/index.js";
import { StoredMatrix } from "../../src/operator/stored-matrix.js";
import { OverBudget } from "../../src/precond/budget.js";
import { countFill } from "../../src/ordering/fill-count.js";
import { graphOf } from "../../src/ordering/graph.js";
import { maximumProductMatching } from "../../src/ordering/matching.js";
import { buildPreconditioner } from "../../src/precond/preconditioner.js";
import { chooseReordering } from "../support/reordering.js";
import { range } from "../../src/space/block.js";
import { backends } from "../kernels/backends.js";
import { expectRefusal, sparseOf } from "../support/plain.js";

const three = backends.slice(-3);
const made = (name, n, position = 0) => fromTriplets(denseMatrices[name](n, position));

/** Counts how often it is asked, and is aborted from that count on. */
const signalAt = (last = Infinity) => ({
  asked: 0,
  get aborted() {
    return ++this.asked >= last;
  },
});

function build(A, options, { backend = three[0].backend, signal = undefined, bytes = Infinity } = {}) {
  return buildPreconditioner(options, new StoredMatrix(A, backend), { bytes, work: Infinity, signal });
}

function forEntries({ rows, rowPointers, columnIndices, values }, visit) {
  for (let i = 0; i < rows; i++)
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) visit(i, columnIndices[k], values[k]);
}

describe("dense rows and columns", () => {
  // The signal is asked in proportion to the work, so a quadratic set-up runs into it.
  const n = 20000;
  const arrow = made("arrow", n);

  test.each(three)("leave ILU(0) of an arrow linear, with the pivots of the formula: $name", ({ backend }) => {
    const { inverse } = build(arrow, { name: "ilu0" }, { backend, signal: signalAt(10) }).data.form.factors;
    expect(inverse.every((value, k) => value === 1 / (k ? 3 + (k % 5) - 1 / n : n))).toBe(true);
  });

  test.each(three)("leave L U equal to A on its pattern where rows of U are searched: $name", ({ backend }) => {
    const A = made("constrained grid", 300, 0.1);
    const { lower, upper, inverse } = build(A, { name: "ilu0" }, { backend }).data.form.factors;
    const [L, U] = [() => 1, (i) => 1 / inverse[i]].map((diagonal) =>
      range(300).map((i) => new Map([[i, diagonal(i)]])),
    );
    forEntries(lower, (i, j, value) => L[i].set(j, value));
    forEntries(upper, (i, j, value) => U[i].set(j, value));
    let worst = 0;
    forEntries(A, (i, j, value) => {
      const product = [...L[i]].reduce((sum, [m, l]) => sum + l * (U[m].get(j) ?? 0), 0);
      worst = Math.max(worst, Math.abs(product - value));
    });
    expect(worst).toBeLessThan(1e-12);
  });

  test.each(Object.keys(denseMatrices))("cause no quadratic work or fill: %s", (name) => {
    const A = made(name, 4000, name.length % 2 ? 0 : 0.5);
    const orders = name === "power law" ? ["amd"] : ["natural", "rcm", "amd"];
    for (const options of [{ name: "iluk" }, { name: "ilut" }, ...orders.map((ordering) => ({ name: "lu", ordering }))])
      expect(build(A, options, { signal: signalAt(30) }).entries).toBeLessThan(8 * A.entries);
  });

  test.each(three)("do not draw the pivots of an LU, which stays exact: $name", ({ backend }) => {
    for (const name of ["constrained line", "largest entries"]) {
      const A = made(name, 2000);
      const preconditioner = build(A, { name: "lu", ordering: "natural", matching: false }, { backend });
      expect(preconditioner.entries).toBeLessThan(2 * A.entries);
      const b = range(2000).map((i) => 1 + (i % 7));
      expect(solve(A, b, { method: "gmres", preconditioner, tolerance: 1e-6 }).iterations).toBeLessThanOrEqual(2);
    }
  });

  test.each(["largest entries", "constrained grid"])("leave a matching that its scaling proves best: %s", (name) => {
    const A = made(name, n);
    const { columns, rowScales, columnScales } = maximumProductMatching(A, new WorkMeter(signalAt(30)));
    let [ones, largest] = [0, 0];
    forEntries(A, (i, j, value) => {
      const size = Math.abs(value) * rowScales[i] * columnScales[j];
      largest = Math.max(largest, size);
      if (j === columns[i] && size > 1 - 1e-10) ones++;
    });
    expect([ones, new Set(columns).size, largest]).toEqual([n, n, expect.closeTo(1, 10)]);
  });

  test("count in the degrees of their neighbours, so that minimum degree keeps them apart", () => {
    // Eliminating the line from one end would fill nearly all of the 20 dense rows.
    const A = made("rows across a line", 40000);
    expect(chooseReordering(A, { ordering: "amd" }).fill.entries).toBeLessThan(8 * A.rows);
  });

  test("the count of fill is that of plain elimination", () => {
    const edges = fc.array(fc.tuple(fc.nat(11), fc.nat(11)), { maxLength: 25 });
    const agrees = (pairs, order) => {
      const rows = range(12).map(() => Array(12).fill(0));
      for (const [i, j] of pairs) rows[i][j] = rows[j][i] = 1;
      const counted = countFill(graphOf(sparseOf(rows)), Int32Array.from(order), new WorkMeter());
      const expected = { entries: 0, work: 0 };
      order.forEach((pivot, k) => {
        const later = order.slice(k + 1).filter((i) => rows[pivot][i]);
        for (const i of later) for (const j of later) rows[i][j] = 1;
        expected.entries += later.length;
        expected.work += later.length ** 2;
      });
      expect(counted).toEqual(expected);
    };
    fc.assert(fc.property(edges, fc.shuffledSubarray(range(12), { minLength: 12 }), agrees), { seed: 1 });
  });

  test("the queue of columns gives up its least", () => {
    const agrees = (steps) => {
      const [queue, set] = [new BitQueue(40000), new Set<number>()];
      for (const item of [...steps, ...steps.map(() => null)]) {
        if (item !== null) queue.add(item);
        if (item !== null) set.add(item);
        else {
          const least = set.size ? Math.min(...set) : -1;
          expect(queue.take()).toBe(least);
          set.delete(least);
        }
      }
    };
    fc.assert(fc.property(fc.array(fc.option(fc.nat(39999)), { maxLength: 40 }), agrees), { seed: 2 });
  });
});

describe("a signal or a budget", () => {
  const [small, large] = [40, 250].map((grid) => gallery.poisson2d({ grid }));

  test.each(["jacobi", "ssor", "ilu0", "ic0", "iluk", "ilut", "lu", "block-jacobi", "amg"])("ends %s", (name) => {
    expect(() => build(large, { name }, { signal: signalAt(1) })).toThrow(Interrupted);
  });

  test.each([{ ordering: "rcm" }, { ordering: "amd" }, { matching: true }, { equilibrate: true }])(
    "ends %o",
    (options) => {
      expect(() => chooseReordering(large, options, undefined, signalAt(3))).toThrow(Interrupted);
    },
  );

  test.each(three)("slices the kernels without changing a bit: $name", ({ backend }) => {
    const bits = ({ data: { form } }) => {
      const { lower, upper, inverse } = (form.inner ?? form).factors;
      return Buffer.concat(
        [lower.values, upper.values, upper.columnIndices, inverse].map(({ buffer }) => Buffer.from(buffer)),
      );
    };
    for (const options of [
      { name: "iluk", level: 99 },
      { name: "ilut", dropTolerance: 0, maxFill: Infinity, ordering: "natural" },
    ]) {
      const signal = signalAt();
      expect(bits(build(small, options, { backend, signal })).equals(bits(build(small, options, { backend })))).toBe(
        true,
      );
      expect(signal.asked).toBeLessThan(100);
      expect(() => build(small, options, { backend, signal: signalAt(signal.asked - 1) })).toThrow(Interrupted);
    }
  });

  test("ILU(k) stops where its factors would pass the bytes allowed", () => {
    expect(() => build(large, { name: "iluk", level: 1000 }, { bytes: 4e6, signal: signalAt(1000) })).toThrow(
      OverBudget,
    );
    const bytes = 12 * build(small, { name: "iluk" }).entries;
    expect(build(small, { name: "iluk" }, { bytes }).entries).toBe(bytes / 12);
    expect(() => build(small, { name: "iluk" }, { bytes: bytes - 1 })).toThrow(OverBudget);
  });
});

describe("the message of a zero pivot", () => {
  const says = (rows, options, pattern) =>
    expectRefusal(() => createPreconditioner(rows, options), "ERR_ZERO_PIVOT", pattern);
  const diagonal = (...values) => values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));
  const ones = range(2).map(() => [1, 1]);

  test("knows a negative definite matrix", () => {
    says(diagonal(-1, -2), "cholesky", /negative definite.*Negating A and B/);
    says(diagonal(-1, 2), "ic0", /not positive definite/);
  });

  test("advises nothing that the options hold", () => {
    says(ones, "ilu0", /matching/);
    says(ones, { name: "ilu0", matching: true }, /^(?!.*matching).*Use ilut/);
    says(ones, { name: "block-jacobi", local: "ilu0", matching: true }, /^(?!.*matching).*Use ilut/);
  });

  test.each(["jacobi", "ssor", "ilu0", "ic0", "iluk", "ilut", "lu", "block-jacobi"])(
    "names an empty row: %s",
    (name) => {
      says(diagonal(1, 0, 1), { name, ordering: "rcm" }, /row 1 .*is empty/);
    },
  );

  test("does not blame A for a singular block", () => {
    says(diagonal(1, 1).reverse(), { name: "block-jacobi", blockSize: 1 }, /row 0 .*diagonal block/);
  });
});
