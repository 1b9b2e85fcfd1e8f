/** How many rows to take at a time, so that a few blocks of this width stay in the first-level cache. */
export function chunkRows(width: number): number {
  return 4 * Math.max(4, Math.ceil(256 / Math.max(width, 1)));
}
