/** Arguments that a kernel must refuse or survive. */

export function detached(array) {
  structuredClone(array.buffer, { transfer: [array.buffer] });
  return array;
}

/** A view whose buffer has shrunk beneath it. */
export function stranded(array) {
  const buffer = new ArrayBuffer(array.byteLength, { maxByteLength: array.byteLength });
  const view = new array.constructor(buffer, 0, array.length);
  buffer.resize(0);
  return view;
}

/** Moves two of the arrays into one buffer, the second `shift` bytes in. */
export function overlap(args, first, second, shift) {
  const buffer = new ArrayBuffer(Math.max(args[first].byteLength, shift + args[second].byteLength));
  for (const [key, offset] of [
    [first, 0],
    [second, shift],
  ]) {
    const view = new args[key].constructor(buffer, offset, args[key].length);
    view.set(args[key]);
    args[key] = view;
  }
  return args;
}

export const strangers = [
  undefined,
  null,
  "3",
  3n,
  Symbol("s"),
  {},
  [1, 2],
  () => 1,
  new Number(3),
  { valueOf: () => 3 },
];
const wrongArrays = [Float32Array, Uint8Array, Uint32Array, BigInt64Array, ArrayBuffer].map((Kind) => new Kind(512));
export const wrongTypes = [
  ...strangers,
  ...wrongArrays,
  new DataView(new ArrayBuffer(512)),
  new Proxy(new Float64Array(512), {}),
];
export const badSizes = [-1, 0.5, NaN, Infinity, -Infinity, 2 ** 31, 2 ** 32, 2 ** 32 + 1, 2 ** 53, 2 ** 64];
export const badIndices = [-1, -(2 ** 31), 2 ** 31 - 1, 2 ** 30, 1000];

/** Mostly small changes, since those get past the first checks and into C. */
export function mutate(source, args) {
  const choose = (list) => list[source.below(list.length)];
  const key = choose(Object.keys(args));
  const value = args[key];
  if (source.below(30) === 0) args[key] = choose([...strangers, ...badSizes]);
  else if (typeof value === "boolean") args[key] = !value;
  else if (typeof value === "number") args[key] = choose([0, 1, 2, value - 1, value - 2, value + 1, 2 * value]);
  else if (ArrayBuffer.isView(value) && value.length > 0) {
    const others = Object.keys(args).filter((other) => ArrayBuffer.isView(args[other]) && args[other].length > 0);
    const extremes = value instanceof Int32Array ? badIndices : [NaN, Infinity, 0, 1e308, -1e308, 1e-320];
    choose([
      () => (value[source.below(value.length)] = choose(extremes)),
      () => (value[source.below(value.length)] = source.below(12)),
      () => value.forEach((_, k) => (value[k] = source.below(3) ? value[k] : choose(extremes.slice(2)))),
      () => value.reverse(),
      () => (args[key] = value.slice(0, source.below(value.length))),
      () => (args[key] = new value.constructor([...value, ...value])),
      () => overlap(args, choose(others), key, 8 * source.below(4)),
      () => detached(value),
    ])();
  }
}

/** "returned", or the code or else the class of what was thrown. */
export function outcomeOf(call) {
  try {
    call();
    return "returned";
  } catch (error) {
    return error.code ?? error.name;
  }
}
