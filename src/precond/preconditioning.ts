import type { withPolynomial } from "../methods/polynomial.js";
import type { LinearOperator, Subdomain } from "../operator/operator.js";
import type { Preconditioner } from "./preconditioner.js";
import type { BuiltName } from "./row.js";
import { preconditionerNamed } from "./table.js";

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
  /** Whether it is a complete factorisation. */
  readonly complete?: boolean;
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
    definite: subdomain.everywhere(local.definite) && !subdomain.overlaps,
  };
}

export function preconditioningOf(M: Preconditioner, subdomain: Subdomain | undefined): Preconditioning {
  return onSubdomain(
    { label: M.name, M, definite: M.data.definite, complete: preconditionerNamed(M.name as BuiltName).complete },
    subdomain,
  );
}
