/** The judge of every side. It is plain code, so that a fault in the library's kernels cannot hide itself. */

/** ‖b − (A − σI)x‖ / ‖b‖ for real σ, with b and x of A's scalar type. For b = 0 it is the norm above the line. */
function relativeResidual({ rows, rowPointers, columnIndices, values, complex }, shift, b, x) {
  const parts = complex ? 2 : 1;
  let [residual, scale] = [0, 0];
  for (let i = 0; i < rows; i++) {
    let re = b[parts * i] + shift * x[parts * i];
    let im = complex ? b[2 * i + 1] + shift * x[2 * i + 1] : 0;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      const j = columnIndices[k];
      if (complex) {
        re -= values[2 * k] * x[2 * j] - values[2 * k + 1] * x[2 * j + 1];
        im -= values[2 * k] * x[2 * j + 1] + values[2 * k + 1] * x[2 * j];
      } else re -= values[k] * x[j];
    }
    residual += re * re + im * im;
    scale += b[parts * i] ** 2 + (complex ? b[2 * i + 1] ** 2 : 0);
  }
  return Math.sqrt(residual / (scale || 1));
}

/**
 * The largest relative residual of `count` columns from `first` on; NaN if any is. `X` holds those columns for each
 * shift of each system, in that order.
 */
export function worstResidual({ systems, shifts }, { first, count }, X) {
  let [worst, offset] = [0, 0];
  for (const { A, B } of systems) {
    for (const shift of shifts) {
      for (let j = first; j < first + count; j++) {
        const b = B.column(j);
        worst = Math.max(worst, relativeResidual(A, shift, b, X.subarray(offset, (offset += b.length))));
      }
    }
  }
  return offset === X.length ? worst : NaN;
}
