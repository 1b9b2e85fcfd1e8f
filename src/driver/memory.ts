/** Fits the panels of a solve into the memory that it may use. */
import { host } from "../backend/host.js";
import type { Backend } from "../backend/kernels.js";
import { claim } from "../base/claims.js";
import { InputError } from "../base/errors.js";
import type { Stop } from "../base/interrupt.js";
import { inUnits } from "../base/units.js";
import type { Footprint } from "../methods/method.js";

/** Half of what the machine, or the container, has. Free memory would make results depend on the moment. */
export function defaultMemoryLimit(): number {
  return Math.floor(host().memory() / 2);
}

export function bytesOf({ vectors, coefficients }: Footprint, rows: number, complex: boolean): number {
  return (complex ? 16 : 8) * (vectors * rows + coefficients);
}

/** What `size` gives for the widest panel that fits, of at most `widest` columns. */
export function fitPanels<Sized extends { bytes: number }>(
  widest: number,
  backend: Backend,
  { memoryLimit = defaultMemoryLimit(), signal }: { memoryLimit?: number; signal?: Stop },
  size: (width: number) => Sized,
): Sized & { width: number } {
  const limit = Math.min(memoryLimit, backend.capacity ?? Infinity);
  let [width, least] = [widest, size(widest)];
  while (least.bytes > limit && width > 1) {
    const narrower = Math.min(width - 1, Math.floor(0.9 * width));
    try {
      [width, least] = [narrower, size(narrower)];
    } catch (error) {
      // A narrower panel may have too short a basis for the caller's other options.
      if (!(error instanceof InputError)) throw error;
      break;
    }
  }
  if (least.bytes <= limit) {
    claim("panels", least.bytes, signal);
    return Object.assign(least, { width });
  }
  const bound =
    limit < memoryLimit
      ? `the ${backend.name} backend has ${inUnits(limit)} for it in its 32-bit memory. Use another backend`
      : `memoryLimit is ${inUnits(limit)}. Raise it`;
  throw new InputError(
    "ERR_TOO_LARGE",
    `This solve needs ${inUnits(least.bytes)} of working memory (${least.bytes} bytes) at a panel width of ${width}, ` +
      `but ${bound}, or choose a smaller restart or basisSize.`,
  );
}
