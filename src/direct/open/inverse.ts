/** Entries of A⁻¹, by selected inversion on the fronts. */
import { frontalArguments } from "../../backend/direct-kernels.js";
import type { Backend } from "../../backend/kernels.js";
import { claim } from "../../base/claims.js";
import { InputError } from "../../base/errors.js";
import { inUnits } from "../../base/units.js";
import { finiteSparse } from "../../matrix/data/sparse.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import { transpose } from "../../matrix/transpose.js";
import { StoredMatrix } from "../../operator/stored-matrix.js";
import { bytesIn } from "../../space/arena.js";
import { csrOf } from "../../space/sparse-algebra.js";
import { trianglesOf } from "../costs.js";
import type { Resources } from "../options.js";
import { beginPhase } from "../progress.js";
import { accurateFronts, checkRegular, type OpenFronts } from "./fronts.js";
import type { KeptFactors } from "./kept-factors.js";

/** The kernel's lists, for each entry that is wanted. */
const REQUEST_BYTES = 24;

/** With the factors. Each front that is held has whole squares where the factorisation had triangles. */
function bytesToInvert({ fronts, analysis }: OpenFronts, wanted: SparseMatrix): number {
  const squares = 2 * trianglesOf(fronts.form) * analysis.symbolic.prediction.stack * (fronts.complex ? 16 : 8);
  return bytesIn(fronts) + squares + REQUEST_BYTES * wanted.entries;
}

/** Writes the values of `wanted`, which are zeros. Its pattern is that of A, or without `offDiagonal` that of I. */
export function invertSelected(
  kept: KeptFactors,
  wanted: SparseMatrix,
  offDiagonal: boolean,
  resources: Resources,
): void {
  const { backend } = kept.workspace;
  const own = kept.frontsFor({ accurate: true, whole: offDiagonal }, resources);
  checkRegular(own, "It has no inverse.");
  const { rowPlaces, columnPlaces } = own.analysis.symbolic;
  if (rowPlaces === columnPlaces) return invertOn(own, wanted, backend, resources);

  // The pattern of the factors is that of A and Aᵀ once a matching has moved the columns. Zeros bring in what it then lacks.
  const padded = new StoredMatrix(kept.A.plus(transpose(wanted)), backend, resources.threads);
  const rest = { ...resources, bytes: resources.bytes - kept.bytes };
  const open = accurateFronts(padded, { ...kept.wanted, whole: true }, rest);
  try {
    invertOn(open, wanted, backend, rest);
  } finally {
    open.arena.release();
  }
}

function invertOn(open: OpenFronts, wanted: SparseMatrix, backend: Backend, resources: Resources): void {
  const bytes = bytesToInvert(open, wanted);
  if (bytes > resources.bytes) {
    const message = `The inversion needs ${inUnits(bytes)}, but memoryLimit allows ${inUnits(resources.bytes)}. Raise it.`;
    throw new InputError("ERR_TOO_LARGE", message);
  }
  claim("panels", bytes - bytesIn(open.fronts), resources.signal);
  const watch = beginPhase("lu", "inversion", resources);
  const context = [backend.simd, resources.threads ?? backend.threads] as const;
  if (!backend.compiled!.invertFronts(watch, ...context, ...frontalArguments(open.fronts), ...csrOf(wanted)))
    throw new Error("The pattern of the factors lacks an entry of the inverse that was asked for");
  finiteSparse("The inverse", wanted);
}
