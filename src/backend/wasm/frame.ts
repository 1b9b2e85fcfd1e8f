/** Gives the arguments of a kernel addresses in the module's memory. Blocks lie there already. */
import { InputError } from "../../base/errors.js";
import type { Values } from "../kernels.js";
import type { Heap } from "./heap.js";

type Numbers = Values | Int32Array;

const ARENA_BYTES = 1 << 18;

/** By the values of `bk_status`. */
const failures = [
  undefined,
  (): Error => Object.assign(new RangeError("An index of the matrix is out of range"), { code: "BK_BAD_INDEX" }),
  tooLarge,
  (): Error => Object.assign(new RangeError("The block holds NaN or infinity"), { code: "BK_NOT_FINITE" }),
];

export function tooLarge(): InputError {
  return new InputError(
    "ERR_TOO_LARGE",
    "This problem does not fit in the 4 GiB that the wasm backend can address. " +
      "Use the native or js backend, or a smaller memoryLimit, restart or panelWidth.",
  );
}

export class Frame {
  /** Short copies are cut from here, and all let go when the call ends. */
  private readonly arena: number;
  private readonly arenaWords: Int32Array;
  private used = 0;
  private readonly long: number[] = [];
  private readonly outputs: [array: Numbers, address: number][] = [];
  private readonly residents = new Map<Numbers, number>();
  private holders = 0;

  constructor(private readonly heap: Heap) {
    this.arena = this.take(ARENA_BYTES);
    this.arenaWords = new Int32Array(heap.buffer, this.arena, ARENA_BYTES / 4);
  }

  take(bytes: number): number {
    const address = this.heap.take(bytes);
    if (address === 0) throw tooLarge();
    return address;
  }

  hold(): () => void {
    this.holders++;
    return () => {
      if (--this.holders > 0) return;
      for (const address of this.residents.values()) this.heap.give(address);
      this.residents.clear();
    };
  }

  /** An array that the kernel reads. */
  input(array: Numbers): number {
    if (this.heap.holds(array)) return array.byteOffset;
    const address = this.room(array.byteLength);
    this.viewLike(array, address).set(array);
    return address;
  }

  /** An array that the kernel may read and write. */
  output(array: Numbers): number {
    const known = this.outputs.find(([other]) => other === array)?.[1];
    if (known !== undefined) return known;
    const address = this.input(array);
    if (!this.heap.holds(array)) this.outputs.push([array, address]);
    return address;
  }

  /** An array that stays as it is while the backend is held, and is then copied once. */
  constant(array: Numbers): number {
    if (this.holders === 0) return this.input(array);
    let address = this.residents.get(array);
    if (address === undefined) {
      this.residents.set(array, (address = this.take(array.byteLength)));
      this.viewLike(array, address).set(array);
    }
    return address;
  }

  /** A structure or a list of sizes or pointers. */
  words(values: ArrayLike<number>): number {
    const address = this.room(4 * values.length);
    const at = (address - this.arena) / 4;
    if (at < 0 || at >= this.arenaWords.length) new Int32Array(this.heap.buffer, address, values.length).set(values);
    else for (let k = 0; k < values.length; k++) this.arenaWords[at + k] = values[k];
    return address;
  }

  /** `kernel` places its arguments and returns a `bk_status`. */
  call(kernel: () => number): void {
    try {
      const status = kernel();
      if (status !== 0) throw failures[status]!();
      for (const [array, address] of this.outputs) array.set(this.viewLike(array, address));
    } finally {
      this.used = this.outputs.length = 0;
      while (this.long.length > 0) this.heap.give(this.long.pop()!);
    }
  }

  private room(bytes: number): number {
    if (this.used + bytes >= ARENA_BYTES) return this.long[this.long.push(this.take(bytes)) - 1];
    const address = this.arena + this.used;
    this.used += 16 * Math.ceil(bytes / 16);
    return address;
  }

  private viewLike(array: Numbers, address: number): Numbers {
    const Kind = array.constructor as new (buffer: ArrayBufferLike, at: number, length: number) => Numbers;
    return new Kind(this.heap.buffer, address, array.length);
  }
}
