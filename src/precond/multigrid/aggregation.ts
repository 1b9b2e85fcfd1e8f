/** Smoothed aggregation (Vaněk, Mandel and Brezina 1996). */
import { LEFT_OUT, type Strong } from "../../backend/multigrid-kernels.js";
import { blankSparse, type SparseMatrix, trimmed } from "../../matrix/sparse.js";
import { buildMatrix, contextOf, csrOf, type Site } from "../../space/sparse-algebra.js";
import type { Coarsening } from "./coarsening.js";
import { constant, type NearNullSpace } from "./near-null-space.js";
import { spectralRadius } from "./spectrum.js";
import { condensed, equalNodes, nodesFrom, strongConnections } from "./strength.js";

/** Just above 1/4, the pull between the corners of a stretched bilinear element. */
const THRESHOLD = 0.3;
/** For systems of equations, whose prolongator is smoothed along weak connections too. */
const SYSTEM_THRESHOLD = 0.05;
/** The damping, as a multiple of Gershgorin's bound, which errs on the large side. */
const OMEGA = 1.5;
/** A row of the prolongator that would reach into more aggregates, as that of a hub does, is not smoothed. */
const MOST_AGGREGATES = 48;

/** Without `given`, each row is a node and the near null vector is the constant. */
export function aggregation(site: Site, threshold: number | undefined, given?: NearNullSpace): Coarsening {
  return function* (A, limits) {
    const { rows, complex } = A;
    const kernels = site.backend.blocks;
    const { width, vectors, nodes } = given ?? constant(rows, complex);
    const couplings = given || complex ? condensed(site, A, nodes ?? equalNodes(rows, 1)) : A;
    const strong = strongConnections(site, couplings, threshold ?? (width > 1 ? SYSTEM_THRESHOLD : THRESHOLD));
    const ofNodes = new Int32Array(couplings.rows);
    const count = kernels.aggregate(couplings.rows, ...strong, ofNodes);
    const labels = nodes ? nodes.ofRows.map((node) => ofNodes[node] ?? LEFT_OUT) : ofNodes;

    const room = blankSparse(rows, 0, complex, rows * width);
    const [starts, coarse] = [new Int32Array(count + 1), new Float64Array(count * width * width * (complex ? 2 : 1))];
    kernels.tentative(rows, width, count, complex, vectors, labels, ...csrOf(room), starts, coarse);
    const columns = starts[count];
    const T = trimmed({ ...room, columns } as SparseMatrix);
    const next = aggregation(
      site,
      threshold,
      width > 1 ? { width, vectors: coarse, nodes: nodesFrom(starts) } : undefined,
    );

    const filter: Partial<Strong> = width === 1 && couplings.rows === rows ? strong : [];
    const omega = filter.length > 0 ? OMEGA : 4 / 3 / spectralRadius(site, A);
    const entries = T.entries * Math.min(1 + couplings.entries / couplings.rows / 2, 6);
    const P = buildMatrix(site, { rows, columns, complex, entries, limits }, (...output) =>
      // prettier-ignore
      kernels.smoothProlongator(
        ...contextOf(site), rows, complex, ...csrOf(A), columns, ...csrOf(T), omega, MOST_AGGREGATES * width,
        ...output, ...filter,
      ),
    );
    yield { P, next };
    yield { P: T, next };
  };
}
