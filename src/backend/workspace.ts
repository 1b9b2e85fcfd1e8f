import type { Backend } from "./kernels.js";

/** Hands out a backend's memory and takes it back, so that cycles, panels and repeated solves allocate once. */
export class Workspace {
  /** The reals that are held, in use or idle, and the most there have been. */
  held = 0;
  peak = 0;
  private readonly idle: Float64Array[] = [];

  constructor(readonly backend: Backend) {}

  /** An array of at least this length, with any contents. */
  take(length: number): Float64Array {
    const { idle } = this;
    const fit = idle.findIndex((array) => array.length >= length);
    if (fit >= 0) return idle.splice(fit, 1)[0];
    // All that is idle is too short. Let as much of it go as is now added, or mixed sizes would pile up.
    const before = this.held;
    while (before - this.held < length && idle.length > 0) this.held -= idle.pop()!.length;
    const array = this.backend.allocate(length);
    this.peak = Math.max(this.peak, (this.held += length));
    return array;
  }

  give(array: Float64Array): void {
    const at = this.idle.findIndex((other) => other.length >= array.length);
    this.idle.splice(at < 0 ? this.idle.length : at, 0, array);
  }

  clear(): void {
    for (const array of this.idle.splice(0)) this.held -= array.length;
  }
}

let spare: WeakRef<Workspace> | undefined;

/** The workspace of the last solve, unless the collector has had it. Fresh pages cost a tenth of a fast solve. */
export function borrowWorkspace(backend: Backend): Workspace {
  const workspace = spare?.deref();
  spare = undefined;
  return workspace?.backend.name === backend.name && workspace.backend.simd === backend.simd
    ? workspace
    : new Workspace(backend);
}

export function returnWorkspace(workspace: Workspace): void {
  spare = new WeakRef(workspace);
}
