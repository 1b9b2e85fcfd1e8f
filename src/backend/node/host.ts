/** Importing this makes Node the host. */
import { existsSync, readFileSync } from "node:fs";
import { totalmem } from "node:os";
import { offerAddonHelp } from "../../base/addon-help.js";
import { BackendError } from "../../base/errors.js";
import { packageFile } from "../../base/package-file.js";
import { useHost } from "../host.js";
import type { BackendName } from "../kernels.js";
import { addonIfAny, loadAddon, nativeBackend } from "./native.js";
import { compileWasm } from "../wasm/index.js";

let usual: BackendName | undefined;
/** Asking takes longer than a small solve. */
let memory: number | undefined;

function nativeOrWasm(): BackendName {
  try {
    loadAddon();
    return "native";
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    try {
      compileWasm();
    } catch (other) {
      throw new BackendError(`${error.message} Nor can wasm stand in: ${(other as Error).message}`, { cause: error });
    }
    const message = `block-krylov runs on its slower wasm backend. ${error.message} Name a backend to silence this.`;
    process.emitWarning(message, { code: "BLOCK_KRYLOV_FALLBACK" });
    return "wasm";
  }
}

offerAddonHelp(addonIfAny);
useHost({
  usual: () => (usual ??= nativeOrWasm()),
  native: nativeBackend,
  wasmBinary() {
    const path = packageFile("dist/kernels.wasm");
    return existsSync(path) ? readFileSync(path) : new Uint8Array(0);
  },
  memory: () => (memory ??= Math.min(totalmem(), process.constrainedMemory() || Infinity)),
});
