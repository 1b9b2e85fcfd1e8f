export function inUnits(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return power === 0 ? `${bytes} bytes` : `${Math.ceil((10 * bytes) / 1000 ** power) / 10} ${" kMGT"[power]}B`;
}
