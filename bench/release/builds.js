/** The builds that are compared, each as the URL of its entry point. */
import { existsSync, mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { attempt, cache, root, run, SetupError } from "../../scripts/setup/shell.js";
import { progress } from "../measure.js";

const entryOf = (folder) => join(folder, "dist", "index.js");

export const thisBuild = pathToFileURL(entryOf(root)).href;

/** `folder` appears only once it is whole, so an interrupted run leaves nothing that passes for the commit. */
function unpack(commit, folder) {
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(join(partial, ".cache"), { recursive: true });
  run("tar", ["-x", "-C", partial], { input: run("git", ["archive", commit], { encoding: "buffer" }) });
  // Both builds then have the same OpenBLAS, and nothing is fetched twice.
  for (const name of ["openblas", "clang"].filter((each) => existsSync(join(cache, each)))) {
    symlinkSync(join("..", "..", "..", name), join(partial, ".cache", name));
  }
  renameSync(partial, folder);
}

/** The commit's own build script installs its own packages, and skips whatever an earlier run has done. */
function buildCommit(revision) {
  const commit = attempt("git", ["rev-parse", "--verify", "--end-of-options", `${revision}^{commit}`]);
  if (!commit) throw new SetupError(`--against needs a folder or a commit of this clone, but got "${revision}".`);
  const folder = join(cache, "releases", commit);
  if (!existsSync(folder)) unpack(commit, folder);
  progress(`building ${revision} in ${folder}`);
  run(process.execPath, [join(folder, "scripts", "build.js")], { cwd: folder });
  return folder;
}

/** `against` is a folder that is built already, or else a revision. */
export function otherBuild(against) {
  const given = resolve(process.env.INIT_CWD ?? ".", against);
  const folder = existsSync(given) ? given : buildCommit(against);
  if (!existsSync(entryOf(folder))) throw new SetupError(`${folder} is not built. Run \`npm run build\` there.`);
  return pathToFileURL(entryOf(folder)).href;
}
