/** Files for one test file, in a folder that is removed after it. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

export function scratch() {
  const root = mkdtempSync(join(tmpdir(), "block-krylov-"));
  afterAll(() => rmSync(root, { recursive: true }));
  let count = 0;
  const path = (name = "matrix.mtx") => join(root, `${count++}-${name}`);
  const file = (content, name) => {
    const where = path(name);
    writeFileSync(where, content);
    return where;
  };
  return { path, file, folder: () => mkdtempSync(path("folder")) };
}

/** The text of a Matrix Market file. */
export const market = (kind, ...lines) => [`%%MatrixMarket ${kind}`, ...lines, ""].join("\n");

/** What `action` throws. */
export function failure(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("Expected an error, but none was thrown");
}
