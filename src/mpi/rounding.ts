/** Each rank solves the small problems for itself. If two got different bits, they would take different branches. */
import { blasInUse, nativeBackend, simdLevels } from "../backend/node/native.js";
import { Random } from "../base/random.js";
import { eig, qr, svd } from "../space/factorise.js";
import { SmallMatrix } from "../space/small-matrix.js";

/** What decides how this process rounds, in words, and some results that show whatever else does. */
export function rounding(): { setting: string; results: number[] } {
  const { dense, simd } = nativeBackend();
  const results = [false, true].flatMap((complex) => {
    const A = new SmallMatrix(dense, complex, 12, 12);
    new Random(1).fill(A.data);
    const factors = [qr(A.times(A)).R.data, svd(A).sigma, eig(A).vectors.data];
    return [...factors.flatMap((data) => [...data]), ...A.data.map((x) => Math.hypot(x, Math.log(x * x)) ** 0.3)];
  });
  return { setting: `${process.arch}, ${simdLevels[simd]}, ${blasInUse() ?? "no OpenBLAS"}`, results };
}
