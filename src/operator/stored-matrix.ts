import type { Backend } from "../backend/kernels.js";
import type { KernelCallback } from "../backend/ordering-kernels.js";
import type { Allocator } from "../base/check.js";
import { estimateNorm } from "../matrix/norm.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { gatherFacts, type MatrixFacts } from "../space/facts.js";
import { compiledMatching, type Matching, mirrorMatching } from "../space/matching.js";
import { type EquationScales, scalesOf } from "./accuracy.js";
import { equationSizes, mayScaleColumns } from "./equation-sizes.js";

/** A square matrix in this process's memory, with all that is known of it. Each fact is gathered once, when first asked for. */
export class StoredMatrix {
  #facts: MatrixFacts | undefined;
  #norm: number | undefined;
  #matching: Matching | number | undefined;
  #scales: EquationScales | undefined;

  constructor(
    readonly matrix: SparseMatrix,
    /** Runs the kernels that read it. */
    readonly backend: Backend,
    /** For gathering its facts. */
    readonly threads: number = 1,
    /** For the arrays that describe it, and so live as long as it does. */
    readonly zeros: Allocator = backend.zeros,
  ) {}

  /** Its symmetry, signs, scales and pattern. */
  get facts(): MatrixFacts {
    return (this.#facts ??= gatherFacts(this.matrix, this.backend, this.threads, this.zeros));
  }

  get scales(): EquationScales | undefined {
    const { leastRow, largest } = this.facts;
    const sizes: EquationScales["sizes"] = (stop) => equationSizes(this.matrix, this.facts, this.backend, stop);
    return (this.#scales ??= scalesOf(leastRow, largest, sizes, mayScaleColumns(this.facts)));
  }

  /** A matching of large entries, or a row that cannot be matched. The backend must have compiled kernels. */
  matching(watch: KernelCallback): Matching | number {
    const kernels = this.backend.compiled!;
    return (this.#matching ??= mirrorMatching(kernels, this.matrix) ?? compiledMatching(kernels, this.matrix, watch));
  }

  /** A lower bound on ‖A‖₂. */
  get norm(): number {
    return (this.#norm ??= estimateNorm(this.matrix));
  }
}

export function isHermitian({ asymmetry }: MatrixFacts): boolean {
  return asymmetry === undefined;
}

/** Whether A is Hermitian with a positive diagonal, which is all that can be seen cheaply of definiteness. */
export function looksDefinite(facts: MatrixFacts): boolean {
  return facts.leastRealDiagonal > 0 && isHermitian(facts);
}

/** The same for −A. */
export function looksNegative(facts: MatrixFacts | undefined): boolean {
  return facts !== undefined && facts.greatestRealDiagonal < 0 && isHermitian(facts);
}
