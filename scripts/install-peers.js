/** Installs the peers of the benchmarks: Debian's packages into the system, and mathjs into the build cache. */
import { mathjsFolder, programs } from "../bench/peers/programs.js";
import { attempt, main, run, say } from "./setup/shell.js";

const MATHJS = "mathjs@15.3.0";
const PACKAGES = [
  ...["python3-petsc4py-real", "python3-petsc4py-complex", "python3-scipy", "libopenmpi-dev", "g++"],
  ...["belos", "epetra", "ifpack", "teuchos", "kokkos"].map((name) => `libtrilinos-${name}-dev`),
  // Without it the peers would run on the reference BLAS, and lose unfairly.
  "libopenblas0-pthread",
];

const installed = (name) => attempt("dpkg-query", ["--show", "--showformat=${db:Status-Status}", name]) === "installed";

function installPackages() {
  if (attempt("apt-get", ["--version"]) === undefined) return say("PETSc, Belos and SciPy need Debian or Ubuntu.");
  const missing = PACKAGES.filter((name) => !installed(name));
  if (missing.length === 0) return;
  const install = ["apt-get", "install", "--yes", "--no-install-recommends", ...missing];
  const asRoot = (command) => (process.getuid() === 0 ? command : ["sudo", ...command]);
  const [[updater, ...update], [installer, ...args]] = [["apt-get", "update"], install].map(asRoot);
  say(`Running ${[installer, ...args].join(" ")}`);
  // One unreachable third-party source fails the update, yet the distribution's own lists may have arrived.
  attempt(updater, update, { stdio: ["inherit", "pipe", "inherit"] });
  run(installer, args, { stdio: "inherit" });
}

main(() => {
  say(`Installing ${MATHJS} into .cache/mathjs`);
  run("npm", ["install", "--prefix", mathjsFolder, "--no-audit", "--no-fund", "--ignore-scripts", MATHJS]);
  installPackages();
  for (const [key, find] of Object.entries(programs)) if (key !== "ours") say(`${key}: ${find()?.name ?? "absent"}`);
});
