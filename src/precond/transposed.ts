/** From a preconditioner for A to one for Aᵀ or Aᴴ, and back. */
import { Preconditioner } from "./preconditioner.js";
import { transposedForm } from "./transposed-form.js";

const made = [false, true].map(() => new WeakMap<Preconditioner, Preconditioner>());

const derived = new WeakSet<Preconditioner>();

/** Not if it is itself the other kind of transpose, since frontal factors cannot be merely conjugated. */
export function mayTranspose(M: Preconditioner, conjugate: boolean): boolean {
  return !derived.has(M) || made[Number(conjugate && M.complex)].has(M);
}

/** Doing it twice gives M itself. */
export function transposedPreconditioner(M: Preconditioner, conjugate: boolean): Preconditioner {
  const known = made[Number(conjugate && M.complex)];
  if (!known.has(M)) {
    const T = new Preconditioner({ ...M.data, form: transposedForm(M.data.form, conjugate && M.complex) });
    known.set(M, T).set(T, M);
    derived.add(T);
  }
  return known.get(M)!;
}
