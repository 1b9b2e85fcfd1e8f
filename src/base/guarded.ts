/** What a probe of the machine finds, or nothing if it fails: permission models make even these throw. */
export function guarded<Result>(probe: () => Result): Result | undefined {
  try {
    return probe();
  } catch {
    return undefined;
  }
}

/** Whether the permission model of Node or of Deno has raised it. */
export function isDenied(error: unknown): boolean {
  const { code, name } = (error ?? {}) as { code?: unknown; name?: unknown };
  return code === "ERR_ACCESS_DENIED" || code === "ERR_DLOPEN_DISABLED" || name === "NotCapable";
}
