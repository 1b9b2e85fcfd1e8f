/** The one form in which the solvers see A, be it stored, shifted, distributed or a function, and a preconditioner. */
import type { Complex } from "../base/complex.js";
import type { LinearMap } from "../space/block.js";
import type { MatrixFacts } from "../space/facts.js";
import type { Space } from "../space/space.js";
import type { StoredMatrix } from "./stored-matrix.js";

/** Where a map that multiplies by A accounts for that. */
export interface Ledger {
  matvecs: number;
  readonly productsLeft: number;
}

export interface LinearOperator {
  /** The rows that this process holds. Undefined for a function that does not say. */
  readonly rows: number | undefined;
  readonly complex: boolean;
  /** Whether a column of the product depends on other columns. */
  readonly mixesColumns?: boolean;
  /** Present if the entries are stored. */
  readonly assembled?: Assembled;
  /** The operator as a map on the blocks of a space. */
  bind(space: Space, ledger?: Ledger): LinearMap;
  /** Aᴴ, where that can be had. */
  adjoint?(): LinearOperator;
  /** Throws if it would misread complex vectors of this length. */
  checkComplexLinear?(rows: number): void;
}

/** The entries of an operator. If they are distributed, all processes use each member together. */
export interface Assembled {
  /** The size of the whole matrix. */
  readonly rows: number;
  readonly entries: number;
  readonly complex: boolean;
  readonly facts: MatrixFacts;
  /** The matrix, if this process holds all of it. */
  readonly whole: StoredMatrix | undefined;
  readonly subdomain: Subdomain;
  /** A − σI, assembled too. */
  shifted(shift: Complex): LinearOperator;
}

/** The part of A from which this process builds a preconditioner. In a serial solve it is all of A. */
export interface Subdomain {
  readonly stored: StoredMatrix;
  /** Whether it takes in rows of other processes, so that no preconditioner from it is Hermitian. */
  readonly overlaps: boolean;
  /** Whether something holds on every process. */
  everywhere(fact: boolean): boolean;
  /** From a preconditioner for each subdomain to one for the whole. */
  spread(M: LinearOperator): LinearOperator;
}
