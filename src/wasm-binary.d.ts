/** The WebAssembly module in Base64, which scripts/setup/wasm.js writes. Empty if it was not built. */
export const wasmBinary: string;
