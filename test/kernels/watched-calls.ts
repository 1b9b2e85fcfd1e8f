/**
 * The tables of valid calls of the kernels that take a watch. A table is a function of `{ large, complex }` that gives,
 * for each kernel, a function that makes its arguments: by name, in order, and with `watch: undefined` first. Every
 * array is as short as it may be, unless its name starts with "spare", in a buffer of its own. A `large` call must ask its watch at least once. The other kernels that only C has are here too.
 */
import { briefDirectCalls, directCalls } from "./direct-calls.js";
import { dissectionCalls } from "./dissection-calls.js";
import { eliminationCalls } from "./elimination-calls.js";
import { nodeCalls } from "./node-calls.js";
import { orderingCalls } from "./ordering-calls.js";
import { qrCalls } from "./qr-calls.js";
import { refactorCalls } from "./refactor-calls.js";

const tables = [orderingCalls, dissectionCalls, directCalls, eliminationCalls, qrCalls];

export function watchedCalls({ large = false, complex = false } = {}) {
  return Object.assign(
    {},
    ...tables.map((table) => table({ large, complex })),
    briefDirectCalls({ complex }),
    nodeCalls({ complex }),
    refactorCalls({ complex }),
  );
}
