import { readFileSync } from "node:fs";
import { packageFile } from "../base/package-file.js";

export function version(): string {
  return JSON.parse(readFileSync(packageFile("package.json")!, "utf8")).version;
}
