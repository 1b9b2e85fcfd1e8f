/** What the native addon does for the layers beneath the backends, once it is loaded. No result depends on it beyond rounding. */
import type * as passes from "./passes.js";

type Passes = typeof passes;

export interface AddonHelp extends Passes {
  /** The index of the array's first element that starts a large page. It may be past the end. */
  pageStart(array: Float64Array): number;
  /** Readies the pages under an array: all of them at once on so many threads, or with none as they come to be used. */
  prepare(array: Float64Array, threads: number): void;
  /** Gives the system the large pages within an array. What they held is lost. */
  discard(array: Int32Array): void;
  /** The numbers of `Random.fill`, from that generator's state, which moves on. */
  draw(count: number, state: Int32Array, found: Float64Array): void;
  allFinite(values: Float64Array): boolean;
  /** Whether the pointers rise through all entries, and the columns of each row ascend within the matrix. */
  isCanonical(columns: number, rowPointers: Int32Array, columnIndices: Int32Array): boolean;
  readonly bestSimd: number;
  /** The kernel of that name. */
  product(
    simd: number,
    threads: number,
    rows: number,
    columns: number,
    complex: boolean,
    rowPointers: Int32Array,
    columnIndices: Int32Array,
    values: Float64Array,
    width: number,
    X: Float64Array,
    Y: Float64Array,
    subtract: boolean,
  ): void;
}

export let addonHelp: AddonHelp | undefined;

export function useAddonHelp(help: AddonHelp): void {
  addonHelp = help;
}

/** From so many numbers on, loading the addon takes less time than compiling and running a loop over them. */
const WORTH_LOADING = 50_000;

let load: (() => void) | undefined;

/** `attempt` loads the addon if it can. It is called once at most. */
export function offerAddonHelp(attempt: () => void): void {
  load = attempt;
}

/** The help, for a pass over so many numbers. */
export function helpWith(length: number): AddonHelp | undefined {
  if (!addonHelp && load && length >= WORTH_LOADING) {
    const attempt = load;
    load = undefined;
    attempt();
  }
  return addonHelp;
}
