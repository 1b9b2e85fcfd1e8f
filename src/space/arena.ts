import type { Values } from "../backend/arguments.js";
import type { Backend } from "../backend/kernels.js";
import type { Allocator, ArrayKind, NumberArray } from "../base/check.js";

/** The typed arrays in some plain data. */
export function arraysIn(data: unknown): ArrayBufferView[] {
  if (ArrayBuffer.isView(data)) return [data];
  return typeof data === "object" && data !== null ? Object.values(data).flatMap(arraysIn) : [];
}

export const bytesIn = (data: unknown): number => arraysIn(data).reduce((sum, { byteLength }) => sum + byteLength, 0);

/** Copies of a matrix's values in the other precision, by the buffer of those values. */
export const otherPrecision = new WeakMap<ArrayBufferLike, Map<Values, Values>>();

/** A smaller array is left to the collector. */
const LEAST_BYTES = 2 ** 10;

/**
 * Owns the arrays of a set-up, and gives their memory back as soon as they are dead. The collector would let that of
 * several factorisations pile up. Each method that takes `data` acts on the arena's own arrays in it, and on no others.
 */
export class Arena {
  /** By their buffers, so that a view stands for its array. */
  private readonly arrays = new Map<ArrayBufferLike, NumberArray>();

  constructor(private readonly backend: Backend) {}

  readonly zeros: Allocator = (Kind, length, purpose) => this.own(this.backend.zeros(Kind, length, purpose));
  /** With any contents. */
  readonly blank: Allocator = (Kind, length, purpose) => this.own(this.backend.blank(Kind, length, purpose));

  copy<T extends NumberArray>(from: T): T {
    const copy = this.blank(from.constructor as ArrayKind<T>, from.length);
    copy.set(from);
    return copy;
  }

  /** For what nothing will read again. */
  discard(...data: unknown[]): void {
    for (const { buffer } of arraysIn(data)) {
      const array = this.arrays.get(buffer);
      if (!array) continue;
      for (const one of [array, ...(otherPrecision.get(buffer)?.values() ?? [])]) this.backend.discard?.(one);
      this.arrays.delete(buffer);
      otherPrecision.delete(buffer);
    }
  }

  /** The leading part of an array, if nothing beyond it has been written. The rest then counts as no memory. */
  shorten<T extends NumberArray>(array: T, length: number): T {
    // Coming back from wasm writes all of an array, so only a copy is smaller.
    if (this.backend.separateMemory) return array.slice(0, length) as T;
    const used = array.subarray(0, length) as T;
    if (this.arrays.has(array.buffer)) this.arrays.set(array.buffer, used);
    return used;
  }

  /** Leaves to the collector what may outlive the arena. */
  disown(...data: unknown[]): void {
    for (const { buffer } of arraysIn(data)) this.arrays.delete(buffer);
  }

  /** Discards all but `kept`. */
  release(kept?: unknown): void {
    if (this.arrays.size === 0) return;
    const buffers = new Set(arraysIn(kept).map(({ buffer }) => buffer));
    this.discard([...this.arrays.values()].filter(({ buffer }) => !buffers.has(buffer)));
  }

  private own<T extends NumberArray>(array: T): T {
    if (array.byteLength >= LEAST_BYTES) this.arrays.set(array.buffer, array);
    return array;
  }
}
