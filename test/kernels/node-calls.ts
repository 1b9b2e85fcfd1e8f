/** One valid call of each kernel that finds nodes. watched-calls.ts has the rules. */
import { indices } from "./reference.js";

/** Every row has the same 15 columns. */
function pattern(backward) {
  const [rows, length] = [66, 15];
  const rowPointers = Int32Array.from(indices(rows + 1), (i) => length * i);
  const columnIndices = Int32Array.from(indices(length * rows), (k) => k % length);
  return { rows, rowPointers, columnIndices, backward };
}

export function nodeCalls({ complex: backward }) {
  return {
    roomForNodes: () => pattern(backward),
    findNodes: () => ({ ...pattern(backward), spareTable: new Int32Array(200) }),
  };
}
