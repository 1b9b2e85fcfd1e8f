/** Algebraic multigrid as a row of the table: picks the parts that suit A, and puts the direct solver at the bottom. */
import { InputError } from "../base/errors.js";
import { inUnits } from "../base/units.js";
import { equalsTranspose } from "../direct/balance.js";
import { selectDense } from "../matrix/data/select.js";
import { diagonalValues } from "../matrix/data/sparse.js";
import type { DenseMatrix } from "../matrix/dense.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { floatingComponents } from "../operator/singular/components.js";
import { pinned, pinsOfGroups } from "../operator/singular/pins.js";
import { isHermitian, type StoredMatrix } from "../operator/stored-matrix.js";
import { identityOrder, inverseOrder } from "../ordering/graph.js";
import type { MatrixFacts } from "../space/facts.js";
import type { SetUpExecutor } from "../space/sparse-algebra.js";
import { bindForm, factorsIn, type PreconditionerForm, undoing } from "./forms.js";
import { aggregation } from "./multigrid/aggregation.js";
import { byNodes, findBlockSize, findComponents } from "./multigrid/block-size.js";
import { classical } from "./multigrid/classical.js";
import type { Coarsening } from "./multigrid/coarsening.js";
import { byCorners } from "./multigrid/corners.js";
import {
  buildHierarchy,
  type Hierarchy,
  type LevelSize,
  type Settings,
  Stuck,
  type Transfer,
  workingBytes,
} from "./multigrid/hierarchy.js";
import { fromColumns, guessNearNullSpace, type NearNullSpace } from "./multigrid/near-null-space.js";
import { cacheOrder, equationScales, permuted } from "./multigrid/renumber.js";
import { asymmetry } from "./multigrid/sample.js";
import { conditionOf } from "./multigrid/spectrum.js";
import type { BuildContext, Built, PreconditionerOptions, PreconditionerRow } from "./row.js";

const MOST_VECTORS = 32;
export const COARSEST_ROWS = 1000;
/** Above this condition number, rounding in a product of floats hides the smoothest errors. */
export const MOST_CONDITION = 5e7;
/** From this `asymmetry` on, classical coarsening is the surer. Below it, aggregation is the faster. */
const CONVECTIVE = 0.02;

/** What a level inherits if it is a coarse one of a hierarchy across processes. */
export interface Inheritance {
  readonly above: LevelSize | undefined;
  readonly hermitian: boolean;
  readonly near: NearNullSpace | undefined;
}

export interface AmgOptions extends PreconditionerOptions {
  readonly inherited?: Inheritance;
}

export const amgRow: PreconditionerRow = {
  options: {
    coarsening: { kind: "choice", choices: ["aggregation", "classical"] },
    strengthThreshold: { kind: "number", most: 1 },
    coarsestRows: { kind: "integer", least: 1 },
    blockSize: { kind: "integer", least: 1, most: MOST_VECTORS },
    nearNullSpace: { kind: "matrix" },
  },
  definite: true,
  remedy: () => "Multigrid needs a diagonal without zeros, and a matrix that is definite or nearly so. Use lu.",
  build,
  bytes: (size) => 2 * workingBytes(size),
};

