/** Which format a file is in: told from the content for reading, and from the name for writing. */
import { FileError } from "../errors.js";
import type { DenseMatrix } from "../matrix/dense.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { Chunks, Input } from "./input.js";
import { readMatrixMarket } from "./matrix-market/read.js";
import { writeMatrixMarket } from "./matrix-market/write.js";

export interface Format {
  read(input: Input): SparseMatrix | DenseMatrix;
  write(matrix: SparseMatrix | DenseMatrix): Chunks;
}

const matrixMarket: Format = { read: readMatrixMarket, write: writeMatrixMarket };

const CONVERT = "only Matrix Market files can be read, so convert it first";
const UNPACK = "unpack it and give the .mtx file inside";

/** Files that get mistaken for Matrix Market, by their first bytes taken as Latin-1. */
const foreignContent: readonly (readonly [signature: RegExp, reason: string])[] = [
  [/^\x93NUMPY/, `this is a NumPy .npy file; ${CONVERT} (scipy.io.mmwrite does)`],
  [/^MATLAB \d/, `this is a MATLAB .mat file; ${CONVERT}`],
  [/^\x89HDF/, `this is an HDF5 file; ${CONVERT}`],
  [/^PK[^ -~]{2}/, "this is a zip archive, as .npz and .xlsx files are; only Matrix Market files can be read"],
  [/^.{257}ustar(\0| {2}\0)/s, `this is a tar archive; ${UNPACK}`],
  [/^(BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)/, `this file is compressed, but not with gzip; ${UNPACK}`],
  [/^\s*<(!doctype|html)/i, "this is a web page; download the matrix file itself"],
  [/^version \S+git-lfs/, 'this is a Git LFS pointer; fetch the file with "git lfs pull"'],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, "this text is in UTF-32; save it as UTF-8"],
];

const foreignExtension = /\.(npy|npz|mat|csv|tsv|xlsx|json|h5|hb|rb|[rc][su]a|zip|tar|tgz|bz2|xz|zst)(?=(\.gz)?$)/i;

export function formatOfContent({ path, head }: Input): Format {
  const start = head.toString("latin1");
  const foreign = foreignContent.find(([signature]) => signature.test(start));
  if (foreign) throw new FileError("ERR_FORMAT", foreign[1], { path });
  return matrixMarket;
}

/** A name that promises no format, such as /dev/stdout, gets Matrix Market. */
export function formatOfName(path: string): Format {
  const extension = foreignExtension.exec(path)?.[0];
  if (extension === undefined) return matrixMarket;
  const reason = `${extension} files cannot be written; for Matrix Market, end the name in .mtx or .mtx.gz`;
  throw new FileError("ERR_FILE", reason, { path });
}
