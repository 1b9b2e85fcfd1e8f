/** The exact residual kernel, against BigInt arithmetic. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { csr } from "../../src/index.js";
import { exactResidual, quotient } from "../support/exact.js";
import { list } from "../support/problems.js";
import { settings } from "./backends.js";
import { holds, seeds } from "./harness.js";
import { Source } from "./reference.js";

test("every entry has six correct digits, however much cancels", () => {
  const shapes = [
    fc.constantFrom(1, 3, 7, 19),
    fc.constantFrom("real", "complex", "complex shift"),
    fc.constantFrom(0, 8, 20, 60, 290),
  ];
  const check = (columns, kind, decades, seed) => {
    const [source, n] = [new Source(seed, false), 6];
    const draw = () => (source.below(2 ** 30) - 2 ** 29) / 3e8;
    const [parts, aParts] = [kind === "real" ? 1 : 2, kind === "complex" ? 2 : 1];
    const [width, shift] = [columns * parts, { re: draw(), im: kind === "complex shift" ? draw() : 0 }];
    // Each row holds a and −a in two columns on which x is huge and equal, so the small terms decide.
    const values = list(n, () => {
      const [a, rest] = [list(aParts, draw), list(aParts * (n - 2), draw)];
      return [...a, ...rest, ...a.map((value) => -value)];
    }).flat();
    const A = csr({
      rows: n,
      columns: n,
      complex: aParts === 2,
      rowPointers: list(n + 1, (i) => i * n),
      columnIndices: list(n * n, (k) => k % n),
      values,
    });
    const huge = list(width, () => draw() * 10 ** decades);
    const X = Float64Array.from([...huge, ...list((n - 2) * width, draw), ...huge]);
    const B = Float64Array.from(list(n * width, draw));
    const partsAt = (Y, j) =>
      [0, 1].map((part) => list(n, (i) => (part < parts ? Y[i * width + j * parts + part] : 0)));
    const expected = list(columns, (j) =>
      exactResidual(A, partsAt(B, j), partsAt(X, j), shift).map((part) =>
        part.map((value) => quotient(value, 2n ** 2148n)),
      ),
    );

    for (const { name, backend, threads } of settings) {
      const [R, E] = [B.slice(), new Float64Array(B.length)];
      // prettier-ignore
      backend.blocks.exactResidual(
        backend.simd, threads, n, n, A.complex, A.rowPointers, A.columnIndices, A.values, shift.re, shift.im, width, X, R, E,
      );
      const errors = expected.flatMap((exact, j) =>
        partsAt(R, j).flatMap((part, k) => part.map((value, i) => Math.abs(value / exact[k][i] - 1) || 0)),
      );
      expect(Math.max(...errors), name).toBeLessThan(1e-6);
      expect(
        E.every((size, k) => size >= Math.abs(B[k]) && 1.001 * size >= Math.abs(R[k])),
        name,
      ).toBe(true);
    }
  };
  holds([...shapes, seeds], check, { runs: 40 });
});
