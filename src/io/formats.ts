/** Which format a file is in, told from its content. */
import { Buffer } from "buffer";
import { FileError } from "../base/errors.js";
import { isAbaqus, readAbaqus } from "./abaqus.js";
import type { Content, ReadOptions } from "./common/content.js";
import { asciiCompatible } from "./common/encoding.js";
import type { Input } from "./common/input.js";
import { isHarwellBoeing, readHarwellBoeing } from "./harwell-boeing.js";
import { readJson } from "./json.js";
import { readMatlab } from "./matlab.js";
import { readMatrixMarket } from "./matrix-market/read.js";
import { readNpy } from "./numpy/npy.js";
import { readNpz } from "./numpy/npz.js";
import { isPetscBinary, readPetscBinary } from "./petsc/binary.js";
import { isPetscText, readPetscText } from "./petsc/matlab-text.js";
import { readTable } from "./table/read.js";

export const readers = {
  "matrix-market": (input) => ({ A: readMatrixMarket(input) }),
  "harwell-boeing": readHarwellBoeing,
  npy: readNpy,
  npz: readNpz,
  mat: readMatlab,
  petsc: readPetscBinary,
  "petsc-matlab": readPetscText,
  abaqus: readAbaqus,
  json: readJson,
  table: readTable,
} satisfies Record<string, (input: Input, options: ReadOptions) => Content>;

export type FormatName = keyof typeof readers;

const UNPACK = "unpack it and give the matrix file inside";
const RESAVE = "save it again with save(name, …, '-v7')";

/** Files that cannot be read, by their first bytes taken as Latin-1. */
const foreignContent: readonly (readonly [signature: RegExp, reason: string])[] = [
  [/^MATLAB 7\.3/, `this is a MATLAB v7.3 file, which is HDF5; ${RESAVE}`],
  [/^\x89HDF/, `this is an HDF5 file; if it came from MATLAB or Octave, ${RESAVE}`],
  [/^# Created by Octave/, `this is Octave's own text format; ${RESAVE}`],
  [/^\xd0\xcf.\xe0/, "this is a spreadsheet; save it as CSV"],
  [/^.{257}ustar(\0| {2}\0)/s, `this is a tar archive; ${UNPACK}`],
  [/^(BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)/, `this file is compressed, but not with gzip; ${UNPACK}`],
  [/^\s*<(!doctype|html)/i, "this is a web page; download the matrix file itself"],
  [/^version \S+git-lfs/, 'this is a Git LFS pointer; fetch the file with "git lfs pull"'],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, "this text is in UTF-32; save it as UTF-8"],
];

export function formatOfContent(input: Input, { layout }: ReadOptions): FormatName {
  const { path, head } = input;
  const start = head.toString("latin1");
  if (start.startsWith("\x93NUMPY")) return "npy";
  if (/^PK[^ -~]{2}/.test(start)) return "npz";
  if (isPetscBinary(start)) return "petsc";
  const foreign = foreignContent.find(([signature]) => signature.test(start));
  if (foreign) throw new FileError("ERR_FORMAT", foreign[1], { path });
  if (/^MATLAB \d|^.{124}(\0[^ -~]IM|[^ -~]\0MI)/s.test(start)) return "mat";

  const text = Buffer.concat([...asciiCompatible({ ...input, chunks: [head].values() })]).toString("latin1");
  const lines = text
    .split(/[\r\n]/)
    .map((line) => line.trim())
    .filter(Boolean);
  if (lines.some((line) => /^%+ ?matrixmarket/i.test(line))) return "matrix-market";
  if (isHarwellBoeing(lines)) return "harwell-boeing";
  if (isPetscText(lines)) return "petsc-matlab";
  if (/^\s*(\{\s*"|\[\s*[-\d[{])/.test(text)) return "json";
  if (layout === undefined ? isAbaqus(lines, path) : layout === "abaqus") return "abaqus";
  if (layout !== undefined && !text.includes("\0")) return "table";
  // A list of entries that has lost its header would pass for a table, so here the name has a say.
  if (/\.(mtx|mm)(\.gz)?$/i.test(path)) return "matrix-market";
  if (/\.(hb|rb|[rcpi][suhzr][ae])(\.gz)?$/i.test(path)) return "harwell-boeing";
  if (!text.includes("\0")) return "table";
  const advice = /\.mat$/i.test(path) ? `; if it is a level 4 MAT-file, ${RESAVE}` : "";
  throw new FileError("ERR_FORMAT", `this is binary data in no known format${advice}`, { path });
}
