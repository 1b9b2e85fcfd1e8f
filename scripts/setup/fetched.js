/** npm packages that only a check needs. They go into the build cache, so that `npm ci` stays short. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { cache, run, say } from "./shell.js";

/** Returns the folder in whose node_modules they lie. They may be for another platform. */
export function fetchPackages(...specifiers) {
  const folder = join(cache, "npm", specifiers.join("+").replaceAll("/", "-"));
  if (existsSync(join(folder, "package-lock.json"))) return folder;
  say(`Installing ${specifiers.join(", ")} into .cache/npm`);
  run("npm", ["install", "--prefix", folder, "--force", "--no-audit", "--no-fund", "--ignore-scripts", ...specifiers]);
  return folder;
}

const VERSIONS = { node: "20.20.2", bun: "1.4.5", deno: "2.9.6" };

/** The path of a file in the package of a runtime. */
export function runtimeFile(runtime, name, file) {
  return join(fetchPackages(`${name}@${VERSIONS[runtime]}`), "node_modules", name, file);
}
