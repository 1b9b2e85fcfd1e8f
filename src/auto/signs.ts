/** What a sample of rows says of the signs and the dominance of a matrix. */
import type { SparseMatrix } from "../matrix/sparse.js";
import { sampleRowsOf } from "../precond/multigrid/sample.js";

export interface Signs {
  /** The share of the off-diagonal sizes that oppose their diagonal, as all do in a Laplacian. */
  readonly opposed: number;
  /** Of a typical row, in units of its diagonal: by how much that exceeds the other sizes, and the row's sum. */
  readonly dominance: number;
  readonly sum: number;
  /** The mean dominance that a held boundary gives: that of rows which have lost some neighbours to it, but not all. */
  readonly held: number;
  /** The share of the rows whose diagonal falls short of the other sizes by more than rounding. */
  readonly short: number;
  /** The share of the rows with at most two neighbours. */
  readonly thin: number;
}

const median = (values: number[]): number => Float64Array.from(values).sort()[values.length >> 1] ?? 0;

export function signsOf(A: SparseMatrix): Signs {
  const { rowPointers, columnIndices, values, complex } = A;
  const [dominances, sums]: number[][] = [[], []];
  let [opposed, thin, held] = [0, 0, 0];
  const sample = sampleRowsOf(A, 150);
  let longest = 0;
  for (const i of sample) longest = Math.max(longest, rowPointers[i + 1] - rowPointers[i]);
  for (const i of sample) {
    const length = rowPointers[i + 1] - rowPointers[i];
    let [re, im, sizes, positive, negative] = [0, 0, 0, 0, 0];
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const a = values[complex ? 2 * k : k],
        b = complex ? values[2 * k + 1] : 0;
      if (columnIndices[k] === i) [re, im] = [a, b];
      else {
        sizes += complex ? Math.hypot(a, b) : Math.abs(a);
        if (a > 0) positive += a;
        else negative += a;
      }
    }
    const [diagonal, sign] = [Math.hypot(re, im), re < 0 ? -1 : 1];
    opposed += sizes > 0 ? (re < 0 ? positive : -negative) / sizes : 1;
    thin += Number(length <= 3);
    if (length < longest && sizes > 0 && diagonal > sizes) held += Math.min(1 - sizes / diagonal, 0.5);
    dominances.push(diagonal > 0 ? 1 - sizes / diagonal : -Infinity);
    sums.push(diagonal > 0 ? (sign * (re + positive + negative)) / diagonal : 0);
  }
  const count = Math.max(sums.length, 1);
  return {
    opposed: opposed / count,
    thin: thin / count,
    held: held / count,
    short: dominances.filter((dominance) => dominance < -1e-6).length / count,
    dominance: median(dominances),
    sum: median(sums),
  };
}
