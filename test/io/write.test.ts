import * as fs from "node:fs";
import { execFile, execFileSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkWritable, readMatrix, writeMatrix } from "../../src/io/index.js";
import { writeOutput } from "../../src/io/common/output.js";
import { dense } from "../../src/matrix/dense.js";
import { fromTriplets } from "../../src/matrix/sparse.js";
import { failure, market, scratch } from "./scratch.js";

const { file, path, folder } = scratch();
const text = (where) => fs.readFileSync(where, "utf8");
const seven = market("matrix array real general", "1 1", "7");

describe("a round trip", () => {
  const double = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.constantFrom(0, -0, Number.MIN_VALUE, -Number.MAX_VALUE, 0.1, 1e21, 1e-7),
  );
  const denseMatrix = fc.tuple(fc.nat(5), fc.nat(5), fc.boolean()).chain(([rows, columns, complex]) => {
    const length = rows * columns * (complex ? 2 : 1);
    const data = fc.array(double, { minLength: length, maxLength: length });
    return data.map((data) => dense({ rows, columns, complex, data }));
  });
  const entries = fc.uniqueArray(fc.tuple(fc.nat(6), fc.nat(8), double, double), { selector: ([i, j]) => 9 * i + j });
  const sparseMatrix = fc.tuple(entries, fc.boolean()).map(([list, complex]) =>
    fromTriplets({
      rows: 7,
      columns: 9,
      complex,
      rowIndices: list.map(([i]) => i),
      columnIndices: list.map(([, j]) => j),
      values: list.flatMap(([, , re, im]) => (complex ? [re, im] : [re])),
    }),
  );

  it.each(["matrix.mtx", "matrix.mtx.gz"])("through %s gives back every bit", (name) => {
    const where = path(name);
    fc.assert(
      fc.property(fc.oneof(denseMatrix, sparseMatrix), (matrix) => {
        writeMatrix(where, matrix);
        expect(readMatrix(where)).toStrictEqual(matrix);
      }),
      { seed: 3, numRuns: 100 },
    );
  });

  it("holds over many chunks, and gzip holds the same text", () => {
    const rowIndices = Array.from({ length: 20_000 }, (_, k) => k % 997);
    const columnIndices = rowIndices.map((_, k) => k % 991);
    const values = Array.from({ length: 40_000 }, (_, k) => Math.tan(k));
    const A = fromTriplets({ rows: 997, columns: 991, complex: true, rowIndices, columnIndices, values });
    const [plain, packed] = [path(), path("A.MTX.GZ")];
    writeMatrix(plain, A);
    writeMatrix(packed, A);
    expect(readMatrix(plain)).toEqual(A);
    expect(gunzipSync(fs.readFileSync(packed)).equals(fs.readFileSync(plain))).toBe(true);
  });
});

describe("writeMatrix", () => {
  it("writes an array of rows by columns", () => {
    const where = path();
    writeMatrix(where, [
      [1, -0],
      [0.1, 1e-300],
    ]);
    expect(text(where)).toBe(market("matrix array real general", "2 2", "1", "0.1", "-0", "1e-300"));
  });

  it.each(["x.xlsx", "x.H5", "x.rua.gz", "x.mat"])("does not put Matrix Market in %s", (name) => {
    const where = path(name);
    expect(() => writeMatrix(where, [7])).toThrow(/files cannot be written.*\.mtx/);
    expect(() => checkWritable(where)).toThrow(/files cannot be written/);
    expect(fs.existsSync(where)).toBe(false);
  });

  it("refuses what could not be read back, and keeps the old file", () => {
    const where = file("old");
    expect(failure(() => writeMatrix(where, [1, NaN])).code).toBe("ERR_NOT_FINITE");
    expect(text(where)).toBe("old");
  });

  it("leaves the old file whole, and nothing beside it, after failing midway", () => {
    const place = folder();
    const where = join(place, "x.mtx");
    fs.writeFileSync(where, "old");
    function* chunks() {
      yield Buffer.from("new");
      throw Object.assign(new Error("no space left"), { code: "ENOSPC", syscall: "write" });
    }
    expect(failure(() => writeOutput(where, chunks()))).toMatchObject({ code: "ERR_FILE", path: where });
    expect([text(where), fs.readdirSync(place)]).toEqual(["old", ["x.mtx"]]);
  });

  it("says why a path cannot be written, as checkWritable does beforehand", () => {
    for (const attempt of [checkWritable, (where) => writeMatrix(where, [7])]) {
      expect(() => attempt(join(path(), "x.mtx"))).toThrow(/its folder does not exist/);
      expect(() => attempt(folder())).toThrow(/it is a folder/);
      expect(() => attempt(`${path()}/`)).toThrow(/it is a folder/);
      expect(failure(() => attempt(join(file(""), "x.mtx"))).code).toBe("ERR_FILE");
    }
  });

  it("is not anticipated on disk by checkWritable", () => {
    const place = folder();
    checkWritable(join(place, "x.mtx"));
    expect(fs.readdirSync(place)).toEqual([]);
  });
});

describe.skipIf(process.platform === "win32")("writeMatrix on POSIX", () => {
  it("keeps the permissions of the file that it replaces", () => {
    const where = file("old");
    fs.chmodSync(where, 0o640);
    writeMatrix(where, [7]);
    expect([text(where), fs.statSync(where).mode & 0o777]).toEqual([seven, 0o640]);
  });

  it.skipIf(process.getuid?.() === 0)("does not replace a read-only file", () => {
    const where = file("old");
    fs.chmodSync(where, 0o444);
    expect(() => writeMatrix(where, [7])).toThrow(/permission denied/);
    expect(text(where)).toBe("old");
  });

  it("writes through a symbolic link, whether or not its target exists", () => {
    const place = folder();
    const link = join(place, "link.mtx");
    fs.symlinkSync("target.mtx", link);
    for (const value of [6, 7]) {
      writeMatrix(link, [value]);
      expect(readMatrix(join(place, "target.mtx")).data[0]).toBe(value);
      expect(fs.lstatSync(link).isSymbolicLink()).toBe(true);
    }
  });

  it("refuses a loop of links", () => {
    const link = path();
    fs.symlinkSync(link, link);
    expect(() => writeMatrix(link, [7])).toThrow(/symbolic links/);
  });

  it("continues an open descriptor where it stands", () => {
    const where = file("before\n");
    const descriptor = fs.openSync(where, "a");
    writeMatrix(`/dev/fd/${descriptor}`, [7]);
    fs.writeSync(descriptor, "after\n");
    fs.closeSync(descriptor);
    expect(text(where)).toBe(`before\n${seven}after\n`);
  });

  it("writes into a named pipe and does not replace it", async () => {
    const pipe = path();
    execFileSync("mkfifo", [pipe]);
    const reader = promisify(execFile)("cat", [pipe]);
    checkWritable(pipe);
    writeMatrix(pipe, [7]);
    expect([(await reader).stdout, fs.statSync(pipe).isFIFO()]).toEqual([seven, true]);
  });
});
