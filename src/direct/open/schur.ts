/** The Schur complement, by a factorisation that stops before its last front. */
import { type FrontalFactors, frontAt, RECORD } from "../../backend/direct-kernels.js";
import { InputError } from "../../base/errors.js";
import { selectSparse } from "../../matrix/data/select.js";
import { DenseMatrix } from "../../matrix/dense.js";
import { SparseMatrix } from "../../matrix/sparse.js";
import { transpose } from "../../matrix/transpose.js";
import { StoredMatrix } from "../../operator/stored-matrix.js";
import { Arena } from "../../space/arena.js";
import { survey } from "../balance.js";
import { MultifrontalAnalysis, NOTICEABLE_GROWTH, SAFE_THRESHOLD } from "../multifrontal.js";
import type { DirectOptions, Resources } from "../options.js";
import { bordered } from "./border.js";
import { openFronts } from "./fronts.js";
import { SMALL_PIVOT } from "./sweeps.js";

type SchurOptions = Pick<DirectOptions, "ordering" | "pivotTolerance">;

/** A border that multiplies the cost by more than this calls for a tree that is less deep. */
const MOST_BURDEN = 3;

function singularRest(): InputError {
  const remedy = "Keep an unknown of each part of it that floats, or has no equation.";
  return new InputError(
    "ERR_ZERO_PIVOT",
    `A is singular without the rows and columns in keep, so there is no Schur complement. ${remedy}`,
  );
}

/** A₂₂ − A₂₁A₁₁⁻¹A₁₂, where block 2 has the rows and columns in `keep`. They are distinct, and some are not among them. */
export function schurOf(
  given: StoredMatrix,
  keep: Int32Array,
  options: SchurOptions,
  resources: Resources,
): DenseMatrix {
  const { matrix, backend, threads } = given;
  const isKept = new Uint8Array(matrix.rows);
  for (const i of keep) isKept[i] = 1;
  const order = new Int32Array(matrix.rows);
  for (let i = 0, at = 0; i < order.length; i++) if (!isKept[i]) order[at++] = i;
  const rest = order.subarray(0, order.length - keep.length);
  order.set(keep, rest.length);
  const [A, inner] = [order, rest].map(
    (lines) => new StoredMatrix(SparseMatrix.of(selectSparse(matrix, lines, lines)), backend, threads),
  );
  const { exactlyHermitian, exactlySymmetric } = survey(A);
  const form = exactlyHermitian ? "hermitian" : exactlySymmetric ? "symmetric" : "general";
  const shape = { found: survey(inner), form, blocks: false } as const;
  const transposed = form === "general" ? transpose(A.matrix) : A.matrix;

  const analyse = (chosen: SchurOptions): { analysis: MultifrontalAnalysis; cost: number; burden: number } => {
    const own = MultifrontalAnalysis.of(inner, { name: "lu", ...chosen }, resources, shape);
    if ("badRow" in own) throw singularRest();
    const { symbolic, cost, burden } = bordered(own.symbolic, A.matrix, transposed);
    return { analysis: own.partialOn(A, symbolic), cost, burden };
  };
  const factor = (chosen: SchurOptions): DenseMatrix => {
    const first = analyse(chosen);
    const mayDissect = !chosen.ordering && first.analysis.symbolic.ordering !== "nested-dissection";
    const second =
      mayDissect && first.burden > MOST_BURDEN ? analyse({ ...chosen, ordering: "nested-dissection" }) : first;
    const arena = new Arena(backend);
    try {
      const factors = (second.cost < first.cost ? second : first).analysis.factorise(
        { ...resources, passesZeros: true },
        arena,
      );
      if ("badRow" in factors)
        throw new InputError("ERR_NOT_FINITE", `The factors of A overflow at row ${order[factors.badRow]}`);
      if (factors.leastPivot! < SMALL_PIVOT && isSingular(inner, resources)) throw singularRest();
      if (factors.growth! <= NOTICEABLE_GROWTH || (chosen.pivotTolerance ?? 0) >= SAFE_THRESHOLD)
        return lastFront((factors.storage as { fronts: FrontalFactors }).fronts);
    } finally {
      arena.release();
    }
    return factor({ ...chosen, pivotTolerance: SAFE_THRESHOLD });
  };
  return factor(options);
}

function isSingular(A: StoredMatrix, resources: Resources): boolean {
  const { singular, arena } = openFronts(A, { kind: "lu" }, { ...resources, onSetUp: undefined });
  arena.release();
  return singular;
}

/** Its triangles are packed by columns, as in native/direct/front.h. */
function lastFront(factors: FrontalFactors): DenseMatrix {
  const { form, complex, fronts } = factors;
  const { pivots: order, values, at: start } = frontAt(factors, fronts.length / RECORD - 1);
  const S = new DenseMatrix(order, order, complex);
  const parts = complex ? 2 : 1;
  const toUpper = form === "general" ? (parts * order * (order + 1)) / 2 : 0;
  for (let j = 0, at = start * parts; j < order; j++) {
    for (let i = j; i < order; i++) {
      for (let part = 0; part < parts; part++, at++) {
        const conjugated = part === 1 && form === "hermitian";
        S.data[(j + i * order) * parts + part] = conjugated ? -values[at] : values[at + toUpper];
        S.data[(i + j * order) * parts + part] = conjugated && i === j ? 0 : values[at];
      }
    }
  }
  return S;
}
