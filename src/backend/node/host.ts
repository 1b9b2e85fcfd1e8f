/** Importing this makes Node the host. */
import { setTimeout } from "node:timers";
import { BackendError } from "../../base/errors.js";
import { useHost } from "../host.js";
import type { BackendName } from "../kernels.js";
import { wasmBackend } from "../wasm/index.js";
import { addonIfAny, loadAddon } from "./addon.js";
import { usableMemory } from "./machine.js";
import { nativeBackend } from "./native.js";

let usual: BackendName | undefined;

/** The message of the `BackendError` that it throws, if it does. */
function faultOf(attempt: () => unknown): string | undefined {
  try {
    return void attempt();
  } catch (error) {
    if (error instanceof BackendError) return error.message;
    throw error;
  }
}

function fastest(): BackendName {
  const noNative = faultOf(loadAddon);
  if (!noNative) return "native";
  const noWasm = faultOf(wasmBackend);
  const name = noWasm ? "js" : "wasm";
  const reasons = [noNative, noWasm].filter(Boolean).join(" ");
  const message = `block-krylov runs on its slower ${name} backend. ${reasons} Name a backend to silence this.`;
  process.emitWarning(message, { code: "BLOCK_KRYLOV_FALLBACK" });
  return name;
}

/** In milliseconds. Reading the next matrix often starts a collection, and its solve would then have to map all memory anew. */
const LINGER = 5000;
let lingering: object | undefined;
let timer: NodeJS.Timeout | undefined;

function linger(kept: object | undefined): void {
  lingering = kept;
  if (lingering) timer = timer?.refresh() ?? setTimeout(linger, LINGER, undefined).unref();
}

useHost({
  usual: () => (usual ??= fastest()),
  native: nativeBackend,
  nativeIfAny: () => addonIfAny() && nativeBackend(),
  memory: usableMemory,
  linger,
});
