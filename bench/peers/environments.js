/** The Python environments of the benchmarks, from conda-forge. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { condaPrefix, createCondaEnvironment } from "../../scripts/setup/conda.js";

const PYTHON = ["python=3.12", "numpy", "scipy"];
const PEERS = [...PYTHON, "mkl", "libblas=*=*mkl", "petsc4py"];

/** PETSc is built for one scalar type. It brings MUMPS, and the real build brings hypre. */
const PACKAGES = {
  real: [...PEERS, "petsc>=3.26=real*", "openmpi", "suitesparse>=7.10", "slepc4py"],
  complex: [...PEERS, "petsc>=3.24=complex*", "mpich"],
  corpus: [...PYTHON, "scikit-fem>=12", "python-gmsh>=4.15"],
};

/**
 * The interpreter of an environment, or undefined if that is not installed.
 * @param {keyof typeof PACKAGES} name
 * @returns {string | undefined}
 */
export function condaPython(name, { install = false } = {}) {
  const path = join(condaPrefix(name), "bin/python");
  if (install && !existsSync(path)) createCondaEnvironment(name, PACKAGES[name]);
  return existsSync(path) ? path : undefined;
}
