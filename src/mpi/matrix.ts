/** A square matrix whose rows are shared among the ranks. */
import type { Backend } from "../backend/kernels.js";
import { nativeBackend } from "../backend/node/native.js";
import type { Complex } from "../base/complex.js";
import { InputError } from "../base/errors.js";
import { moduliOf, rowMaxima } from "../matrix/scaling.js";
import { shiftedMatrix } from "../matrix/shift.js";
import { fromTriplets, SparseMatrix } from "../matrix/sparse.js";
import { Arena } from "../space/arena.js";
import { type LinearMap, range } from "../space/block.js";
import { gatherFacts, type MatrixFacts } from "../space/facts.js";
import type { Space } from "../space/space.js";
import { transposed } from "../space/sparse-algebra.js";
import { type Halo, ownerOf } from "./halo.js";
import { summedByOwners } from "./row-exchange.js";
import { narrowed, widened } from "./shares.js";
import { split, splitMap } from "./split.js";
import { anywhere, largest, rank, size, startsOf, sumInto, swap } from "./world.js";

/** A matrix whose rows are shared among the ranks. Build one with `distribute` or `readMatrix`. */
export class DistributedMatrix {
  /** The rows, and columns, of the whole matrix. */
  readonly size: number;
  /** This rank owns `rows` rows, from `first` on. */
  readonly first: number;
  readonly rows: number;
  readonly complex: boolean;

  /** @internal */
  constructor(
    /** @internal The first row of each rank, and then the size. */
    readonly starts: readonly number[],
    /** @internal The entries in this rank's own columns. */
    readonly own: SparseMatrix,
    /** @internal The others, with a column for each row of the halo. */
    readonly outer: SparseMatrix,
    /** @internal */
    readonly halo: Halo,
    /** The stored entries on all ranks. */
    readonly entries: number,
  ) {
    [this.size, this.first, this.rows, this.complex] = [starts[size], starts[rank], own.rows, own.complex];
  }

  /** @internal */
  static of(share: SparseMatrix): DistributedMatrix {
    const starts = startsOf(share.rows);
    if (share.columns !== starts[size]) {
      const reason = `The ranks gave ${starts[size]} rows in all, so each share needs that many columns; got ${share.columns}`;
      throw new InputError("ERR_SHAPE", reason);
    }
    const { own, outer, halo } = split(anywhere(share.complex) ? asComplex(share) : share, starts);
    const [entries] = sumInto(Float64Array.of(share.entries));
    return new DistributedMatrix(starts, own, outer, halo, entries);
  }

  /** @internal A row as global columns, each followed by the parts of its value. */
  row(i: number): number[] {
    const parts = this.complex ? 2 : 1;
    const listOf = ({ rowPointers, columnIndices, values }: SparseMatrix, global: (j: number) => number): number[][] =>
      range(rowPointers[i + 1] - rowPointers[i], rowPointers[i]).map((k) => [
        global(columnIndices[k]),
        ...values.subarray(k * parts, (k + 1) * parts),
      ]);
    const entries = [...listOf(this.own, (j) => j + this.first), ...listOf(this.outer, (j) => this.halo.rows[j])];
    return entries.sort((a, b) => a[0] - b[0]).flat();
  }

  /** @internal */
  shifted(shift: Complex): DistributedMatrix {
    const own = shiftedMatrix(this.own, shift);
    const outer = own.complex ? asComplex(this.outer) : this.outer;
    return new DistributedMatrix(this.starts, own, outer, this.halo, this.entries);
  }

  /** @internal A − σM. */
  shiftedBy(shift: Complex, M: DistributedMatrix): DistributedMatrix {
    return DistributedMatrix.of(shiftedMatrix(this.share(), shift, M.share()));
  }

  /** @internal Each rank gets as many rows as it has now. */
  transposed(conjugate: boolean): DistributedMatrix {
    const { first, rows, starts } = this;
    const backend = nativeBackend();
    const executor = { backend, threads: 1, arena: new Arena(backend) };
    const { matrix, names } = narrowed(this.share(), first, first + rows);
    const term = widened(transposed(executor, matrix, conjugate), first, this.size);
    return DistributedMatrix.of(summedByOwners(executor, term, names, [starts, starts]));
  }

  /** This rank's rows, with the columns of the whole. */
  private share(): SparseMatrix {
    return widened(this.own, this.first, this.size).plus(widened(this.outer, this.halo.rows, this.size));
  }

  /** @internal */
  bind(space: Space): LinearMap {
    return splitMap(space, space.sparseMap(this.own), this);
  }

