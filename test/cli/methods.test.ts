import { describe, expect, it } from "vitest";
import { methods } from "../../src/index.js";
import { run } from "./run.js";

describe.concurrent("methods", () => {
  it("lists each method once, with its paper and its flags, in 80 columns", async () => {
    const { status, stdout, stderr } = await run(["methods"]);
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout.match(/(?<=^ {2})\S+/gm).toSorted()).toEqual(methods.map(({ name }) => name).toSorted());
    expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
    const text = stdout.replace(/\s+/g, " ");
    expect(text).toContain("bvgmres s-step GMRES on each column (Li 1997) --restart --basis-size --powers");
    expect(text).toMatch(/ bcg [^(]*for Hermitian positive definite A/);
    expect(text).toMatch(/With --shifts: bgmres-sh /);
  });

  it("prints the library's table as JSON", async () => {
    const { status, stdout } = await run(["methods", "--json"]);
    expect([status, JSON.parse(stdout)]).toEqual([0, { methods }]);
  });

  it("is in the help, and takes no operand", async () => {
    expect((await run(["--help"])).stdout).toMatch(/^ {2}methods +list the methods$/m);
    expect(await run(["methods", "gmres"])).toMatchObject({ status: 2, stderr: expect.stringMatching(/Unexpected/) });
  });
});
