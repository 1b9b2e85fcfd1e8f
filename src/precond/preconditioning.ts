import type { withPolynomial } from "../methods/polynomial.js";
import type { Assembled, LinearOperator, Subdomain } from "../operator/operator.js";
import type { Arena } from "../space/arena.js";
import { factorsIn } from "./forms.js";
import { Preconditioner } from "./preconditioner.js";
import type { BuiltName } from "./row.js";
import { preconditionerNamed } from "./table.js";
import { mayTranspose, transposedPreconditioner } from "./transposed.js";

/** A preconditioner of any origin as a solve uses it: built, the caller's function, an inner solver or a polynomial. */
export interface Preconditioning {
  /** What the result calls it. */
  readonly label: string;
  /** Applies M⁻¹. */
  readonly M?: LinearOperator;
  /** A polynomial wraps the method, since its products count as the method's. */
  readonly polynomial?: { readonly degree: number; readonly wrap: ReturnType<typeof withPolynomial> };
  /** Whether it is known to be Hermitian positive definite. */
  readonly definite: boolean;
  /** Whether it is known to be Hermitian negative definite, so that CG can run on an A that is too. */
  readonly negative?: boolean;
  /** Those of its factors, if it was built. */
  readonly entries?: number;
  /** Where the solver has built it: the owner of its arrays, and what of `memoryLimit` they take. */
  readonly memory?: { readonly arena: Arena; readonly bytes: number };
  /** Whether it is a complete factorisation. */
  readonly complete?: boolean;
  /** Whether it is a block low-rank one. */
  readonly compressed?: boolean;
  /** If it is one of the whole matrix: the solves with it that make x accurate. */
  readonly solves?: number;
  /** A row that complete factors have found to depend on the others. */
  readonly dependentRow?: number;
  /** Whether complete factors were made from the very matrix that is solved, and if in double precision, their least pivot. */
  readonly own?: { readonly single: boolean; readonly leastPivot: number | undefined };
  /** Whether an iteration in single precision is known to be of no use. */
  readonly needsDouble?: boolean;
}

export const NONE: Preconditioning = { label: "none", definite: true };

/** Takes one for this process's subdomain, if A has one, to one for the whole. */
export function onSubdomain(
  local: Preconditioning & { M: LinearOperator },
  subdomain: Subdomain | undefined,
): Preconditioning {
  if (!subdomain) return local;
  return {
    ...local,
    M: subdomain.spread(local.M),
    needsDouble: !subdomain.everywhere(!local.needsDouble),
    negative: subdomain.everywhere(local.negative ?? false) && !subdomain.overlaps,
    definite: subdomain.everywhere(local.definite) && !subdomain.overlaps,
  };
}

/** The factors of an earlier matrix are an ordinary preconditioner. */
export function outdated(old: Preconditioning): Preconditioning {
  return { ...old, solves: undefined, dependentRow: undefined, own: undefined };
}

/** One that the caller has built has no `arena`. It may be of any matrix, so it is not `own`. */
export function preconditioningOf(M: Preconditioner, assembled: Assembled | undefined, arena?: Arena): Preconditioning {
  const { definite, negative, needsDouble, form } = M.data;
  const compressed = factorsIn(form)?.compressed;
  const complete = preconditionerNamed(M.name as BuiltName).complete && !compressed;
  const factors = complete && assembled?.whole ? factorsIn(form) : undefined;
  const whole = factors && {
    solves: factors.solves,
    dependentRow: factors.dependentRow,
    own: arena && { single: factors.single, leastPivot: factors.leastPivot },
  };
  const memory = arena && { arena, bytes: preconditionerNamed(M.name as BuiltName).likeA ? 0 : M.bytes };
  return onSubdomain(
    { label: M.name, M, definite, negative, complete, compressed, needsDouble, entries: M.entries, memory, ...whole },
    assembled?.subdomain,
  );
}

/** The same for Aᵀ or Aᴴ, if it is one that was built. */
export function transposedPreconditioning(
  given: Preconditioning | undefined,
  conjugate: boolean,
): Preconditioning | undefined {
  if (!(given?.M instanceof Preconditioner) || given.dependentRow !== undefined || !mayTranspose(given.M, conjugate))
    return undefined;
  return { ...given, M: transposedPreconditioner(given.M, conjugate) };
}
