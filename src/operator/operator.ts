/** The one form in which the solvers see A, be it stored, shifted, distributed or a function, and a preconditioner. */
import type { Allocator } from "../base/check.js";
import type { Complex } from "../base/complex.js";
import type { Stop } from "../base/interrupt.js";
import type { LinearMap } from "../space/block.js";
import type { MatrixFacts } from "../space/facts.js";
import type { Space } from "../space/space.js";
import type { EquationScales, Rounding } from "./accuracy.js";
import type { Share } from "./regions/clusters.js";
import type { Regions } from "./regions/regions.js";
import type { Components } from "./singular/components.js";
import type { Deficiency } from "./singular/structure.js";
import type { StoredMatrix } from "./stored-matrix.js";

/** Where a map that multiplies by A accounts for that. */
export interface ProductCounter {
  matvecs: number;
  readonly productsLeft: number;
  /** That of the solve under way. */
  readonly signal: AbortSignal | undefined;
}

export interface LinearOperator {
  /** The rows that this process holds. Undefined for a function that does not say. */
  readonly rows: number | undefined;
  /** Left out if it is square. */
  readonly columns?: number;
  readonly complex: boolean;
  /** Whether a column of the product depends on other columns. */
  readonly mixesColumns?: boolean;
  /** Present if the entries are stored. */
  readonly assembled?: Assembled;
  /** How far rounding can take a product. Left out of a preconditioner. */
  readonly rounding?: Rounding;
  /** The sizes of its equations, if they are known and are not alike. */
  readonly scales?: EquationScales;
  /** Where a small residual can hide a large error. It needs the entries. */
  readonly regions?: Regions;
  /** For a function: finds its `scales`, once, from the products with random vectors that `afford` allows. */
  probeScales?(space: Space, afford: (products: number) => boolean): void;
  /** The operator as a map on the blocks of a space. If it is not square, their products lie in `image`. */
  bind(space: Space, counter?: ProductCounter, image?: Space): LinearMap;
  /** Aᴴ, where that can be had. */
  adjoint?(): LinearOperator;
  /** Aᵀ or Aᴴ, for a caller who asks to solve with that. It throws if the caller has given no adjoint. */
  transposed?(conjugate: boolean): LinearOperator;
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
  /** This process's rows. */
  share(): Share;
  /** The parts of the graph on which a constant is a null vector. */
  components(): Components;
  /** What its pattern lacks to be regular, if anything. Across processes only empty rows are looked for. */
  deficiency(stop: Stop | undefined): Deficiency | undefined;
  /** A − σI, assembled too. */
  shifted(shift: Complex, zeros?: Allocator): LinearOperator;
  /** Across processes: A − σM, for an M that is shared as A is. */
  shiftedBy?(shift: Complex, mass: Assembled): LinearOperator;
  /** Across processes: how to build this preconditioner for the whole matrix, unless it is built for each subdomain. */
  spanning?(options: { readonly name: string }): SpanningBuilder | undefined;
}

/** All processes ask the signal together, and a refusal or an interruption is thrown on all of them. */
export type SpanningBuilder = (budget: {
  readonly bytes: number;
  readonly signal?: Stop;
  readonly threads?: number;
}) => {
  readonly label: string;
  readonly M: LinearOperator;
  readonly definite: boolean;
  readonly needsDouble: boolean;
  readonly entries: number;
};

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
