/** From a backend's name to a workspace on it. */
import { host } from "../backend/host.js";
import { jsBackend } from "../backend/js/index.js";
import type { BackendName } from "../backend/kernels.js";
import { wasmBackend } from "../backend/wasm/index.js";
import { withTypedErrors } from "../base/errors.js";
import { Workspace } from "./workspace.js";

const makers = { native: () => host().native(), wasm: wasmBackend, js: jsBackend };
const spares = new Map<string, WeakRef<Workspace>>();
/** In bytes. A larger workspace is left to the collector at once. */
const MOST_LINGERING = 2 ** 28;

/** The workspace of the last solve, unless the collector has had it. Fresh pages cost a tenth of a fast solve. */
export function borrowWorkspace(name: BackendName = host().usual(), idleBytes: number = 0): Workspace {
  const spare = spares.get(name)?.deref();
  spares.delete(name);
  if (spare) host().linger?.(undefined);
  const workspace = spare ?? new Workspace(makers[name]());
  workspace.backend.keepIdle?.(idleBytes);
  return workspace;
}

/** Nothing that was taken from it may be used afterwards. */
export function returnWorkspace(workspace: Workspace): void {
  workspace.recall();
  spares.set(workspace.backend.name, new WeakRef(workspace));
  if (8 * workspace.held <= MOST_LINGERING) host().linger?.(workspace);
}

/** A workspace for one solve, and what ends that. */
export function openWorkspace(
  name: BackendName | undefined,
  idleBytes: number,
): { workspace: Workspace; close(): void } {
  const workspace = borrowWorkspace(name, idleBytes);
  const end = workspace.begin();
  return {
    workspace,
    close() {
      end();
      returnWorkspace(workspace);
    },
  };
}

export function withWorkspace<Result>(name: BackendName | undefined, work: (workspace: Workspace) => Result): Result {
  const workspace = borrowWorkspace(name);
  try {
    return withTypedErrors(() => work(workspace));
  } finally {
    returnWorkspace(workspace);
  }
}
