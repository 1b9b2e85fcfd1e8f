import { describe, expect, it } from "vitest";
import { progressBar } from "../../src/cli/progress.js";

const ERASE = "\x1b[K";
const step = { iteration: 12, matvecs: 48, residual: 1e-4, width: 4, solved: 1, columns: 4, fraction: 0.5 };

function draw(columns, moments) {
  const frames = [];
  const bar = progressBar({ columns, write: (text) => frames.push(text) });
  for (const seconds of moments) bar.update({ ...step, seconds });
  bar.close();
  return frames;
}

describe("the progress bar", () => {
  it("draws over its own line, and erases it at the end", () => {
    const line = "██████████░░░░░░░░░░   50%  1/4 solved  residual 1.0e-4  2.0 s  12 steps";
    expect(draw(80, [2])).toEqual([`\r${line}${ERASE}`, `\r${ERASE}`]);
  });

  it("skips steps that come faster than the eye can follow", () => {
    expect(draw(80, [1, 1.001, 1.002, 2])).toHaveLength(3);
  });

  it("leaves the terminal alone if there was no step", () => {
    expect(draw(80, [])).toEqual([]);
  });

  it.each([1, 10, 40, 60])("never wraps in %i columns", (columns) => {
    expect(draw(columns, [2])[0].slice(1, -ERASE.length).length).toBeLessThan(columns);
  });
});
