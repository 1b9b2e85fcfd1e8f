/** The library in a browser: the solvers, on wasm. There are no files and no pool of workers. */
import { useHost } from "./backend/host.js";
import { BackendError } from "./base/errors.js";
import { wasmBinary } from "./wasm-binary.js";

export * from "./solvers.js";

useHost({
  usual: () => "wasm",
  native() {
    throw new BackendError("The native backend needs Node. In a browser, use wasm or js.");
  },
  wasmBinary: () => Uint8Array.from(atob(wasmBinary), (character) => character.charCodeAt(0)),
  memory: () => 4e9,
});
