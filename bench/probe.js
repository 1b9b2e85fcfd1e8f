/** Runs one of probes.js in a fresh process on one core. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pinned } from "./peers/driver.js";

export function probe(name, input) {
  const command = [process.execPath, join(import.meta.dirname, "probes.js"), name, JSON.stringify(input)];
  const [program, ...args] = pinned(command, 0, 1);
  return JSON.parse(execFileSync(program, args, { encoding: "utf8" }));
}
