/** The kernels of native/sparse/sparse.h. */
import type { AlgebraKernels, Csr, OutputArguments } from "../../algebra-kernels.js";
import { imaginary, real, set } from "../blocks/scalar.js";
import { RowSum, RowWriter } from "./rows.js";

export const sparseProduct: AlgebraKernels["sparseProduct"] = (_simd, _threads, complex, _rows, ...rest) => {
  const writer = new RowWriter(rest.slice(0, 4) as OutputArguments, complex ? 2 : 1);
  const [[pointers, indices, values], B, C] = [5, 9, 13].map((at) => rest.slice(at, at + 3) as Csr);
  const first = new RowSum(rest[8], complex);
  const second = new RowSum(rest[12] ?? 0, complex);
  writer.run((i) => {
    for (let k = pointers[i]; k < pointers[i + 1]; k++)
      writer.work -= first.addRow(real(complex, values, k), imaginary(complex, values, k), B, indices[k]);
    if (rest.length === 12) return writer.putSum(first);
    for (const j of first.list) writer.work -= second.addRow(first.re[j], first.im[j], C, j);
    first.clear();
    writer.putSum(second);
  });
};

export const transpose: AlgebraKernels["transpose"] = (_simd, _threads, rows, columns, complex, ...rest) => {
  const [pointers, indices, values, conjugate, ends, transposedIndices, transposedValues] = rest;
  ends.fill(0, 0, columns + 1);
  for (let k = 0; k < indices.length; k++) ends[indices[k]]++;
  for (let j = 0; j < columns; j++) ends[j + 1] += ends[j];
  for (let i = rows - 1; i >= 0; i--) {
    for (let k = pointers[i + 1] - 1; k >= pointers[i]; k--) {
      const at = --ends[indices[k]];
      transposedIndices[at] = i;
      set(
        complex,
        transposedValues,
        at,
        real(complex, values, k),
        (conjugate ? -1 : 1) * imaginary(complex, values, k),
      );
    }
  }
};
