/** What the build turns into text in a module, so that it needs no loader and goes wherever a bundler takes the code. */

declare module "#wasm-binary" {
  /** In base 64. It is empty if the module was not built. */
  export default function wasmBinary(): string;
}

declare module "#worker-source" {
  /** A script that needs no other file. */
  export default function workerSource(): string;
}
