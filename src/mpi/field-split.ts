/** `"field-split"` for a distributed matrix. Each field is numbered rank after rank, and its block is a distributed matrix too. */
import { InputError } from "../base/errors.js";
import { Interrupted, ownStop, unlessInterrupted } from "../base/interrupt.js";
import { selectSparse } from "../matrix/data/select.js";
import { SparseMatrix } from "../matrix/sparse.js";
import type { Assembled, LinearOperator, SpanningBuilder } from "../operator/operator.js";
import { inverseOrder } from "../ordering/graph.js";
import { permutedMap } from "../ordering/permutation.js";
import { checkBuilt, checkFields, limitedProduct, realParts, splitOptionsOf } from "../precond/field-split.js";
import { type Blocks, buildSplit, type FieldPreconditioner } from "../precond/schur-split.js";
import { labelsOf, multipliersIn, rowsByField, separateNested } from "../precond/fields/labels.js";
import { splitMap } from "../precond/fields/split.js";
import { asymmetry } from "../precond/multigrid/sample.js";
import { conditionOf } from "../precond/multigrid/spectrum.js";
import { buildPreconditioner, Preconditioner, type PreconditionerData } from "../precond/preconditioner.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { Arena } from "../space/arena.js";
import { range } from "../space/block.js";
import { diagonalOf } from "../space/sizes.js";
import type { SetUpExecutor } from "../space/sparse-algebra.js";
import { distributedBackend } from "./backend.js";
import { DistributedMatrix } from "./matrix.js";
import { haloValues, withHaloRows } from "./row-exchange.js";
import { narrowed, sideBySide, widened } from "./shares.js";
import { type Split, split, splitMap as productMap } from "./split.js";
import { anywhere, largest, rank, size, startsOf, sumInto } from "./world.js";

type Built = ReturnType<SpanningBuilder>;
type Part = Pick<Built, "M" | "entries" | "needsDouble">;

const sum = (own: number): number => sumInto(Float64Array.of(own))[0];

/** For the rank's own rows, and then for those of its halo. */
function withHalo(own: Int32Array, { halo }: DistributedMatrix): Int32Array {
  const all = new Int32Array(own.length + halo.rows.length);
  all.set(own);
  all.set(haloValues(Float64Array.from(own), 1, halo), own.length);
  return all;
}

/** `fields` speaks of this rank's rows, from 0. `assemble` gives the entries of a block, with the overlap of the solve. */
export function buildFieldSplit(
  A: DistributedMatrix,
  options: PreconditionerOptions,
  budget: Parameters<SpanningBuilder>[0],
  assemble: (block: DistributedMatrix) => Assembled,
): Built {
  const backend = distributedBackend();
  const executor: SetUpExecutor = { backend, threads: budget.threads ?? backend.threads, arena: new Arena(backend) };
  const { rows, complex } = A;
  const held = sideBySide(A.own, A.outer);
  const labels =
    options.fields === undefined
      ? multipliersIn(realParts(diagonalOf(executor, A.own), complex), sum)
      : labelsOf(options.fields, rows);
  if (options.fields === undefined) separateNested(held, labels, withHalo(labels, A));
  const count = 1 + largest(labels.reduce((most, label) => Math.max(most, label), 0))[0];
  const { order, bounds } = rowsByField(labels, count);
  const starts = range(count).map((field) => startsOf(bounds[field + 1] - bounds[field]));
  checkFields(
    options,
    count,
    starts.findIndex((own) => own[size] === 0),
  );

  const places = inverseOrder(order);
  const fields = withHalo(labels, A);
  const numbers = withHalo(
    labels.map((field, i) => starts[field][rank] + places[i] - bounds[field]),
    A,
  );
  const columnsOf = range(count).map((field) =>
    numbers
      .map((_, j) => j)
      .filter((j) => fields[j] === field)
      .sort((i, j) => numbers[i] - numbers[j]),
  );
  const ownBlock = (share: SparseMatrix, field: number): SparseMatrix =>
    SparseMatrix.of(selectSparse(share, undefined, Int32Array.from(range(share.rows, starts[field][rank]))));

  function invert(share: SparseMatrix, field: number, chosen: FieldPreconditioner): Part {
    const assembled = assemble(DistributedMatrix.of(share));
    const { subdomain } = assembled;
    const span = "name" in chosen && !("data" in chosen) ? assembled.spanning?.(chosen) : undefined;
    if (span) return span(budget);
    if ("data" in chosen) checkBuilt(chosen.data, field, subdomain.stored.matrix.rows);
    const own = { ...budget, work: Infinity, signal: ownStop(budget.signal) };
    const M =
      "data" in chosen
        ? new Preconditioner(chosen.data as PreconditionerData)
        : unlessInterrupted(() => buildPreconditioner(chosen, subdomain.stored, own));
    if (anywhere(!M)) throw new Interrupted();
    return { M: subdomain.spread(M!), entries: M!.entries, needsDouble: anywhere(M!.data.needsDouble ?? false) };
  }

  const blocks: Blocks<Part, Split> = {
    bounds,
    block(to, from) {
      const picked = selectSparse(held, order.subarray(bounds[to], bounds[to + 1]), columnsOf[from]);
      return widened(
        SparseMatrix.of(picked),
        columnsOf[from].map((j) => numbers[j]),
        starts[from][size],
      );
    },
    product(L, field, R) {
      const { own, outer, halo } = split(L, starts[field]);
      const { matrix, names } = narrowed(withHaloRows(R, halo), 0, 0);
      return widened(limitedProduct(executor, sideBySide(own, outer), matrix), names, R.columns);
    },
    keep: (share, field) => split(share, starts[field]),
    diagonal: (share, field) => diagonalOf(executor, ownBlock(share, field)),
    asymmetry: (share, field) =>
      sum(share.rows && share.rows * asymmetry(ownBlock(share, field))) / starts[field][size],
    invert,
    condition: (share, field, { M }) =>
      conditionOf(executor, ownBlock(share, field), (space) => M.bind(space), starts[field][size]),
    sum,
  };
  if (options.equilibrate)
    throw new InputError("ERR_OPTION", "Across ranks, give equilibrate to the preconditioners of the fields");
  const made = buildSplit(blocks, splitOptionsOf(options));
  const parts = made.inverses.flatMap(({ part }) => part ?? []);
  const ones = new Float64Array(rows).fill(1);
  const bind: LinearOperator["bind"] = (space) => {
    const inner = splitMap(space, made, {
      part: ({ M }, own) => M.bind(own),
      matrix: (matrix, own) => productMap(own, own.sparseMap(matrix.own), matrix),
    });
    return permutedMap(space, { rows: order, rowScales: ones, places, columnScales: ones }, inner);
  };
  return {
    label: "field-split",
    M: { rows, complex, bind },
    definite: false,
    needsDouble: parts.some(({ needsDouble }) => needsDouble),
    entries: parts.reduce((total, { entries }) => total + entries, 0),
  };
}
