import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { FileError } from "../../src/base/errors.js";
import { readMatrix, readProblem } from "../../src/io/index.js";
import { toDense } from "../../src/matrix/convert.js";
import { describeShared, hasShared, sharedPath } from "../support/shared.js";
import { failure } from "./scratch.js";

const samples = (folder) => (hasShared ? readdirSync(sharedPath(`formats/${folder}`)) : []);

describeShared("the sample files", () => {
  it("are there", () => {
    expect(Math.min(samples("valid").length, samples("invalid").length)).toBeGreaterThan(30);
  });

  it.each(samples("valid"))("%s gives the expected figures", (name) => {
    const expected = JSON.parse(readFileSync(sharedPath("formats/expected.json"), "utf8"))[name];
    const { A, B } = readProblem(sharedPath(`formats/valid/${name}`));
    expectFigures(A, expected);
    if (expected.rhs) expectFigures(B, expected.rhs);
    else expect(B).toBeUndefined();
  });

  function expectFigures(matrix, expected) {
    const { rows, columns, complex, data } = toDense("matrix", matrix);
    expect([rows, columns]).toEqual([expected.rows, expected.cols]);

    const parts = complex ? 2 : 1;
    // Summed in halves, so that the test's own rounding stays far below its tolerance.
    const total = (term, from = 0, to = rows * columns) =>
      to - from > 1
        ? total(term, from, (from + to) >> 1) + total(term, (from + to) >> 1, to)
        : to > from
          ? term(from)
          : 0;
    const entry = (k, part) => (part < parts ? data[k * parts + part] : 0);
    const sum = [0, 1].map((part) => total((k) => entry(k, part)));
    const weighted = [0, 1].map((part) =>
      total((k) => ((k % rows) + 1) * (Math.floor(k / rows) + 1) ** 2 * entry(k, part)),
    );
    const columnNorms = Array.from({ length: columns }, (_, j) =>
      Math.hypot(...data.subarray(j * rows * parts, (j + 1) * rows * parts)),
    );
    const slack = 1e-13 * expected.frobenius;
    expect(Math.abs(Math.hypot(...columnNorms) - expected.frobenius)).toBeLessThanOrEqual(slack);
    for (const part of [0, 1]) {
      expect(Math.abs(sum[part] - expected.sum[part])).toBeLessThanOrEqual(slack);
      expect(Math.abs(weighted[part] - expected.weighted_sum[part])).toBeLessThanOrEqual(slack * rows * columns ** 2);
    }
  }

  // The files are named after their faults.
  const causes = [
    [/too_short|truncated_(line|values)|header_only/, /\d+ promised, \d+ found/],
    [/too_long/, /too many entries/],
    [/banner/, /must begin with a banner/],
    [/bad_value/, /not a number|must be a whole number/],
    [/bad_/, /unknown (object|format|field|symmetry)/],
    [/dimensions|negative/, /must be 0 or more/],
    [/out_of_range/, /must be from 1 to/],
    [/truncated_header/, /ends before its size line|lacks the symmetry/],
    [/imaginary/, /imaginary part/],
    [/comma/, /has a comma/],
    [/empty/, /is empty/],
    [/symmetr/, /must be square|vector cannot be symmetric/],
  ];

  it.each(samples("invalid"))("%s is refused with its cause and line", (name) => {
    const error = failure(() => readMatrix(sharedPath(`formats/invalid/${name}`)));
    expect(error).toBeInstanceOf(FileError);
    expect(error.message).toMatch(causes.find(([fault]) => fault.test(name))[1]);
    expect(error.message).toMatch(/, line [1-9]\d*: /);
  });
});
