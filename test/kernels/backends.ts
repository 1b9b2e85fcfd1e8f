import { Arena } from "../../src/space/arena.js";
import "../../src/backend/node/host.js";
import { jsBackend } from "../../src/backend/js/index.js";
import { loadAddon } from "../../src/backend/node/addon.js";
import { blasInUse, denseWithoutLapack, nativeBackend, simdLevels } from "../../src/backend/node/native.js";
import { wasmBackend } from "../../src/backend/wasm/index.js";

/** These are the same on every platform, and no sanitizer sees into them, so those runs leave them out. */
export const portable = (...entries) => (process.env.NATIVE_TESTS_ONLY ? [] : entries);

/** An emulator leaves out large cases that differ from others only in plain C. */
export const emulated = Boolean(process.env.EMULATED);

/** Every backend that the kernel tests run on. Add a new one here and nowhere else. */
export const backends = [
  ...simdLevels.slice(0, loadAddon().bestSimd + 1).map((level, simd) => ({
    name: `native ${level}`,
    backend: nativeBackend(simd),
  })),
  ...portable({ name: "wasm", backend: wasmBackend() }, { name: "js", backend: jsBackend() }),
];

/** The same for the small dense kernels, which an addon has with LAPACK and without. */
export const denseBackends = [
  ...(blasInUse() ? [{ name: "LAPACK", backend: nativeBackend() }] : []),
  ...simdLevels.slice(0, loadAddon().bestSimd + 1).map((level, simd) => ({
    name: `native ${level} without LAPACK`,
    backend: { dense: denseWithoutLapack(simd) },
  })),
  ...portable({ name: "wasm and js", backend: jsBackend() }),
];

/** Three threads, because they share rows unevenly and outnumber the cores of a small machine. */
export const settings = backends.flatMap(({ name, backend }) =>
  (backend.name === "native" ? [1, 3] : [1]).map((threads) => ({
    name: `${name}, threads: ${threads}`,
    backend,
    threads,
    get arena() {
      return new Arena(backend);
    },
  })),
);

export const scalars = [
  { scalar: "real", complex: false },
  { scalar: "complex", complex: true },
];
