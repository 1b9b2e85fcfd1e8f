import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { FileError } from "../../src/errors.js";
import { readMatrix } from "../../src/io/index.js";
import { toDense } from "../../src/matrix/convert.js";
import { describeShared, hasShared, sharedPath } from "../support/shared.js";
import { failure } from "./scratch.js";

const samples = (folder) =>
  hasShared ? readdirSync(sharedPath(`formats/${folder}`)).filter((name) => /\.mtx(\.gz)?$/.test(name)) : [];

describeShared("the sample Matrix Market files", () => {
  it("are there", () => {
    expect(Math.min(samples("valid").length, samples("invalid").length)).toBeGreaterThan(30);
  });

  it.each(samples("valid"))("%s gives the expected figures", (name) => {
    const expected = JSON.parse(readFileSync(sharedPath("formats/expected.json"), "utf8"))[name];
    const { rows, columns, complex, data } = toDense(name, readMatrix(sharedPath(`formats/valid/${name}`)));
    expect([rows, columns]).toEqual([expected.rows, expected.cols]);

    const parts = complex ? 2 : 1;
    const sum = [0, 0];
    const weighted = [0, 0];
    data.forEach((value, at) => {
      const k = Math.floor(at / parts);
      sum[at % parts] += value;
      weighted[at % parts] += ((k % rows) + 1) * (Math.floor(k / rows) + 1) ** 2 * value;
    });
    const slack = 1e-13 * expected.frobenius;
    expect(Math.abs(Math.hypot(...data) - expected.frobenius)).toBeLessThanOrEqual(slack);
    for (const part of [0, 1]) {
      expect(Math.abs(sum[part] - expected.sum[part])).toBeLessThanOrEqual(slack);
      expect(Math.abs(weighted[part] - expected.weighted_sum[part])).toBeLessThanOrEqual(slack * rows * columns ** 2);
    }
  });

  // The files are named after their faults.
  const causes = [
    [/too_short|truncated_line/, /\d+ promised, \d+ found/],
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
