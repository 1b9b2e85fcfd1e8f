/** Timing and tables for the benchmarks. */
import { cpus } from "node:os";

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function seconds(action) {
  const start = performance.now();
  action();
  return (performance.now() - start) / 1000;
}

/** Times the actions in turn, round after round, so that the machine's drift reaches all alike. */
export function inTurn(actions, rounds = 9) {
  const entries = Object.entries(actions);
  const times = Object.fromEntries(entries.map(([name]) => [name, []]));
  for (const [, action] of entries) action();
  for (let round = 0; round < rounds; round++) for (const [name, action] of entries) times[name].push(seconds(action));
  return times;
}

/** The median of the ratios of two series of times, with their range. */
export function ratio(numerators, denominators) {
  const ratios = numerators.map((value, i) => value / denominators[i]);
  return `${median(ratios).toFixed(2)} (${Math.min(...ratios).toFixed(2)}–${Math.max(...ratios).toFixed(2)})`;
}

export function printTable(title, header, rows) {
  const lines = [header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`);
  console.log(`\n### ${title}\n\n${lines.join("\n")}`);
}

export const machine = () => `${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`;

export const geometricMean = (values) => Math.exp(values.reduce((sum, v) => sum + Math.log(v), 0) / values.length);

/** Three significant digits, never with an exponent. */
export const figure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));

export const inCores = (count) => `${count} ${count === 1 ? "core" : "cores"}`;

/** Goes to standard error, so that standard output holds only Markdown. */
export const progress = (message) => console.error(`[${process.uptime().toFixed(0)} s] ${message}`);
