/**
 * Valid calls of the kernels of native/sparse and native/multigrid, and of `relax`, in the form of calls.ts. `other`
 * takes the second path of each kernel that has one. The room for a result has no slack that the kernel does not ask for.
 */
import { indices } from "./reference.js";

export function multigridCalls({ complex = false, simd = 0, threads = 1, n = 7, p = 3, other = false } = {}) {
  const parts = complex ? 2 : 1;
  const numbers = (length, Kind = Float64Array) => new Kind(length).map((_, k) => Math.sin(k * k + 1));
  const ints = (length, at) => new Int32Array(length).map((_, k) => at(k));
  const pattern = (name, columnsOf) => {
    const [rows, pointers] = [indices(n).map(columnsOf), new Int32Array(n + 1)];
    rows.forEach((row, i) => (pointers[i + 1] = pointers[i] + row.length));
    return [{ [`${name}Pointers`]: pointers, [`${name}Indices`]: Int32Array.from(rows.flat()) }, rows];
  };
  const matrix = (name, columnsOf, reals = parts, Kind = Float64Array) => {
    const [arrays, rows] = pattern(name, columnsOf);
    const values = rows.flatMap((row, i) => row.flatMap((j) => [i === j ? 2.5 : -1, 0.25].slice(0, reals)));
    return { ...arrays, [`${name}Values`]: Kind.from(values) };
  };
  const within = (list) => list.filter((j) => j >= 0 && j < n);
  const [band, sides] = [(i) => within([i - 1, i, i + 1]), (i) => within([i - 1, i + 1])];
  const output = (rows, entries, reals) => ({
    outPointers: new Int32Array(rows + 1),
    outIndices: new Int32Array(entries),
    outValues: new (other ? Float32Array : Float64Array)(entries * reals),
    progress: Float64Array.of(0, rows, 0, 1e9),
  });
  const strong = () => pattern("strong", sides)[0];
  const square = () => ({ simd, threads, rows: n, complex, ...matrix("a", band) });
  const realSquare = () => ({ simd, threads, rows: n, ...matrix("a", band, 1) });
  const [pairs, half] = [Math.ceil(n / 2), n >> 1];
  const bounds = () => Int32Array.of(0, half, n);
  const label = () => ({ rows: n, ...strong(), labels: new Int32Array(n) });

  return {
    sparseProduct: () => ({
      ...{ simd, threads, complex, rows: n, ...output(n, other ? 7 * n : 5 * n - 6, parts) },
      ...{ inner: n, ...matrix("a", other ? (i) => band(i - (i % 3)) : band) },
      ...(other && { middle: n, ...matrix("c", band) }),
      ...{ freeColumns: n, ...matrix("b", band) },
    }),
    transpose: () => ({
      simd,
      threads,
      ...{ rows: n, columns: n, complex, ...matrix("a", band), conjugate: other },
      ...{ toPointers: new Int32Array(n + 1), toIndices: new Int32Array(3 * n - 2) },
      toValues: new Float64Array((3 * n - 2) * parts),
    }),
    condense: () => ({
      ...{ ...square(), nodes: pairs, starts: ints(pairs + 1, (k) => Math.min(2 * k, n)) },
      ...{ ofRows: ints(n, (i) => i >> 1), scales: numbers(n), ...output(pairs, 3 * pairs - 2, 1) },
    }),
    largestPulls: () => ({ ...realSquare(), dominance: 0.25, pulls: new Float64Array(n) }),
    strength: () => ({ ...realSquare(), pulls: new Float64Array(n).fill(1), threshold: 0.3, ...output(n, 2 * n, 0) }),
    aggregate: label,
    splitPoints: label,
    tentative() {
      const width = other ? 1 : p;
      return {
        ...{ rows: n, width, aggregates: pairs, complex, vectors: numbers(n * width * parts) },
        ...{ groups: ints(n, (i) => i >> 1), toPointers: new Int32Array(n + 1), toIndices: new Int32Array(n * width) },
        ...{ toValues: new Float64Array(n * width * parts), toStarts: new Int32Array(pairs + 1) },
        coarse: new Float64Array(pairs * width * width * parts),
      };
    },
    smoothProlongator: () => ({
      ...{ ...square(), freeColumns: pairs, ...matrix("t", (i) => [i >> 1]), omega: 1.5, longest: 4 },
      ...output(n, 2 * n, parts),
      ...(other && strong()),
    }),
    interpolate: () => ({
      ...{ ...realSquare(), ...strong(), labels: ints(n, (i) => (i % 3 ? -2 : i / 3)), longest: 2 },
      ...output(n, 2 * n, 1),
    }),
    splitSmoother: () => ({
      ...{ ...square(), bounds: bounds(), safety: 0.7, upper: !other, inverse: new Float64Array(n * parts) },
      ...{ marks: new Int32Array(n), ...output(n, 2 * n + 4, parts) },
    }),
    relax() {
      const Kind = other ? Float32Array : Float64Array;
      const block = () => numbers(n * p * parts, Kind);
      return {
        ...{ simd, threads, rows: n, complex },
        ...matrix("lower", (i) => within(i === half ? [] : [i - 1]), parts, Kind),
        ...matrix("upper", (i) => within(i === half ? [i - 1, i + 1] : [i + 1]), parts, Kind),
        ...{ inverse: numbers(n * parts, Kind), bounds: bounds(), shared: Int32Array.of(half - 1, half) },
        ...{ sweep: other ? 2 : 1, width: p * parts, B: block(), X: block(), spare: block() },
        ...{ spareLowerNodes: new Int32Array(0), spareUpperNodes: new Int32Array(0) },
      };
    },
  };
}
