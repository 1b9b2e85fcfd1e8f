/** Values on their way between threads. A structured clone drops classes, so they travel as tags. */
import { asBytes } from "../base/as-bytes.js";
import { allocate, checkAttached } from "../base/check.js";
import { BackendError, BlockKrylovError, InputError, type InputErrorCode } from "../base/errors.js";
import { ConvergenceError } from "../driver/failure.js";
import { toMatrix } from "../matrix/convert.js";
import { isPlain } from "../matrix/data/convert.js";
import { readerOf } from "../matrix/data/foreign.js";
import { DenseMatrix } from "../matrix/dense.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { builtOf, isBuilt, Preconditioner, type PreconditionerData } from "../precond/preconditioner.js";
import { hasSharedMemory } from "./protocol.js";

type Fields = Record<string, unknown>;

/** What becomes of each typed array. */
export type Carrier = (array: ArrayBufferView) => ArrayBufferView;

const TAG = "$class";

export function pack(value: unknown, carry: Carrier): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (ArrayBuffer.isView(value)) return carry(checkLength(value));
  if (Array.isArray(value)) return value.map((item) => pack(item, carry));
  if (isBuilt(value)) return { [TAG]: "preconditioner", data: pack(builtOf(value).data, sharedOnce) };
  if (value instanceof Error) {
    const { name, message, stack, code, solution } = value as ConvergenceError;
    return { [TAG]: "error", name, message, stack, code, solution: pack(solution, carry) };
  }
  const tag = value instanceof SparseMatrix ? "sparse" : value instanceof DenseMatrix ? "dense" : undefined;
  // Without its class, the matrix of another library would be misread.
  if (!tag && (readerOf(value) || (!isPlain(value) && "data" in value)))
    return pack(toMatrix("A matrix", value), carry);
  const fields = mapFields(value as Fields, (field) => pack(field, carry));
  return tag ? { ...fields, [TAG]: tag } : fields;
}

/** A structured clone holds the length of an array in 32 bits. */
function checkLength(array: ArrayBufferView): ArrayBufferView {
  checkAttached("an argument", array);
  if (array.byteLength < 2 ** 32) return array;
  const remedy = "Solve fewer columns at a time, or use the blocking call in a thread of your own.";
  throw new InputError("ERR_TOO_LARGE", `An array of 4 GiB or more cannot pass to or from a worker thread. ${remedy}`);
}

export function unpack(value: unknown): unknown {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(unpack);
  const { [TAG]: tag, ...rest } = value as Fields;
  const fields = mapFields(rest, unpack);
  if (tag === "sparse") return Object.setPrototypeOf(fields, SparseMatrix.prototype);
  if (tag === "dense") return Object.setPrototypeOf(fields, DenseMatrix.prototype);
  if (tag === "error") return Object.assign(errorOf(fields), { stack: fields.stack });
  return tag === "preconditioner" ? new Preconditioner(fields.data as PreconditionerData) : fields;
}

function errorOf({ name, code, message, solution }: Fields): Error {
  const text = message as string;
  if (name === "ConvergenceError") return new ConvergenceError(text, solution);
  if (name === "InputError") return new InputError(code as InputErrorCode, text);
  if (name === "BackendError") return new BackendError(text);
  if (name === "BlockKrylovError") return new BlockKrylovError(code as string, text);
  return new BlockKrylovError("ERR_WORKER", `A worker thread failed: ${name}: ${text}`);
}

function mapFields(fields: Fields, change: (value: unknown) => unknown): Fields {
  // A history is thousands of flat records.
  if (Object.values(fields).every((value) => typeof value !== "object")) return { ...fields };
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, change(value)]));
}

function copyInto(buffer: ArrayBufferLike, array: ArrayBufferView): ArrayBufferView {
  new Uint8Array(buffer).set(asBytes(array));
  const Kind = Buffer.isBuffer(array) ? Uint8Array : array.constructor;
  return new (Kind as new (buffer: ArrayBufferLike) => ArrayBufferView)(buffer);
}

const copies = new WeakMap<ArrayBufferView, ArrayBufferView>();

/** One copy in shared memory of an array that never changes, kept as long as the array is. */
const sharedOnce: Carrier = (array) => {
  if (!copies.has(array))
    copies.set(
      array,
      copyInto(
        allocate<ArrayBufferLike>(
          hasSharedMemory() ? SharedArrayBuffer : ArrayBuffer,
          array.byteLength,
          "a copy for a worker",
        ),
        array,
      ),
    );
  return copies.get(array)!;
};

/**
 * The same for an array that the caller may write to. The copy is made afresh only if it differs, and is never written
 * again, so a solve that is under way keeps the values that it was called with.
 */
export const shared: Carrier = (array) => {
  const copy = copies.get(array);
  if (copy && Buffer.compare(asBytes(copy), asBytes(array)) !== 0) copies.delete(array);
  return sharedOnce(array);
};

/** Copies each array into a buffer that `postMessage` is to hand over. */
export function copiedTo(transfer: ArrayBuffer[]): Carrier {
  return (array) => {
    transfer.push(allocate(ArrayBuffer, array.byteLength, "a copy for a worker"));
    return copyInto(transfer.at(-1)!, array);
  };
}

/** Hands over an array that has a buffer to itself, and copies any other. */
export function movedTo(transfer: ArrayBuffer[]): Carrier {
  return (array) => {
    const { buffer } = array;
    if (!(buffer instanceof ArrayBuffer) || buffer.byteLength !== array.byteLength) return copiedTo(transfer)(array);
    if (!transfer.includes(buffer)) transfer.push(buffer);
    return array;
  };
}
