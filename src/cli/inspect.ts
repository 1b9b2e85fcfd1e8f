/** The commands that only read and write files: `info` and `convert`. */
import { toSparse } from "../matrix/convert.js";
import { SparseMatrix } from "../matrix/sparse.js";
import { transpose } from "../matrix/transpose.js";
import { type Arguments, type Command, exitStatus, type CommandResult, usageError } from "./common/command.js";
import { formatFlag, openOperand, prepareOutput, readingFlags } from "./common/files.js";
import { counted, grouped, scientific } from "./common/layout.js";
import { shape } from "./common/summary.js";
import { factorFlags, factsOfFactors } from "./factor-facts.js";

export const infoCommand: Command = {
  name: "info",
  operands: ["FILE"],
  summary: "describe the matrix in a file",
  details: "Reads a matrix file, and prints its format, size, symmetry, bandwidth and norm.",
  flags: [...factorFlags, ...readingFlags],
  run: info,
};

export const convertCommand: Command = {
  name: "convert",
  operands: ["FROM", "TO"],
  summary: "write a matrix in another format",
  details:
    "Reads FROM, and writes TO in the format of its ending: .mtx, .npy, .npz, .csv or .json, with .gz if you wish.",
  flags: [
    { name: "rhs", help: "write the right-hand sides that FROM holds, and not its matrix" },
    formatFlag,
    ...readingFlags,
  ],
  run: convert,
};

function info({ operands: [name], flags }: Arguments): CommandResult {
  const { format, A: matrix, B } = openOperand(name, flags);
  const { rows, columns, complex } = matrix;
  const A = toSparse("A", matrix);
  const facts = {
    format,
    rows,
    columns,
    complex,
    sparse: matrix instanceof SparseMatrix,
    entries: A.entries,
    ...measure(A),
  };
  const sides = B?.().columns ?? 0;
  const factored = factsOfFactors(A, flags);
  const lines = [
    ["format", format],
    ["matrix", `${shape(matrix)}, ${facts.sparse ? "sparse" : "dense"}`],
    ["entries", `${grouped(A.entries)}${facts.sparse ? "" : " that are not zero"}`],
    ["symmetry", facts.symmetry],
    ["bandwidth", grouped(facts.bandwidth)],
    ["diagonal", counted(facts.zerosOnDiagonal, "zero")],
    ["norm", `${scientific(facts.frobeniusNorm)} (Frobenius)`],
    ...factored.lines,
    ...(matrix.labels ? [["labels", `a node and a degree of freedom for each row; solve --labels writes them`]] : []),
    ["B", sides > 0 ? `${counted(sides, "right-hand side")} in the file` : "none in the file"],
  ];
  const width = Math.max(11, ...lines.map(([label]) => label.length + 2));
  const text = [name, ...lines.map(([label, value]) => `  ${label.padEnd(width)}${value}`)].join("\n");
  return { status: exitStatus.success, text, json: { ...facts, ...factored.json, rightHandSides: sides } };
}

function measure(A: SparseMatrix): {
  symmetry: string;
  bandwidth: number;
  zerosOnDiagonal: number;
  frobeniusNorm: number;
} {
  const { rowPointers, columnIndices, values } = A;
  const parts = A.complex ? 2 : 1;
  let bandwidth = 0;
  let zerosOnDiagonal = Math.min(A.rows, A.columns);
  for (let i = 0; i < A.rows; i++) {
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) {
      if (values[k * parts] === 0 && values[k * parts + parts - 1] === 0) continue;
      bandwidth = Math.max(bandwidth, Math.abs(columnIndices[k] - i));
      if (columnIndices[k] === i) zerosOnDiagonal--;
    }
  }
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  const frobeniusNorm = largest * Math.sqrt(values.reduce((sum, value) => sum + (value / largest) ** 2, 0));
  return { symmetry: symmetryOf(A), bandwidth, zerosOnDiagonal, frobeniusNorm };
}

/** Exact, and blind to whether a zero is stored. */
function symmetryOf(A: SparseMatrix): string {
  if (A.rows !== A.columns) return "not square";
  const T = transpose(A);
  const parts = A.complex ? 2 : 1;
  const mirrors = (...signs: number[]): boolean => {
    for (let i = 0; i < A.rows; i++) {
      for (let k = A.rowPointers[i], t = T.rowPointers[i]; k < A.rowPointers[i + 1]; k++) {
        while (t < T.rowPointers[i + 1] && T.columnIndices[t] < A.columnIndices[k]) t++;
        const stored = t < T.rowPointers[i + 1] && T.columnIndices[t] === A.columnIndices[k];
        for (let part = 0; part < parts; part++)
          if (A.values[k * parts + part] !== (stored ? signs[part] * T.values[t * parts + part] : 0)) return false;
      }
    }
    return true;
  };
  if (A.complex && mirrors(1, -1)) return "Hermitian";
  return mirrors(1, 1) ? "symmetric" : mirrors(-1, -1) ? "skew-symmetric" : "none";
}

function convert({ operands: [from, to], flags }: Arguments): CommandResult {
  const output = prepareOutput(to, [from], flags.get("format"));
  if (output.isStdout && flags.has("json")) throw usageError("--json and TO cannot both use standard output");
  const { A, B } = openOperand(from, flags);
  const matrix = flags.has("rhs") ? B?.() : A;
  if (!matrix) throw usageError(`${from} holds no right-hand sides`);
  output.write(matrix);
  const { rows, columns, complex } = matrix;
  const left = B && !flags.has("rhs") ? `\n${from} holds right-hand sides too; --rhs writes those` : "";
  const text = `Wrote ${output.name}: ${shape(matrix)}${left}`;
  return { status: exitStatus.success, text, json: { out: to, rows, columns, complex }, stdoutTaken: output.isStdout };
}
