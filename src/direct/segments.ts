/** Room for factors that have more values than one typed array can hold. */
import type { Values } from "../backend/arguments.js";
import type { Arena } from "../space/arena.js";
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
  const made = { firsts: [0], starts: [0], lists: [] as Int32Array[] };
  for (let f = 0; f + 1 < firsts.length; f++) {
    const end = firsts[f + 1];
    const below = rows.subarray(starts[f], starts[f + 1]);
    for (let first = firsts[f]; first < end;) {
      const stays = partial && f + 2 === firsts.length;
      first = stays ? end : Math.min(first + Math.max(Math.floor(most / (end - first + below.length)), 1), end);
      if (first < end) made.lists.push(new Int32Array(end - first).map((_, k) => first + k));
      made.lists.push(below);
      made.firsts.push(first);
      made.starts.push(made.starts.at(-1)! + end - first + below.length);
    }
  }
  if (made.firsts.length === firsts.length) return tree;
  const joined = new Int32Array(made.starts.at(-1)!);
  made.lists.reduce((at, list) => (joined.set(list, at), at + list.length), 0);
  return [Int32Array.from(made.firsts), Int32Array.from(made.starts), joined];
}
