/** The inverse of one matrix, by factors or by inner solves, within the limits of a run. */
import { inverseMap, refinedInverse } from "../../direct/factors.js";
import { openFronts } from "../../direct/open/fronts.js";
import { inertiaOf } from "../../direct/open/pivots.js";
import type { AnalysisCache } from "../../direct/symbolic.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import type { LinearOperator } from "../../operator/operator.js";
import { storedOperator } from "../../operator/stored.js";
import { type Arena, bytesIn } from "../../space/arena.js";
import type { LinearMap } from "../../space/block.js";
import type { Space } from "../../space/space.js";
import { InnerSolver } from "../inner.js";
import { SolverState } from "../state.js";
import type { Run } from "./run.js";

export interface Inverse {
  readonly map: LinearMap;
  /** The multiplications of a solve, roughly. */
  readonly cost: number;
  readonly singular: boolean;
  /** The negative eigenvalues of a Hermitian matrix that is factored. */
  readonly negative: number | undefined;
  release(): void;
}

/** Stricter than for a solve, which is refined, and which counts no signs. */
const THRESHOLD = 0.1;
/** Growth beyond this would show in the residuals, unless each solve were refined. */
const MOST_GROWTH = 1e4;
/** The columns that factors are likely to solve, which tells how much an ordering is worth. */
const USUAL_COLUMNS = 150;

interface Factoring {
  readonly hermitian: boolean;
  readonly analyses: AnalysisCache;
  /** Whether to refine each solve, whatever the growth. */
  readonly careful?: boolean;
  /** It holds the matrix, and is released with the factors. */
  readonly room?: Arena;
}

export function factored(
  S: SparseMatrix,
  space: Space,
  runner: Run,
  { hermitian, analyses, careful, room }: Factoring,
): Inverse {
  const operator = storedOperator(S, space.backend, space.threads);
  const resources = { ...runner.resources, analyses, columns: USUAL_COLUMNS };
  const open = openFronts(
    operator.assembled!.whole!,
    { kind: hermitian ? "ldl" : "lu", pivotTolerance: THRESHOLD },
    resources,
  );
  const { factors, fronts, singular, growth, limits } = open;
  const bytes = bytesIn(fronts);
  const scope = space.scope();
  runner.factorisations++;
  runner.held += bytes;
  return {
    map:
      careful || growth > MOST_GROWTH
        ? refinedInverse({ ...factors, solves: 2 }, operator).bind(scope)
        : inverseMap(scope, factors),
    cost: 2 * factors.entries,
    singular,
    negative: hermitian ? inertiaOf(fronts, limits).negative : undefined,
    release() {
      runner.held -= bytes;
      scope.releaseAll();
      open.arena.release();
      room?.release();
    },
  };
}

/** By the automatic choice of `solve`. The relation takes these solves as exact, so they must be well within the tolerance. */
export function solved(
  S: LinearOperator,
  { space, productCost }: { readonly space: Space; readonly productCost: number },
  runner: Run,
): Inverse {
  const { threads, memoryLimit, signal } = runner.options;
  const options = { tolerance: Math.max(runner.tolerance / 100, 1e-14), threads, memoryLimit, signal };
  const state = new SolverState(S, options, { workspace: space.workspace, sequence: true, regular: true });
  const map = new InnerSolver(() => state).bind(space, runner.monitor);
  return { map, cost: 100 * productCost, singular: false, negative: undefined, release: () => state.release() };
}
