import { describe, expect, it } from "vitest";
import { parseArguments, splitCommand } from "../../src/cli/arguments.js";
import { optionFlags, readOptions, withFlagNames } from "../../src/cli/options.js";
import { solveCommand } from "../../src/cli/solve.js";
import { optionRules } from "../../src/solve/options.js";

const parse = (line) => parseArguments(solveCommand, line.split(" "));
const options = (line) => readOptions(parse(line).flags);

describe("flags", () => {
  it("exist for every option that a shell can give", () => {
    const flagged = optionFlags.map(({ name }) => name.replace(/-(.)/g, (_, letter) => letter.toUpperCase()));
    const rest = Object.keys(optionRules).filter((option) => !flagged.includes(option));
    expect(rest).toEqual(["onProgress", "signal", "onFailure"]);
  });

  it("become options", () => {
    expect(options("--max-matvecs 1e4 A --tolerance=1e-6,0.5 --absolute-tolerance 1e-9 --method gmres")).toEqual({
      maxMatvecs: 10_000,
      tolerance: [1e-6, 0.5],
      absoluteTolerance: 1e-9,
      method: "gmres",
    });
  });

  it("end at --", () => {
    expect(parse("-- --help -").operands).toEqual(["--help", "-"]);
    expect(splitCommand(["solve", "--", "--help"]).help).toBe(false);
  });

  it("that every command has may come before the command", () => {
    expect(splitCommand(["--json", "solve", "A"])).toMatchObject({ name: "solve", json: true });
    expect(splitCommand(["help", "demo"])).toMatchObject({ name: "demo", help: true });
  });

  it.each([
    ["A --tolerence 1", 'Unknown flag --tolerence. Did you mean "--tolerance"?'],
    ["A --maxIterations=1", 'Did you mean "--max-iterations"?'],
    ["A -method gmres", 'Did you mean "--method"?'],
    ["A --constructor", "Unknown flag --constructor"],
    ["A --method gmers", 'Unknown --method "gmers". Did you mean "gmres"?'],
    ["A --basis-size -3", "--basis-size must be a whole number, 1 or more; got -3"],
    ["A --restart 0x10", '--restart must be a whole number, 1 or more; got "0x10"'],
    ["A --tolerance 1e-8,", "--tolerance must be a number"],
    ["A --tolerance -1", "--tolerance must be a number, 0 or more"],
    ["A --tolerance 1,5e-8", "write 1.5e-8 for one number"],
    ["A --out", "--out needs a value"],
    ["A --out --json", "--out needs a value"],
    ["A --json=no", "--json takes no value"],
    ["--json", "A is missing"],
    ["A B X", 'Unexpected argument "X"'],
  ])("are refused in %s", (line, message) => {
    expect(() => options(line)).toThrow(message);
  });

  it("stand in for options in the library's messages, but not in quotes or plain English", () => {
    expect(withFlagNames('restart and basisSize clash; the preconditioner restarts; got "seed"')).toBe(
      '--restart and --basis-size clash; the preconditioner restarts; got "seed"',
    );
  });
});
