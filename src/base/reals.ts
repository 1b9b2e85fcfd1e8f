/** Short arrays of doubles. */
import { allocate } from "./check.js";

const SLAB = 8192;
let slab = new Float64Array(0);
let used = 0;

/** Shorter arrays come from the slab even in `briefly`, and those that would take the arena past its most do not use it. */
const [LEAST_IN_ARENA, MOST_ARENA] = [128, 2 ** 20];
let arena = new Float64Array(0);
/** What is taken of it, or −1 outside `briefly`. */
let top = -1;

/**
 * Runs work whose arrays from `reals` are all void once it has returned, so that the next such work can have their memory.
 * The temporaries of a step would otherwise cost a tenth of a solve, in fresh pages and collections.
 */
export function briefly<Result>(work: () => Result): Result {
  if (top >= 0) return work();
  top = 0;
  try {
    return work();
  } finally {
    top = -1;
  }
}

function fromArena(length: number): Float64Array {
  const start = top;
  top += length + (-length & 7);
  if (top > arena.length) arena = allocate(Float64Array, Math.min(4 * top, MOST_ARENA + 8), "a projected problem");
  return new Float64Array(arena.buffer, 8 * start, length);
}

const fitsArena = (length: number): boolean => top >= 0 && length >= LEAST_IN_ARENA && top + length <= MOST_ARENA;

/** As `reals`, but with any contents. */
export function blankReals(length: number): Float64Array {
  return fitsArena(length) ? fromArena(length) : reals(length);
}

/** A zeroed array. Short ones are cut from a shared slab, which is several times cheaper than a buffer each. */
export function reals(length: number): Float64Array {
  if (fitsArena(length)) return fromArena(length).fill(0);
  if (length > SLAB / 8) return allocate(Float64Array, length, "a projected problem; try a smaller restart");
  if (used + length > slab.length) [slab, used] = [new Float64Array(SLAB), 0];
  const start = used;
  used += length + (length & 1);
  return new Float64Array(slab.buffer, 8 * start, length);
}

/** The 2-norm of a stretch, free of overflow and underflow along the way. */
export function norm(values: Float64Array, start: number, end: number): number {
  let sum = 0;
  for (let k = start; k < end; k++) sum += values[k] * values[k];
  if (sum > 1e-270 && sum < Infinity) return Math.sqrt(sum);
  let largest = 0;
  for (let k = start; k < end; k++) largest = Math.max(largest, Math.abs(values[k]));
  if (largest === 0 || !Number.isFinite(largest)) return largest;
  sum = 0;
  for (let k = start; k < end; k++) sum += (values[k] / largest) ** 2;
  return largest * Math.sqrt(sum);
}
