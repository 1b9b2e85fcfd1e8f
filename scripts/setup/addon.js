/** Compiles the addon, for this machine or with a cross compiler. */
import { rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { findOpenBlas } from "./openblas.js";
import { attempt, digestOf, root, say, SetupError, tool, whenStale } from "./shell.js";

/** The folders of plain C. */
export const C_FOLDERS = [
  "direct",
  "incomplete",
  "kernels",
  "multigrid",
  "ordering",
  "qr",
  "refactor",
  "runtime",
  "sparse",
];
/** What the addon and the WebAssembly module share. */
export const SHARED_SOURCES = [...C_FOLDERS, "binding", "block_sizes.h"].map((name) => `native/${name}`);
const inputs = ["CMakeLists.txt", ...SHARED_SOURCES, "native/lapack", "native/node"];

export const sourceDigest = () => digestOf(inputs);

function requireTools() {
  const missing = [process.env.CC ?? "cc", process.env.CXX ?? "c++", "cmake"].filter(
    (command) => attempt(command, ["--version"]) === undefined,
  );
  if (missing.length === 0) return;
  throw new SetupError(
    `The addon needs a C and C++ compiler and CMake; not found: ${missing.join(", ")}.\n` +
      "On Debian and Ubuntu: sudo apt-get install build-essential cmake",
  );
}

/**
 * Builds the addon into `folder`/Release and returns its path. `blas` gives the libraries to link, which may be none.
 * Definitions that make a program of test/native in its place come with the name of that `program`.
 * @param {{ folder?: string, definitions?: string[], blas?: () => string[], program?: string }} [options]
 */
export function buildAddon({ folder = "build", definitions = [], blas = findOpenBlas, program = "" } = {}) {
  const output = `${folder}/Release/${program || "block_krylov.node"}`;
  const sources = program ? [...inputs, "test/native"] : inputs;
  const settings = JSON.stringify([definitions, process.env.BLOCK_KRYLOV_OPENBLAS, process.env.CC]);
  whenStale({ name: folder.replaceAll("/", "-"), inputs: sources, settings, output }, () => {
    requireTools();
    // Where ccache launches the compiler, checkouts then share their objects.
    process.env.CCACHE_BASEDIR = root;
    const all = [`BK_BLAS_LIBRARIES=${blas().join(";") || "OFF"}`, ...definitions];
    const flags = ["--out", join(root, folder), ...all.map((definition) => `--CD${definition}`)];
    say(`Compiling the native kernels in ${folder}`);
    const configure = () => tool("cmake-js/bin/cmake-js", ["configure", ...flags]);
    try {
      configure();
    } catch {
      // CMake refuses a folder that it configured before the checkout moved.
      rmSync(join(root, folder), { recursive: true, force: true });
      configure();
    }
    tool("cmake-js/bin/cmake-js", ["build", "--parallel", String(availableParallelism()), ...flags]);
  });
  return join(root, output);
}
