/** The matrices that Abaqus writes for *MATRIX OUTPUT: lines of `node, dof, node, dof, value`. */
import { placeOf } from "../matrix/data/sparse.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Content } from "./common/content.js";
import { numberFault, quote, valueOf } from "./common/faults.js";
import { Numbers } from "./common/growth.js";
import type { Input } from "./common/input.js";
import { Scanner } from "./common/scanner.js";
import { Triplets } from "./common/triplets.js";

const ENTRY = /^"?([+-]?\d{1,10})"?,"?(\d{1,3})"?,"?([+-]?\d{1,10})"?,"?(\d{1,3})"?,"?([^,"]+)"?,?$/;
const DOFS = 1000;
/** Abaqus gives its internal nodes negative labels. They come after all others. */
const INTERNAL = 1e10;

const entryOf = (line: string): RegExpExecArray | null => ENTRY.exec(line.trim().replace(/\s*,\s*|\s+/g, ","));
const isData = (line: string): boolean => !/^[*#%]/.test(line);

/** By its first lines, of which the last may be cut off. Five columns of CSV look alike, so the name or the digits must tell. */
export function isAbaqus(lines: readonly string[], path: string): boolean {
  const data = lines.filter(isData);
  const entries = data
    .slice(0, Math.max(1, data.length - 1))
    .map((line) => (line.includes(",") ? entryOf(line) : null));
  if (entries.length === 0 || entries.includes(null) || /\.csv(\.gz)?$/i.test(path)) return false;
  const [, node, dof, otherNode, otherDof, value] = entries[0]!;
  return (
    /\.mtx(\.gz)?$/i.test(path) || (node === otherNode && dof === otherDof && /^-?\d\.\d{15}e[+-]\d+$/i.test(value))
  );
}

/** The unknowns are the degrees of freedom that appear, by node and then by number. A file that lists no pair both ways is mirrored. */
export function readAbaqus(input: Input): Content {
  const scanner = new Scanner(input, "\n");
  const [keys, values] = [new Numbers(), new Numbers()];
  const keyOf = (node: number, dof: number): number => (node < 0 ? INTERNAL - node : node) * DOFS + dof;
  while (scanner.nextLine()) {
    const text = scanner.text();
    if (!isData(text)) continue;
    const fields = text.length < 1000 ? entryOf(text) : null;
    if (!fields) throw scanner.error(`expected node, dof, node, dof, value, but found ${quote(text.trim())}`);
    const value = valueOf(fields[5]);
    if (!Number.isFinite(value)) throw scanner.error(numberFault("value", fields[5])!);
    for (const at of [1, 3]) keys.push(keyOf(Number(fields[at]), Number(fields[at + 1])));
    values.push(value);
  }
  if (values.length === 0) throw scanner.error("the file lists no entries");

  const [listed, sorted] = [keys.all, keys.all.slice().sort()];
  let size = 0;
  for (const key of sorted) if (size === 0 || key !== sorted[size - 1]) sorted[size++] = key;
  const indexOf = (key: number): number => {
    let [low, high] = [0, size - 1];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (sorted[middle] < key) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const entries = new Triplets(false);
  values.all.forEach((value, k) => entries.add(indexOf(listed[2 * k]), indexOf(listed[2 * k + 1]), value));
  const A = entries.build(size, size);
  if (hasMirroredPair(A)) return { A };
  entries.mirror();
  return { A: entries.build(size, size) };
}

/** Abaqus's triangle is that of its own numbering, so here it may lie on both sides of the diagonal. */
function hasMirroredPair(A: SparseMatrix): boolean {
  for (let i = 0; i < A.rows; i++)
    for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++)
      if (A.columnIndices[k] < i && placeOf(A, A.columnIndices[k], i) >= 0) return true;
  return false;
}
