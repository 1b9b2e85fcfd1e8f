/** Finds a static OpenBLAS that is safe to link, and fetches one where the system has none. */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { hasApt, unpack } from "./debian.js";
import { attempt, cache, filesUnder, say, SetupError } from "./shell.js";

const compiler = process.env.CC ?? "cc";

const ADVICE = `For the fastest small dense work, install a static OpenBLAS with pthreads and LAPACK, remove build/, and build again:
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

/** Apple's linker rejects the flags of GNU's. */
const AS_ADDON = process.platform === "darwin" ? ["-Wl,-dead_strip"] : ["-Wl,--exclude-libs,ALL", "-Wl,--gc-sections"];

/** Whether the libraries link into a shared object, hold LAPACK, and are the pthread flavour. */
function suitable(libraries) {
  const folder = join(cache, "probe");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "probe.c"), PROBE);
  const link = (...flags) =>
    attempt(compiler, ["probe.c", ...flags, ...libraries, "-lpthread", "-lm"], { cwd: folder });
  return (
    link("-shared", "-fPIC", ...AS_ADDON, "-o", "probe.so") !== undefined &&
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
  const runtimes = [
    ["libgfortran.a", "libquadmath.a"],
    ["libgfortran.so"],
    ["libgfortran.so.5"],
    ["libgfortran.dylib"],
  ];
  for (const archive of archives) {
    const found = runtimes.map((names) => [archive, ...names.map(compilerLibrary).filter(Boolean)]).find(suitable);
    if (found) return found;
  }
  if (chosen) throw new SetupError(`BLOCK_KRYLOV_OPENBLAS names ${chosen}, which cannot be used.\n${ADVICE}`);
  return undefined;
}

/** The distribution's libraries, for this machine or for one of another `architecture`. */
export function packagedOpenBlas(architecture) {
  const choose = (aptCache) => {
    const version = /gfortran-(\d+)/.exec(aptCache("depends", "gfortran"))?.[1];
    if (!version) throw new SetupError("apt could not list the distribution's packages. Is the network reachable?");
    return ["libopenblas-pthread-dev", `libgfortran-${version}-dev`, `libgcc-${version}-dev`];
  };
  const files = filesUnder(unpack(architecture ? `openblas-${architecture}` : "openblas", choose, architecture));
  const names = ["libopenblas.a", "libgfortran.a", "libquadmath.a"];
  return names.map((name) => files.find((file) => basename(file) === name)).filter(Boolean);
}

function fromPackages() {
  try {
    return hasApt() ? [packagedOpenBlas()].find(suitable) : undefined;
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return void say(error.message);
  }
}

/** The libraries to link, in order. There may be none. */
export function findOpenBlas() {
  if (process.env.BLOCK_KRYLOV_OPENBLAS === "none") return [];
  const found = fromSystem() ?? fromPackages();
  if (!found) say(`No OpenBLAS was found, so the addon is built without it.\n${ADVICE}`);
  return found ?? [];
}
