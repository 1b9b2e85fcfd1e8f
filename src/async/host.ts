/** Where an async solver lives: on a worker, or on the caller's thread. */
import { InputError } from "../base/errors.js";
import type { MatrixLike } from "../matrix/convert.js";
import { isOperatorLike } from "../operator/matrix-free.js";
import type { CallOptions, SolveOptions } from "../solve/types.js";
import {
  type Control,
  copyOfBlock,
  packBlock,
  splitControl,
  staysHere,
  withBackend,
  withOwnGuess,
} from "./arguments.js";
import type { HeldMatrix } from "./followed.js";
import { keep } from "./kept.js";
import { paced } from "./pace.js";
import { admit, slotForSolver, submit } from "./pool.js";
import type { Change, Question, Recipe, SolverKind, Task } from "./protocol.js";
import { copiedTo, pack, shared } from "./serialise.js";
import type { WorkerSlot } from "./worker-slot.js";

/** Work whose arguments have been taken, and which waits for its turn. */
export interface Later<Result> {
  run(): Result | Promise<Result>;
  /** The copies of its arguments. */
  readonly data?: unknown;
}

export interface SolverHost {
  /** None on the caller's thread. */
  readonly slot?: WorkerSlot;
  /** The bytes that it holds on its worker, as of its last call. */
  bytes(): number;
  solve(B: MatrixLike, options: CallOptions): Later<unknown>;
  update(A: HeldMatrix | undefined, change: Change, control?: Control): void | Promise<void>;
  ask(question: Question, control: Control): Later<unknown>;
  dispose(): void;
}

type HostOptions = Pick<SolveOptions, "backend" | "signal" | "onProgress" | "onSetUp">;

/** The options have been checked. */
export function openHost(kind: SolverKind, A: HeldMatrix, options: HostOptions): SolverHost | Promise<SolverHost> {
  return (isOperatorLike(A) || staysHere(options) ? localHost : workerHost)(kind, A, options);
}

function localHost(kind: SolverKind, A: HeldMatrix, options: HostOptions): SolverHost {
  const solver = keep(kind, A, options);
  return {
    ...solver,
    solve(B, overrides) {
      const block = copyOfBlock(B);
      const own = withOwnGuess(overrides);
      return { run: () => paced(solver.solve!(block, own)) };
    },
    ask({ name, B, options: own }, control) {
      const block = B && copyOfBlock(B);
      return { run: () => solver.ask({ name, B: block, options: { ...own, ...control } }) };
    },
    bytes: () => 0,
  };
}

let solversMade = 0;

/** The arrays of a snapshot are in shared memory already. */
const packHeld = (snapshot: unknown): unknown => pack(snapshot, (array) => array);

async function workerHost(kind: SolverKind, A: HeldMatrix, options: HostOptions): Promise<SolverHost> {
  const [usual, data] = splitControl(options);
  const slot = slotForSolver();
  admit(false, slot);
  // Every task brings the recipe, so a worker that replaces a dead one makes the solver again.
  let solver: Recipe = { id: solversMade++, kind, A: packHeld(A), options: pack(withBackend(data), shared) };
  const optionsWith = (others: unknown): object => ({ ...(solver.options as object), ...(others as object) });
  slot.solvers.set(solver.id, 0);
  try {
    await submit({ task: { kind: "open", solver }, slot, ...usual });
  } catch (error) {
    slot.drop(solver.id);
    throw error;
  }
  return {
    slot,
    solve(given, overrides) {
      const [own, rest] = splitControl(overrides);
      const control = { ...usual, ...own };
      const transfer: ArrayBuffer[] = [];
      const B = packBlock(given, transfer);
      const options = pack(rest, copiedTo(transfer));
      const run = (): Promise<unknown> => {
        const alone = { kind: kind as "solve" | "least-squares", A: solver.A, B, options: optionsWith(options) };
        return submit({ task: { kind: "next", solver, B, options }, alone, transfer, slot, ...control });
      };
      return { run, data: [B, options] };
    },
    async update(given, { options: changed, ...change }, control) {
      if (isOperatorLike(given)) {
        throw new InputError("ERR_TYPE", "This solver lives on a worker thread, so its new A must be a stored matrix");
      }
      const next = packHeld(given);
      const options = packHeld(changed);
      await submit({
        task: { kind: "update", solver, A: next, change: { ...change, options } },
        slot,
        ...usual,
        ...control,
      });
      solver = { ...solver, A: next ?? solver.A, options: optionsWith(options) };
    },
    ask({ name, B: given, options: own }, control) {
      const transfer: ArrayBuffer[] = [];
      const B = given && packBlock(given, transfer);
      const task = (): Task => ({ kind: "ask", solver, name, B, options: own });
      return {
        run: () => submit({ task: task(), transfer, slot, ...usual, onProgress: undefined, ...control }),
        data: B,
      };
    },
    bytes: () => slot.solvers.get(solver.id) ?? 0,
    dispose: () => slot.drop(solver.id),
  };
}
