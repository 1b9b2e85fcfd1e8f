/**
 * Zeroed arrays for the library's own use, on large pages. Their first touch costs as little as a tenth of that of small
 * ones, which can be most of a solve. These arrays are views into larger buffers, so only those of `owned` may be handed to a caller.
 */
import { addonHelp, helpWith } from "./addon-help.js";
import { allocate } from "./check.js";
import type { Steps } from "./steps.js";

type Numbers = Int32Array | Float32Array | Float64Array;

export interface ArrayKind<T extends Numbers> {
  new (length: number): T;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

export type Allocator = <T extends Numbers>(Kind: ArrayKind<T>, length: number, purpose: string) => T;

/** In doubles: a large page, and the least array that is worth any care. */
const [PAGE, SMALL] = [2 ** 18, 2 ** 12];

const doublesIn = ({ BYTES_PER_ELEMENT }: ArrayKind<Numbers>, length: number): number =>
  8 * Math.ceil((length * BYTES_PER_ELEMENT) / 64);

let briefSolves = 0;

/**
 * V8 starts a full collection for every 64 MB of buffers, and the first few must also move all that loading has left
 * behind. That would be a tenth of a first solve. It does not count shared buffers, so a thread's first solves use those.
 * The next collection frees them like any others. Together they take so many doubles; the very first may take more, as no
 * garbage of other solves is waiting.
 */
const [UNCOUNTED, FIRST_UNCOUNTED] = [2 ** 25, 2 ** 27];
let uncounted = typeof SharedArrayBuffer === "function" ? 0 : Infinity;
let allowance = FIRST_UNCOUNTED;

/** For a thread that must keep to a memory limit, and so wants its garbage collected early. */
export function countAllBuffers(): void {
  uncounted = Infinity;
}

function zeros(length: number, purpose: string): Float64Array {
  if (briefSolves === 0 || uncounted + length > allowance) return allocate(Float64Array, length, purpose);
  uncounted += length;
  return new Float64Array(allocate(SharedArrayBuffer, 8 * length, purpose));
}

/** So many doubles, from the start of a large page on. A last page that would be mostly unused is left small. */
function onLargePages(length: number, purpose: string): Float64Array {
  const covered = Math.max(length, PAGE * Math.floor(length / PAGE + 0.7));
  const array = zeros(covered + PAGE, purpose);
  const start = addonHelp!.pageStart(array);
  const aligned = array.subarray(start, start + covered);
  addonHelp!.prepare(aligned, 0);
  return aligned;
}

/** An array with a buffer to itself. Room at its end that is never written takes next to no memory. */
function apart<T extends Numbers>(Kind: ArrayKind<T>, length: number, purpose: string): T {
  const doubles = doublesIn(Kind, length);
  if (!addonHelp || doubles < 2 * PAGE || doubles > 2 ** 31) return allocate<T>(Kind, length, purpose);
  const { buffer, byteOffset } = onLargePages(doubles, purpose);
  return new Kind(buffer, byteOffset, length);
}

/** An array that fills its own buffer. The large pages that lie wholly within it are used. */
export function owned<T extends Numbers>(Kind: ArrayKind<T>, length: number, purpose: string): T {
  const array = allocate<T>(Kind, length, purpose);
  const doubles = Math.floor(array.byteLength / 8);
  if (doubles >= 2 * PAGE) helpWith(doubles)?.prepare(new Float64Array(array.buffer, 0, doubles), 0);
  return array;
}

export function ownedCopy<T extends Numbers>(from: T): T {
  const copy = owned(from.constructor as ArrayKind<T>, from.length, "a matrix");
  copy.set(from);
  return copy;
}

/**
 * For arrays that nothing will read again. Their pages can then serve the next arrays, without waiting for a collection
 * that may come only after the solve.
 */
export function discard(...arrays: Numbers[]): void {
  for (const { buffer, byteOffset, byteLength } of arrays) {
    if (byteLength >= 8 * PAGE) addonHelp?.discard(new Int32Array(buffer, byteOffset, byteLength / 4));
  }
}

/** Runs a solve that keeps nothing, so that `lasting` arrays too may share their buffers. */
export function* keepingNothing<Result>(steps: Steps<Result>): Steps<Result> {
  briefSolves++;
  try {
    return yield* steps;
  } finally {
    if (--briefSolves === 0 && uncounted > 0) allowance = UNCOUNTED;
  }
}

/** An array that a preconditioner or a solver may keep. */
export function lasting<T extends Numbers>(Kind: ArrayKind<T>, length: number, purpose: string = "a solve"): T {
  return (briefSolves > 0 ? transient : apart)(Kind, length, purpose);
}

export function lastingCopy<T extends Numbers>(from: T): T {
  const copy = lasting(from.constructor as ArrayKind<T>, from.length);
  copy.set(from);
  return copy;
}

/** Cuts arrays of less than two large pages from shared buffers. Any one of them keeps its whole buffer alive. */
export class Slabs {
  private rest: Float64Array = new Float64Array(0);

  /** `sizeFor` gives the doubles of a new buffer, from those of the array that begins it. */
  constructor(private readonly sizeFor: (doubles: number) => number) {}

  /** It starts a cache line. */
  take<T extends Numbers>(Kind: ArrayKind<T>, length: number, purpose: string): T {
    const doubles = doublesIn(Kind, length);
    if (!addonHelp || doubles >= 2 * PAGE) return apart(Kind, length, purpose);
    if (doubles >= this.rest.length) this.rest = this.renew(this.sizeFor(doubles), purpose);
    const { buffer, byteOffset } = this.rest;
    this.rest = this.rest.subarray(doubles);
    return new Kind(buffer, byteOffset, length);
  }

  private renew(doubles: number, purpose: string): Float64Array {
    if (doubles >= 0.3 * PAGE) return onLargePages(Math.max(doubles, PAGE), purpose);
    const array = allocate(Float64Array, doubles + 8, purpose);
    return array.subarray(addonHelp!.pageStart(array) % 8);
  }
}

const shared = new Slabs(() => 7 * PAGE);

/** An array that no preconditioner or solver should keep, since it shares its buffer. */
export function transient<T extends Numbers>(Kind: ArrayKind<T>, length: number, purpose: string = "a solve"): T {
  return doublesIn(Kind, length) < SMALL ? new Kind(length) : shared.take(Kind, length, purpose);
}
