/** The system as a method sees it during one run. As a rule that is just A, M and the residual. */
import type { System } from "../krylov/system.js";
import type { MethodInfo } from "../methods/method.js";
import type { Singularity } from "../operator/singular/singularity.js";
import type { LinearMap } from "../space/block.js";
import type { Space } from "../space/space.js";
import type { Approximation } from "./residual-check.js";
import type { Panel } from "./panel.js";
import { weightsOf } from "./weights.js";

/** From this spread of the equations' sizes on, inner products see only a few rows unless the rows are weighted. */
const WILD = 1e8;

export interface View extends Pick<System, "A" | "M" | "norms" | "recompute"> {
  /** For each column, the factor from a residual norm of the method's to a distance of the driver's. */
  readonly factors: readonly number[];
  /** Whether `recompute` gives just the residual that the check would. */
  readonly plain: boolean;
}

/** It may scale the approximation's R. Blocks come from `space`. */
export function viewOf(
  panel: Panel,
  { M: given, needs, polynomial, refines }: Traits,
  { columns, X, R }: Approximation,
  space: Space,
): View {
  const { operator, monitor, singularity, acceptance, A } = panel.problem;
  const { scales } = operator;
  const M = given && singularity?.source === "factors" ? betweenProjections(space, singularity, given) : given;
  // Weights on the rows alone would destroy symmetry.
  const wild = acceptance.slack !== undefined && scales && !needs && scales.greatest > WILD * scales.least;
  // Where b does not follow the sizes of the rows, the plain residual is the harder one to bring down.
  const wanted =
    wild && columns.some((column) => column.latest.masked || (!refines && panel.residualCheck.followsRows(column)));
  const weights = wanted ? weightsOf(scales, { space, monitor }).at(-1) : undefined;
  const D = weights && space.diagonalMap(weights, false);
  D?.apply(R, R);

  const altered = D !== undefined || columns.some(({ latest }) => latest.distance !== latest.norm || latest.masked);
  const norms = altered ? [...space.norms(R)] : columns.map(({ estimate }) => estimate);
  const projected = columns.some(({ latest }) => latest.projected);
  const plain = refines === true && !D && !projected && !singularity?.right;
  const recompute: System["recompute"] = (out, positions) => {
    const some = positions.length < columns.length ? space.pick(X, positions) : X;
    const current = { columns: positions.map((j) => columns[j]), X: some, R: out };
    if (plain) panel.round(current);
    panel.residual(current);
    if (some !== X) space.release(some);
    if (projected) singularity!.left!.remove(space, out);
    D?.apply(out, out);
  };
  return {
    A: {
      apply(V, W) {
        monitor.matvecs += V.columns;
        A.apply(V, W);
        D?.apply(W, W);
      },
      applyAndSum:
        D || !A.applyAndSum
          ? undefined
          : (V, W, sums) => {
              monitor.matvecs += V.columns;
              A.applyAndSum!(V, W, sums);
            },
    },
    // D A M⁻¹D⁻¹ has the eigenvalues of A M⁻¹. With no preconditioner, D A is the better matrix.
    M: weights && (M || polynomial) ? afterDividing(space, weights, M) : M,
    norms,
    plain,
    // A recomputed residual would bring back the rounding errors that were masked.
    recompute: columns.some(({ latest }) => latest.masked) ? undefined : recompute,
    factors: columns.map(({ estimate }, j) => estimate / norms[j]),
  };
}

export interface Traits extends Pick<System, "M">, Pick<MethodInfo, "needs"> {
  /** Whether a polynomial in A M⁻¹ wraps the method. */
  readonly polynomial: boolean;
  /** Whether M is complete factors, whose corrections no weights would change. */
  readonly refines?: boolean;
}

/** The factors of a singular matrix magnify without bound whatever lies along its null vectors, rounding errors too. */
function betweenProjections(space: Space, { left, right }: Singularity, M: LinearMap): LinearMap {
  return {
    apply(X, Y) {
      const work = space.scopeLike(X);
      const projected = work.copy(X);
      left?.remove(work, projected);
      M.apply(projected, Y);
      right?.remove(work, Y);
      work.releaseAll();
    },
  };
}

function afterDividing(space: Space, weights: Float64Array, M: LinearMap | undefined): LinearMap {
  const divide = space.diagonalMap(
    weights.map((weight) => 1 / weight),
    false,
  );
  if (!M) return divide;
  return {
    apply(X, Y) {
      const work = space.scopeLike(X);
      const between = work.block(X.columns);
      divide.apply(X, between);
      M.apply(between, Y);
      work.releaseAll();
    },
  };
}
