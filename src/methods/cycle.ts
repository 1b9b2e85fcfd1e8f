import { InputError } from "../base/errors.js";
import type { MethodOptions } from "./method.js";

/**
 * The search vectors of a cycle for a block of p columns, and how many of them are kept at a restart. A cycle must
 * have room for a step of `leastStep` after those.
 */
export function cycleSizes(
  given: MethodOptions,
  p: number,
  leastStep: number,
  deflates: boolean,
): { basisSize: number; deflate: number } {
  if (given.restart !== undefined && given.basisSize !== undefined) {
    throw new InputError("ERR_OPTION", "restart and basisSize both set the length of a cycle; give only one");
  }
  // Orthogonalisation grows with the square of the basis, so wide blocks take fewer steps.
  const usualSteps = Math.max(10, Math.min(30, Math.floor(240 / p)), Math.ceil((3 * (given.deflate ?? 0)) / p));
  const basisSize = given.basisSize ?? (given.restart ?? usualSteps) * p;
  const usualDeflate = Math.min(Math.floor(basisSize / 3), 10 + p - 1, basisSize - leastStep);
  const deflate = deflates ? (given.deflate ?? Math.max(usualDeflate, 0)) : 0;
  if (deflate + leastStep <= basisSize) return { basisSize, deflate };

  const source =
    given.basisSize === undefined ? `restart gives ${basisSize} search vectors` : `basisSize is ${basisSize}`;
  const kept = deflate > 0 ? `the ${deflate} kept by deflate and ` : "";
  const remedy = `Raise it${deflate > 0 ? ", or lower deflate" : ""}${p > 1 ? ", or set a smaller panelWidth" : ""}.`;
  throw new InputError("ERR_OPTION", `${source}, too few for ${kept}a step of ${leastStep}. ${remedy}`);
}
