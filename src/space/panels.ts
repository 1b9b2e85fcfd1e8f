/** A linear map on a caller's column-major matrix. */
import type { DenseMatrix } from "../matrix/dense.js";
import { type LinearMap, range } from "./block.js";
import { Space } from "./space.js";
import type { Workspace } from "./workspace.js";

/** A wider panel is no quicker for each column. */
const WIDTH = 32;

export interface PanelOptions {
  /** The first column to take. Default: 0. */
  readonly first?: number;
  readonly threads?: number;
  /** Called before each panel. */
  between?(): void;
}

/** Y = M X. Y is complex if X is, and may be X itself. */
export function applyInPanels(
  workspace: Workspace,
  bind: (space: Space) => LinearMap,
  X: DenseMatrix,
  Y: DenseMatrix,
  { first = 0, threads, between }: PanelOptions,
): void {
  const space = new Space(workspace, X.rows, Y.complex, threads);
  const end = workspace.begin();
  try {
    const M = bind(space);
    for (let start = first; start < X.columns && X.rows > 0; start += WIDTH) {
      between?.();
      // One column is row-major as it is.
      if (
        X.columns === 1 &&
        X.complex === Y.complex &&
        X.data.buffer !== Y.data.buffer &&
        !workspace.backend.separateMemory
      )
        return M.apply(X, Y);
      const columns = range(Math.min(WIDTH, X.columns - start), start);
      const from = space.load(X, columns);
      const to = space.block(columns.length);
      M.apply(from, to);
      space.store(to, Y, columns);
      space.release(from, to);
    }
  } finally {
    space.releaseAll();
    end();
  }
}
