/** The kernels of native/multigrid/smoother.c and native/kernels/relax.c. */
import type { Csr } from "../../algebra-kernels.js";
import type { Values } from "../../arguments.js";
import { BACKWARD, FROM_ZERO, type MultigridKernels } from "../../multigrid-kernels.js";
import { imaginary, invert, isFiniteAt, real, set } from "../blocks/scalar.js";
import { sumProducts } from "../blocks/sparse.js";
import { RowWriter } from "./rows.js";

export const splitSmoother: MultigridKernels["splitSmoother"] = (_simd, _threads, _rows, complex, ...rest) => {
  const [pointers, indices, values, bounds, safety, upper, inverse, shared, ...output] = rest;
  const writer = new RowWriter(output, complex ? 2 : 1);
  let part = 0;
  writer.run((i) => {
    while (bounds[part + 1] <= i) part++;
    let re = 0;
    let im = 0;
    let others = 0;
    let across = 0;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const j = indices[k],
        a = real(complex, values, k),
        b = imaginary(complex, values, k);
      if (j === i) [re, im] = [a, b];
      else if ((j >= bounds[part] && j < i) !== upper) writer.put(j, a, b);
      if (j === i || !upper) continue;
      const size = complex ? Math.hypot(a, b) : Math.abs(a);
      others += size;
      if (j >= bounds[part] && j < bounds[part + 1]) continue;
      across += size;
      shared[j] = 1;
    }
    if (!upper) return;
    const size = Math.hypot(re, im);
    const growth = size > 0 ? Math.max(size + (3 * across > 2 * size ? across / 2 : 0), safety * others) / size : 1;
    if (growth > 1) writer.put(i, (1 - growth) * re, (1 - growth) * im);
    set(complex, inverse, i, growth * re, growth * im);
    invert(complex, inverse, i, inverse, i);
    if (!isFiniteAt(complex, inverse, i)) set(complex, inverse, i, 0, 0);
  });
};

export const relax: MultigridKernels["relax"] = (_simd, _threads, _rows, complex, ...rest) => {
  const [, , , , , , inverse, bounds, shared, sweep, width, B, X, before, , , sums] = rest;
  const sides = (sweep === FROM_ZERO ? [0] : [0, 3]).map((at) => rest.slice(at, at + 3) as Csr<Values>);
  for (const i of shared) before.set(X.subarray(i * width, (i + 1) * width), i * width);
  const sum = new Float64Array(width);
  const subtractRow = (side: Csr<Values>, i: number, begin: number, end: number): void => {
    const pointers = side[0],
      indices = side[1],
      values = side[2];
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const from = indices[k] >= begin && indices[k] < end ? X : before,
        at = indices[k] * width,
        a = real(complex, values, k);
      for (let c = 0; c < width; c++) sum[c] -= a * from[at + c];
      for (let c = 0; complex && c < width; c += 2) {
        sum[c] += values[2 * k + 1] * from[at + c + 1];
        sum[c + 1] -= values[2 * k + 1] * from[at + c];
      }
    }
  };
  for (let part = 0; part + 1 < bounds.length; part++) {
    const begin = bounds[part];
    const end = bounds[part + 1];
    for (let step = begin; step < end; step++) {
      const i = sweep === BACKWARD ? begin + end - 1 - step : step;
      for (let c = 0; c < width; c++) sum[c] = B[i * width + c];
      for (const side of sides) subtractRow(side, i, begin, end);
      const a = real(complex, inverse, i),
        b = imaginary(complex, inverse, i);
      for (let c = 0; c < width; c++) X[i * width + c] = a * sum[c] + (complex ? (c % 2 ? b : -b) * sum[c ^ 1] : 0);
    }
  }
  if (sums) sumProducts(bounds[bounds.length - 1], width, B, X, sums);
};
