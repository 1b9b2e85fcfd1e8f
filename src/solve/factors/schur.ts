import { InputError } from "../../base/errors.js";
import { checkRules } from "../../base/option-rules.js";
import { schurOf } from "../../direct/open/schur.js";
import { checkRoom } from "../../driver/memory.js";
import type { MatrixLike } from "../../matrix/convert.js";
import { finiteDense } from "../../matrix/data/dense.js";
import { type Indices, toIndices } from "../../matrix/data/lists.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { From } from "../../matrix/real.js";
import { StoredMatrix } from "../../operator/stored-matrix.js";
import { withWorkspace } from "../../space/choose.js";
import { toStoredSquare } from "../inputs.js";
import { type SchurOptions, schurRules, underLimits } from "./options.js";

function toKept(keep: unknown, rows: number): Int32Array {
  const list = toIndices("keep", keep, rows).slice();
  const seen = new Uint8Array(rows);
  const again = list.findIndex((i) => seen[i]++ > 0);
  if (again < 0) return list;
  throw new InputError(
    "ERR_INDEX",
    `keep[${again}] is ${list[again]}, as keep[${list.indexOf(list[again])}] is. None may repeat.`,
  );
}

/** A₂₂ − A₂₁A₁₁⁻¹A₁₂, where block 2 has the rows and columns in `keep`, in that order, and block 1 has all others. */
export function schurComplement<Given extends MatrixLike>(
  A: Given,
  keep: Indices,
  options: SchurOptions = {},
): From<Given, DenseMatrix> {
  const checked = checkRules(options, schurRules);
  const { ordering, pivotTolerance } = checked;
  return withWorkspace(checked.backend, ({ backend }) =>
    underLimits(checked, backend, (resources): DenseMatrix => {
      const matrix = toStoredSquare(A, backend);
      const kept = toKept(keep, matrix.rows);
      checkRoom(
        `The ${kept.length} rows of the Schur complement`,
        kept.length ** 2 * (matrix.complex ? 16 : 8),
        checked,
      );
      if (kept.length === 0 || kept.length === matrix.rows) return matrix.select(kept, kept).toDense();
      const S = schurOf(
        new StoredMatrix(matrix, backend, resources.threads),
        kept,
        { ordering, pivotTolerance },
        resources,
      );
      return finiteDense("The Schur complement", S);
    }),
  ) as From<Given, DenseMatrix>;
}
