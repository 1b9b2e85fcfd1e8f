/** Room for factors that have more values than one typed array can hold. */
import type { Values } from "../backend/arguments.js";
import type { Arena } from "../space/arena.js";
import { range } from "../space/block.js";
import type { Tree } from "./symbolic.js";

/** Few enough that a segment of floats has fewer than 2³¹. */
export const SEGMENT_BYTES = 2 ** 33 - 2 ** 23;

/** The numbers in the factors. */
export interface ValueKind {
  readonly complex: boolean;
  readonly single: boolean;
}

export const valueBytesOf = (complex: boolean, single: boolean): number => (complex ? 2 : 1) * (single ? 4 : 8);

/** For so many values in all. Room that is never written takes no memory. */
export function takeSegments(arena: Arena, { complex, single }: ValueKind, values: number, most: number): Values[] {
  // A front that does not fit the rest of a segment begins the next, and may leave half of it unused.
  const count = values <= most ? 1 : Math.ceil((2 * values) / most);
  const length = Math.min(values, most);
  return Array.from({ length: count }, () => {
    const memory = arena.blank(Float64Array, Math.ceil((length * valueBytesOf(complex, single)) / 8), "the factors");
    return single ? new Float32Array(memory.buffer, memory.byteOffset, length * (complex ? 2 : 1)) : memory;
  });
}

/** Those that hold so many values, as `bk_outcome` counts them. */
export function usedSegments(arena: Arena, segments: readonly Values[], complex: boolean, values: number): Values[] {
  const reals = values * (complex ? 2 : 1);
  const { length } = segments[0];
  const count = Math.ceil(reals / length) || 1;
  for (const unused of segments.slice(count)) arena.discard(arena.shorten(unused, 0));
  return segments.slice(0, count).map((segment, k) => arena.shorten(segment, Math.min(reals - k * length, length)));
}

/** A front with more than `most` entries in a triangle becomes a chain of fronts. With `partial`, the last stays whole. */
export function splitFronts(tree: Tree, most: number, partial: boolean): Tree {
  const [firsts, starts, rows] = tree;
  const count = firsts.length - 1;
  const pivotsWithin = (first: number, f: number): number =>
    partial && f + 1 === count
      ? Infinity
      : Math.max(Math.floor(most / (firsts[f + 1] - first + starts[f + 1] - starts[f])), 1);
  const large = range(count).filter((f) => firsts[f] + pivotsWithin(firsts[f], f) < firsts[f + 1]);
  if (large.length === 0) return tree;
  const made = { firsts: [0], starts: [0], lists: [] as Int32Array[] };
  for (let f = 0; f < count; f++) {
    const end = firsts[f + 1];
    const own = rows.subarray(starts[f], starts[f + 1]);
    // The first row names the parent, which must be the first link of its chain.
    const parent = large.find((other) => firsts[other] < own[0] && own[0] < firsts[other + 1]);
    const below = parent === undefined ? [own] : [Int32Array.of(firsts[parent]), own];
    for (let first = firsts[f]; first < end;) {
      first = Math.min(first + pivotsWithin(first, f), end);
      const lists = [new Int32Array(end - first).map((_, k) => first + k), ...below];
      made.lists.push(...lists);
      made.firsts.push(first);
      made.starts.push(lists.reduce((sum, { length }) => sum + length, made.starts.at(-1)!));
    }
  }
  const joined = new Int32Array(made.starts.at(-1)!);
  made.lists.reduce((at, list) => (joined.set(list, at), at + list.length), 0);
  return [Int32Array.from(made.firsts), Int32Array.from(made.starts), joined];
}
