/** Triplets, the files of PETSc and Abaqus, JSON, and content that is already in memory. */
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { deflateRawSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  FileError,
  gallery,
  parseMatrix,
  readMatrix,
  readProblem,
  SparseMatrix,
  writeMatrix,
} from "../../src/index.js";
import { zlibCodec } from "../../src/io/common/gzip.js";
import { pakoCodec } from "../../src/io/common/pako.js";
import { arrayChunks } from "../../src/io/numpy/npy.js";
import { writeZip } from "../../src/io/numpy/zip.js";
import { parseContent } from "../../src/io/parse.js";
import { c } from "../support/plain.js";
import { failure, scratch } from "./scratch.js";

const { path, file } = scratch();
const rowsOf = (M) => (M.toDense?.() ?? M).toRows();
const N = [[3, 1, 0], [0, 2, 1], [1, 0, 4]]; // prettier-ignore
const T = [[4, -1, 0], [-1, 4, -1], [0, -1, 4]]; // prettier-ignore
const entriesOf = (rows) => rows.flatMap((row, i) => row.flatMap((value, j) => (value ? [[i + 1, j + 1, value]] : [])));
const linesOf = (entries, mark = " ") => entries.map((entry) => `${entry.join(mark)}\n`).join("");

describe("triplets", () => {
  test.each([
    ["blanks", linesOf(entriesOf(N))],
    ["commas", linesOf(entriesOf(N), ",")],
    [
      "indices from 0",
      linesOf(
        entriesOf(N).map(([i, j, value]) => [i - 1, j - 1, value]),
        "\t",
      ),
    ],
    [
      "MATLAB's save -ascii",
      linesOf(
        entriesOf(N).map((entry) => entry.map((value) => value.toExponential(7))),
        "   ",
      ),
    ],
    [
      "a header in another order",
      `value,col,row\n${linesOf(
        entriesOf(N).map((entry) => entry.reverse()),
        ",",
      )}`,
    ],
    ["a header", `row;col;value\n${linesOf(entriesOf(N).reverse(), ";")}`],
  ])("are certain with %s", (_, text) => {
    expect(parseMatrix(text)).toBeInstanceOf(SparseMatrix);
    expect(rowsOf(parseMatrix(text))).toEqual(N);
  });

  test("that could be a dense matrix are refused until layout says which", () => {
    const b = "1 1 2\n2 1 4\n3 1 10\n";
    expect(failure(() => parseMatrix(b)).message).toMatch(/dense 3 × 3.*triplets.*layout/);
    expect(rowsOf(parseMatrix(b, { layout: "triplets" }))).toEqual([[2], [4], [10]]);
    expect(rowsOf(parseMatrix(b, { layout: "dense" }))[2]).toEqual([3, 1, 10]);
  });

  test.each([
    [N],
    [
      [
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
      ],
    ],
    [
      [
        [2, 1, 0],
        [1, 2, 1],
        [0, 1, 2],
      ],
    ],
    [
      [
        [2, 1, 1],
        [1, 2, 1],
        [1, 1, 2],
      ],
    ],
    [
      [
        [1, 1, 1],
        [1, 1, 1],
        [1, 1, 1],
      ],
    ],
  ])(
    // prettier-ignore
    "a small dense matrix stays one: %j",
    (rows) => expect(rowsOf(parseMatrix(linesOf(rows)))).toEqual(rows),
  );

  test("our own CSV stays dense, whatever it holds", () => {
    const name = path("table.csv");
    writeMatrix(name, entriesOf(T));
    expect(rowsOf(readMatrix(name))).toEqual(entriesOf(T));
  });

  test("may be one triangle, complex, or a pattern", () => {
    expect(rowsOf(parseMatrix(linesOf(entriesOf(T).filter(([i, j]) => i >= j)), { symmetric: true }))).toEqual(T);
    expect(rowsOf(parseMatrix("1 2 3 4\n", { indexBase: 1 }))).toEqual([[c(0), c(3, 4)]]);
    expect(rowsOf(parseMatrix("1 2\n", { layout: "triplets", name: "edges.mtx" }))).toEqual([[0, 1]]);
  });

  test.each([
    ["1 1 2\n1.5 1 3\n", {}, /line 2: the row "1.5"/],
    ["1 1 2\n1 0 3\n", { indexBase: 1 }, /line 2: the column "0"/],
    ["1 2 2\n2 1 3\n", { symmetric: true }, /both sides/],
    ["2 2 1\n1 1 5\n", {}, /banner/],
    ["1 1 2\n2000000000 1 3\n", {}, /empty rows/],
  ])("%j is refused", (text, options, words) => {
    expect(failure(() => parseMatrix(text, { layout: "triplets", ...options })).message).toMatch(words);
  });
});

