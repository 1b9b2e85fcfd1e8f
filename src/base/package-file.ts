import { fileURLToPath } from "node:url";

/** A file of this package, by its path from the package's root. The one place that knows where the code is. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}
