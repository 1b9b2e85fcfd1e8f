/** How the tests and benchmarks start ranks: all on this machine, over shared memory and loopback. */
import { attempt } from "./shell.js";

export const hasMpi = () => ["mpirun", "mpicc"].every((command) => attempt(command, ["--version"]) !== undefined);

const settings = { pml: "ob1", btl: "self,vader", oob_tcp_if_include: "lo" };

export const launch = (ranks, ...command) => [
  "mpirun",
  [
    ...["--allow-run-as-root", "--oversubscribe", "-n", String(ranks)],
    ...Object.entries(settings).flatMap((setting) => ["--mca", ...setting]),
    ...command,
  ],
];

/** Debian installs it beside Open MPI under these names. UCX would look for network devices. */
export const mpich = {
  compiler: "mpicc.mpich",
  isPresent: () => attempt("mpiexec.mpich", ["--version"]) !== undefined,
  launch: (ranks, ...command) => [
    "mpiexec.mpich",
    ["-launcher", "fork", "-hosts", "127.0.0.1", "-genv", "UCX_TLS", "self,sm", "-n", String(ranks), ...command],
  ],
};