describe("Abaqus", () => {
  const labels = [[3, 1], [3, 2], [12, 1]]; // prettier-ignore
  const text = (entries) =>
    linesOf(
      entries.map(([i, j, value]) => [labels[i - 1], ` ${labels[j - 1]}`, ` ${value.toExponential(15)}`]),
      ",",
    );

  test("one triangle is mirrored, and a whole matrix is not", () => {
    expect(rowsOf(readMatrix(file(text(entriesOf(T).filter(([i, j]) => i >= j)), "job_STIF1.mtx")))).toEqual(T);
    expect(rowsOf(parseMatrix(text(entriesOf(T))))).toEqual(T);
    expect(rowsOf(parseMatrix("-1,1, -1,1, 7.\n5,1, 5,1, 2.\n", { layout: "abaqus" }))).toEqual([[2, 0], [0, 7]]); // prettier-ignore
  });

  test("five columns of CSV are not taken for it", () =>
    expect(parseMatrix("1,1,1,1,2.5\n1,2,1,2,3.5\n").columns).toBe(5));
});

describe("PETSc", () => {
  const pack = (setter, bytes, values) => {
    const buffer = Buffer.alloc(bytes * values.length);
    values.forEach((value, k) => buffer[setter](setter.includes("Big") ? BigInt(value) : value, bytes * k));
    return buffer;
  };
  const builds = [
    ["writeInt32BE", 4],
    ["writeBigInt64BE", 8],
  ].flatMap(
    (index) => // prettier-ignore
    [["writeDoubleBE", 8, false], ["writeDoubleBE", 8, true], ["writeFloatBE", 4, false]].map((scalar) => [...index, ...scalar]), // prettier-ignore
  );

  test.each(builds)("binary, from %s, %i, %s, %i, complex: %s", (index, indexBytes, scalar, scalarBytes, complex) => {
    const whole = (...values) => pack(index, indexBytes, values);
    const scalars = (...values) =>
      pack(
        scalar,
        scalarBytes,
        values.flatMap((value) => (complex ? [value, -value] : [value])),
      );
    const expected = (rows) => rows.map((row) => row.map((value) => (complex ? c(value, 0 - value) : value)));
    const content = Buffer.concat([
      ...[whole(1211216, 3, 3, 6, 2, 2, 2, 0, 1, 1, 2, 0, 2), scalars(3, 1, 2, 1, 1, 4)],
      ...[whole(1211214, 3), scalars(5, 7, 13), whole(1211216, 2, 2, -1), scalars(1, 2, 3, 4)],
    ]);
    const { A, B } = readProblem(file(content, "system"));
    expect([rowsOf(A), rowsOf(B)]).toEqual([expected(N), expected([[5], [7], [13]])]);
    expect(rowsOf(parseMatrix(content, { variable: "matrix2" }))).toEqual(expected([[1, 2], [3, 4]])); // prettier-ignore
    expect(failure(() => parseMatrix(content.subarray(0, -3))).message).toMatch(/cut off/);
  });

  const script = `%Mat Object: 1 MPI process\n% Size = 3 4 \nzzz = zeros(6,3);\nzzz = [\n${linesOf(entriesOf(N))}];\n Mat_0 = spconvert(zzz);\n`;
  test("its MATLAB script", () => {
    const { A, B } = readProblem(
      file(
        `${script}%Vec Object: 1 MPI process\nVec_1 = [\n5.0e+00 + 1.0e+00i\n7.0e+00\n1.0e+00 - 2.0e+00i\n];\n`,
        "a.m",
      ),
    );
    expect([rowsOf(A), rowsOf(B)]).toEqual([N.map((row) => [...row, 0]), [[c(5, 1)], [c(7)], [c(1, -2)]]]);
    expect(failure(() => parseMatrix(script.slice(0, script.indexOf("];")))).message).toMatch(/cut off/);
  });

  const samples = fileURLToPath(new URL("../../../shared/formats/petsc/", import.meta.url));
  test.runIf(existsSync(samples))("the files that PETSc 3.18 wrote", () => {
    for (const name of ["matrix.m", "system-real.bin"]) expect(rowsOf(readMatrix(samples + name))).toEqual(N);
    const { A, B } = readProblem(`${samples}system-complex.bin`);
    expect([A.get(0, 0), A.get(2, 0), B.get(0), B.get(2)]).toEqual([c(3, 1), c(1), c(5, 1), c(13)]);
  });
});

