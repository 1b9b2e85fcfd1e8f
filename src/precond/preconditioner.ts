import { InputError } from "../base/errors.js";
import { looksDefinite, StoredMatrix } from "../operator/stored-matrix.js";
import type { LinearMap } from "../space/block.js";
import type { Space } from "../space/space.js";
import { type Budget, OverBudget } from "./budget.js";
import { bindForm, entriesOf, type Form, undoing } from "./forms.js";
import { chooseReordering, reordered, type Reordering } from "./reordering.js";
import type { PreconditionerOptions } from "./row.js";
import { isDefinite, preconditionerNamed } from "./table.js";

/** @internal All that a preconditioner consists of: plain data, so that it can go to another thread. */
export interface PreconditionerData {
  readonly name: string;
  readonly rows: number;
  readonly complex: boolean;
  /** Whether it is known to be Hermitian positive definite. */
  readonly definite: boolean;
  readonly form: Form;
}

/** An approximate inverse of a matrix, ready to be used in any number of solves. */
export class Preconditioner {
  readonly name: string;
  readonly rows: number;
  readonly complex: boolean;
  /** The entries of its factors. */
  readonly entries: number;
  /** @internal */
  readonly data: PreconditionerData;

  /** @internal */
  constructor(data: PreconditionerData) {
    [this.name, this.rows, this.complex, this.entries] = [data.name, data.rows, data.complex, entriesOf(data.form)];
    this.data = data;
  }

  /** @internal */
  bind(space: Space): LinearMap {
    return bindForm(this.data.form, space);
  }
}

/** @internal `known` is the reordering that the options ask for, if it has been computed already. */
export function buildPreconditioner(
  options: PreconditionerOptions,
  A: StoredMatrix,
  budget: Budget,
  known?: Reordering,
): Preconditioner {
  checkNeeds(options, A);
  const { rows, complex } = A.matrix;
  const form = buildForm(options, A, budget, known);
  return new Preconditioner({
    name: options.name,
    rows,
    complex,
    definite: isDefinite(options) && looksDefinite(A.facts),
    form,
  });
}

function checkNeeds({ name, local }: PreconditionerOptions, A: StoredMatrix): void {
  if (typeof local === "object") return checkNeeds(local, A);
  const position = preconditionerNamed(name).needs && A.facts.asymmetry;
  if (!position) return;
  throw new InputError(
    "ERR_NOT_HERMITIAN",
    `${name} needs a Hermitian matrix, but A is not at (${position.join(", ")}). Use ilu0.`,
  );
}

function buildForm(given: PreconditionerOptions, A: StoredMatrix, budget: Budget, known?: Reordering): Form {
  const row = preconditionerNamed(given.name);
  const options = { ...row.defaults, ...given };
  const plain =
    (options.ordering ?? "natural") === "natural" && !options.equilibrate && !options.matching && !row.pivots;
  const reordering = plain
    ? undefined
    : (known ?? chooseReordering(A.matrix, options, row.complete ? budget.work : undefined));
  if (!plain && !reordering) throw new OverBudget(budget.bytes);

  const built = row.build({
    A: reordering ? new StoredMatrix(reordered(A.matrix, reordering), A.backend) : A,
    options,
    budget,
    fill: reordering?.fill,
    part: (inner, matrix) => buildForm(inner, new StoredMatrix(matrix, A.backend), budget),
  });
  if ("badRow" in built) {
    const at = reordering?.rows[built.badRow] ?? built.badRow;
    throw new InputError(
      "ERR_ZERO_PIVOT",
      `${given.name} met a pivot in row ${at} that it cannot divide by. ${row.remedy}`,
    );
  }
  if (!reordering) return built.form;
  const { columns } = reordering;
  return undoing({ ...reordering, columns: built.order?.map((j) => columns[j]) ?? columns }, built.form);
}
