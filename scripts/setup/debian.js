/** Packages of Debian or Ubuntu. */
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { attempt, cache, run, say, SetupError } from "./shell.js";

export const hasApt = () => attempt("apt-get", ["--version"]) !== undefined && attempt("dpkg-deb", ["--version"]);

/**
 * Unpacks packages into the build cache, with no root and no change to the system, and returns the folder that holds their
 * files. `choose` gets a function that runs apt-cache, and returns the names. Apt works on lists of its own, as the system's
 * may be absent, out of date or for another architecture.
 */
export function unpack(name, choose, architecture) {
  const target = join(cache, name);
  if (existsSync(target)) return target;

  const work = join(cache, `${name}.download`);
  rmSync(work, { recursive: true, force: true });
  for (const folder of ["lists/partial", "archives/partial", "packages"]) {
    mkdirSync(join(work, folder), { recursive: true });
  }
  const settings = [`Dir::State::Lists=${join(work, "lists")}`, `Dir::Cache=${work}`, "Debug::NoLocking=1"];
  if (architecture) settings.push(`APT::Architecture=${architecture}`, `APT::Architectures=${architecture}`);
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

const isInstalled = (name) =>
  attempt("dpkg-query", ["--show", "--showformat=${db:Status-Status}", name]) === "installed";

/** Installs into the system those that it lacks, through sudo unless this is root. */
export function installSystemPackages(names) {
  if (!hasApt()) throw new SetupError(`This needs Debian or Ubuntu, for the packages ${names.join(", ")}.`);
  const missing = names.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  const [command, ...apt] = [
    ...(process.getuid() === 0 ? [] : ["sudo"]),
    ...["env", "DEBIAN_FRONTEND=noninteractive", "apt-get"],
  ];
  say(`Installing ${missing.join(", ")} with apt-get`);
  // One unreachable third-party source fails the update, yet the distribution's own lists may have arrived.
  attempt(command, [...apt, "update"]);
  run(command, [...apt, "install", "--yes", "--no-install-recommends", ...missing]);
}