describe("NumPy archives", () => {
  const archive = (members) =>
    Buffer.concat([
      ...writeZip(
        "",
        Object.fromEntries(Object.entries(members).map(([name, array]) => [`${name}.npy`, arrayChunks(...array)])),
        zlibCodec,
      ),
    ]);
  const reals = (shape, ...values) => ["f8", shape, Float64Array.from(values)];
  const sparse = (format, shape, members) =>
    archive({ format: ["S3", [], Buffer.from(format)], shape: reals([shape.length], ...shape), ...members });

  test("scalars and text beside the matrix are passed over", () => {
    const content = archive({ tol: reals([], 1e-8), K: reals([2, 1], 1, 2), title: ["S2", [], Buffer.from("hi")] });
    expect(rowsOf(parseMatrix(content))).toEqual([[1], [2]]);
  });

  test("coordinates may be one array, and a sparse vector is a column", () => {
    const data = reals([2], 5, 6);
    expect(rowsOf(parseMatrix(sparse("coo", [2, 3], { data, coords: reals([2, 2], 0, 2, 1, 0) })))).toEqual([[0, 0, 5], [6, 0, 0]]); // prettier-ignore
    const vectors = [
      sparse("coo", [3], { data, coords: reals([1, 2], 0, 2) }),
      sparse("coo", [3], { data, row: reals([2], 0, 0), col: reals([2], 0, 2) }),
      sparse("csr", [3], { data, indptr: reals([2], 0, 2), indices: reals([2], 0, 2) }),
    ];
    for (const content of vectors) expect(rowsOf(parseMatrix(content))).toEqual([[5], [0], [6]]);
  });

  test("long diagonals, a long unsorted row and long JSON are read with a heap of 24 MB", () => {
    const n = 1_000_000;
    const ones = ["f8", [3, n], new Float64Array(3 * n).fill(1)];
    const names = [
      file(sparse("dia", [n, n], { data: ones, offsets: reals([3], -1, 0, 1) })),
      file(
        sparse("csr", [1, 3 * n], {
          data: ones,
          indptr: reals([2], 0, 3 * n),
          indices: ["i4", [3 * n], new Int32Array(3 * n).map((_, k) => 3 * n - 1 - k)],
        }),
      ),
      file(`{"version":1,"rows":${3 * n},"columns":1,"data":[${"1.5,".repeat(3 * n - 1)}1]}`),
    ];
    const code = `const { readMatrix } = require("block-krylov"); for (const name of process.argv.slice(1)) { const M = readMatrix(name); console.log(M.entries ?? M.rows); }`;
    const printed = execFileSync(process.execPath, ["--max-old-space-size=24", "-e", code, ...names], {
      encoding: "utf8",
    });
    expect(printed).toBe(`${3 * n - 2}\n${3 * n}\n${3 * n}\n`);
  });
});

test.each([
  ["(1X,3(I2,1X))", "  1  2  3\n  4", "(2(1X,2(F4.1)))", "  1.5 2.5  3.5"],
  ["(I1,2(2X,I1))", "1  2  3\n  4", "(1P,2(E8.1,TR1))", " 1.5E+00  2.5E+00\n 3.5E+00"],
  ["(4(I1))", "1234", "(T3,3F3.1)", "xx1.52.53.5"],
])("a Fortran format may be %s", (pointerFormat, pointers, valueFormat, values) => {
  const header = `title\n 4 1 1 1 0\nRUA 3 3 3 0\n${pointerFormat} (3I2) ${valueFormat}\n`;
  const A = parseMatrix(`${header}${pointers}\n 1 2 3\n${values}\n`, { name: "A.rua" });
  expect(Array.from(A.diagonal())).toEqual([1.5, 2.5, 3.5]);
});

describe("MAT-files", () => {
  const element = (type, data) => {
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
    return Buffer.concat([
      Buffer.from(Uint32Array.of(type, bytes.length).buffer),
      bytes,
      Buffer.alloc(-bytes.length & 7),
    ]);
  };
  const whole = (...values) => element(5, Int32Array.from(values));
  const variable = (name, flags, shape, ...parts) =>
    element(
      14,
      Buffer.concat([element(6, Uint32Array.of(flags, 2)), whole(...shape), element(1, Buffer.from(name)), ...parts]),
    );
  const matFile = (...variables) => Buffer.concat([Buffer.from(`${"MATLAB 5.0".padEnd(124)}\0\x01IM`), ...variables]);

  test.each([
    ["bytes", element(2, Uint8Array.of(1, 0))],
    ["bytes that are labelled as doubles", element(9, Uint8Array.of(1, 0))],
    ["doubles", element(9, Float64Array.of(1, 0))],
  ])("a stored false is 0, in %s", (_, values) => {
    const content = matFile(variable("A", 0x205, [2, 2], whole(0, 1), whole(0, 1, 2), values));
    expect(Array.from(parseMatrix(content).diagonal())).toEqual([1, 0]);
  });

  test("an oversized variable is an error only if it is asked for", () => {
    const huge = variable("huge", 5, [2e9, 1], whole(0), whole(0, 1), element(9, Float64Array.of(1)));
    const content = matFile(huge, variable("A", 6, [1, 1], element(9, Float64Array.of(7))));
    expect(rowsOf(parseMatrix(content))).toEqual([[7]]);
    expect(failure(() => parseMatrix(content, { variable: "huge" })).code).toBe("ERR_TOO_LARGE");
  });
});

