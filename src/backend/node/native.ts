/** The backend on the compiled addon. */
import { guarded } from "../../base/guarded.js";
import { denseKernelsOn } from "../js/dense/index.js";
import type { Backend, DenseKernels } from "../kernels.js";
import { addonIfAny, loadAddon } from "./addon.js";
import { usableCores } from "./machine.js";
import { PagePool } from "./pages.js";

export const simdLevels = ["portable", "avx2", "avx512"] as const;

/** The LAPACK that the native backend uses, if it uses any. */
export function blasInUse(): string | undefined {
  const { blasVersion, blasFault } = loadAddon();
  return blasFault ? undefined : blasVersion;
}

/** Our own factorisations, on the addon's product. */
export function denseWithoutLapack(simd: number): DenseKernels {
  const { smallProduct } = loadAddon();
  return denseKernelsOn((C, alpha, A, B, adjoint) => {
    if (C.rows === 0 || C.columns === 0 || B.rows === 0) return;
    // prettier-ignore
    smallProduct(
      C.complex, simd, adjoint, true, C.rows, C.columns, B.rows, alpha,
      A.data, A.offset, A.stride, B.data, B.offset, B.stride, C.data, C.offset, C.stride,
    );
  });
}

/** The entries of a matrix that stays in one core's cache. */
const CACHED = 2 ** 17;

/**
 * LAPACK's factorisations. With AVX-512 most products are our own: OpenBLAS packs its operands, which small ones do not
 * repay, and it takes a processor that is newer than itself for one with AVX2.
 */
function denseWithLapack(simd: number): DenseKernels {
  const addon = loadAddon();
  if (simdLevels[simd] !== "avx512") return addon;
  const { multiply, smallProduct, solveTriangular, triangularSylvester, qr, svd, qz, eig, eigh, schur, lu, cholesky } =
    addon;
  return {
    ...{ solveTriangular, triangularSylvester, qr, svd, qz, eig, eigh, schur, lu, cholesky },
    multiply(complex, adjointA, adjointB, m, n, k, alpha, beta, A, atA, strideA, B, atB, strideB, C, atC, strideC) {
      if (adjointB || beta !== 0 || m * k * (complex ? 2 : 1) > CACHED)
        multiply(complex, adjointA, adjointB, m, n, k, alpha, beta, A, atA, strideA, B, atB, strideB, C, atC, strideC);
      else
        smallProduct(complex, simd, adjointA, false, m, n, k, alpha, A, atA, strideA, B, atB, strideB, C, atC, strideC);
    },
  };
}

function usualSimd(best: number): number {
  const wanted = guarded(() => process.env.BLOCK_KRYLOV_SIMD);
  const named = simdLevels.findIndex((level) => level === wanted);
  return named < 0 ? best : Math.min(named, best);
}

export function nativeBackend(level?: number): Backend {
  const addon = loadAddon();
  const simd = level ?? usualSimd(addon.bestSimd);
  const { zeros, blank, discard, keepIdle } = new PagePool(addon);
  return {
    name: "native",
    simd,
    blocks: addon,
    dense: blasInUse() ? denseWithLapack(simd) : denseWithoutLapack(simd),
    compiled: addon,
    threads: usableCores(),
    advise: (array, threads) => addon.prepare(array, threads),
    allocate: (length) => blank(Float64Array, length, "workspace; try a smaller restart or panelWidth"),
    free: discard,
    zeros,
    blank,
    keepIdle,
    discard,
  };
}

/** Leaves the kernels so many spare cores, or with no number all that they ask for. Results do not change. */
export function shareCores(spare: number | undefined): void {
  addonIfAny()?.limitHelpers(Math.min(spare ?? 256, 256));
}
