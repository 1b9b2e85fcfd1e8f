/** Archives of `scipy.sparse.save_npz`, and of `numpy.savez`. */
import { FileError } from "../../base/errors.js";
import { csr, fromTriplets, SparseMatrix } from "../../matrix/sparse.js";
import { Bytes } from "../common/bytes.js";
import type { Chunks } from "../common/chunks.js";
import {
  chooseVariables,
  type Content,
  fromColumns,
  type Matrix,
  type ReadOptions,
  sizeFault,
  type Variable,
} from "../common/content.js";
import { quote } from "../common/faults.js";
import type { Input } from "../common/input.js";
import { arrayChunks, denseOf, type NumpyArray, readArray, writeNpy } from "./npy.js";
import { readZip, writeZip } from "./zip.js";

export function readNpz(input: Input, { variable }: ReadOptions): Content {
  const { path } = input;
  const members = readZip(input);
  const error = (reason: string): FileError => new FileError("ERR_FORMAT", reason, { path });
  const names = [...members.keys()].filter((name) => name.endsWith(".npy")).map((name) => name.slice(0, -4));
  if (names.length === 0) {
    const sheet = members.has("[Content_Types].xml") || members.has("content.xml");
    throw error(sheet ? "this is a spreadsheet; save it as CSV" : "this zip archive holds no NumPy array; unpack it");
  }
  const array = (name: string): NumpyArray => {
    if (!names.includes(name)) throw error(`the archive of a sparse matrix lacks its array "${name}"`);
    return readArray(new Bytes(path, members.get(`${name}.npy`)!()));
  };
  if (variable === undefined && names.includes("format") && names.includes("shape"))
    return { A: sparseOf(path, array) };
  const variables = names.map((name): [string, Variable] => [
    name,
    { sparse: false, size: Infinity, build: () => denseOf(array(name), { error }) },
  ]);
  return chooseVariables(path, new Map(variables), variable);
}

function sparseOf(path: string, array: (name: string) => NumpyArray): SparseMatrix {
  const [format, shape] = [array("format").text, array("shape").values];
  if (shape.length !== 2 || !shape.every((size) => Number.isInteger(size) && size >= 0))
    throw new FileError("ERR_FORMAT", `a sparse matrix cannot have the shape (${shape.slice(0, 9).join(", ")})`, {
      path,
    });
  const [[rows, columns], data] = [shape, array("data")];
  const { values, complex } = data;
  const parts = complex ? 2 : 1;
  const fault = sizeFault(rows, columns, values.length / parts);
  if (fault) throw new FileError("ERR_TOO_LARGE", fault, { path });
  const list = (name: string): Float64Array => array(name).values;

  if (format === "csr")
    return csr({ rows, columns, complex, values, rowPointers: list("indptr"), columnIndices: list("indices") });
  if (format === "csc") return fromColumns([rows, columns], list("indptr"), list("indices"), data);
  if (format === "coo")
    return fromTriplets({ rows, columns, complex, values, rowIndices: list("row"), columnIndices: list("col") });
  if (format !== "dia") {
    const reason = `a sparse matrix in the format ${quote(format ?? "")} cannot be read; save A.tocsr() instead`;
    throw new FileError("ERR_FORMAT", reason, { path });
  }
  // Entry (d, j) of the data lies in column j, on the diagonal offsets[d]. Its zeros are padding.
  const offsets = list("offsets");
  const [diagonals, length] = data.shape;
  if (data.shape.length !== 2 || diagonals !== offsets.length)
    throw new FileError("ERR_FORMAT", "the diagonals do not match their offsets", { path });
  const [rowIndices, columnIndices, kept]: number[][] = [[], [], []];
  for (let k = 0; k < diagonals * length; k++) {
    const [d, j] = data.fortran ? [k % diagonals, Math.floor(k / diagonals)] : [Math.floor(k / length), k % length];
    const [i, entry] = [j - offsets[d], values.subarray(k * parts, (k + 1) * parts)];
    if (i < 0 || i >= rows || j >= columns || entry.every((part) => part === 0)) continue;
    rowIndices.push(i);
    columnIndices.push(j);
    kept.push(...entry);
  }
  return fromTriplets({ rows, columns, complex, rowIndices, columnIndices, values: kept });
}

/** A sparse matrix is for `scipy.sparse.load_npz`, and a dense one is `arr_0` for `numpy.load`. */
export function writeNpz(A: Matrix, path: string): Chunks {
  if (!(A instanceof SparseMatrix)) return writeZip(path, { "arr_0.npy": [...writeNpy(A)] });
  return writeZip(path, {
    "indices.npy": arrayChunks("i4", [A.entries], A.columnIndices),
    "indptr.npy": arrayChunks("i4", [A.rows + 1], A.rowPointers),
    "format.npy": arrayChunks("S3", [], Buffer.from("csr")),
    "shape.npy": arrayChunks("i8", [2], BigInt64Array.of(BigInt(A.rows), BigInt(A.columns))),
    "data.npy": arrayChunks(A.complex ? "c16" : "f8", [A.entries], A.values),
  });
}
