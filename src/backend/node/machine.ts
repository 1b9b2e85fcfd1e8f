/** The processors and the memory that this process may use. */
import { readFileSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { guarded } from "../../base/guarded.js";

/** Where the machine may not be asked. */
const ASSUMED_MEMORY = 4e9;
const GROUPS = "/sys/fs/cgroup";

/**
 * The least quota of the process's control group and of those above it, in processors. A container may see its own group
 * as the root, so the path that is listed need not exist.
 */
export function processorQuota(read: (path: string) => string | undefined): number {
  let least = Infinity;
  for (const line of (read("/proc/self/cgroup") ?? "").split("\n")) {
    const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (controllers !== "" && !controllers?.split(",").includes("cpu")) continue;
    const names = path.split("/").filter(Boolean);
    for (let depth = names.length; depth >= 0; depth--) {
      const of = (mount: string, file: string): string | undefined =>
        read([mount, ...names.slice(0, depth), file].join("/"));
      const [quota, period] = controllers
        ? ["cpu.cfs_quota_us", "cpu.cfs_period_us"].map(
            (file) => of(`${GROUPS}/${controllers}`, file) ?? of(`${GROUPS}/cpu`, file),
          )
        : (of(GROUPS, "cpu.max") ?? "").split(" ");
      const share = Number(quota) / Number(period);
      if (share > 0) least = Math.min(least, share);
    }
  }
  return least;
}

const textOf = (path: string): string | undefined =>
  process.platform === "linux" ? guarded(() => readFileSync(path, "utf8")) : undefined;

let quota: number | undefined;

/** Node 20 does not heed a container's quota. A part of a processor gets no thread, as that would be stopped for the rest. */
export function usableCores(): number {
  quota ??= processorQuota(textOf);
  return Math.max(1, Math.min(guarded(availableParallelism) ?? 1, Math.floor(quota)));
}

/** Asking takes longer than a small solve. */
let memory: number | undefined;

export function usableMemory(): number {
  return (memory ??= Math.min(
    guarded(totalmem) || ASSUMED_MEMORY,
    guarded(() => process.constrainedMemory()) || Infinity,
  ));
}

/** The bytes that `ulimit -v` leaves at this moment. */
export function spareAddressSpace(): number {
  const [, limit] = /^Max address space +(\d+)/m.exec(textOf("/proc/self/limits") ?? "") ?? [];
  const [, used = 0] = (limit && /^VmSize:\s*(\d+)/m.exec(textOf("/proc/self/status") ?? "")) || [];
  return limit ? Number(limit) - 1024 * Number(used) : Infinity;
}