test("version 1 of the JSON form stays readable", () => {
  const text = `{"version":1,"rows":1,"columns":2,"complex":true,"rowPointers":[0,1],"columnIndices":[1],"values":[0.1,0],"negativeZeros":[1]}`;
  expect(parseMatrix(text).get(0, 1)).toEqual(c(0.1, -0));
  expect(JSON.stringify(parseMatrix(text))).toBe(text);
});

describe("content in memory", () => {
  const A = gallery.convectionDiffusion2d({ grid: 70, reaction: c(1, -0) }).scaled(Math.PI);
  const inBrowser = (content) => parseContent(content, {}, pakoCodec).A;

  test.each(["A.mtx", "A.mtx.gz", "A.npz", "A.json", "A.json.gz"])(
    "%s reads as the file does, with either zlib",
    (ending) => {
      const name = path(ending);
      writeMatrix(name, A);
      const bytes = readFileSync(name);
      const view = new DataView(Uint8Array.from([0, ...bytes]).buffer, 1);
      for (const M of [
        readMatrix(name),
        parseMatrix(view),
        parseMatrix(Uint8Array.from(bytes).buffer),
        inBrowser(bytes),
      ])
        expect(
          [M.rowPointers, M.columnIndices, M.values].every((array, k) =>
            Buffer.from(array.buffer, array.byteOffset, array.byteLength).equals(
              Buffer.from([A.rowPointers, A.columnIndices, A.values][k].slice().buffer),
            ),
          ),
        ).toBe(true);
    },
  );

  test("the browser's zlib inflates raw streams, and finds damage", () => {
    const text = Buffer.from(linesOf(T).repeat(20_000));
    expect(Buffer.concat([...pakoCodec.inflate("", "raw", [deflateRawSync(text)].values())]).equals(text)).toBe(true);
    const packed = gzipSync(linesOf(T));
    expect(failure(() => inBrowser(packed.subarray(0, -5))).message).toMatch(/cut off/);
    expect(failure(() => inBrowser(packed.map((byte, k) => byte ^ Number(k === packed.length - 6)))).message).toMatch(
      /corrupt/,
    );
  });

  test("JSON may be rows, a matrix or a solution", () => {
    const x = gallery.randomBlock({ rows: 2, columns: 2 });
    expect(rowsOf(parseMatrix(JSON.stringify(N)))).toEqual(N);
    for (const value of [x, { converged: true, x }]) expect(parseMatrix(JSON.stringify(value, null, 2))).toEqual(x);
    expect(failure(() => parseMatrix(JSON.stringify(x).slice(0, -9))).message).toMatch(/cut off/);
  });

  test.each([
    ["A.mtx", /readMatrix/],
    [new Blob(["1"]), /await file.arrayBuffer/],
    [7, /takes a string/],
  ])("%s is refused", (content, words) => {
    expect(failure(() => parseMatrix(content))).toMatchObject({
      code: "ERR_TYPE",
      message: expect.stringMatching(words),
    });
  });

  test("a damaged file of any of these kinds gives a matrix or a FileError", () => {
    const originals = [
      linesOf(entriesOf(N)),
      "1,1, 1,1, 4.000000000000000e+00\n2,1, 1,1, -1.000000000000000e+00\n",
      `%Mat Object:\n% Size = 3 3\nzzz = [\n${linesOf(entriesOf(N))}];\n`,
      JSON.stringify(gallery.poisson2d({ grid: 2 })),
      Buffer.from("00127b4e000000013ff0000000000000", "hex"),
    ].map((content) => Buffer.from(content));
    const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...Buffer.from('09-.,"[]{ \n\0'))), { maxLength: 3 });
    const property = fc.property(fc.constantFrom(...originals), edits, (original, changes) => {
      const content = Buffer.from(original);
      for (const [at, byte] of changes) content[at % content.length] = byte;
      try {
        expect(parseMatrix(content).rows).toBeGreaterThanOrEqual(0);
      } catch (error) {
        expect(error).toBeInstanceOf(FileError);
      }
    });
    fc.assert(property, { seed: 18, numRuns: 1500 });
  });
});
