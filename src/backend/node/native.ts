/** The backend on the compiled addon. */
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { type AddonHelp, useAddonHelp } from "../../base/addon-help.js";
import { BackendError } from "../../base/errors.js";
import { Slabs } from "../../base/memory.js";
import { packageFile } from "../../base/package-file.js";
import type { Backend, BlockKernels, CompiledKernels, DenseKernels } from "../kernels.js";

export interface Addon extends Omit<AddonHelp, "product">, BlockKernels, CompiledKernels, DenseKernels {
  readonly blasCorrect: boolean;
  readonly blasVersion: string;
  /** An index into `simdLevels`. */
  readonly bestSimd: number;
  /** The most threads, in the whole process, that may help the callers of kernels. */
  limitHelpers(count: number): void;
}

export const simdLevels = ["portable", "avx2", "avx512"] as const;

let loaded: Addon | undefined;

/** Where in the package the addon for this platform lies. One built against glibc does not load under musl. */
export function prebuildPath(): string {
  const musl = process.platform === "linux" && existsSync("/etc/alpine-release");
  return `prebuilds/${process.platform}${musl ? "musl" : ""}-${process.arch}/block_krylov.node`;
}

export function loadAddon(): Addon {
  if (loaded) return loaded;
  const { BLOCK_KRYLOV_ADDON: chosen } = process.env;
  const inCheckout = existsSync(packageFile("CMakeLists.txt"));
  const path = chosen ?? packageFile(inCheckout ? "build/Release/block_krylov.node" : prebuildPath());
  let addon: Addon;
  try {
    addon = createRequire(packageFile("package.json"))(path) as Addon;
  } catch (cause) {
    const reason = existsSync(path) ? (cause as Error).message.split("\n")[0] : `there is no ${path}`;
    const remedy = chosen
      ? "Correct BLOCK_KRYLOV_ADDON, or unset it."
      : inCheckout
        ? "Build it with `npm run build`."
        : "To build it for this machine, install a C++ compiler and CMake, then install block-krylov from its git URL. " +
          "If you use a bundler, mark block-krylov as external.";
    throw new BackendError(`The native addon did not load (${reason}). ${remedy}`, { cause });
  }
  if (!addon.blasCorrect) {
    throw new BackendError(
      `${addon.blasVersion} computes wrong products on this processor. ` +
        "Start Node with OPENBLAS_CORETYPE=Haswell (or Nehalem), or build against a newer OpenBLAS.",
    );
  }
  useAddonHelp(addon);
  return (loaded = addon);
}

export function nativeBackend(simd?: number): Backend {
  const addon = loadAddon();
  const named = simdLevels.findIndex((level) => level === process.env.BLOCK_KRYLOV_SIMD);
  // A solve takes several blocks of one size.
  const slabs = new Slabs((doubles) => 7 * doubles);
  return {
    name: "native",
    simd: simd ?? (named < 0 ? addon.bestSimd : Math.min(named, addon.bestSimd)),
    blocks: addon,
    dense: addon,
    compiled: addon,
    threads: availableParallelism(),
    advise: (array, threads) => addon.prepare(array, threads),
    allocate: (length) => slabs.take(Float64Array, length, "workspace; try a smaller restart or panelWidth"),
  };
}

/** Undefined if it does not load. */
export function addonIfAny(): Addon | undefined {
  try {
    return loadAddon();
  } catch (error) {
    if (error instanceof BackendError) return undefined;
    throw error;
  }
}

/** Leaves the kernels so many spare cores, or with no number all that they ask for. Results do not change. */
export function shareCores(spare: number | undefined): void {
  addonIfAny()?.limitHelpers(spare ?? 256);
}
