/** The largest relative residual of a real or complex solution, in plain code. */
export function worstResidual(A, B, x, shift = 0) {
  const entry = (values, complex, k) => (complex ? [values[2 * k], values[2 * k + 1]] : [values[k], 0]);
  let worst = 0;
  for (let j = 0; j < B.columns; j++) {
    const [b, y] = [B.column(j), x.column(j)];
    let [squares, ofB] = [0, 0];
    for (let i = 0; i < A.rows; i++) {
      const [own, side] = [entry(y, x.complex, i), entry(b, B.complex, i)];
      const r = side.map((part, k) => part + shift * own[k]);
      for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++) {
        const [[a, c], [u, v]] = [entry(A.values, A.complex, k), entry(y, x.complex, A.columnIndices[k])];
        r[0] -= a * u - c * v;
        r[1] -= a * v + c * u;
      }
      squares += r[0] ** 2 + r[1] ** 2;
      ofB += side[0] ** 2 + side[1] ** 2;
    }
    worst = Math.max(worst, Math.sqrt(squares / ofB));
  }
  return worst;
}
