/** What all async solvers do with their calls: admit them, run them in order, and free the solver in the end. */
import { Ballast } from "../base/ballast.js";
import { InputError } from "../base/errors.js";
import type { MatrixLike } from "../matrix/convert.js";
import type { CallOptions } from "../solve/types.js";
import type { Control } from "./arguments.js";
import type { FollowedMatrix, NewMatrix } from "./followed.js";
import type { Later, SolverHost } from "./host.js";
import { admit, countWaiting } from "./pool.js";
import type { Change, Question } from "./protocol.js";
import { Sequencer } from "./sequencer.js";

const forgotten = new FinalizationRegistry<SolverHost>((host) => host.dispose());

/** Each `check` gives the arguments of a call. It runs only if the call is admitted. */
export class SolverCalls {
  #host: SolverHost | undefined;
  #matrix: FollowedMatrix | undefined;
  readonly #line = new Sequencer();
  #unfinished = 0;
  #ballast: Ballast | undefined = new Ballast();

  constructor(host: SolverHost, matrix: FollowedMatrix) {
    this.#host = host;
    this.#matrix = matrix;
    this.#weigh();
    forgotten.register(this, host, this);
  }

  solve(B: MatrixLike, check: () => CallOptions): Promise<unknown> {
    const host = this.#admitted();
    const solve = host.solve(B, check());
    const catchUp = this.#matrix!.follow((A) => host.update(A, {}));
    return this.#inTurn({
      run: () => catchUp.run()?.then(solve.run) ?? solve.run(),
      data: [solve.data, catchUp.data],
    });
  }

  /** With no A, the matrix stays. */
  update(check: () => Change & { readonly A?: NewMatrix }, control?: Control): Promise<void> {
    const host = this.#admitted();
    const checked = check();
    const { A, ...change } = checked;
    const { run, data }: Later<void> =
      "A" in checked
        ? this.#matrix!.change(A!, (held) => host.update(held, change, control))
        : { run: () => host.update(undefined, change) };
    return this.#inTurn({ run, data: [data, change] });
  }

  ask(question: Question, control: Control = {}): Promise<unknown> {
    const host = question.name === "recycled" ? this.#open() : this.#admitted();
    return this.#inTurn(host.ask(question, control));
  }

  dispose(): Promise<void> {
    const host = this.#host;
    this.#host = this.#matrix = this.#ballast = undefined;
    forgotten.unregister(this);
    return this.#inTurn({ run: () => host?.dispose() });
  }

  #weigh(): void {
    this.#ballast?.growTo((this.#host?.bytes() ?? 0) + (this.#matrix?.bytes ?? 0));
  }

  #open(): SolverHost {
    if (this.#host) return this.#host;
    throw new InputError("ERR_STATE", "This solver has been disposed of");
  }

  #admitted(): SolverHost {
    const host = this.#open();
    if (host.slot) admit(this.#unfinished > 0, host.slot);
    return host;
  }

  #inTurn<Result>(work: Later<Result>): Promise<Result> {
    const stopWaiting = this.#unfinished > 0 && this.#host?.slot ? countWaiting(work.data) : undefined;
    const begin = async (): Promise<Result> => {
      stopWaiting?.();
      try {
        return await work.run();
      } finally {
        // This also refers to the solver, so that it is not collected while a call is under way.
        this.#unfinished--;
        this.#weigh();
      }
    };
    // A call for a worker reaches the pool at once if it can, so that the next call finds it there.
    return this.#line.add(begin, this.#unfinished++ === 0 && Boolean(this.#host?.slot));
  }
}
