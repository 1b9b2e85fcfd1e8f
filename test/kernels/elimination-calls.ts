/** One valid call of approximate elimination. watched-calls.ts has the rules. */
import { ring } from "./ordering-calls.js";

export function eliminationCalls({ large, complex }) {
  const [n, reach] = large ? [3000, 8] : [30, 3];
  const [parts, capacity] = [complex ? 2 : 1, 8 * reach * n];
  return {
    approximateCholesky() {
      const { starts, neighbours } = ring(n, reach);
      return {
        watch: undefined,
        rows: n,
        complex,
        rowPointers: starts,
        columnIndices: neighbours,
        values: new Float64Array(neighbours.length * parts).map((_, k) => Math.sin(k + 1)),
        excess: new Float64Array(n).fill(0.25),
        copies: 2,
        seed: 5,
        order: new Int32Array(n),
        pivots: new Float64Array(n),
        capacity,
        upperPointers: new Int32Array(n + 1),
        upperIndices: new Int32Array(capacity),
        upperValues: new Float64Array(capacity * parts),
      };
    },
  };
}
