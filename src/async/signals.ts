const watchers = new WeakMap<AbortSignal, { readonly calls: Set<() => void>; readonly listener: () => void }>();

/** All solves on one signal share a listener, as Node warns of more than ten. Returns what ends the watch. */
export function watchSignal(signal: AbortSignal, call: () => void): () => void {
  if (!watchers.has(signal)) {
    const calls = new Set<() => void>();
    watchers.set(signal, { calls, listener: () => calls.forEach((one) => one()) });
    signal.addEventListener("abort", watchers.get(signal)!.listener);
  }
  const { calls, listener } = watchers.get(signal)!;
  calls.add(call);
  return () => {
    if (!calls.delete(call) || calls.size > 0) return;
    signal.removeEventListener("abort", listener);
    watchers.delete(signal);
  };
}
