/** The first touch of fresh memory can be a fifth of a solve. So arrays lie on large pages, and those given back are used again. */
import { allocate, type Allocator, type ArrayKind, type NumberArray } from "../../base/check.js";
import { guarded } from "../../base/guarded.js";

export interface PageKernels {
  /** The index of the array's first element that starts a large page. It may be past the end. */
  pageStart(array: Float64Array): number;
  /** Readies the pages under an array: all of them at once on so many threads, or with none as they come to be used. */
  prepare(array: Float64Array, threads: number): void;
  /** Gives the system the pages within an array. Returns whether it has, so that they now read as zeros. */
  discard(array: Int32Array): boolean;
}

/** In doubles. No system's small pages are larger. */
const LARGE_PAGE = 2 ** 18;
const SMALL_PAGE = 2 ** 13;
const CACHE_LINE = 8;
/** A last large page is taken if the array fills at least this share of it. */
const LEAST_USE = 0.75;

/** A shorter array is not worth a call of the addon. */
const LEAST_ALIGNED = 2 ** 9;
/** A shorter array is left to the collector. */
const LEAST_REUSED = 2 ** 12;
/** An idle array serves one that is shorter by up to this factor. */
const MOST_SLACK = 1.3;

interface Room {
  /** The part of a buffer that an array may take. */
  readonly doubles: Float64Array;
  /** The most of it that any array has used. The rest takes no memory. */
  bytes: number;
}

const rooms = new WeakMap<ArrayBufferLike, Room>();

/** Each array has a buffer to itself, and starts a cache line. */
export class PagePool {
  /** The oldest first. */
  private readonly idle: Room[] = [];
  private mostIdle = 0;

  constructor(private readonly kernels: PageKernels) {}

  readonly zeros: Allocator = (Kind, length, purpose) => this.take(Kind, length, purpose, true);
  readonly blank: Allocator = (Kind, length, purpose) => this.take(Kind, length, purpose, false);

  readonly discard = ({ buffer, byteLength }: ArrayBufferView): void => {
    const room = rooms.get(buffer);
    if (!room) return;
    room.bytes = Math.max(room.bytes, byteLength);
    if (room.bytes > this.mostIdle) return this.free(room);
    this.idle.push(room);
    this.keepIdle(this.mostIdle);
  };

  readonly keepIdle = (bytes: number): void => {
    this.mostIdle = bytes;
    for (let held = this.idle.reduce((sum, room) => sum + room.bytes, 0); held > bytes;) {
      held -= this.idle[0].bytes;
      this.free(this.idle.shift()!);
    }
  };

  private take<T extends NumberArray>(
    Kind: ArrayKind<T>,
    length: number,
    purpose: string | undefined,
    zeroed: boolean,
  ): T {
    const doubles = Math.ceil((length * Kind.BYTES_PER_ELEMENT) / 8);
    if (doubles < LEAST_ALIGNED || doubles > 2 ** 31) return allocate(Kind, length, purpose);
    const reused = this.reuse(doubles);
    const room = reused?.doubles ?? this.fresh(doubles, purpose);
    if (reused && zeroed) room.fill(0, 0, doubles);
    if (!reused && doubles >= LEAST_REUSED) rooms.set(room.buffer, { doubles: room, bytes: 0 });
    return new Kind(room.buffer, room.byteOffset, length);
  }

  private reuse(doubles: number): Room | undefined {
    const fitting = this.idle.filter(({ doubles: { length } }) => length >= doubles && length <= MOST_SLACK * doubles);
    const [best] = fitting.sort((a, b) => a.doubles.length - b.doubles.length);
    if (best) this.idle.splice(this.idle.indexOf(best), 1);
    return best;
  }

  private fresh(doubles: number, purpose: string | undefined): Float64Array {
    const pages = Math.floor(doubles / LARGE_PAGE + 1 - LEAST_USE);
    const covered = Math.max(doubles, pages * LARGE_PAGE);
    // The ends of an untouched buffer, which are not whole pages, stay unused.
    const whole =
      pages === 0
        ? allocate(Float64Array, doubles + CACHE_LINE, purpose)
        : this.untouched(covered + LARGE_PAGE + SMALL_PAGE, purpose);
    const start = this.kernels.pageStart(whole) % (pages === 0 ? CACHE_LINE : LARGE_PAGE);
    if (pages > 0) this.kernels.prepare(whole.subarray(start, start + covered), 0);
    return whole.subarray(start, start + doubles);
  }

  /** `calloc` would clear memory that has been used before by writing to all of it, the room to spare too. */
  private untouched(doubles: number, purpose: string | undefined): Float64Array {
    const buffer = process.platform === "linux" ? guarded(() => Buffer.allocUnsafeSlow(8 * doubles).buffer) : undefined;
    const cleared = buffer && this.kernels.discard(new Int32Array(buffer));
    return cleared ? new Float64Array(buffer) : allocate(Float64Array, doubles, purpose);
  }

  private free({ doubles }: Room): void {
    this.kernels.discard(new Int32Array(doubles.buffer));
  }
}
