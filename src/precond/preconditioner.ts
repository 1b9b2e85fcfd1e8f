/** The built-in preconditioners. */
import type { LinearMap } from "../backend/block.js";
import { divide } from "../backend/factorise.js";
import type { Backend } from "../backend/kernels.js";
import { factorArguments, type Space } from "../backend/space.js";
import { InputError } from "../errors.js";
import { asymmetry } from "../matrix/hermitian.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { diagonalOf, split } from "./split.js";

/** An approximate inverse of a matrix, ready to be used in any number of solves. */
export class Preconditioner {
  /** @internal */
  readonly bind: (space: Space) => LinearMap;

  /** @internal */
  constructor(name: string, rows: number, complex: boolean, bind: (space: Space) => LinearMap) {
    this.name = name;
    this.rows = rows;
    this.complex = complex;
    this.bind = bind;
  }

  readonly name: string;
  readonly rows: number;
  readonly complex: boolean;

  /** @internal What a solution calls it. */
  get label(): string {
    return this.name;
  }
}

function jacobi(A: SparseMatrix): Preconditioner {
  const inverse = diagonalOf(A);
  const parts = A.complex ? 2 : 1;
  for (let i = 0; i < A.rows; i++) {
    const { re, im } = divide({ re: 1, im: 0 }, { re: inverse[i * parts], im: A.complex ? inverse[2 * i + 1] : 0 });
    if (!Number.isFinite(re) || !Number.isFinite(im)) {
      throw new InputError("ERR_ZERO_PIVOT", `jacobi needs a nonzero diagonal, but A has a zero pivot in row ${i}`);
    }
    inverse[i * parts] = re;
    if (A.complex) inverse[2 * i + 1] = im;
  }
  return new Preconditioner("jacobi", A.rows, A.complex, (space) => space.diagonalMap(inverse, A.complex));
}

function ilu0(A: SparseMatrix, backend: Backend): Preconditioner {
  const factors = split(A);
  const row = backend.blocks.ilu0(...factorArguments(factors));
  if (row >= 0) {
    const remedy = "Reorder A so that its diagonal is strong, or use another preconditioner.";
    throw new InputError("ERR_ZERO_PIVOT", `ilu0 met a zero pivot, or overflowed, in row ${row}. ${remedy}`);
  }
  return new Preconditioner("ilu0", A.rows, A.complex, (space) => space.factorsMap(factors));
}

/**
 * Incomplete Cholesky with no fill. On a Hermitian matrix ILU(0) is L D Lᴴ, so this is ILU(0) with its pivots held
 * positive: while one is not, the diagonal is enlarged and the factorisation begun again (Manteuffel 1980).
 */
function ic0(A: SparseMatrix, backend: Backend): Preconditioner {
  const position = asymmetry(A);
  if (position) {
    throw new InputError(
      "ERR_NOT_HERMITIAN",
      `ic0 needs a Hermitian matrix, but A is not at (${position.join(", ")}). Use ilu0.`,
    );
  }
  const parts = A.complex ? 2 : 1;
  const diagonal = diagonalOf(A).filter((_, k) => k % parts === 0);
  const row = diagonal.findIndex((value) => value < 1e-300);
  for (let shift = 0; row < 0 && shift < 1e8; shift = Math.max(2 * shift, 1e-3)) {
    const factors = split(A);
    diagonal.forEach((value, i) => (factors.inverse[i * parts] = value * (1 + shift)));
    if (backend.blocks.ilu0(...factorArguments(factors)) >= 0) continue;
    const sound = (value: number, i: number): boolean =>
      factors.inverse[i * parts] > 0 && factors.inverse[i * parts] * value < 1e10;
    if (diagonal.every(sound))
      return new Preconditioner("ic0", A.rows, A.complex, (space) => space.factorsMap(factors));
  }
  const fault = row < 0 ? "no shift makes its pivots positive" : `its diagonal is not positive in row ${row}`;
  throw new InputError("ERR_ZERO_PIVOT", `ic0 needs a positive definite matrix, but ${fault}`);
}

const builders = { jacobi, ilu0, ic0 };

export type PreconditionerName = "none" | keyof typeof builders;
export const preconditionerNames = ["none", ...Object.keys(builders)] as readonly PreconditionerName[];

export function buildPreconditioner(name: keyof typeof builders, A: SparseMatrix, backend: Backend): Preconditioner {
  return builders[name](A, backend);
}
