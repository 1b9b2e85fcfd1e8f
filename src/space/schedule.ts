/** Finds runs of rows in a triangular solve that threads can work on at the same time. */
import type { SparseMatrix } from "../matrix/sparse.js";

/** Entries and rows in a task: enough that the hand-over between threads is a small part of it. */
const TASK_WORK = 2000;
/** A schedule that would take more than this share of the serial time is not worth its waiting. */
const WORTHWHILE = 0.7;

/** The tasks of `bk_schedule`, or none where the rows allow too little at once. The result is the same either way. */
export function scheduleOf(lower: SparseMatrix, upper: SparseMatrix, threads: number): Int32Array {
  if (threads < 2 || lower.rows < 4096) return new Int32Array(0);
  const least = Math.max(128, Math.ceil((TASK_WORK * lower.rows) / (lower.rows + lower.entries)));
  // Long tasks pass the fewest rows between caches, as long as each plane of a grid has enough of them for all threads.
  const longest = Math.floor(reachOf(lower) / (threads + 1));
  for (const length of longest > 1.25 * least ? [longest, least] : [least]) {
    const tasks: number[] = [];
    const rounds = addTasks(lower, false, threads, length, tasks) + addTasks(upper, true, threads, length, tasks);
    if (rounds <= (WORTHWHILE * tasks.length) / 3) return Int32Array.from(tasks);
  }
  return new Int32Array(0);
}

/** How far back a typical row reads. */
function reachOf({ rows, rowPointers, columnIndices }: SparseMatrix): number {
  const reaches = Int32Array.from({ length: 9 }, (_, k) => {
    const i = Math.floor((rows * (k + 1)) / 10.3);
    return rowPointers[i] < rowPointers[i + 1] ? i - columnIndices[rowPointers[i]] : 0;
  });
  return reaches.sort()[4];
}

/** Appends one factor's tasks, and returns in how many rounds the threads get through them. */
function addTasks(factor: SparseMatrix, backward: boolean, threads: number, length: number, tasks: number[]): number {
  const { rows: n, rowPointers, columnIndices } = factor;
  // Steps count rows in the order of the solve. This takes a row to its step, and back.
  const flip = (i: number): number => (backward ? n - 1 - i : i);
  const bounds = cut(factor, backward, length);
  const count = bounds.length - 1;
  const owner = new Int32Array(n);
  for (let c = 0; c < count; c++) owner.fill(c, bounds[c], bounds[c + 1]);

  // Each task goes into the first round that has a thread free and follows all the tasks that it reads.
  const [round, seen] = [new Int32Array(count), new Int32Array(count).fill(-1)];
  const members: number[][] = [];
  const needs: number[][] = [];
  // From a full round this leads to a later one, with only full rounds between.
  const onward = Int32Array.from({ length: count + 1 }, (_, r) => r);
  for (let c = 0; c < count; c++) {
    const need: number[] = (needs[c] = []);
    const [low, high] = backward ? [n - bounds[c + 1], n - bounds[c]] : [bounds[c], bounds[c + 1]];
    for (let k = rowPointers[low]; k < rowPointers[high]; k++) {
      const other = owner[flip(columnIndices[k])];
      if (other !== c && seen[other] !== c) need.push(other);
      seen[other] = c;
    }
    let r = need.reduce((earliest, other) => Math.max(earliest, round[other] + 1), 0);
    while (onward[r] !== r) r = onward[r] = onward[onward[r]];
    round[c] = r;
    if ((members[r] ??= []).push(c) >= threads) onward[r] = r + 1;
  }

  const first = tasks.length / 3;
  const place = new Int32Array(count);
  members.flat().forEach((c, k) => {
    place[c] = first + k;
    const wait = needs[c].reduce((latest, other) => Math.max(latest, place[other] + 1), first);
    tasks.push(backward ? n - bounds[c] : bounds[c], backward ? n - bounds[c + 1] : bounds[c + 1], wait);
  });
  return members.length;
}

/**
 * The steps at which tasks begin. A task that straddled a fresh start, such as the first row of a grid's plane, would
 * chain everything after it to everything before, so those are cut first and the stretches between split evenly.
 */
function cut({ rows: n, rowPointers, columnIndices }: SparseMatrix, backward: boolean, length: number): number[] {
  const bounds = [0];
  for (let step = length, start = 0; start < n; step++) {
    const i = backward ? n - 1 - step : step;
    const independent = step >= n || rowPointers[i] === rowPointers[i + 1];
    if (!independent && Math.abs(i - columnIndices[backward ? rowPointers[i] : rowPointers[i + 1] - 1]) < length)
      continue;
    const end = Math.min(step, n);
    const pieces = Math.max(1, Math.round((end - start) / length));
    for (let k = 1; k <= pieces; k++) bounds.push(start + Math.round((k * (end - start)) / pieces));
    [start, step] = [end, end + length - 1];
  }
  return bounds;
}
