import "../../src/backend/node/host.js";
import { jsBackend } from "../../src/backend/js/index.js";
import { loadAddon, nativeBackend, simdLevels } from "../../src/backend/node/native.js";
import { wasmBackend } from "../../src/backend/wasm/index.js";

/** Every backend that the kernel tests run on. Add a new one here and nowhere else. */
export const backends = [
  ...simdLevels.slice(0, loadAddon().bestSimd + 1).map((level, simd) => ({
    name: `native ${level}`,
    backend: nativeBackend(simd),
  })),
  { name: "wasm", backend: wasmBackend() },
  { name: "js", backend: jsBackend() },
];

/** Three threads, because they share rows unevenly and outnumber the cores of a small machine. */
export const settings = backends.flatMap(({ name, backend }) =>
  (backend.name === "native" ? [1, 3] : [1]).map((threads) => ({
    name: `${name}, threads: ${threads}`,
    backend,
    threads,
  })),
);

export const scalars = [
  { scalar: "real", complex: false },
  { scalar: "complex", complex: true },
];
