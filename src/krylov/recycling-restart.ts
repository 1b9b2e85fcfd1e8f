/** The restart of GCRO-DR (Giraud, Jing and Xiang 2021, Theorem 1 and Propositions 1, 2, 5 and 6). */
import { divideByUpper, type Eigenpairs, qr } from "../backend/factorise.js";
import { type Deflation, harmonicPairs, pencilPairs, select } from "./ritz.js";
import type { KrylovState } from "./state.js";

/** Leaves A U = C in the first k columns of Z and V. False if that cannot be done; nothing is changed. */
export function recyclingRestart(state: KrylovState, deflation: Deflation): boolean {
  const { space, V, Z, H, S } = state;
  const pairs = state.overflowed || state.qr.singular ? undefined : extract(state, deflation);
  if (!pairs) return false;
  const { G, values } = select(pairs, deflation, state);
  const k = G.columns;
  if (k === 0) return false;

  const { Q, R } = qr(H.times(G));
  const combination = divideByUpper(G, R);
  if (!Number.isFinite(combination.norm())) return false;
  const Wk = state.addSearchVectors(space.zeros(k), combination); // Wₖ = W G R⁻¹
  if (state.Wk) space.release(state.Wk);
  state.Wk = Wk;
  Z?.replace(0, space.multiply(Z.range(), combination)); // U = Z G R⁻¹

  // C = V Q and the residual V N S are orthogonal but for rounding, which one QR of both keeps from building up.
  const joint = qr(Q.beside(state.qr.N));
  const signs = joint.R.view(0, 0, k, k);
  const P = joint.Q.assign(joint.Q.columnRange(0, k).times(signs));
  const L = P.adjointTimes(state.qr.N).times(S);
  V.replace(0, space.multiply(V.range(), P), k);
  state.H = H.identity(P.columns, k);
  state.beginCycle(L);
  state.eigenvalues = values;
  return true;
}

/** Approximate eigenpairs (θ, W g). */
function extract(state: KrylovState, { extraction, strategy }: Deflation): Eigenpairs | undefined {
  const { space, V, Z, Wk, H, s } = state;
  // The columns of W that are not columns of V. Vᴴ W must be formed for them: the cheaper recurrence of Carvalho et
  // al. 2011, (4.2), assumes range(Wₖ) = range(C), which fails once a space is recycled to a new right-hand side.
  const apart = strategy === "B" ? undefined : strategy === "A" && Z ? Z.range() : Wk;
  const K = H.identity(H.rows, s);
  if (apart) K.assign(space.inner(V.range(), apart));
  if (extraction !== "rayleigh-ritz") return harmonicPairs(state.qr.T, state.qr.Q1.adjointTimes(K));

  const gram = K.rowRange(0, s).copy(); // Wᴴ W
  if (apart) {
    const k = apart.columns;
    gram.assign(gram.view(k, 0, s - k, k).adjoint(), 0, k).assign(space.inner(apart, apart));
  }
  return pencilPairs(K.adjointTimes(H), gram);
}
