/** An axis of a chart: a range with round ends, and its ticks. */
export interface Axis {
  /** From 0 at the low end to 1 at the high one. A value beyond an end is put there. */
  place(value: number): number;
  readonly ticks: readonly (readonly [value: number, label: string])[];
}

export type Scale = "linear" | "count" | "log";

const TICKS = 6;

export function axisFor(values: readonly number[], scale: Scale): Axis {
  const toLine = scale === "log" ? Math.log10 : (value: number): number => value;
  const known = values.map(toLine).filter(Number.isFinite);
  const start = scale === "count" || known.length === 0 ? 0 : known[0];
  let [low, high] = known.reduce(([a, b], value) => [Math.min(a, value), Math.max(b, value)], [start, start]);
  if (high - low <= 1e-6 * Math.abs(high)) {
    const margin = scale === "linear" ? Math.abs(high) / 2 || 1 : 1;
    [low, high] = [scale === "count" ? low : low - margin, high + margin];
  }
  const rough = Math.max((high - low) / TICKS, scale === "linear" ? 0 : 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  return {
    place: (value) => Math.max(0, Math.min(1, (toLine(value) / step - first) / (last - first))),
    ticks: Array.from({ length: last - first + 1 }, (_, k) => {
      const at = Number(((first + k) * step).toPrecision(10));
      return scale === "log" ? [10 ** at, at === 0 ? "1" : `1e${at}`] : [at, labelOf(at)];
    }),
  };
}

function labelOf(value: number): string {
  const size = Math.abs(value);
  return size > 0 && (size < 1e-3 || size >= 1e7)
    ? value.toExponential()
    : value.toLocaleString("en-US", { maximumFractionDigits: 10 });
}
