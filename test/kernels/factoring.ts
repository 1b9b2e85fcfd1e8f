/** The multifrontal kernels, called with nothing around them. */
import { balance, formFor, survey } from "../../src/direct/balance.js";
import { clustered } from "../../src/direct/compression.js";
import { frontalMap } from "../../src/direct/frontal-map.js";
import { factorOnce } from "../../src/direct/fronts.js";
import { analysePattern } from "../../src/direct/symbolic.js";
import { dense } from "../../src/index.js";
import { StoredMatrix } from "../../src/operator/stored-matrix.js";
import { Arena } from "../../src/space/arena.js";
import { range } from "../../src/space/block.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { backends } from "./backends.js";

export const compiled = backends.filter(({ backend }) => backend.compiled);
export const best = compiled.findLast(({ backend }) => backend.name === "native").backend;

/** With `blind` there is no matching and no scaling, so that pivoting has all the work. */
export function prepared(A, backend, { name = "lu", ordering = "amd", blind = false } = {}) {
  const stored = new StoredMatrix(A, backend);
  const found = survey(stored);
  const seen = blind ? { ...found, largest: 3, scales: new Float64Array(A.rows).fill(1) } : found;
  const balanced = balance(stored, formFor(name, stored, found), seen, true, undefined);
  return [balanced, analysePattern(A, balanced, backend, { ordering, threads: 1, scratch: new Arena(backend) })];
}

/** With a `tolerance`, the fronts from `leastOrder` on are block low-rank. */
export function factored(A, backend, options = {}) {
  const {
    single = false,
    threads = 1,
    threshold = 0.1,
    room = 50,
    watch,
    tolerance,
    leastOrder,
    segmentBytes,
  } = options;
  const [balanced, plain] = prepared(A, backend, options);
  const tiled =
    tolerance && clustered(A, balanced, backend, plain, { threads, leastOrder, scratch: new Arena(backend) });
  const compression = tiled && { ...tiled.clustering, tolerance, share: 1 };
  const attempt = { single, threshold, substitute: 0, room, mostBytes: 1e8, threads, watch, compression, segmentBytes };
  return factorOnce(A, balanced, tiled ?? plain, backend, new Arena(backend), attempt);
}

export function solved({ factors }, B, backend, { transpose = false, threads = 1 } = {}) {
  const space = new Space(new Workspace(backend), B.rows, B.complex, threads);
  const [Y, X] = [space.load(B, range(B.columns)), dense({ rows: B.rows, columns: B.columns, complex: B.complex })];
  frontalMap(space, factors, transpose).apply(Y, Y);
  space.store(Y, X);
  return X;
}