function build(context: BuildContext): Built {
  const { A, options, budget, arena } = context;
  const { inherited }: AmgOptions = options;
  const executor: SetUpExecutor = {
    backend: A.backend,
    threads: budget.threads ?? A.backend.threads,
    signal: budget.signal,
    arena,
  };
  checkOptions(options, A.matrix);
  if (A.facts.leastDiagonal === 0 && firstBadRow(A) >= 0) return { badRow: firstBadRow(A) };
  const matrix = regular(A);
  const given = options.blockSize ?? (options.coarsening === "classical" || inherited ? 1 : undefined);
  const adjacent = given ?? findBlockSize(A.backend, matrix);
  const components = given === undefined && adjacent === 1 ? findComponents(matrix) : 1;
  const blockSize = adjacent * components;
  const hermitian = inherited?.hermitian || isHermitian(A.facts);
  const settings: Settings = {
    hermitian,
    conjugate: hermitian || !matrix.complex || !equalsTranspose(A),
    single: !A.backend.prefersDouble && fitsFloats(A.facts),
    above: inherited?.above,
    coarsestRows: options.coarsestRows ?? COARSEST_ROWS,
    mayEndEarly: options.coarsestRows === undefined,
    bytes: budget.bytes,
  };

  const cache = budget.coarsenings;
  const kept = cache?.recall(matrix);
  const scalar = blockSize === 1 && !options.nearNullSpace && !inherited?.near;
  const scales = hermitian || !scalar ? undefined : equationScales(executor, matrix);
  const gathering = components > 1 ? byNodes(matrix.rows, components) : undefined;
  const renumbering = gathering ?? (kept ? kept.order : scalar ? cacheOrder(executor, matrix) : undefined);
  const order = renumbering ?? (scales && identityOrder(matrix.rows));
  const finest = order ? permuted(executor, matrix, order, scales) : matrix;
  const vectors = options.nearNullSpace as DenseMatrix | undefined;
  const asked =
    gathering && vectors ? { ...options, nearNullSpace: selectDense(vectors, gathering, undefined) } : options;
  const first: Coarsening = (...level) => chooseCoarsening(executor, finest, hermitian, blockSize, asked)(...level);
  const transfers: Transfer[] | undefined = cache && [];
  let hierarchy = kept && orStuck(() => buildHierarchy(executor, finest, first, { ...settings, kept: kept.transfers }));
  if (!hierarchy || hierarchy instanceof Stuck) {
    hierarchy = orStuck(() => buildHierarchy(executor, finest, first, { ...settings, keep: transfers }));
    if (hierarchy instanceof Stuck) throw refusal(hierarchy, budget.bytes);
    cache?.keep(matrix, { order: renumbering, transfers: transfers! });
    arena.disown(transfers);
  }

  const { levels, sizes } = hierarchy;
  const bottom = hierarchy.coarsest && factored(hierarchy.coarsest, context);
  if (bottom && "badRow" in bottom) {
    if (levels.length === 0) return bottom;
    throw refusal(new Stuck("singular", sizes.at(-1)!.rows), budget.bytes);
  }
  const form: PreconditionerForm = { kind: "multigrid", levels, coarsest: bottom?.form, sizes };
  const needsDouble =
    !settings.single || conditionOf(executor, finest, (space) => bindForm(form, space)) > MOST_CONDITION;
  if (!order) return { form, needsDouble };
  const ones = new Float64Array(order.length).fill(1);
  const { rows: rowScales, columns: columnScales = ones } = scales ?? {};
  const reordered: PreconditionerForm = rowScales
    ? undoing({ rows: order, columns: order, rowScales, columnScales }, form)
    : { kind: "reordered", inner: form, rows: order, rowScales: ones, places: inverseOrder(order), columnScales };
  return { form: reordered, needsDouble };
}

export const fitsFloats = ({ leastDiagonal, largest }: MatrixFacts): boolean => leastDiagonal > 1e-20 && largest < 1e20;

/** Across processes, this one holds `held` of the rows. */
export function checkOptions(
  options: PreconditionerOptions,
  { rows, complex }: Pick<SparseMatrix, "rows" | "complex">,
  held: number = rows,
  everywhere: (fact: boolean) => boolean = (fact) => fact,
): void {
  const { blockSize = 1, coarsening, ordering = "natural", equilibrate, matching } = options;
  const vectors = options.nearNullSpace as DenseMatrix | undefined;
  if (rows % blockSize !== 0)
    throw new InputError("ERR_SHAPE", `blockSize is ${blockSize}, which does not divide the ${rows} rows of A`);
  if (vectors && vectors.rows !== held)
    throw new InputError(
      "ERR_SHAPE",
      `nearNullSpace has ${vectors.rows} rows, but A has ${rows}. Give a vector in each column.`,
    );
  if (vectors && (vectors.columns < 1 || vectors.columns > MOST_VECTORS))
    throw new InputError(
      "ERR_SHAPE",
      `nearNullSpace must have 1 to ${MOST_VECTORS} columns; it has ${vectors.columns}`,
    );
  if (vectors && everywhere(vectors.data.every((value) => value === 0)))
    throw new InputError("ERR_OPTION", "nearNullSpace is all zeros");
  const system = vectors !== undefined || blockSize > 1;
  if (system && (ordering !== "natural" || equilibrate || matching))
    throw new InputError(
      "ERR_OPTION",
      "blockSize and nearNullSpace speak of A as it is. Leave out ordering, equilibrate and matching.",
    );
  if (coarsening === "classical" && (system || complex))
    throw new InputError(
      "ERR_OPTION",
      'Classical coarsening is for real A with no blockSize or nearNullSpace. Use "aggregation".',
    );
}

