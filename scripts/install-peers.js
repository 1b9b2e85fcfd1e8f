/** Installs the peers of the benchmarks: Debian's packages into the system, and mathjs into the build cache. */
import { mathjsFolder, programs } from "../bench/peers/programs.js";
import { hasApt, installSystemPackages } from "./setup/debian.js";
import { main, run, say } from "./setup/shell.js";

const MATHJS = "mathjs@15.3.0";
const PACKAGES = [
  ...["python3-petsc4py-real", "python3-petsc4py-complex", "python3-scipy", "libopenmpi-dev", "g++"],
  ...["belos", "epetra", "ifpack", "teuchos", "kokkos"].map((name) => `libtrilinos-${name}-dev`),
  // Without it the peers would run on the reference BLAS, and lose unfairly.
  "libopenblas0-pthread",
];

main(() => {
  say(`Installing ${MATHJS} into .cache/mathjs`);
  run("npm", ["install", "--prefix", mathjsFolder, "--no-audit", "--no-fund", "--ignore-scripts", MATHJS]);
  if (hasApt()) installSystemPackages(PACKAGES);
  else say("PETSc, Belos and SciPy need Debian or Ubuntu.");
  for (const [key, find] of Object.entries(programs)) if (key !== "ours") say(`${key}: ${find()?.name ?? "absent"}`);
});
