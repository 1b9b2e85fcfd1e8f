/** The folder of public matrices and sample files that may lie beside the checkout. */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe } from "vitest";

export const sharedPath = (name) => fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));
export const matrixPath = (name) => sharedPath(`matrices/${name}.mtx.gz`);
export const hasShared = existsSync(sharedPath("matrices"));

/** A suite that needs that folder. Without it the suite is skipped, and says so. */
export function describeShared(title, body) {
  if (hasShared) return describe(title, body);
  process.stderr.write(`Skipped, as ../shared is absent: ${title}\n`);
  return describe.skip(`${title} (../shared is absent)`, body);
}
