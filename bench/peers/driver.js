/** A running driver: a child process that answers each line with a line of JSON. */
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { attempt } from "../../scripts/setup/shell.js";

/** The processors that this process may use, or undefined where there is no taskset. */
const processors = attempt("taskset", ["-cp", String(process.pid)])
  ?.split(" ")
  .at(-1)
  .split(",")
  .flatMap((span) => {
    const [from, to = from] = span.split("-").map(Number);
    return Array.from({ length: to - from + 1 }, (_, i) => from + i);
  });

export const canPin = processors !== undefined;

/** The command, held to `count` cores from the `first` on. */
export function pinned(command, first, count) {
  return canPin ? ["taskset", "-c", processors.slice(first, first + count).join(","), ...command] : command;
}

export class Driver {
  #child;
  #closed;
  #settle;

  constructor([program, ...args], env) {
    const child = (this.#child = spawn(program, args, { env: { ...process.env, ...env } }));
    let complaint = "";
    child.stderr.on("data", (text) => (complaint = (complaint + text).slice(-400)));
    // Both faults end in "close", which reports them.
    for (const emitter of [child, child.stdin]) emitter.on("error", (error) => (complaint += error.message));
    this.#closed = new Promise((resolve) => {
      child.on("close", (code, signal) => resolve({ error: `it ended with ${signal ?? code}: ${complaint}` }));
    });
    // A peer's library may print lines of its own.
    createInterface({ input: child.stdout }).on(
      "line",
      (line) => /^{.*}$/.test(line) && this.#settle(JSON.parse(line)),
    );
  }

  /** The answer, or `{ error }`, or `{ late: true }` after `limit` seconds. */
  async ask(line, limit) {
    let timer;
    const answer = new Promise((resolve) => {
      this.#settle = resolve;
      timer = setTimeout(resolve, 1000 * limit, { late: true });
    });
    this.#child.stdin.write(`${line}\n`);
    return Promise.race([answer, this.#closed]).finally(() => clearTimeout(timer));
  }

  /** Ends an idle driver in good order, so that MPI clears up after itself. */
  async finish() {
    this.#child.stdin.end();
    await this.#closed;
  }

  async kill(signal = "SIGKILL") {
    this.#child.kill(signal);
    await this.#closed;
  }
}
