/** Unpacks Debian or Ubuntu packages into the build cache. Needs no root and leaves the system as it is. */
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { attempt, cache, run, say } from "./shell.js";

export const hasApt = () => attempt("apt-get", ["--version"]) !== undefined && attempt("dpkg-deb", ["--version"]);

/**
 * Returns the folder that holds the packages' files. `choose` gets a function that runs apt-cache, and returns the
 * names. Apt works on lists of its own, as the system's may be absent or out of date.
 */
export function unpack(name, choose) {
  const target = join(cache, name);
  if (existsSync(target)) return target;

  const work = join(cache, `${name}.download`);
  rmSync(work, { recursive: true, force: true });
  for (const folder of ["lists/partial", "archives/partial", "packages"]) {
    mkdirSync(join(work, folder), { recursive: true });
  }
  const settings = [`Dir::State::Lists=${join(work, "lists")}`, `Dir::Cache=${work}`, "Debug::NoLocking=1"];
  const options = [...settings.flatMap((setting) => ["-o", setting]), "-c", join(import.meta.dirname, "apt.conf")];
  // One unreachable third-party source fails the update, yet the distribution's own lists may have arrived.
  attempt("apt-get", [...options, "update"]);

  const packages = choose((...args) => attempt("apt-cache", [...options, ...args]) ?? "");
  say(`Unpacking ${packages.join(", ")} into .cache/${name}`);
  run("apt-get", [...options, "download", ...packages], { cwd: join(work, "packages") });
  for (const file of readdirSync(join(work, "packages"))) {
    run("dpkg-deb", ["--extract", join(work, "packages", file), join(work, "files")]);
  }
  renameSync(join(work, "files"), target);
  rmSync(work, { recursive: true, force: true });
  return target;
}
