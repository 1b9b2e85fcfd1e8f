/** Calls the functions of native/kernels/kernels.h in the module. A structure is a list of words, one for each field. */
import { blockKernels as plain } from "../js/blocks/index.js";
import { type BlockKernels, DOT, type Values } from "../kernels.js";
import type { Frame } from "./frame.js";
import type { Heap } from "./heap.js";

export type Exports = Readonly<Record<string, (...args: (number | boolean)[]) => number>>;

type Place = (array: Values | Int32Array) => number;
type Csr = [rowPointers: Int32Array, columnIndices: Int32Array, values: Values];
type Factors = Parameters<BlockKernels["ilu0"]>;

export function wasmKernels(c: Exports, heap: Heap, frame: Frame): BlockKernels {
  const [input, output, constant] = [frame.input, frame.output, frame.constant].map((place): Place =>
    place.bind(frame),
  );
  const isSingle = (X: Values): number => Number(X instanceof Float32Array);
  const context = (X: Values): number => frame.words([0, 1, isSingle(X)]);
  const csr = (
    place: Place,
    rows: number,
    columns: number,
    complex: boolean,
    ...[pointers, indices, values]: Csr
  ): number[] => {
    const entries = Math.min(indices.length, Math.floor(values.length / (complex ? 2 : 1)));
    return [rows, columns, entries, Number(complex), place(pointers), place(indices), place(values)];
  };
  const square = (n: number, complex: boolean, A: Csr): number => frame.words(csr(input, n, n, complex, ...A));
  const factors = (place: Place, [n, complex, Lp, Li, Lv, Up, Ui, Uv, diagonal]: Factors): number =>
    frame.words([...csr(place, n, n, complex, Lp, Li, Lv), ...csr(place, n, n, complex, Up, Ui, Uv), place(diagonal)]);
  const list = (complex: boolean, widths: Int32Array, X: Values): number => {
    const reals = Array.from(widths, (width) => (complex ? 2 * width : width));
    return frame.words([input(X), frame.words(reals), reals.length, reals.reduce((sum, width) => sum + width, 0)]);
  };
  const columns = (X: Values, stride: number, offsets: Float64Array): number =>
    frame.words([X.byteOffset, frame.words(offsets), stride, isSingle(X)]);

  return {
    product: (_simd, _threads, rows, height, complex, pointers, indices, values, width, X, Y, subtract) =>
      frame.call(() => {
        const A = frame.words(csr(constant, rows, height, complex, pointers, indices, values));
        return c.bk_product(context(Y), A, input(X), output(Y), width, subtract);
      }),
    solveFactors: (_simd, _threads, ...rest) =>
      frame.call(() => {
        const [width, X, Y] = rest.slice(9) as [number, Values, Values];
        return c.bk_solve_factors(
          context(Y),
          factors(constant, rest.slice(0, 9) as Factors),
          frame.words([0, 0]),
          input(X),
          output(Y),
          width,
        );
      }),
    facts: (n, complex, pointers, indices, values, found) =>
      frame.call(() => c.bk_facts(square(n, complex, [pointers, indices, values]), output(found))),
    split: (...all) =>
      frame.call(() =>
        c.bk_split(square(all[0], all[1], all.slice(9) as Csr), factors(output, all.slice(0, 9) as Factors)),
      ),
    ilu0(...all) {
      const badRow = new Int32Array(2);
      frame.call(() => c.bk_ilu0(factors(output, all), output(badRow)));
      return badRow[0];
    },
    ilut(...all) {
      const [order, drop, pivot, fill, progress] = all.slice(12) as [Int32Array, number, number, number, Float64Array];
      const job = Float64Array.of(drop, pivot, 0, progress[1], 0);
      const words = new Int32Array(job.buffer);
      words.set([fill, progress[0]], 4);
      frame.call(() =>
        c.bk_ilut(
          square(all[0], all[1], all.slice(9, 12) as Csr),
          factors(output, all.slice(0, 9) as Factors),
          output(order),
          output(job),
        ),
      );
      progress.set([words[5], job[3]]);
      return words[8] !== 0;
    },
    gatherRows: (_simd, _threads, _complex, rows, width, Y, height, X, order, scales) =>
      frame.call(() =>
        c.bk_gather_rows(context(Y), constant(order), constant(scales), input(X), height, output(Y), rows, width),
      ),
    scaleRows: (_simd, _threads, complex, rows, width, Y, X, diagonal) =>
      frame.call(() => c.bk_scale_rows(context(Y), constant(diagonal), complex, input(X), output(Y), rows, width)),
    inner: (_simd, _threads, complex, rows, width, Y, widths, X, C) =>
      frame.call(() => c.bk_inner(context(Y), complex, list(complex, widths, X), input(Y), rows, width, output(C))),
    update: (_simd, _threads, complex, rows, width, Y, widths, X, C, alpha, add) =>
      frame.call(() =>
        c.bk_update(context(Y), complex, list(complex, widths, X), input(C), alpha, add, output(Y), rows, width),
      ),
    solveRight: (_simd, _threads, complex, rows, width, Y, T) =>
      frame.call(() => c.bk_solve_right(context(Y), complex, input(T), output(Y), rows, width)),
    pivotedLu: (_simd, _threads, complex, rows, width, Y, sizes, tolerance, pivots, U) =>
      frame.call(() =>
        c.bk_pivoted_lu(complex, output(Y), rows, width, input(sizes), tolerance, output(pivots), output(U)),
      ),
    norms: (_simd, _threads, complex, rows, width, X, norms) =>
      frame.call(() => c.bk_norms(context(X), complex, input(X), rows, width, output(norms))),
    fused: (_simd, _threads, complex, rows, width, code, coefficients, results, ...blocks) =>
      frame.call(() => {
        let [terms, dots] = [0, 0];
        for (let at = 0; at < code.length; at += code[at] === DOT ? 3 : 3 + code[at + 2]) {
          if (code[at] === DOT) dots++;
          else terms += code[at + 2];
        }
        const lists = [frame.words(blocks.map(output)), frame.words(code), blocks.length, code.length];
        const plan = frame.words([...lists, terms, dots, width, Number(complex)]);
        return c.bk_fused(context(blocks[0]), plan, rows, input(coefficients), output(results));
      }),
    copyColumns(...all) {
      const [, , rows, count, X, fromStride, from, Y, toStride, to] = all;
      // This is how a caller's matrix gets in and out.
      if (!heap.holds(X) || !heap.holds(Y)) return plain.copyColumns(...all);
      frame.call(() =>
        c.bk_copy_columns(context(Y), columns(X, fromStride, from), columns(Y, toStride, to), rows, count),
      );
    },
  };
}
