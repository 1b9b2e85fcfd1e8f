/** The parts of a matrix's graph that nothing ties to the ground, so that a constant on one is a null vector. */
import type { SparseMatrix } from "../../matrix/sparse.js";
import type { MatrixFacts } from "../../space/facts.js";

/** Disjoint sets of rows, numbered from 0. A row that is in none has the label −1. */
export interface Groups {
  readonly labels: Int32Array;
  readonly count: number;
}

export interface Components {
  /** Those whose rows all sum to zero, and those whose columns do. The same object if A is Hermitian. */
  readonly right: Groups;
  readonly left: Groups;
}

const NO_GROUPS: Groups = { labels: new Int32Array(0), count: 0 };
export const NO_COMPONENTS: Components = { right: NO_GROUPS, left: NO_GROUPS };

/** The sums of the entries in each row, or in each column. */
export class LineSums {
  /** For each line: the real and the imaginary sum, the sum of sizes, and the count. */
  private readonly sums: Float64Array;

  constructor(lines: number) {
    this.sums = new Float64Array(4 * lines);
  }

  /** Adds the entries of A to its rows, or to its columns. With `among`, only those whose other index it marks. */
  add(
    { rows, rowPointers, columnIndices, values, complex }: SparseMatrix,
    byColumns: boolean = false,
    among?: Uint8Array,
  ): this {
    const { sums } = this;
    for (let i = 0; i < rows; i++) {
      for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
        if (among && !among[byColumns ? i : columnIndices[k]]) continue;
        const at = 4 * (byColumns ? columnIndices[k] : i);
        const re = values[complex ? 2 * k : k];
        const im = complex ? values[2 * k + 1] : 0;
        sums[at] += re;
        sums[at + 1] += im;
        sums[at + 2] += Math.abs(re) + Math.abs(im);
        sums[at + 3]++;
      }
    }
    return this;
  }

  /** Whether nothing but zeros has been added. */
  get isEmpty(): boolean {
    return this.sums.every((value, k) => k % 4 !== 2 || value === 0);
  }

  /** Whether a line's sum is more than rounding. native/kernels/facts.c has the same rule. */
  isGrounded(line: number): boolean {
    const sums = this.sums;
    const at = 4 * line;
    return Math.abs(sums[at]) + Math.abs(sums[at + 1]) > 1e-15 * sums[at + 2] * Math.sqrt(Math.max(16, sums[at + 3]));
  }
}

export function isZeroAt({ values, complex }: SparseMatrix, k: number): boolean {
  return complex ? values[2 * k] === 0 && values[2 * k + 1] === 0 : values[k] === 0;
}

/** For each row, the first row of its component in the graph of A + Aᵀ. */
export function componentRoots(A: SparseMatrix): Int32Array {
  const { rows, rowPointers, columnIndices } = A;
  const roots = new Int32Array(rows).map((_, i) => i);
  const rootOf = (node: number): number => {
    while (roots[node] !== node) node = roots[node] = roots[roots[node]];
    return node;
  };
  for (let i = 0; i < rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      if (isZeroAt(A, k)) continue;
      const a = rootOf(i);
      const b = rootOf(columnIndices[k]);
      roots[Math.max(a, b)] = Math.min(a, b);
    }
  }
  return roots.map((_, i) => rootOf(i));
}

function floating(roots: Int32Array, sums: LineSums): Groups {
  const grounded = new Uint8Array(roots.length);
  roots.forEach((root, i) => (grounded[root] ||= Number(sums.isGrounded(i))));
  const labels = new Int32Array(roots.length);
  let count = 0;
  roots.forEach((root, i) => (labels[i] = grounded[root] ? -1 : root === i ? count++ : labels[root]));
  return { labels, count };
}

export function floatingComponents(A: SparseMatrix, facts: MatrixFacts): Components {
  const hermitian = facts.asymmetry === undefined;
  const both = (groups: (byColumns: boolean) => Groups): Components => {
    const right = groups(false);
    return { right, left: hermitian ? right : groups(true) };
  };
  const roots = facts.mayFloat ? componentRoots(A) : undefined;
  const found = roots && both((byColumns) => floating(roots, new LineSums(A.rows).add(A, byColumns)));
  if (found && found.right.count + found.left.count > 0) return found;
  if (facts.leastDiagonal > 0 || !facts.multipliersMayFloat) return NO_COMPONENTS;

  // In a saddle-point matrix, the unknowns with no diagonal entry may float together, as an unpinned pressure does.
  const multipliers = new Uint8Array(A.rows).fill(1);
  for (let i = 0; i < A.rows; i++) {
    for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++)
      if (A.columnIndices[k] === i && !isZeroAt(A, k)) multipliers[i] = 0;
  }
  return both((byColumns) => {
    const sums = new LineSums(A.rows).add(A, byColumns, multipliers);
    if (sums.isEmpty || multipliers.some((_, line) => sums.isGrounded(line))) return NO_GROUPS;
    return { labels: Int32Array.from(multipliers, (marked) => marked - 1), count: 1 };
  });
}
