/** One valid call of nested dissection. watched-calls.ts has the rules. */
import { ring } from "./ordering-calls.js";

export function dissectionCalls({ large }) {
  // Even the small graph is larger than a leaf, so that it is cut.
  const [n, reach] = large ? [14000, 20] : [400, 2];
  return {
    nestedDissection: () => ({
      watch: undefined,
      simd: 0,
      threads: 1,
      size: n,
      ...ring(n, reach),
      weights: new Int32Array(n).fill(2),
      order: new Int32Array(n),
    }),
  };
}
