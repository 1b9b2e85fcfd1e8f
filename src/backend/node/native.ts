/** The backend on the compiled addon. */
import { guarded } from "../../base/guarded.js";
import { Slabs } from "../../base/memory.js";
import { denseKernelsOn } from "../js/dense/index.js";
import type { Backend, DenseKernels } from "../kernels.js";
import { addonIfAny, loadAddon } from "./addon.js";
import { usableCores } from "./machine.js";

export { loadAddon };

export const simdLevels = ["portable", "avx2", "avx512"] as const;

/** The LAPACK that the native backend uses, if it uses any. */
export function blasInUse(): string | undefined {
  const { blasVersion, blasFault } = loadAddon();
  return blasFault ? undefined : blasVersion;
}

/** Our own factorisations, on the addon's product. */
export function denseWithoutLapack(simd: number): DenseKernels {
  const { addProduct } = loadAddon();
  return denseKernelsOn((C, alpha, A, B, adjoint) => {
    if (C.rows === 0 || C.columns === 0 || B.rows === 0) return;
    // prettier-ignore
    addProduct(
      C.complex, simd, adjoint, C.rows, C.columns, B.rows, alpha,
      A.data, A.offset, A.stride, B.data, B.offset, B.stride, C.data, C.offset, C.stride,
    );
  });
}

function usualSimd(best: number): number {
  const wanted = guarded(() => process.env.BLOCK_KRYLOV_SIMD);
  const named = simdLevels.findIndex((level) => level === wanted);
  return named < 0 ? best : Math.min(named, best);
}

export function nativeBackend(level?: number): Backend {
  const addon = loadAddon();
  const simd = level ?? usualSimd(addon.bestSimd);
  // A solve takes several blocks of one size.
  const slabs = new Slabs((doubles) => 7 * doubles);
  return {
    name: "native",
    simd,
    blocks: addon,
    dense: blasInUse() ? addon : denseWithoutLapack(simd),
    compiled: addon,
    threads: usableCores(),
    advise: (array, threads) => addon.prepare(array, threads),
    allocate: (length) => slabs.take(Float64Array, length, "workspace; try a smaller restart or panelWidth"),
  };
}

/** Leaves the kernels so many spare cores, or with no number all that they ask for. Results do not change. */
export function shareCores(spare: number | undefined): void {
  addonIfAny()?.limitHelpers(Math.min(spare ?? 256, 256));
}
