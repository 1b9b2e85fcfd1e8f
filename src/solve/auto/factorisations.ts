/** The preconditioners that the automatic choice may turn to, each built once, and what they cost. */
import type { Backend } from "../../backend/kernels.js";
import { type MatrixFacts, survey } from "../../space/facts.js";
import { InputError } from "../../base/errors.js";
import type { Bindable } from "../../matrix/shift.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { arrange, type Reordering } from "../../precond/reordering.js";
import { buildPreconditioner, type PreconditionerOptions } from "../../precond/preconditioner.js";
import { Interrupted } from "../../precond/threshold.js";

/** Costs are in nanoseconds of a typical core. They are a model: no choice may depend on a clock. */
const [ORDERING_COST, ELIMINATION_COST, ENTRY_COST, ROW_COST] = [400, 1.2, 0.15, 4];

export type Candidate = Bindable & { readonly name: string };

export class Factorisations {
  /** Set when CG has broken down. */
  provedIndefinite = false;
  /** That of the solve under way. */
  signal: AbortSignal | undefined;
  private readonly built = new Map<string, Candidate | undefined>();
  private arrangement: Reordering | undefined;
  /** A complete factorisation is known to take more multiplications than this. */
  private leastWork = 0;
  private surveyed: MatrixFacts | undefined;

  constructor(
    private readonly A: SparseMatrix,
    private readonly backend: Backend,
    private readonly bytes: number,
  ) {}

  /** The size of the matrix that is being solved with. */
  get whole(): { readonly rows: number; readonly entries: number } {
    return this.A;
  }

  /** Whether A is Hermitian with a positive diagonal, which is all that can be seen cheaply of definiteness. */
  get looksDefinite(): boolean {
    return !this.provedIndefinite && this.facts.leastRealDiagonal > 0 && this.isHermitian;
  }

  get isHermitian(): boolean {
    return this.facts.asymmetry === undefined;
  }

  /** Whether single precision pays, and can hold A, its factors and the vectors that they lead to. */
  get fitsSingle(): boolean {
    const { leastDiagonal, largest } = this.facts;
    return !this.backend.prefersDouble && leastDiagonal > 1e-12 && largest < 1e12 && largest < 1e8 * leastDiagonal;
  }

  get largestEntry(): number {
    return this.facts.largest;
  }

  /** Of a product and an incomplete solve, for one column. */
  get stepCost(): number {
    return this.weight * (2 * ENTRY_COST * this.whole.entries + ROW_COST * this.whole.rows);
  }

  /** Undefined if it meets a zero pivot, does not fit or is interrupted. */
  get(options: PreconditionerOptions, work: number = Infinity): Candidate | undefined {
    const key = JSON.stringify(options);
    if (!this.built.has(key)) {
      const arranged = options.name === "lu" || options.name === "ilut";
      const known = { arrangement: arranged ? this.arrangement : undefined, facts: this.ownFacts };
      const budget = { bytes: this.bytes, work, signal: this.signal };
      try {
        this.built.set(
          key,
          unlessRefused(() => buildPreconditioner(options, this.A, this.backend, budget, known)),
        );
      } catch (error) {
        if (!(error instanceof Interrupted)) throw error;
      }
    }
    return this.built.get(key);
  }

  /** The complete LU, if making it and solving so many columns with it costs less than `rival`. */
  directWithin(rival: number, columns: number, caution: number = 2): Candidate | undefined {
    const { A } = this;
    const key = JSON.stringify({ name: "lu" });
    if (this.built.has(key) || this.signal?.aborted) return this.built.get(key);
    const work = rival / (ELIMINATION_COST * this.weight);
    // Finding out must itself be cheaper than the rival, by the factor `caution`.
    if (!this.arrangement && (rival < caution * ORDERING_COST * A.entries || work < 2 * this.leastWork))
      return undefined;
    this.arrangement ??= unlessRefused(() => arrange(A, { ordering: "amd", matching: true }, work));
    if (!this.arrangement) return void (this.leastWork = work);
    const fill = this.arrangement.fill!;
    const cost = this.weight * (ELIMINATION_COST * fill.work + 2 * ENTRY_COST * fill.entries * Math.max(columns, 8));
    if (cost > rival || fill.entries * (A.complex ? 40 : 24) > this.bytes) return undefined;
    // Pivoting can add fill that the ordering did not foresee.
    return this.get({ name: "lu" }, 8 * Math.max(work, 1e6));
  }

  /** Lets go of all but this one, so that a ladder of factorisations does not add up in memory. */
  keepOnly(kept: unknown): void {
    for (const [key, made] of this.built) if (made && made !== kept) this.built.delete(key);
  }

  private get weight(): number {
    return this.A.complex ? 3 : 1;
  }

  protected get facts(): MatrixFacts {
    return this.ownFacts;
  }

  private get ownFacts(): MatrixFacts {
    return (this.surveyed ??= survey(this.A, this.backend));
  }
}

function unlessRefused<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch (error) {
    if (error instanceof InputError && (error.code === "ERR_ZERO_PIVOT" || error.code === "ERR_TOO_LARGE"))
      return undefined;
    throw error;
  }
}
