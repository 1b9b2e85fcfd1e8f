/** The field suite: default options against the best of the whole menu, direct, multigrid or Krylov. */
import { compare, printTimes } from "./field/compare.js";
import { inCores } from "./measure.js";

export async function run(options) {
  const rows = await compare(options, { keys: options.peers });
  for (const cores of options.cores) {
    const title = `The field suite with default options: ${inCores(cores)}, rounds: ${options.rounds}`;
    printTimes(
      title,
      rows.filter((row) => row.cores === cores),
    );
  }
}
