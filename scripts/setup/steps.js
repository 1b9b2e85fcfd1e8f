/** The steps from a fresh clone to a built package. Each is skipped while its inputs are unchanged. */
import { rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { findOpenBlas } from "./openblas.js";
import { attempt, root, run, say, SetupError, whenStale } from "./shell.js";
import { buildWasm } from "./wasm.js";

const tool = (path, args) => run(process.execPath, [join(root, "node_modules", path), ...args]);

export function installPackages() {
  whenStale({ name: "packages", inputs: ["package-lock.json"], output: "node_modules/typescript" }, () => {
    if (attempt("npm", ["ls", "--include=dev"]) !== undefined) return;
    say("Installing npm packages");
    run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
  });
}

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

/** Builds the addon into `folder`/Release and returns its path. */
export function buildAddon({ folder = "build", definitions = [] } = {}) {
  const output = `${folder}/Release/block_krylov.node`;
  const settings = JSON.stringify([definitions, process.env.BLOCK_KRYLOV_OPENBLAS, process.env.CC]);
  whenStale(
    {
      name: folder.replaceAll("/", "-"),
      inputs: [
        "CMakeLists.txt",
        ...["binding", "direct", "kernels", "lapack", "multigrid", "node", "ordering", "sparse"].map(
          (name) => `native/${name}`,
        ),
      ],
      settings,
      output,
    },
    () => {
      requireTools();
      const all = [`BK_BLAS_LIBRARIES=${findOpenBlas().join(";")}`, ...definitions];
      const flags = ["--out", join(root, folder), ...all.map((definition) => `--CD${definition}`)];
      say("Compiling the native kernels");
      const configure = () => tool("cmake-js/bin/cmake-js", ["configure", ...flags]);
      try {
        configure();
      } catch {
        // CMake refuses a folder that it configured before the checkout moved.
        rmSync(join(root, folder), { recursive: true, force: true });
        configure();
      }
      tool("cmake-js/bin/cmake-js", ["build", "--parallel", String(availableParallelism()), ...flags]);
    },
  );
  return join(root, output);
}

export function compileTypeScript() {
  const inputs = ["src", "tsconfig.json", "scripts/setup/bundle.js"];
  whenStale({ name: "dist", inputs, output: "dist/cli/main.js" }, () => {
    say("Compiling TypeScript");
    rmSync(join(root, "lib"), { recursive: true, force: true });
    tool("typescript/bin/tsc", []);
    run(process.execPath, ["scripts/setup/bundle.js"]);
  });
}

export function buildAll() {
  installPackages();
  buildAddon();
  compileTypeScript();
  buildWasm();
}
