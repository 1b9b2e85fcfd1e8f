/** The deflated restart of GMRES-DR (Morgan 2005, Section 4.2; Giraud, Jing and Xiang 2021, Theorem 2). */
import { qr } from "../backend/factorise.js";
import type { Small } from "../backend/small.js";
import type { Space } from "../backend/space.js";
import type { Basis } from "./basis.js";
import { harmonicPairs, smallest } from "./ritz.js";
import type { KrylovState } from "./state.js";

/** The share of ‖H‖ by which A Z = V H may be broken. Ill-conditioned eigenvectors can break it by more. */
const RELATION_LIMIT = 1e-10;

/** Keeps k harmonic Ritz vectors, at no cost in products. False if that cannot be done safely; nothing is changed. */
export function thickRestart(state: KrylovState, k: number): boolean {
  const { space, s, H, S, frontierWidth } = state;
  const { Q1, N, T } = state.qr;
  const pairs = harmonicPairs(T, Q1.rowRange(0, s).adjoint());
  if (!pairs) return false;
  const { G, values } = smallest(pairs, k, Math.max(k, state.shape.basisSize - frontierWidth));

  // The papers append the least-squares residual N S. That spans range(N) only at full rank, and with dependent
  // columns the estimate then converges while the true residual does not. N itself is always right.
  const P = qr(G.padded(H.rows).beside(N)).Q;
  const Pk = P.view(0, 0, s, G.columns);
  const HPk = H.times(Pk);
  const kept = P.adjointTimes(HPk);
  if (HPk.plus(P.times(kept), -1).norm() > RELATION_LIMIT * H.norm()) return false;

  const L = P.adjointTimes(N).times(S);
  if (state.Z) transform(space, state.Z, Pk, G.columns);
  transform(space, state.V, P, G.columns);
  state.reset(kept, L);
  state.eigenvalues = values;
  return true;
}

/** basis ← basis·P, with a boundary between panels after k columns. */
function transform(space: Space, basis: Basis, P: Small, k: number): void {
  const product = space.multiply(basis.range(), P);
  basis.truncate(0);
  basis.append(product, 0, k);
  basis.append(product, k);
  space.release(product);
}
