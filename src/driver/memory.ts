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

/** A solve's `memoryLimit`, and the part of it that is taken before the solve begins. */
export interface MemoryBudget {
  readonly limit: number;
  readonly reserved: number;
}

export function memoryBudget(
  { memoryLimit = defaultMemoryLimit() }: { memoryLimit?: number },
  reserved: number,
): MemoryBudget {
  return { limit: memoryLimit, reserved };
}

/** What the automatic choice gives one more preconditioner, beside others that have `taken` some. The rest is for vectors. */
export function preconditionerBytes(budget: MemoryBudget, taken: number = 0): number {
  return Math.min(budget.limit / 2, compressedBytes(budget, taken));
}

/** Block low-rank factors may have more, since nothing smaller is likely to do where they need it. */
export function compressedBytes({ limit, reserved }: MemoryBudget, taken: number = 0): number {
  return (3 / 4) * (limit - reserved) - taken;
}

/** The bytes that a solve lets its backend hold on to, for the next arrays. */
export function idleLimit({ memoryLimit = defaultMemoryLimit() }: { memoryLimit?: number }): number {
  return Math.min(2 ** 27, memoryLimit / 16);
}

/** The idle vectors that may stay while a preconditioner is built. */
export const idleBytes = (budget: MemoryBudget): number => budget.limit - budget.reserved - preconditionerBytes(budget);

export function bytesOf({ vectors, coefficients }: Footprint, rows: number, complex: boolean): number {
  return (complex ? 16 : 8) * (vectors * rows + coefficients);
}

/** Throws unless a solve that needs at least so many bytes has them. `what` they are for begins the message. */
export function checkRoom(
  what: string,
  bytes: number,
  { memoryLimit = defaultMemoryLimit() }: { memoryLimit?: number },
): void {
  if (bytes < memoryLimit) return;
  const message = `${what} need ${inUnits(bytes)} (${bytes} bytes), but memoryLimit is ${inUnits(memoryLimit)}. Raise it.`;
  throw new InputError("ERR_TOO_LARGE", message);
}

/** What `size` gives for the widest panel, of at most `widest` columns, that fits beside the bytes that are `held`. */
export function fitPanels<Sized extends { bytes: number }>(
  widest: number,
  backend: Backend,
  { memoryLimit = defaultMemoryLimit(), signal }: { memoryLimit?: number; signal?: Stop },
  held: number,
  size: (width: number) => Sized,
): Sized & { width: number } {
  const limit = Math.min(memoryLimit - held, backend.capacity ?? Infinity);
  let width = widest;
  let least = size(widest);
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
    return Object.assign(least, { width, bytes: least.bytes + held });
  }
  const bound =
    limit < memoryLimit - held
      ? `the ${backend.name} backend has ${inUnits(limit)} for it in its 32-bit memory. Use another backend`
      : `memoryLimit is ${inUnits(memoryLimit)}. Raise it`;
  throw new InputError(
    "ERR_TOO_LARGE",
    `This solve needs ${inUnits(least.bytes + held)} of working memory (${least.bytes + held} bytes) at a panel width of ${width}, ` +
      `but ${bound}, or choose a smaller restart or basisSize.`,
  );
}
