/** How fast the neighbourhoods of a matrix's graph grow. That tells a line from a sheet, a solid or a network. */
import type { SparseMatrix } from "../matrix/sparse.js";
import { denseLimit } from "../precond/ordering/dense.js";

export interface Growth {
  /** The steps that it takes to cross the graph. Iterations with a light preconditioner grow with it. */
  readonly depth: number;
  /** The most rows that are equally far from one row. They separate the graph, so complete factors grow with it. */
  readonly width: number;
}

/** A search reads so many entries, or this share of all if that is more. The rest of the growth is extrapolated. */
const [LEAST_READ, SHARE_READ] = [200_000, 1 / 12];

/** The rows reached after each step from a root, the last of them, and whether the search came to its end. */
interface Search {
  readonly reached: number[];
  readonly last: number;
  readonly whole: boolean;
}

function search(A: SparseMatrix, root: number, seen: Uint8Array, queue: Int32Array, reads: number): Search {
  const { rowPointers, columnIndices } = A;
  const [reached, dense] = [[1], denseLimit(A.rows, A.entries)];
  let [head, tail] = [0, 1];
  seen[(queue[0] = root)] = 1;
  while (head < tail && reads > 0) {
    for (const end = tail; head < end && reads > -LEAST_READ; head++) {
      const begin = rowPointers[queue[head]],
        length = rowPointers[queue[head] + 1] - begin;
      // A dense row is ordered last, and is no short cut for an iteration.
      for (let k = begin; k < begin + length && length <= dense; k++) {
        const j = columnIndices[k];
        if (seen[j] === 0) seen[(queue[tail++] = j)] = 1;
      }
      reads -= length;
    }
    if (tail > head) reached.push(tail);
  }
  return { reached, last: queue[tail - 1], whole: head === tail };
}

export function growthOf(A: SparseMatrix): Growth {
  const { rows, entries } = A;
  const [seen, queue] = [new Uint8Array(rows), new Int32Array(rows)];
  const reads = Math.max(LEAST_READ, SHARE_READ * entries);
  // Rows that are held, and small parts by themselves, lead nowhere. The largest part of a few speaks for all.
  let best: Search | undefined;
  for (let tries = 0, root = 0; tries < 12 && root < rows && (best?.whole ?? true); tries++) {
    const found = seen[root] ? undefined : search(A, root, seen, queue, reads);
    if (found && found.reached.at(-1)! > (best?.reached.at(-1) ?? 0)) best = found;
    if (best!.reached.at(-1)! > rows / 2) break;
    root = Math.floor(rows * (((tries + 1) * 0.618034) % 1));
  }
  if (!best) return { depth: 0, width: 0 };
  const { reached, whole } = best;
  const [steps, count] = [reached.length, reached.at(-1)!];
  const widest = reached.reduce((most, total, step) => Math.max(most, total - (reached[step - 1] ?? 0)), 0);
  // Twice the steps to half of the rows leaves out the tails, which say little.
  if (whole) return { depth: 2 * (reached.findIndex((total) => total >= count / 2) + 1), width: widest };
  // The rows within r steps are taken to grow as a power of r.
  const earlier = Math.floor(0.7 * steps);
  const dimension = Math.max(
    1,
    Math.log(count / reached[Math.max(earlier - 1, 0)]) / Math.log(steps / Math.max(earlier, 1)) || 1,
  );
  const stepsTo = (total: number): number => steps * (total / count) ** (1 / dimension);
  const width = Math.min(rows / 2, (Math.sqrt(dimension) * rows) / stepsTo(rows));
  return { depth: 2 * stepsTo(rows / 2), width: Math.max(widest, width) };
}
