/** Finds a static OpenBLAS that is safe to link, and fetches one where the system has none. */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { hasApt, unpack } from "./debian.js";
import { attempt, cache, filesUnder, SetupError } from "./shell.js";

const compiler = process.env.CC ?? "cc";

const ADVICE = `block-krylov links a static OpenBLAS, built with pthreads and LAPACK. Install one, then run this again:
  Debian, Ubuntu   sudo apt-get install libopenblas-pthread-dev gfortran
  Fedora, RHEL     sudo dnf install openblas-static gcc-gfortran libgfortran-static libquadmath-static
  Alpine           sudo apk add openblas-static gfortran
  elsewhere        install gfortran, build OpenBLAS with \`make USE_THREAD=1 USE_OPENMP=0 DYNAMIC_ARCH=1\`,
                   and set BLOCK_KRYLOV_OPENBLAS to the path of its libopenblas.a`;

/** The serial flavour has no locks and gives wrong products to concurrent callers. The OpenMP one needs libgomp. */
const PROBE = `int openblas_get_parallel(void);
void dggev_(void);
void (*volatile lapack)(void) = dggev_;
int main(void) { return openblas_get_parallel() != 1; }
`;

/** Whether the libraries link into a shared object, hold LAPACK, and are the pthread flavour. */
function suitable(libraries) {
  const folder = join(cache, "probe");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "probe.c"), PROBE);
  const link = (...flags) =>
    attempt(compiler, ["probe.c", ...flags, ...libraries, "-lpthread", "-lm"], { cwd: folder });
  return (
    link("-shared", "-fPIC", "-Wl,--exclude-libs,ALL", "-Wl,--gc-sections", "-o", "probe.so") !== undefined &&
    link("-o", "probe") !== undefined &&
    attempt(join(folder, "probe"), []) !== undefined
  );
}

function compilerLibrary(name) {
  const paths = [compiler, "gfortran"].map((command) => attempt(command, [`-print-file-name=${name}`]));
  return paths.find((path) => path && isAbsolute(path));
}

function fromSystem() {
  const chosen = process.env.BLOCK_KRYLOV_OPENBLAS;
  const triplet = attempt(compiler, ["-print-multiarch"]) ?? "";
  const folders = [
    `/usr/lib/${triplet}/openblas-pthread`,
    "/usr/lib64",
    "/usr/lib",
    "/usr/local/lib",
    "/opt/OpenBLAS/lib",
  ];
  const usual = folders.flatMap((folder) => ["libopenblasp.a", "libopenblas.a"].map((name) => join(folder, name)));
  const archives = (chosen ? [chosen] : usual).filter((path) => existsSync(path));
  // The static Fortran run time is preferred, but not every distribution compiles it for use in a shared object.
  const runtimes = [["libgfortran.a", "libquadmath.a"], ["libgfortran.so"], ["libgfortran.so.5"]];
  for (const archive of archives) {
    const found = runtimes.map((names) => [archive, ...names.map(compilerLibrary).filter(Boolean)]).find(suitable);
    if (found) return found;
  }
  if (chosen) throw new SetupError(`BLOCK_KRYLOV_OPENBLAS names ${chosen}, which cannot be used.\n${ADVICE}`);
  return undefined;
}

function fromPackages() {
  const folder = unpack("openblas", (aptCache) => {
    const version = /gfortran-(\d+)/.exec(aptCache("depends", "gfortran"))?.[1];
    if (!version) throw new SetupError("apt could not list the distribution's packages. Is the network reachable?");
    return ["libopenblas-pthread-dev", `libgfortran-${version}-dev`, `libgcc-${version}-dev`];
  });
  const files = filesUnder(folder);
  const names = ["libopenblas.a", "libgfortran.a", "libquadmath.a"];
  const libraries = names.map((name) => files.find((file) => basename(file) === name)).filter(Boolean);
  if (!suitable(libraries)) throw new SetupError("The distribution's OpenBLAS does not link into an addon.");
  return libraries;
}

/** The libraries to link, in order. */
export function findOpenBlas() {
  const system = fromSystem();
  if (system) return system;
  if (!hasApt()) throw new SetupError(ADVICE);
  try {
    return fromPackages();
  } catch (error) {
    throw error instanceof SetupError ? new SetupError(`${error.message}\n${ADVICE}`) : error;
  }
}
