/** The arguments of a distributed solve, checked on each rank and then against the others'. */
import { Workspace } from "../space/workspace.js";
import { BlockKrylovError, describe, InputError } from "../base/errors.js";
import { type MatrixLike, toComplex, toDense } from "../matrix/convert.js";
import { DenseMatrix } from "../matrix/dense.js";
import { diagonalMatrix } from "../matrix/diagonal.js";
import { isBuilt } from "../precond/preconditioner.js";
import { stateOf } from "../solve/inner.js";
import { defaultMemoryLimit } from "../driver/memory.js";
import { checkOptions } from "../solve/options.js";
import type { SolveOptions } from "../solve/types.js";
import { distributedBackend } from "./backend.js";
import { DistributedMatrix } from "./matrix.js";
import { rounding } from "./rounding.js";
import { widened } from "./shares.js";
import { agree, anywhere, largest, ranksOnNode } from "./world.js";

/** The option that distributed solves have besides those of `solve`. */
export interface Overlap {
  /** The layers of neighbouring rows that each rank's preconditioner takes in. Default 0, which is block Jacobi. */
  overlap?: number;
}

export function toDistributed(A: unknown): DistributedMatrix {
  if (!(A instanceof DistributedMatrix)) {
    throw new InputError(
      "ERR_TYPE",
      `A must come from distribute, readMatrix or gallery of block-krylov/mpi; got ${describe(A)}`,
    );
  }
  if (!agree([A.starts, A.entries, A.complex]))
    throw new InputError("ERR_SHAPE", "The ranks gave shares of different matrices");
  return A;
}

let roundAlike = false;

function checkRounding(): void {
  if ((roundAlike ||= agree(rounding()))) return;
  throw new BlockKrylovError(
    "ERR_RANK",
    `The ranks round differently, so they would not stay in step. This one runs on ${rounding().setting}. ` +
      "Give all the same Node and the same kind of processor, or set BLOCK_KRYLOV_SIMD and OPENBLAS_CORETYPE " +
      "on all to what the oldest has, such as avx2 and Haswell.",
  );
}

export function workspaceFor(A: DistributedMatrix): Workspace {
  checkRounding();
  const { starts, first, size } = A;
  const most = starts.slice(1).reduce((rows, end, r) => Math.max(rows, end - starts[r]), 0);
  return new Workspace(distributedBackend(), { first, total: size, most });
}

/** This rank's rows of a block. It is complex on all ranks if it is on any, and a rank with no rows may give `[]`. */
export function toShare(name: string, given: MatrixLike, { rows }: DistributedMatrix): DenseMatrix {
  const own = toDense(name, given);
  if (own.rows !== rows)
    throw new InputError("ERR_SHAPE", `This rank owns ${rows} rows of A, but gave ${own.rows} of ${name}`);
  const [columns, complex] = largest(rows > 0 ? own.columns : 0, Number(own.complex));
  if (rows > 0 && own.columns !== columns) {
    throw new InputError("ERR_SHAPE", `${name} has ${own.columns} columns on this rank, but ${columns} on another`);
  }
  const share = rows > 0 ? own : new DenseMatrix(0, columns, false);
  return complex ? toComplex(share) : share;
}

/** A distributed matrix with the shares of A, or this rank's rows of a diagonal. */
export function toDistributedMass(mass: DistributedMatrix | MatrixLike, A: DistributedMatrix): DistributedMatrix {
  if (!agree(mass instanceof DistributedMatrix))
    throw new InputError("ERR_OPTION", "Give mass in the same form on all ranks");
  if (mass instanceof DistributedMatrix) {
    if (toDistributed(mass).starts.join() === A.starts.join()) return mass;
    throw new InputError("ERR_SHAPE", "mass must give each rank the rows that A gives it");
  }
  const { data, columns, complex } = toShare("mass", mass, A);
  if (columns !== 1)
    throw new InputError("ERR_SHAPE", "Across ranks, mass comes from distribute, or is this rank's rows of a diagonal");
  return DistributedMatrix.of(widened(diagonalMatrix(data, complex), A.first, A.size));
}

export function splitOverlap<Options extends object>(options: Options & Overlap): [number, Options] {
  if (typeof options !== "object" || options === null) checkOptions(options);
  const { overlap = 0, ...rest } = options;
  checkOptions({ overlap }, { overlap: { kind: "integer", least: 0, most: 100 } });
  if (!agree(overlap)) throw new InputError("ERR_OPTION", "overlap must be the same on all ranks");
  return [overlap, rest as Options];
}

/** Checked options, made such that every rank takes the same branches. */
export function inCommon<Options extends Omit<SolveOptions, "method">>(
  options: Options,
  A: DistributedMatrix,
): Options {
  const { x0, recycle, nullSpace, signal, backend = "native", shadowSpace } = options;
  if (backend !== "native") throw new InputError("ERR_OPTION", "Distributed solves run on the native backend");
  if (typeof shadowSpace === "object") throw new InputError("ERR_OPTION", "Across ranks, shadowSpace must be a name");
  const isShare = (name: string): boolean =>
    name === "x0" || name === "recycle" || (name === "nullSpace" && nullSpace !== "constant");
  const shared = Object.keys(options).filter((name) => !["onProgress", "onSetUp", "signal", "threads"].includes(name));
  if (!agree(shared.sort().map((name) => [name, isShare(name) || outline(options[name as keyof Options])]))) {
    throw new InputError(
      "ERR_OPTION",
      "The options must be the same on all ranks, except for onProgress, onSetUp, signal and threads",
    );
  }
  const everywhere = {
    get aborted(): boolean {
      return anywhere(signal?.aborted ?? false);
    },
  };
  return {
    ...options,
    ...(x0 !== undefined && { x0: toShare("x0", x0, A) }),
    ...(recycle !== undefined && { recycle: toShare("recycle", recycle, A) }),
    ...(typeof nullSpace === "object" && { nullSpace: toShare("nullSpace", nullSpace, A) }),
    ...(anywhere(signal !== undefined) && { signal: everywhere }),
  };
}

const OWN_ROWS = ["nearNullSpace", "fields", "schur"];

/** What must agree of an option: all of it, unless it is a rank's own preconditioner or its rows of some vectors. */
function outline(value: unknown): unknown {
  if (typeof value === "function" || isBuilt(value) || stateOf(value)) return typeof value;
  if (typeof value !== "object" || value === null) return value;
  if ("apply" in value || "applyBlock" in value) return "operator";
  return Object.entries(value)
    .sort()
    .map(([key, field]) => [
      key,
      OWN_ROWS.includes(key) && typeof field !== "string" ? field !== undefined : outline(field),
    ]);
}

/** The least of the ranks' shares of their machines. */
export function usualMemoryLimit(): number {
  return -largest(-Math.floor(defaultMemoryLimit() / ranksOnNode))[0];
}
