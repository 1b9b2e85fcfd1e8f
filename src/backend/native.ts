/** The backend on the compiled addon. */
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { allocate } from "../check.js";
import { BackendError } from "../errors.js";
import { packageFile } from "../package-file.js";
import type { Backend, BlockKernels, DenseKernels } from "./kernels.js";

export interface Addon extends BlockKernels, DenseKernels {
  readonly blasCorrect: boolean;
  readonly blasVersion: string;
  /** An index into `simdLevels`. */
  readonly bestSimd: number;
  /** Returns the index of the array's first element that starts a cache line. */
  prepare(array: Float64Array): number;
}

export const simdLevels = ["portable", "avx2"] as const;

let loaded: Addon | undefined;

export function loadAddon(): Addon {
  if (loaded) return loaded;
  const path = process.env.BLOCK_KRYLOV_ADDON ?? packageFile("build/Release/block_krylov.node");
  let addon: Addon;
  try {
    addon = createRequire(packageFile("package.json"))(path) as Addon;
  } catch (cause) {
    const reason = (cause as Error).message.split("\n")[0];
    throw new BackendError(`The native addon did not load (${reason}). Build it with \`npm run build\`.`, { cause });
  }
  if (!addon.blasCorrect) {
    throw new BackendError(
      `${addon.blasVersion} computes wrong products on this processor. ` +
        "Start Node with OPENBLAS_CORETYPE=Haswell (or Nehalem), or build against a newer OpenBLAS.",
    );
  }
  return (loaded = addon);
}

export function nativeBackend(simd?: number): Backend {
  const addon = loadAddon();
  return {
    name: "native",
    simd: simd ?? (process.env.BLOCK_KRYLOV_SIMD === "portable" ? 0 : addon.bestSimd),
    blocks: addon,
    dense: addon,
    threads: availableParallelism(),
    advise: (array) => void addon.prepare(array),
    allocate(length: number): Float64Array {
      const array = allocate(Float64Array, length + 8, "workspace; try a smaller restart or panelWidth");
      const start = addon.prepare(array);
      return array.subarray(start, start + length);
    },
  };
}
