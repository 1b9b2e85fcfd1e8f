/** What differs between Node and a browser. Each entry point installs its own, so nothing else imports from Node. */
import type { Backend, BackendName } from "./kernels.js";

export interface Host {
  /** The backend that runs where none is named. */
  usual(): BackendName;
  native(): Backend;
  /** Empty if the module was not built. */
  wasmBinary(): Uint8Array;
  /** The bytes of memory that the machine has. */
  memory(): number;
}

let installed: Host;

export function useHost(given: Host): void {
  installed = given;
}

export function host(): Host {
  return installed;
}
