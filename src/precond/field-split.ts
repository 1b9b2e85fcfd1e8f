/** `"field-split"` as a row of the table, for a matrix that one process holds. */
import { InputError } from "../base/errors.js";
import type { OptionRule } from "../base/option-rules.js";
import { toSparse } from "../matrix/convert.js";
import { selectSparse } from "../matrix/data/select.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { inverseOrder } from "../ordering/graph.js";
import { diagonalOf } from "../space/sizes.js";
import { multiply, OverLimit, type SetUpExecutor } from "../space/sparse-algebra.js";
import { type Blocks, buildSplit, type FieldPreconditioner, schurKinds, type SplitOptions } from "./schur-split.js";
import { labelsOf, multipliersIn, rowsByField, separateNested } from "./fields/labels.js";
import { bindForm, type PreconditionerForm } from "./forms.js";
import { workingBytes } from "./multigrid/hierarchy.js";
import { asymmetry } from "./multigrid/sample.js";
import { conditionOf } from "./multigrid/spectrum.js";
import type { BuildContext, Built, PreconditionerOptions, PreconditionerRow } from "./row.js";

/** `names` are those of the table, which this row is in. */
export function fieldSplitRow(
  names: () => readonly string[],
  isDefinite: (options: PreconditionerOptions) => boolean,
): PreconditionerRow {
  return {
    options: {
      fields: { kind: "matrix" },
      form: { kind: "choice", choices: ["triangular", "diagonal"] },
      schur: { kind: "choice", choices: schurKinds, open: true, file: true },
      get preconditioners(): OptionRule {
        return { kind: "choice", choices: names(), open: true, each: true };
      },
    },
    definite: (options) =>
      options.form === "diagonal" &&
      splitOptionsOf(options).preconditioners.every((one) => !one || ("name" in one && isDefinite(one))),
    remedy: () => "Give that field a preconditioner that pivots, such as lu, in preconditioners; or give other fields.",
    build,
    bytes: (size) => 3 * workingBytes(size),
  };
}

/** They have been checked. */
export function splitOptionsOf({
  form = "triangular",
  schur,
  preconditioners = [],
}: PreconditionerOptions): SplitOptions {
  return {
    form,
    schur: typeof schur === "object" ? toSparse("schur", schur) : schur,
    preconditioners: preconditioners as readonly (FieldPreconditioner | undefined)[],
  };
}

/** `count` is of the fields, and `empty` is the first that has no rows, or −1. */
export function checkFields(
  { fields, preconditioners = [], ordering = "natural", matching }: PreconditionerOptions,
  count: number,
  empty: number,
): void {
  if (fields !== undefined && (ordering !== "natural" || matching))
    throw new InputError(
      "ERR_OPTION",
      "fields speaks of A as it is. Give ordering and matching to the preconditioners of the fields.",
    );
  if (fields === undefined && (count < 2 || empty >= 0))
    throw new InputError(
      "ERR_OPTION",
      "field-split finds no fields in A: a saddle point has some rows whose diagonal is zero, or of the other sign. Give fields.",
    );
  if (empty >= 0) throw new InputError("ERR_OPTION", `Field ${empty} has no rows`);
  if (preconditioners.length > count)
    throw new InputError(
      "ERR_OPTION",
      `preconditioners has ${preconditioners.length} entries, but there are ${count} fields`,
    );
}

export function checkBuilt({ rows }: { readonly rows: number }, field: number, wanted: number): void {
  if (rows !== wanted)
    throw new InputError(
      "ERR_SHAPE",
      `The preconditioner of field ${field} has ${rows} rows, but the field has ${wanted}`,
    );
}

/** L R, unless dense rows make that far larger than either. */
export function limitedProduct(executor: SetUpExecutor, L: SparseMatrix, R: SparseMatrix): SparseMatrix {
  const entries = L.entries + R.entries;
  try {
    return multiply(executor, [L, R], entries, { entries: 20 * entries + 1e6, work: 500 * entries + 1e8 });
  } catch (error) {
    if (!(error instanceof OverLimit)) throw error;
    throw new InputError(
      "ERR_TOO_LARGE",
      "The Schur complement of field-split fills in, since some unknowns are in very many constraints. Use lu.",
    );
  }
}

export const realParts = (diagonal: Float64Array, complex: boolean): Float64Array =>
  complex ? diagonal.filter((_, k) => k % 2 === 0) : diagonal;

class BadPivot extends Error {
  constructor(readonly row: number) {
    super();
  }
}

function build({ A: { matrix, backend, threads, facts }, options, budget, arena, part }: BuildContext): Built {
  const executor: SetUpExecutor = { backend, threads: budget.threads ?? threads, signal: budget.signal, arena };
  const { rows, complex } = matrix;
  const labels =
    options.fields === undefined
      ? multipliersIn(realParts(diagonalOf(executor, matrix), complex), (own) => own)
      : labelsOf(options.fields, rows);
  if (options.fields === undefined) separateNested(matrix, labels, labels);
  const count = 1 + labels.reduce((most, label) => Math.max(most, label), 0);
  const { order, bounds } = rowsByField(labels, count);
  checkFields(
    options,
    count,
    bounds.findIndex((bound, k) => bound === bounds[k + 1]),
  );
  const rowsOf = (field: number): Int32Array => order.subarray(bounds[field], bounds[field + 1]);

  let needsDouble = facts.leastRow < 1e-12 || facts.largest > 1e12;
  const blocks: Blocks<PreconditionerForm, SparseMatrix> = {
    bounds,
    block: (to, from) => SparseMatrix.of(selectSparse(matrix, rowsOf(to), rowsOf(from))),
    product: (L, _, R) => limitedProduct(executor, L, R),
    keep: (A) => A,
    diagonal: (A) => diagonalOf(executor, A),
    asymmetry: (A) => asymmetry(A),
    invert(A, field, chosen) {
      if ("data" in chosen) checkBuilt(chosen.data, field, A.rows);
      const built = "data" in chosen ? (chosen.data as unknown as Built) : part(chosen, A);
      if ("badRow" in built) throw new BadPivot(rowsOf(field)[built.badRow]);
      needsDouble ||= built.needsDouble ?? false;
      return built.form;
    },
    condition: (A, _, form) => conditionOf(executor, A, (space) => bindForm(form, space)),
    sum: (own) => own,
  };
  try {
    const form: PreconditionerForm = { kind: "split", split: buildSplit(blocks, splitOptionsOf(options)) };
    if (order.every((row, place) => row === place)) return { form, needsDouble };
    const ones = new Float64Array(rows).fill(1);
    return {
      form: {
        kind: "reordered",
        inner: form,
        rows: order,
        rowScales: ones,
        places: inverseOrder(order),
        columnScales: ones,
      },
      needsDouble,
    };
  } catch (error) {
    if (error instanceof BadPivot) return { badRow: error.row };
    throw error;
  }
}
