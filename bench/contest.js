/**
 * Runs any side on one problem, under the same rules. An outcome has `seconds` only if every residual was met;
 * otherwise `fault` says what happened.
 */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { figure, median, progress, ratio } from "./measure.js";
import { canPin, Driver, pinned } from "./peers/driver.js";
import { jobLine, readArray, writeProblem } from "./peers/exchange.js";
import { programs } from "./peers/programs.js";
import { worstResidual } from "./residual.js";
import { shapeOf, TOLERANCE } from "./workloads.js";

const [LOAD_LIMIT, USUAL_LIMIT] = [120, 120];
export const BRIEF = 0.2;

class Contest {
  /** Drivers are kept from run to run, since starting one takes longer than a small solve. */
  #drivers = new Map();
  #folder;

  constructor(problem, folder) {
    this.problem = problem;
    this.#folder = folder;
    writeProblem(folder, problem);
  }

  /**
   * One process on all the cores. Pinned, it finds their number for itself, so that its options stay the defaults.
   * `library` is the URL of the entry point of the build that solves.
   */
  ours(cores, { options = {}, columns = shapeOf(this.problem).columns, library } = {}) {
    const settings = { options: JSON.stringify(canPin ? options : { ...options, threads: cores }) };
    const shares = [{ core: 0, cores, first: 0, count: columns }];
    return this.#run("ours", settings, this.problem, shares, USUAL_LIMIT, library ? [library] : []);
  }

  /** One process for each core, with its share of the columns. `problem` may be a leading part of the whole. */
  peer(program, { settings }, cores, scope = {}) {
    const { problem = this.problem, columns = shapeOf(problem).columns, limit = USUAL_LIMIT } = scope;
    const edge = (core) => Math.ceil((core * columns) / cores);
    const share = (_, core) => ({ core, cores: 1, first: edge(core), count: edge(core + 1) - edge(core) });
    const shares = Array.from({ length: cores }, share).filter(({ count }) => count > 0);
    return this.#run(program, settings, problem, shares, limit);
  }

  async #run(name, settings, problem, shares, limit, args = []) {
    const program = programs[name]();
    if (!program) return { fault: "absent" };
    const jobs = shares.map(({ core, cores, first, count }) => {
      const key = `${name} ${core} ${cores} ${args}`;
      if (!this.#drivers.has(key))
        this.#drivers.set(key, new Driver(pinned([...program.command, ...args], core, cores), program.env));
      const output = join(this.#folder, `${core}.x`);
      return { key, driver: this.#drivers.get(key), first, count, tolerance: TOLERANCE, output };
    });
    const askAll = (line, seconds) => Promise.all(jobs.map((job) => job.driver.ask(line(job), seconds)));
    const trouble = (answers) => answers.find(({ error, late }) => error !== undefined || late);

    const unloaded = trouble(await askAll((job) => jobLine(this.#folder, problem, job, settings), LOAD_LIMIT));
    const answers = unloaded ? [{ error: unloaded.error ?? "it did not load" }] : await askAll(() => "start", limit);
    const failure = trouble(answers);
    if (failure) {
      for (const { key } of jobs) this.#drivers.delete(key);
      await Promise.all(jobs.map(({ driver }) => driver.kill()));
      if (failure.late) return { fault: `over ${Number(limit.toPrecision(3))} s`, late: true };
      progress(`${program.name} failed: ${failure.error}`);
      return { fault: "failed" };
    }
    const worst = Math.max(...jobs.map((job) => worstResidual(problem, job, readArray(Float64Array, job.output))));
    for (const { output } of jobs) rmSync(output);
    if (!(worst <= TOLERANCE)) return { fault: `missed (${worst.toExponential(1)})` };
    return answers.reduce((slowest, answer) => (answer.seconds > slowest.seconds ? answer : slowest));
  }

  /** Ends the drivers, so that a run after this is a first solve in a fresh process. */
  async close() {
    await Promise.all([...this.#drivers.values()].map((driver) => driver.finish()));
    this.#drivers.clear();
  }
}

export async function withContest(problem, action) {
  const folder = mkdtempSync(join(tmpdir(), "block-krylov-bench-"));
  let contest;
  try {
    return await action((contest = new Contest(problem, folder)));
  } finally {
    await contest?.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * Runs the sides in turn, round after round. Each gets its last outcome, with all its `times` and their median as
 * `seconds`. One fault voids a side's times, and ends its runs. Where every side is brief there are five times the
 * rounds, since the first few then time a cold process.
 */
export async function alternate(sides, rounds) {
  const results = {};
  const brief = () => Object.values(results).every(({ fault, seconds }) => fault || seconds < BRIEF);
  for (let round = 0; round < (brief() ? 5 * rounds : rounds); round++) {
    for (const [name, run] of Object.entries(sides)) {
      if (results[name]?.fault) continue;
      const outcome = await run();
      const times = [...(results[name]?.times ?? []), outcome.seconds];
      results[name] = outcome.fault ? outcome : { ...outcome, times, seconds: median(times) };
    }
  }
  return results;
}

/** One run; but a brief one is mostly the cost of a cold process, so it gives way to the faster of two more. */
export async function onceIfLong(run, brief = BRIEF) {
  const first = await run();
  if (first.fault || first.seconds >= brief) return first;
  const [second, third] = [await run(), await run()];
  return second.fault || second.seconds < third.seconds ? second : third;
}

export const inSeconds = ({ fault, seconds }) => fault ?? figure(seconds);

/** How many times faster `fast` is than `slow`: the median over the rounds, or undefined after a fault. */
export function speedUp(slow, fast) {
  return slow.fault || fast.fault ? undefined : median(slow.times.map((time, i) => time / fast.times[i]));
}

export function speedUpCell(slow, fast) {
  const value = speedUp(slow, fast);
  return value === undefined ? "" : `${ratio(slow.times, fast.times)}${value < 1 ? " **loss**" : ""}`;
}
