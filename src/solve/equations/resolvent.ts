/** The inverses of K + σM for stored matrices: by factors that share one analysis, or by inner solves where those are too dear. */
import { buildCost, stepCost } from "../../auto/costs.js";
import { guessFactors } from "../../auto/factor-guess.js";
import { MatrixProfile } from "../../auto/profile.js";
import { stepModelFor, stepsOf } from "../../auto/steps.js";
import { type Complex, shiftText } from "../../base/complex.js";
import { InputError } from "../../base/errors.js";
import type { DirectCosts } from "../../direct/costs.js";
import { AnalysisCache } from "../../direct/symbolic.js";
import { shiftedMatrix } from "../../matrix/shift.js";
import { storedOperator } from "../../operator/stored.js";
import { isHermitian, type StoredMatrix } from "../../operator/stored-matrix.js";
import { isNetwork } from "../../ordering/growth.js";
import { Arena } from "../../space/arena.js";
import type { Space } from "../../space/space.js";
import { factored, type Inverse, solved } from "../run/inverse.js";
import type { Run } from "../run/run.js";

/** Inner solves go to full accuracy, which takes so many times the steps of a usual solve. */
const INNER_STEPS = 2;
/** With no model, an inner solve is taken to cost so many nanoseconds for each entry of K and each column. */
const INNER_COST = 200;
/** What any set-up costs, however small. */
const OVERHEAD = 3e5;

export interface Use {
  /** Each shift serves so many solves, each of so many columns. */
  readonly calls: number;
  readonly columns: number;
}

export class Resolvent {
  /** Of one shift, and of one solve with it, in nanoseconds of the model. */
  readonly costs: DirectCosts;
  readonly hermitian: boolean;
  readonly byFactors: boolean;
  /** Real shifts and complex ones may take different forms of factors. */
  private readonly analyses = [new AnalysisCache(), new AnalysisCache()];
  private readonly kept = new Map<string, Inverse>();

  constructor(
    private readonly space: Space,
    private readonly runner: Run,
    readonly K: StoredMatrix,
    readonly M: StoredMatrix | undefined,
    { calls, columns }: Use,
  ) {
    const { threads, backend, complex } = space;
    this.hermitian = isHermitian(K.facts) && (!M || isHermitian(M.facts));
    const profile = new MatrixProfile(M && M.matrix.entries > K.matrix.entries ? M : K);
    const guess = guessFactors(profile, { calls, columns, threads, optimistic: isNetwork(K) && !profile.smallWorld });
    const model = stepModelFor("multigrid", profile);
    const shape = profile.shapeFor("multigrid");
    const step = stepCost("multigrid", shape, { columns, width: columns, single: false, block: false }, threads);
    const inner = model
      ? { build: buildCost("multigrid", shape, threads), solve: INNER_STEPS * stepsOf(model, profile).steps * step }
      : { build: 0, solve: INNER_COST * columns * K.matrix.entries };
    const room = Math.min(runner.resources.bytes, backend.capacity ?? Infinity);
    const fits = backend.compiled !== undefined && 1.5 * guess.entries * (complex ? 16 : 8) <= room;
    const total = ({ build, solve }: DirectCosts): number => build + calls * solve;
    // Factors are sure, and the guess includes an ordering that all shifts share.
    this.byFactors = fits && (total(guess) < 3 * total(inner) || total(guess) < 1e8);
    const { build, solve } = this.byFactors ? guess : inner;
    this.costs = { build: build + OVERHEAD, solve };
  }

  /** It acts on complex blocks if the shift or the space is complex. The last one is dropped first, unless it is to be `kept`. */
  at(shift: Complex, keep: boolean = false): Inverse {
    const { runner, K, M, kept } = this;
    const key = shiftText(shift);
    if (kept.has(key)) return kept.get(key)!;
    if (!keep || runner.held > runner.resources.bytes) this.release();
    const space = this.space.scope(this.space.complex || shift.im !== 0);
    const room = new Arena(space.backend);
    const S = shiftedMatrix(K.matrix, { re: -shift.re, im: -shift.im }, M?.matrix, room.zeros);
    const factoring = { hermitian: this.hermitian && shift.im === 0, analyses: this.analyses[+(shift.im !== 0)], room };
    const inverse = this.byFactors
      ? factored(S, space, runner, factoring)
      : solved(storedOperator(S, space.backend, space.threads), { space, productCost: S.entries }, runner);
    kept.set(key, inverse);
    return inverse;
  }

  release(): void {
    for (const inverse of this.kept.values()) inverse.release();
    this.kept.clear();
  }
}

/** A bound on ‖A‖₂. With no A, that of the identity. */
export const normOf = (A: StoredMatrix | undefined): number =>
  A ? Math.sqrt(A.facts.rowNorm) * Math.sqrt(A.facts.columnNorm) : 1;

export function singularMass(reason: string): InputError {
  const remedy = "Eliminate the algebraic equations first, or project them out.";
  return new InputError("ERR_SINGULAR", `mass is singular: ${reason}. The system then has constraints. ${remedy}`);
}

/** What shows with no factors. */
export function checkMass(M: StoredMatrix, rows: number): void {
  if (M.matrix.rows !== rows) throw new InputError("ERR_SHAPE", `mass has ${M.matrix.rows} rows, but B has ${rows}`);
  const empty = M.facts.rowSizes.indexOf(0);
  if (empty >= 0) throw singularMass(`row ${empty} is zero`);
}

/** M⁻¹. The caller releases it. */
export function invertMass(space: Space, runner: Run, M: StoredMatrix, use: Use): Inverse {
  const inverse = new Resolvent(space, runner, M, undefined, use).at({ re: 0, im: 0 });
  if (!inverse.singular) return inverse;
  inverse.release();
  throw singularMass("its rows depend on each other");
}
