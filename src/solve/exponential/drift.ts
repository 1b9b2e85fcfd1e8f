/**
 * How much the errors of earlier spans may have grown beside x. They decay no faster than the slowest mode, so they gain on an x
 * that decays faster: one that starts with little of that mode, or that leaves the domain.
 */

export interface Stop {
  readonly time: number;
  /** The relative error of the span that ends here. */
  readonly error: number;
  /** For each column: the logarithm of its norm, and the slope of that if it is known. */
  readonly logs: Float64Array;
  readonly slopes?: Float64Array;
}

export class Drift {
  private readonly stops: Stop[];
  /** The steepest slope of each column so far. */
  private readonly rates: Float64Array;

  constructor(
    logs: Float64Array,
    private readonly hermitian: boolean,
  ) {
    this.stops = [{ time: 0, error: 0, logs }];
    this.rates = logs.map(() => -Infinity);
  }

  add(stop: Stop): void {
    const last = this.stops.at(-1)!;
    stop.logs.forEach((log, j) => {
      const slope = stop.slopes?.[j] ?? (log - last.logs[j]) / (stop.time - last.time);
      if (slope > this.rates[j]) this.rates[j] = slope;
    });
    this.stops.push(stop);
  }

  /** A bound on the relative error at the last stop, if no mode is slower than those that have shown. */
  get error(): number {
    const { stops, rates, hermitian } = this;
    const now = stops.at(-1)!;
    const halfway = stops.findLast(({ time }) => time <= now.time / 2)!;
    const errors = now.logs.map((log, j) => {
      if (log === -Infinity) return 0;
      // A norm that only swings has steep slopes too, so there growth must be lasting.
      const lasting = hermitian ? Infinity : Math.max((log - halfway.logs[j]) / (now.time - halfway.time), 0);
      const rate = Math.min(rates[j], lasting);
      const gain = ({ time, logs }: Stop): number => Math.exp(Math.max(logs[j] + rate * (now.time - time) - log, 0));
      return stops.reduce((sum, stop) => sum + (stop.error && stop.error * gain(stop)), 0);
    });
    return Math.min(Math.max(...errors), 1);
  }
}
