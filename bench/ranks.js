/** One rank of bench/distributed.js. Rank 0 prints the result. */
import * as mpi from "../dist/mpi.js";
import { largest, traffic } from "../dist/mpi/world.js";
import { seconds } from "./measure.js";

const start = process.memoryUsage.rss();
const flow = (grid) => mpi.gallery.convectionDiffusion3d({ grid, velocity: [40, 20, 10] });

function timed({ grid, columns, options }) {
  const [A, B] = [flow(grid), mpi.gallery.randomBlock({ rows: grid ** 3, columns })];
  let solution;
  const [slowest] = largest(seconds(() => (solution = mpi.solve(A, B, { ...options, threads: 1 }))));
  return { seconds: slowest, matvecs: solution.matvecs, peak: 1024 * process.resourceUsage().maxRSS - start };
}

/** The mean over a whole solve, with its set-up and its checks of the residual. */
function inAStep() {
  const [general, definite] = [flow(32), mpi.gallery.convectionDiffusion3d({ grid: 32 })];
  const B = mpi.gallery.randomBlock({ rows: general.size, columns: 8 });
  const names = [
    "gmres",
    "ib-bgmres-dr",
    "ib-bgcro-dr",
    "s-bgmres-dr-sh",
    "idr",
    "bl-idr",
    "bicgstab",
    "bl-bicgstab",
    "cg",
    "bcg",
    "minres",
    "bminres",
  ];
  return names.map((method) => {
    const [before, hermitian] = [{ ...traffic }, /cg$|minres/.test(method)];
    const { history } = method.startsWith("s-")
      ? mpi.solveShifted(general, B, [0, -0.01, -0.02, -0.03], { method })
      : mpi.solve(hermitian ? definite : general, B, { method, preconditioner: hermitian ? "ic0" : "ilu0" });
    return [
      method,
      ...Object.keys(traffic).map((key) =>
        ((traffic[key] - before[key]) / history.length).toFixed(key.endsWith("Bytes") ? 0 : 1),
      ),
    ];
  });
}

const input = JSON.parse(process.argv[2]);
const result = input.traffic ? inAStep() : timed(input);
if (mpi.rank === 0) console.log(JSON.stringify(result));
