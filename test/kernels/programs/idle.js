/** Counts the threads that each stage starts, and ends once they all sleep. */
import { readdirSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { setTimeout } from "node:timers/promises";
import { loadAddon } from "../../../lib/backend/node/addon.js";
import { solveGrid } from "./problem.js";

// Node starts its own pool at the first asynchronous read.
await readFile(new URL(import.meta.url));
const loadedEarly = readFileSync("/proc/self/maps", "utf8").includes("block_krylov.node");
const before = readdirSync("/proc/self/task");
const started = () => readdirSync("/proc/self/task").filter((id) => !before.includes(id));

const stages = {
  load: loadAddon,
  small: () => solveGrid(4, 0, { threads: 3 }),
  serial: () => solveGrid(16, 0, { threads: 1 }),
  large: () => solveGrid(16, 0, { threads: 3 }),
  again: () => solveGrid(16, 0, { threads: 3 }),
};
const threads = {};
for (const [name, stage] of Object.entries(stages)) {
  stage();
  threads[name] = started().length;
}

// A thread that naps and polls is mostly asleep too, but its count of context switches keeps rising.
const activity = () =>
  started().map((id) =>
    readFileSync(`/proc/self/task/${id}/status`, "utf8")
      .match(/^State:.*|^.*ctxt_switches:.*/gm)
      .join(),
  );
const asleep = (lines) => lines.every((line) => line.includes("S (sleeping)"));
let [previous, current] = [[], activity()];
while (!asleep(current) || current.join() !== previous.join()) {
  await setTimeout(50);
  [previous, current] = [current, activity()];
}
console.log(JSON.stringify({ loadedEarly, threads, sleeping: current.length }));
