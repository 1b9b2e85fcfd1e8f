/** The deflated restart of GMRES-DR (Morgan 2005, Section 4.2; Giraud, Jing and Xiang 2021, Theorem 2). */
import type { Complex } from "../base/complex.js";
import { qr } from "../space/factorise.js";
import type { SmallMatrix } from "../space/small-matrix.js";
import type { Relation } from "./relation.js";
import { type Deflation, harmonicPairs, select } from "./ritz.js";
import type { KrylovState } from "./state.js";
import type { UpdatedQr } from "./updated-qr.js";

/** The share of ‖H‖ by which A Z = V H may be broken. Ill-conditioned eigenvectors can break it by more. */
const RELATION_LIMIT = 1e-10;

/** Keeps harmonic Ritz vectors, at no cost in products. False if that cannot be done safely; nothing is changed. */
export function thickRestart(state: KrylovState, deflation: Deflation): boolean {
  const kept = compress(state, state.qr, deflation);
  if (!kept) return false;
  state.beginCycle(kept.N.times(state.S));
  state.eigenvalues = kept.values;
  return true;
}

/**
 * Shrinks the relation to the harmonic Ritz vectors and the residual space N of a least-squares problem on it, whose
 * matrix is H or a shifted H. Returns N in the new basis.
 */
export function compress(
  relation: Relation,
  { Q1, N, T }: UpdatedQr,
  deflation: Deflation,
): { N: SmallMatrix; values: Complex[] } | undefined {
  const { space, V, Z, s, H } = relation;
  const pairs = deflation.count > 0 ? harmonicPairs(T, Q1.rowRange(0, s).adjoint()) : undefined;
  if (deflation.count > 0 && !pairs) return undefined;
  const { G, values } = pairs ? select(pairs, deflation, relation) : { G: H.zeros(s, 0), values: [] };

  // The papers append the least-squares residual N S. That spans range(N) only at full rank, and with dependent
  // columns the estimate then converges while the true residual does not. N itself is always right.
  const P = qr(G.padded(H.rows).beside(N)).Q;
  const Pk = P.view(0, 0, s, G.columns);
  const HPk = H.times(Pk);
  const kept = P.adjointTimes(HPk);
  if (HPk.plus(P.times(kept), -1).norm() > RELATION_LIMIT * H.norm()) return undefined;

  Z?.replace(0, space.multiply(Z.range(), Pk));
  V.replace(0, space.multiply(V.range(), P), G.columns);
  relation.H = kept;
  return { N: P.adjointTimes(N), values };
}
