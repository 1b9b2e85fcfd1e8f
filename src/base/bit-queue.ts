/** A set of whole numbers below `size` that gives up its least first, in a time that does not depend on the gaps. */
export class BitQueue {
  /** The first level has a bit for each number, and each other a bit for each nonzero word of the one before. */
  private readonly levels: Int32Array[] = [];
  /** No word of the first level before this one has a bit set. */
  private first = 0;

  constructor(size: number) {
    let words = size;
    do this.levels.push(new Int32Array((words = Math.max(1, Math.ceil(words / 32)))));
    while (words > 1);
  }

  add(item: number): void {
    const { levels } = this;
    if (item >> 5 < this.first) this.first = item >> 5;
    for (let level = 0, at = item; level < levels.length; level++, at >>= 5) {
      const before = levels[level][at >> 5];
      levels[level][at >> 5] = before | (1 << (at & 31));
      if (before !== 0) break;
    }
  }

  /** Removes the least and returns it, or −1 if there is none. */
  take(): number {
    const { levels } = this;
    if (levels[0][this.first] === 0) {
      if (levels[levels.length - 1][0] === 0) return -1;
      let word = 0;
      for (let level = levels.length - 1; level > 0; level--) word = 32 * word + lowest(levels[level][word]);
      this.first = word;
    }
    const item = 32 * this.first + lowest(levels[0][this.first]);
    for (let level = 0, word = this.first; level < levels.length; level++, word >>= 5) {
      if ((levels[level][word] &= levels[level][word] - 1) !== 0) break;
    }
    return item;
  }
}

function lowest(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}
