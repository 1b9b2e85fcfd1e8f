/** LU on a pivot order that is given, entry by entry. For a very sparse matrix that is many times quicker than fronts. */
import type { FrontalFactors } from "../backend/direct-kernels.js";
import type { Backend } from "../backend/kernels.js";
import { PLAN_HEADER, refactorings, SCALAR_RESULTS } from "../backend/refactor-kernels.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Transposition } from "./frontal-map.js";
import { needsCorrection } from "./multifrontal.js";

/** With more growth than this, the pivot order no longer serves. */
const MOST_GROWTH = 1e8;
/** An inverse with a larger term, for A scaled to a unit diagonal, may be that of a singular matrix. */
const LARGEST_TERM = 1e11;

const NO_INTEGERS = new Int32Array(0);
const NO_NUMBERS = new Float64Array(0);

/** Of the last refined solve. */
export interface Measured {
  readonly solves: number;
  /** The 2-norms of b, of b − Ax and of |A||x|. */
  readonly norm: number;
  readonly residualNorm: number;
  readonly termsNorm: number;
  /** max|b − Ax| / max|b|, with the equations scaled alike. */
  readonly scaledResidual: number;
}

export class ScalarLU {
  /** Of the last factorisation: whether a solve needs refinement, and the least pivot beside its diagonal entry. */
  weak = false;
  leastPivot = 1;

  /** Takes over the pivot order and the scales of some factors of A. Nothing if it would pass either limit. */
  static plan(
    A: SparseMatrix,
    { rowPlaces, columnPlaces, rowScales, columnScales }: FrontalFactors,
    backend: Backend,
    most: { readonly work: number; readonly bytes: number },
  ): ScalarLU | undefined {
    const found = new Float64Array(5);
    const fill = (plan: Int32Array, numbers: Float64Array): boolean =>
      // prettier-ignore
      backend.compiled!.planScalar(
        A.rows, A.complex, A.rowPointers, A.columnIndices, A.values, rowPlaces, columnPlaces, rowScales, columnScales,
        most.work, plan, numbers, found,
      );
    if (!fill(NO_INTEGERS, NO_NUMBERS)) return undefined;
    const [integers, doubles, , cells, coupling] = found;
    const length = doubles + Math.ceil(integers / 2);
    if (8 * length > most.bytes) return undefined;
    // Memory for blocks, which wasm reads where it lies.
    const memory = backend.allocate(length) as Float64Array;
    const plan = new Int32Array(memory.buffer, memory.byteOffset + 8 * doubles, integers);
    const numbers = memory.subarray(0, doubles);
    fill(plan, numbers);
    return new ScalarLU(
      backend,
      memory,
      plan,
      numbers,
      rowPlaces.slice(),
      columnPlaces.slice(),
      2 * cells - A.rows + coupling,
    );
  }

  private constructor(
    private readonly backend: Backend,
    private readonly memory: Float64Array,
    private readonly plan: Int32Array,
    private readonly numbers: Float64Array,
    readonly rowPlaces: Int32Array,
    readonly columnPlaces: Int32Array,
    readonly entries: number,
  ) {}

  get bytes(): number {
    return this.memory.byteLength;
  }

  /**
   * Factors A, whose arrays have the lengths of the first matrix's, and copies its values to `kept`. A matrix that is
   * `"refused"` has another pattern or is not finite, and has changed nothing but `kept`.
   */
  refactor(A: SparseMatrix, kept: Float64Array, definite: boolean): "done" | "refused" | "unstable" {
    const { plan, numbers } = this;
    const kernels = this.backend.compiled!;
    const outcome =
      refactorings[kernels.refactorScalar(plan, numbers, A.rowPointers, A.columnIndices, A.values, kept, definite)];
    if (outcome === "other-pattern") return "refused";
    if (outcome !== "done" || !(numbers[0] <= MOST_GROWTH && numbers[3] <= LARGEST_TERM)) return "unstable";
    this.weak = needsCorrection(numbers[0], numbers[2]);
    this.leastPivot = numbers[1];
    return "done";
  }

  /** One column, refined if the `values` of A are given. False, with x unwritten, if there is no good answer. */
  solve(b: Float64Array, x: Float64Array, transpose: Transposition, values?: Float64Array): boolean {
    const { plan, numbers } = this;
    const kernels = this.backend.compiled!;
    const transposed = transpose !== false;
    const conjugated = transpose === "conjugate";
    return values
      ? kernels.solveScalar(plan, numbers, transposed, conjugated, b, x, true, values)
      : kernels.solveScalar(plan, numbers, transposed, conjugated, b, x, false);
  }

  get measured(): Measured {
    const { numbers } = this;
    return {
      solves: numbers[0],
      norm: Math.sqrt(numbers[1]),
      residualNorm: Math.sqrt(numbers[2]),
      termsNorm: Math.sqrt(numbers[3]),
      scaledResidual: numbers[4],
    };
  }

  forEachPivot(visit: (re: number, im: number) => void): void {
    const { plan, numbers } = this;
    const complex = plan[0] !== 0;
    for (let k = 0; k < this.rowPlaces.length; k++) {
      const at = SCALAR_RESULTS + (complex ? 4 : 2) * plan[PLAN_HEADER + k];
      visit(numbers[at + 1], complex ? numbers[at + 3] : 0);
    }
  }

  release(): void {
    this.backend.free?.(this.memory);
  }
}
