/** Watches one solve of ours: the phases of its factorisation, and its peak memory. */
import { readFileSync, writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const highWaterMark = () => 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]);

/** Returns a function that gives the peak of the resident bytes from now on, less those of now. */
export function watchMemory() {
  if (process.platform !== "linux") return () => undefined;
  // What loading left behind would otherwise be freed during the solve, and hide part of its peak.
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  collect();
  collect();
  writeFileSync("/proc/self/clear_refs", "5");
  const held = highWaterMark();
  return () => highWaterMark() - held;
}

/** Calls `solve(options)`, and returns `[its solution, facts]`. */
export function watchSetUp(solve, options) {
  const start = performance.now();
  const facts = {};
  let current;
  function onSetUp({ phase, entries, bytes, form, precision, ordering }) {
    const now = (performance.now() - start) / 1000;
    // Times add up, since a factorisation may be repeated, in a higher precision for one.
    if (current) facts[current.phase] = (facts[current.phase] ?? 0) + now - current.since;
    current = phase === "done" ? undefined : { phase, since: now };
    if (phase === "done")
      Object.assign(facts, {
        setUp: now,
        entries,
        factorBytes: bytes,
        factors: [form, precision, ordering].join(", "),
      });
  }
  return [solve({ ...options, onSetUp }), facts];
}
