import type { Backend } from "./kernels.js";

/** Hands out a backend's memory and takes it back, so that cycles, panels and repeated solves allocate once. */
export class Workspace {
  private readonly idle: Float64Array[] = [];

  constructor(readonly backend: Backend) {}

  /** An array of at least this length, with any contents. */
  take(length: number): Float64Array {
    const { idle } = this;
    const fit = idle.findIndex((array) => array.length >= length);
    if (fit >= 0) return idle.splice(fit, 1)[0];
    // All that is idle is too short. Let as much of it go as is now added, or mixed sizes would pile up.
    for (let dropped = 0; dropped < length && idle.length > 0;) dropped += idle.pop()!.length;
    return this.backend.allocate(length);
  }

  give(array: Float64Array): void {
    const at = this.idle.findIndex((other) => other.length >= array.length);
    this.idle.splice(at < 0 ? this.idle.length : at, 0, array);
  }

  clear(): void {
    this.idle.length = 0;
  }
}
