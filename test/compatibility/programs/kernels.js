import { gallery } from "block-krylov";
import { eig, multiply, qr, qz, svd } from "block-krylov/kernels";
import { adjoint, assertClose, diagonal, times } from "./check.js";

for (const complex of [false, true]) {
  const [A, B] = [1, 2].map((seed) => gallery.randomBlock({ rows: 5, columns: 5, seed, complex }));
  const sparse = gallery.tridiagonal({ size: 5 });
  assertClose(multiply(sparse, A, { threads: 1, backend: "native" }), times(sparse, A));

  const { Q, R, permutation } = qr(A, { full: true, pivot: true });
  assertClose(times(Q, R), times(A, gallery.unitBlock({ rows: 5, indices: [...permutation] })));

  const { U, singularValues, V } = svd(A);
  assertClose(times(U, diagonal(singularValues), adjoint(V)), A);

  const schur = qz(A, B);
  assertClose(times(schur.Q, schur.S, adjoint(schur.Z)), A);
  assertClose(times(schur.Q, schur.T, adjoint(schur.Z)), B);

  const { eigenvalues, eigenvectors } = eig(A, B);
  assertClose(times(B, eigenvectors, diagonal(eigenvalues)), times(A, eigenvectors), 1e-10);
  const alone = eig(A);
  assertClose(times(alone.eigenvectors, diagonal(alone.eigenvalues)), times(A, alone.eigenvectors), 1e-10);
}
