/** What a probe of the machine finds, or nothing if it fails: permission models make even these throw. */
export function guarded<Result>(probe: () => Result): Result | undefined {
  try {
    return probe();
  } catch {
    return undefined;
  }
}