/** The first that has entries but no diagonal, or −1. An empty row is pinned, as a part of the graph by itself. */
export function firstBadRow({ matrix, facts }: Pick<StoredMatrix, "matrix" | "facts">): number {
  const diagonal = diagonalValues(matrix);
  const parts = matrix.complex ? 2 : 1;
  return facts.rowSizes.findIndex(
    (size, i) => size > 0 && diagonal[parts * i] === 0 && diagonal[parts * i + parts - 1] === 0,
  );
}

/** A with one unknown held in each part of its graph that floats. */
function regular({ matrix, facts }: StoredMatrix): SparseMatrix {
  if (!facts.mayFloat) return matrix;
  const { right, left } = floatingComponents(matrix, facts);
  const groups = right.count > 0 ? right : left;
  return groups.count > 0 ? pinned(matrix, facts, pinsOfGroups(facts, groups)) : matrix;
}

function chooseCoarsening(
  executor: SetUpExecutor,
  A: SparseMatrix,
  hermitian: boolean,
  blockSize: number,
  options: AmgOptions,
): Coarsening {
  const { coarsening, strengthThreshold, inherited } = options;
  const given = options.nearNullSpace as DenseMatrix | undefined;
  const vectors = given
    ? fromColumns(given, A.complex, blockSize)
    : coarsening === "classical" || inherited
      ? inherited?.near
      : guessNearNullSpace(executor, A, blockSize);
  const smoothed = aggregation(executor, strengthThreshold, vectors);
  const suitsClassical = !vectors && !A.complex && !hermitian && asymmetry(A) > CONVECTIVE;
  if (coarsening ? coarsening === "classical" : suitsClassical) return classical(executor, strengthThreshold, smoothed);
  if (coarsening || inherited) return smoothed;
  return byCorners(executor, blockSize, vectors, (near) => aggregation(executor, strengthThreshold, near));
}

/** Where the coarsest matrix is singular but for rounding, its diagonal is enlarged by this share. */
const SHIFT = 1e-8;

function factored(A: SparseMatrix, { part }: BuildContext): Built {
  const built = part({ name: "lu" }, A);
  if ("form" in built && factorsIn(built.form)!.dependentRow === undefined) return built;
  const { rows, complex, rowPointers, columnIndices } = A;
  const values = A.values.slice();
  const parts = complex ? 2 : 1;
  for (let i = 0; i < rows; i++)
    for (let k = parts * rowPointers[i]; k < parts * rowPointers[i + 1]; k++)
      if (columnIndices[Math.floor(k / parts)] === i) values[k] *= 1 + SHIFT;
  return part({ name: "lu" }, new SparseMatrix(rows, rows, complex, rowPointers, columnIndices, values));
}

function orStuck(work: () => Hierarchy): Hierarchy | Stuck {
  try {
    return work();
  } catch (error) {
    if (error instanceof Stuck) return error;
    throw error;
  }
}

export function refusal({ reason, rows }: Stuck, bytes: number): InputError {
  if (reason === "memory")
    return new InputError(
      "ERR_TOO_LARGE",
      `The levels of amg need more than the ${inUnits(bytes)} that memoryLimit allows. Raise it, or use ilu0 or ic0.`,
    );
  const fault = {
    stall: `a level of ${rows} rows does not shrink, or fills in`,
    singular: `its coarsest level, of ${rows} rows, is singular`,
  }[reason];
  return new InputError(
    "ERR_COARSENING",
    `amg cannot coarsen A: ${fault}. It suits diffusion, elasticity and the like. Use lu, ilut or approximate-cholesky.`,
  );
}