  /** @internal The facts of the whole, but with this rank's counts of entries. */
  gatherFacts(backend: Backend): MatrixFacts {
    const local = gatherFacts(this.own, backend);
    const found = this.outerAsymmetry() ?? local.asymmetry?.map((index) => index + this.first);
    const outer = rowMaxima(this.outer);
    const sizes = local.rowSizes.map((one, i) => Math.max(one, outer[i]));
    const [top, least, leastReal, greatestReal, leastRow, longest, rowNorm, i] = largest(
      sizes.reduce((most, one) => Math.max(most, one), local.largest),
      -local.leastDiagonal,
      -local.leastRealDiagonal,
      local.greatestRealDiagonal,
      -sizes.reduce((fewest, one) => (one > 0 ? Math.min(fewest, one) : fewest), Infinity),
      local.longestRow + longestRowOf(this.outer),
      local.rowNorm + longestRowOf(this.outer) * outer.reduce((most, one) => Math.max(most, 2 * one), 0),
      found?.[0] ?? -1,
    );
    const [j] = largest(found?.[0] === i ? found[1] : -1);
    const inHalo = new Float64Array(this.outer.columns);
    moduliOf(this.outer).forEach((one, k) => (inHalo[this.outer.columnIndices[k]] += 2 * one));
    // A bound: the fullest column of each rank's halo could be the same one.
    const [outerColumns] = sumInto(Float64Array.of(inHalo.reduce((most, one) => Math.max(most, one), 0)));
    return {
      ...local,
      largest: top,
      leastDiagonal: -least,
      leastRealDiagonal: -leastReal,
      greatestRealDiagonal: greatestReal,
      rowSizes: sizes,
      leastRow: -leastRow,
      longestRow: longest,
      rowNorm,
      columnNorm: largest(local.columnNorm)[0] + outerColumns,
      mayFloat: true,
      multipliersMayFloat: true,
      asymmetry: i < 0 ? undefined : [i, j],
    };
  }

  /** Each entry that couples two ranks goes to the other, which takes its conjugate from its own. */
  private outerAsymmetry(): number[] | undefined {
    const { outer, halo, first, complex } = this;
    const lists = range(size).map((): number[] => []);
    const rowIndices: number[] = [];
    const columnIndices: number[] = [];
    const values: number[] = [];
    const add = (i: number, j: number, re: number, im: number): void => {
      rowIndices.push(i - first);
      columnIndices.push(j);
      values.push(re, im);
    };
    for (let i = 0; i < outer.rows; i++) {
      for (let k = outer.rowPointers[i]; k < outer.rowPointers[i + 1]; k++) {
        const j = halo.rows[outer.columnIndices[k]];
        const [re, im] = complex ? outer.values.subarray(2 * k, 2 * k + 2) : [outer.values[k], 0];
        add(i + first, j, re / 2, im / 2);
        lists[ownerOf(this.starts, j)].push(j, i + first, -re / 2, im / 2);
      }
    }
    for (const list of swap(lists))
      for (let k = 0; k < list.length; k += 4) add(list[k], list[k + 1], list[k + 2], list[k + 3]);
    const gaps = fromTriplets({
      rows: this.rows,
      columns: this.size,
      complex: true,
      rowIndices,
      columnIndices,
      values,
    });
    for (let i = 0; i < gaps.rows; i++) {
      if (gaps.rowPointers[i] === gaps.rowPointers[i + 1]) continue;
      const scale = this.row(i).reduce(
        (most, value, k) => (k % (complex ? 3 : 2) ? Math.max(most, Math.abs(value)) : most),
        0,
      );
      for (let k = gaps.rowPointers[i]; k < gaps.rowPointers[i + 1]; k++)
        if (Math.hypot(gaps.values[2 * k], gaps.values[2 * k + 1]) > 5e-13 * scale)
          return [i + first, gaps.columnIndices[k]];
    }
    return undefined;
  }
}

function asComplex(A: SparseMatrix): SparseMatrix {
  if (A.complex) return A;
  const values = new Float64Array(2 * A.entries);
  for (let k = 0; k < A.entries; k++) values[2 * k] = A.values[k];
  return new SparseMatrix(A.rows, A.columns, true, A.rowPointers, A.columnIndices, values);
}

function longestRowOf({ rows, rowPointers }: SparseMatrix): number {
  let longest = 0;
  for (let i = 0; i < rows; i++) longest = Math.max(longest, rowPointers[i + 1] - rowPointers[i]);
  return longest;
}
