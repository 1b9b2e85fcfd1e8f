/** What PETSc's MatView and VecView write to a binary viewer. All of it is big-endian. */
import type { Buffer } from "buffer";
import { FileError } from "../../base/errors.js";
import { dense } from "../../matrix/dense.js";
import { csr } from "../../matrix/sparse.js";
import { Bytes, numberTypes, wholeOf } from "../common/bytes.js";
import {
  chooseVariables,
  type Content,
  type Matrix,
  MOST_VARIABLES,
  type ReadOptions,
  sizeFault,
} from "../common/content.js";
import { chunksOf, type Input } from "../common/input.js";
import { namedInOrder } from "./names.js";

const [VECTOR, MATRIX, DENSE] = [1211214, 1211216, -1];

/** The file does not say how PETSc was built. Only its true scalar makes the objects fill the file exactly. */
const SCALARS = [
  { type: "f8", complex: false, bytes: 8 },
  { type: "f8", complex: true, bytes: 16 },
  { type: "f4", complex: false, bytes: 4 },
] as const;
type Scalar = (typeof SCALARS)[number];

/** An object, and where the numbers after its header begin. */
interface Place {
  readonly vector: boolean;
  readonly rows: number;
  readonly columns: number;
  /** Undefined if it is dense. */
  readonly entries: number | undefined;
  readonly start: number;
}

/** The first bytes, as Latin-1: a class identifier of 32 or 64 bits. */
export const isPetscBinary = (start: string): boolean =>
  /^(\0{4})?\0.\{[NP]/.test(start) && start.slice(0, 6).includes("\x12");

export function readPetscBinary(input: Input, { variable }: ReadOptions): Content {
  const [{ path }, file] = [input, wholeOf(input)];
  const integer = file[1] === 0 ? "i8" : "i4";
  for (const scalar of SCALARS) {
    const places = placesIn(file, integer, scalar);
    if (!places) continue;
    const objects = places.map((place) => ({
      vector: place.vector,
      sparse: place.entries !== undefined,
      size: place.rows * place.columns,
      build: () => build(new Bytes(path, chunksOf(file.subarray(place.start))), place, integer, scalar),
    }));
    const variables = namedInOrder(path, objects);
    return chooseVariables(path, variables, variable ?? (variables.has("A") ? undefined : "b"));
  }
  const reason = "the matrices and vectors of this PETSc file do not fill it. It may be cut off, or hold other objects";
  throw new FileError("ERR_FORMAT", reason, { path });
}

function placesIn(file: Buffer, integer: string, scalar: Scalar): Place[] | undefined {
  const [view, width] = [new DataView(file.buffer, file.byteOffset, file.length), Number(integer[1])];
  const places: Place[] = [];
  let at = 0;
  const next = (): number => ((at += width) <= file.length ? numberTypes[integer]!(view, at - width, false) : NaN);
  while (at < file.length && places.length <= MOST_VARIABLES) {
    const [kind, rows] = [next(), next()];
    const [columns, stored] = kind === MATRIX ? [next(), next()] : [1, DENSE];
    if ((kind !== VECTOR && kind !== MATRIX) || !(rows >= 0 && columns >= 0 && stored >= DENSE)) return undefined;
    places.push({ vector: kind === VECTOR, rows, columns, entries: stored === DENSE ? undefined : stored, start: at });
    at += stored === DENSE ? rows * columns * scalar.bytes : (rows + stored) * width + stored * scalar.bytes;
  }
  return at === file.length ? places : undefined;
}

function build(bytes: Bytes, { rows, columns, entries }: Place, integer: string, { type, complex }: Scalar): Matrix {
  const fault = sizeFault(rows, columns, entries);
  if (fault) throw bytes.error(fault, "ERR_TOO_LARGE");
  const scalars = (count: number): Float64Array => bytes.numbers(type, false, count * (complex ? 2 : 1));
  if (entries === undefined) return dense({ rows, columns, complex, data: scalars(rows * columns), order: "row" });
  const rowPointers = new Float64Array(rows + 1);
  bytes.numbers(integer, false, rows).forEach((length, i) => (rowPointers[i + 1] = rowPointers[i] + length));
  return csr({
    rows,
    columns,
    complex,
    rowPointers,
    columnIndices: bytes.numbers(integer, false, entries),
    values: scalars(entries),
  });
}
