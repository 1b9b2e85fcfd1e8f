/** Runs the tests of the kernels and solvers on an addon built with AddressSanitizer and UBSan. */
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { buildAddon } from "./setup/addon.js";
import { main, root, run } from "./setup/shell.js";
import { buildAll } from "./setup/steps.js";

main(() => {
  buildAll();
  const addon = buildAddon({ folder: ".cache/sanitize", definitions: ["BK_SANITIZE=address,undefined"] });
  // Node is not instrumented, so the run time must load first, with the C++ library whose exceptions it intercepts.
  const preload = ["libasan.so", "libstdc++.so"].map((name) =>
    run(process.env.CC ?? "cc", [`-print-file-name=${name}`]).trim(),
  );
  const env = {
    ...process.env,
    BLOCK_KRYLOV_ADDON: addon,
    NATIVE_TESTS_ONLY: "1",
    LD_PRELOAD: preload.join(" "),
    // Node leaves its own memory to the operating system at exit.
    ASAN_OPTIONS: "detect_leaks=0:allocator_may_return_null=1",
  };
  const suites = process.argv.length > 2 ? process.argv.slice(2) : ["test/kernels", "test/solve", "test/factors"];
  const args = [join(root, "node_modules/vitest/vitest.mjs"), "run", "--testTimeout=600000", ...suites];
  process.exitCode = spawnSync(process.execPath, args, { cwd: root, env, stdio: "inherit" }).status ?? 1;
});
