/** Solves with kept factors, on the caller's column-major matrices. */
import { allFinite } from "../../base/check.js";
import { InputError } from "../../base/errors.js";
import { heed } from "../../base/interrupt.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import { storedOperator } from "../../operator/stored.js";
import { applyInPanels } from "../../space/panels.js";
import { inverseMap, refinedInverse, transposedFactors } from "../factors.js";
import type { Transposition } from "../frontal-map.js";
import type { Resources } from "../options.js";
import { checkRegular } from "./fronts.js";
import type { KeptFactors } from "./kept-factors.js";

/** For more columns, fronts repay their making. */
const MOST_SCALAR_COLUMNS = 16;

/** X = A⁻¹B, for finite B. They have one scalar type, which is complex if A is, and may be one matrix. */
export function solveWith(
  kept: KeptFactors,
  B: DenseMatrix,
  X: DenseMatrix,
  transpose: Transposition,
  resources: Resources,
): void {
  const { scalar, A, workspace } = kept;
  let done = 0;
  if (scalar && B.complex === A.complex && B.columns <= MOST_SCALAR_COLUMNS) {
    const values = scalar.weak ? A.values : undefined;
    while (done < B.columns && scalar.solve(B.column(done), X.column(done), transpose, values)) done++;
    if (done === B.columns) return;
    kept.dropPlan();
  }
  const open = kept.frontsFor({}, resources, B.columns <= MOST_SCALAR_COLUMNS && B.complex === A.complex);
  checkRegular(open, "solve(A, B) finds a solution wherever there is one.");
  kept.hold();
  const conjugate = transpose === "conjugate";
  const factors = transpose ? transposedFactors(open.factors, conjugate) : open.factors;
  const { threads } = resources;
  const product = factors.solves > 1 ? storedOperator(A, workspace.backend, threads) : undefined;
  const inverse = product && refinedInverse(factors, transpose ? product.transposed!(conjugate) : product);
  applyInPanels(workspace, (space) => inverse?.bind(space) ?? inverseMap(space, factors), B, X, {
    first: done,
    threads,
    between: () => heed(resources.signal),
  });
  if (!allFinite(X.data)) throw new InputError("ERR_NOT_FINITE", "The solution overflows. Scale B down, or A up.");
}
