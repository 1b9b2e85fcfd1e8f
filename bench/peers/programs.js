/**
 * Finds the program of each side. Each finder returns `{ name, command, env }`, or undefined if the peer is absent.
 * One that runs under MPI also has `onRanks(count, ...command)`.
 */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { mpich } from "../../scripts/setup/mpi.js";
import { attempt, cache, root, run, say, whenStale } from "../../scripts/setup/shell.js";
import { condaPython } from "./environments.js";

const TRILINOS = "/usr/include/trilinos";
export const mathjsFolder = join(cache, "mathjs");

/** OpenBLAS takes a processor that is newer than itself for an old one, and Belos would lose unfairly. */
const hasAvx512 = existsSync("/proc/cpuinfo") && /\bavx512vl\b/.test(readFileSync("/proc/cpuinfo", "utf8"));

/** The environment that gives a peer so many threads. CHOLMOD asks OpenMP for four, which only the limit overrides. */
export function threadsOf(count) {
  const names = ["OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"];
  return Object.fromEntries(names.map((name) => [name, String(count)]));
}

// A lone MPI process otherwise starts a daemon, which would outlive a driver that is stopped at its time limit.
// Left dynamic, MKL takes one thread for two processors that share a core.
const PEER_ENV = {
  ...threadsOf(1),
  MKL_DYNAMIC: "false",
  UCX_TLS: "self,sm",
  OMPI_MCA_ess_singleton_isolated: "1",
  ...(hasAvx512 && { OPENBLAS_CORETYPE: "SkylakeX" }),
};

const here = (file) => join(import.meta.dirname, file);

function once(find) {
  let found;
  return () => (found ??= [find()])[0];
}

/** `nameCode` prints the name of the peer, with its version. */
function python(environment, driver, nameCode) {
  const path = condaPython(environment);
  const where = { cwd: import.meta.dirname, env: { ...process.env, ...PEER_ENV } };
  const name = path && attempt(path, ["-B", "-c", nameCode], where);
  return name && { name, command: [path, "-B", here(driver)], env: PEER_ENV };
}

function petsc(scalar) {
  const code = "from petsc4py import PETSc; print('PETSc', '.'.join(map(str, PETSc.Sys.getVersion())))";
  const program = python(scalar, "petsc_driver.py", code);
  if (!program) return undefined;
  // Each environment has its own MPI. Open MPI would bind a rank to a core of its choice, and from version 5 on it
  // refuses the loopback setting that the tests use. The ranks talk through shared memory.
  const openMpi = "--allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,sm -n".split(" ");
  const flags = (count) => (scalar === "real" ? [...openMpi, String(count)] : mpich.launch(count)[1]);
  const launcher = join(dirname(program.command[0]), "mpiexec");
  return { ...program, onRanks: (count, ...command) => [launcher, [...flags(count), ...command]] };
}

const onMkl = (driver) => python("real", driver, "import suitesparse; print(suitesparse.versions())");

function belos() {
  const headers = ["BelosEpetraAdapter.hpp", "Epetra_Map.h", "Ifpack_ILU.h", "Teuchos_RCP.hpp", "Kokkos_Core.hpp"];
  if (!headers.every((name) => existsSync(join(TRILINOS, name))) || !attempt("mpicxx", ["--version"])) return undefined;
  const [source, output] = [here("belos_driver.cc"), join(cache, "belos_driver")].map((path) => relative(root, path));
  const teuchos = ["core", "comm", "numerics", "parameterlist"].map((name) => `teuchos${name}`);
  const libraries = ["belosepetra", "belos", "ifpack", "epetra", ...teuchos].map((name) => `-ltrilinos_${name}`);
  const args = ["-std=c++17", "-O2", "-w", `-I${TRILINOS}`, source, "-o", output, ...libraries];
  try {
    whenStale({ name: "belos", inputs: [source], settings: args.join(" "), output }, () => {
      say("Compiling the Belos driver");
      run("mpicxx", args);
    });
  } catch (error) {
    say(`Belos counts as absent. ${error.message}`);
    return undefined;
  }
  return { name: "Belos", command: [join(root, output)], env: PEER_ENV };
}

function mathjs() {
  if (!existsSync(join(mathjsFolder, "node_modules/mathjs"))) return undefined;
  return { name: "mathjs", command: [process.execPath, here("mathjs-driver.js"), mathjsFolder] };
}

export const programs = {
  ours: once(() => ({ name: "block-krylov", command: [process.execPath, here("ours-driver.js")] })),
  petsc: once(() => petsc("real")),
  "petsc-complex": once(() => petsc("complex")),
  belos: once(belos),
  scipy: once(() => python("real", "scipy_driver.py", "import scipy; print('SciPy', scipy.__version__)")),
  mathjs: once(mathjs),
  suitesparse: once(() => onMkl("suitesparse_driver.py")),
  eigen: once(() => onMkl("eigen_driver.py")),
  equations: once(() => onMkl("equations_driver.py")),
  factors: once(() => onMkl("factors_driver.py")),
};
