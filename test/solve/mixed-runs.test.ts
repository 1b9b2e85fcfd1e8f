/** Which runs of a method in mixed precision are in single precision. */
import { expect, test } from "vitest";
import { nativeBackend } from "../../src/backend/node/native.js";
import { inMixedPrecision } from "../../src/krylov/short/arithmetic.js";
import { TOO_COARSE } from "../../src/krylov/short/breakdown.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";

/** How each run is made, if they start from these residual norms and end with this breakdown. */
function runs(norms, breakdown) {
  const space = new Space(new Workspace(nativeBackend()), 4, false);
  const seen = [];
  const start = inMixedPrecision(function* (system) {
    seen.push(!system.space.single ? "double" : system.recompute ? "single, replacing" : "single");
    yield { norms: system.norms, width: 1, cycles: 1 };
    return { breakdown };
  });
  const shared = { space, X: space.zeros(1), R: space.zeros(1), attempt: {}, recompute() {} };
  for (const norm of norms) Array.from(start({ ...shared, norms: [norm], targets: Float64Array.of(1e-10) }));
  return seen;
}

test("single precision goes on while each run gains a hundredfold, and does not come back", () => {
  expect(runs([1, 1e-3, 1e-4, 1e-7])).toEqual(["single, replacing", "single, replacing", "double", "double"]);
});

test("a recurrence that failed on a replaced residual is not given another", () => {
  expect(runs([1, 1e-3, 1e-6], TOO_COARSE)).toEqual(["single, replacing", "single", "single"]);
});
