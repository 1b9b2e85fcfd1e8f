/** Solves with multifrontal factors that another backend has built. native/direct/direct.h gives their layout. */
import type { Values } from "../../arguments.js";
import {
  factorForms,
  type FrontalSolveArguments,
  frontAt,
  MOST_TILE,
  PANEL,
  RECORD,
  type StoredFront,
} from "../../direct-kernels.js";

/** Where a front starts among the rows and the indices. */
interface Front extends StoredFront {
  readonly first: number;
  readonly indicesAt: number;
}

const FIRST_SEGMENT = 14;
type AfterFactors = [Int32Array, Int32Array, Float64Array, boolean, boolean, number, Values, Values];

export function solveFronts(...args: FrontalSolveArguments): void {
  const [, , formIndex, complex, , rows, , rowPlaces, columnPlaces, rowScales, columnScales, fronts, indices, count] =
    args;
  const segments = args.slice(FIRST_SEGMENT, FIRST_SEGMENT + count) as Values[];
  const [linkStarts, links, linkValues, transposed, conjugated, width, X, Y] = args.slice(
    FIRST_SEGMENT + count,
  ) as AfterFactors;
  const form = factorForms[formIndex];
  const general = form === "general";
  const paired = form === "hermitian" || form === "symmetric";
  const mirror = complex && (form === "cholesky" || form === "hermitian") ? -1 : 1;
  // The rows past those of A take the terms of a tile.
  const work = new Float64Array((rows + MOST_TILE) * width);

  /** Row `to` += sign · of[at] · row `from` of the source, with the imaginary part of that value times `flip`. */
  const add = (
    to: number,
    sign: number,
    at: number,
    flip: number,
    source: Float64Array,
    from: number,
    of: Values,
  ): void => {
    const [re, im] = complex ? [sign * of[2 * at], sign * flip * of[2 * at + 1]] : [sign * of[at], 0];
    for (let k = 0; k < width; k++) {
      const turned = im === 0 ? 0 : k % 2 === 0 ? -source[from * width + k + 1] : source[from * width + k - 1];
      work[to * width + k] += re * source[from * width + k] + im * turned;
    }
  };

  const throughTiles = (front: Front, triangle: number, back: boolean): void => {
    const { first, pivots, below, values, indicesAt } = front;
    const triangles = general ? 2 : 1;
    /** For a matrix in panels, whose columns go with the rows from `left` on. */
    const subtract = (at: number, lines: readonly number[], left: number, columns: number): void => {
      for (let start = 0; start < columns; start += PANEL)
        for (const row of lines)
          for (let j = left + start; j < left + Math.min(start + PANEL, columns); j++, at++)
            add(back ? j : row, -1, at, back ? mirror : 1, work, back ? row : j, values);
    };
    let at = front.at + (paired ? 2 : 1) * pivots + (triangles * pivots * (pivots - 1)) / 2;
    const counts = (): number[] => Array.from({ length: 1 + triangles }, () => values[(complex ? 2 : 1) * at++]);
    const sizes: number[][] = [];
    for (let lines = 0; lines < below; lines += sizes.at(-1)![0]) sizes.push(counts());
    let listed = indicesAt + triangle * below;
    for (const [height, ...ranks] of sizes) {
      const lines = Array.from(indices.subarray(listed, (listed += height)));
      ranks.forEach((rank, t) => {
        const terms = Array.from({ length: rank }, (_, k) => rows + k);
        const steps = [(): void => subtract(at, rank < height ? terms : lines, first, pivots)];
        if (rank < height) steps.push(() => subtract(at + rank * pivots, lines, rows, rank));
        work.fill(0, rows * width, (rows + rank) * width);
        if (t === triangle) for (const step of back ? steps.reverse() : steps) step();
        at += rank * (pivots + (rank < height ? height : 0));
      });
    }
  };

  const substitute = (front: Front, triangle: number, back: boolean): void => {
    const { first, pivots, below, values, at: valuesAt, indicesAt, tiled } = front;
    const order = pivots + (tiled ? 0 : below);
    if (tiled && back) throughTiles(front, triangle, back);
    const before = (columns: number): number => columns * order - (columns * (columns + 1)) / 2;
    const panels = Math.ceil(pivots / PANEL);
    for (let step = 0; step < panels; step++) {
      const start = PANEL * (back ? panels - 1 - step : step);
      const wide = Math.min(PANEL, pivots - start);
      const panelAt = valuesAt + (paired ? 2 : 1) * pivots + triangle * before(pivots) + before(start);
      for (let turn = 1; turn < order - start; turn++) {
        const i = back ? order - start - turn : turn;
        const length = Math.min(i, wide);
        const at = panelAt + (length * (length - 1)) / 2 + (i - length) * wide;
        const row = start + i < pivots ? first + start + i : indices[indicesAt + triangle * below + start + i - pivots];
        for (let j = 0; j < length; j++) {
          if (back) add(first + start + j, -1, at + j, mirror, work, row, values);
          else add(row, -1, at + j, 1, work, first + start + j, values);
        }
      }
    }
    if (tiled && !back) throughTiles(front, triangle, back);
  };

  const divide = ({ first, pivots, values, at: valuesAt }: Front): void => {
    const old = work.slice(first * width, (first + pivots) * width);
    work.fill(0, first * width, (first + pivots) * width);
    for (let k = 0; k < pivots; k++) {
      add(first + k, 1, valuesAt + k, 1, old, k, values);
      if (!paired || k + 1 === pivots) continue;
      add(first + k + 1, 1, valuesAt + pivots + k, 1, old, k, values);
      add(first + k, 1, valuesAt + pivots + k, mirror, old, k + 1, values);
    }
  };

  const couple = ({ first, pivots }: Front, across: boolean): void => {
    for (let i = first; i < first + pivots && links.length > 0; i++)
      for (let k = linkStarts[i]; k < linkStarts[i + 1]; k++)
        add(across ? links[k] : i, -1, k, 1, work, across ? i : links[k], linkValues);
  };

  const trees: Front[][] = [[]];
  for (let f = 0, first = 0, indicesAt = 0; f < fronts.length / RECORD; f++) {
    const front = frontAt({ fronts, segments }, f);
    const { pivots, below } = front;
    trees.at(-1)!.push({ ...front, first, indicesAt });
    if (below === 0) trees.push([]);
    [first, indicesAt] = [first + pivots, indicesAt + (general ? 2 : 1) * below];
  }
  const entry = general && transposed ? 1 : 0;
  const places = [rowPlaces, columnPlaces];
  const scales = [rowScales, columnScales];
  const flips = complex && conjugated !== (transposed && mirror < 0);
  const signOf = (k: number): number => (flips && k % 2 === 1 ? -1 : 1);
  for (let i = 0; i < rows; i++)
    for (let k = 0; k < width; k++)
      work[places[entry][i] * width + k] = signOf(k) * scales[entry][i] * X[i * width + k];
  for (const tree of entry === 1 ? trees.reverse() : trees) {
    for (const front of tree) {
      if (entry === 0) couple(front, false);
      substitute(front, entry, false);
      divide(front);
    }
    for (const front of tree.reverse()) {
      substitute(front, general ? 1 - entry : 0, true);
      if (entry === 1) couple(front, true);
    }
  }
  for (let i = 0; i < rows; i++)
    for (let k = 0; k < width; k++)
      Y[i * width + k] = signOf(k) * scales[1 - entry][i] * work[places[1 - entry][i] * width + k];
}
