/**
 * Builds and packs all prebuilds, checks what each needs of its system, and runs the kernel tests and a solve by every method
 * on each. Arguments, such as `win32-x64` or `tall`, name the platforms and the test files to run.
 */
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, cpSync, mkdirSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { musl, qemu, wine } from "./setup/emulators.js";
import { checkLinks } from "./setup/links.js";
import { cache, root, run, say } from "./setup/shell.js";

const { positionals: words } = parseArgs({ allowPositionals: true });
const LIMIT_MILLISECONDS = 20 * 60_000;
/** These check no arithmetic, and take minutes on an emulated processor. There they run only if they are named. */
const SLOW_GUARDS = /(watched|multigrid)-guards/;
/** See test/kernels/backends.ts. */
const FEWER_TESTS = { NATIVE_TESTS_ONLY: "1", EMULATED: "1" };
const here = () => ({ command: [process.execPath] });
const runs = [
  ["linux-arm64", qemu],
  ["win32-x64", wine],
  ["linuxmusl-x64", here],
  ["linuxmusl-x64", musl],
  ["linuxmusl-arm64", qemu],
];
const allPlatforms = [...new Set(runs.map(([platform]) => platform))];
/** These have the very objects of the addon for glibc, whose kernel tests stand for theirs. */
const relinked = (platform) => platform.startsWith("linuxmusl");

const folder = join(cache, "platforms");
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
run(process.execPath, ["scripts/prebuild.js", "--all", folder], { stdio: "inherit" });
const tarball = join(folder, readdirSync(folder)[0]);
const addonOf = (platform, cwd = join(folder, platform)) =>
  join(cwd, "node_modules/block-krylov/prebuilds", platform, "block_krylov.node");

/** For musl, the addon that comes first is spoilt, as it is to a system whose glibc is too old. */
function install(platform) {
  const cwd = join(folder, platform);
  for (const part of ["deploy", "platforms"]) cpSync(join(root, "test", part), join(cwd, part), { recursive: true });
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", tarball], { cwd });
  if (relinked(platform)) writeFileSync(addonOf(platform.replace("musl", ""), cwd), "");
}

/** Those in threads.test.ts start Node, which an emulated one cannot do. every-method.js has threads and workers too. */
async function bundleKernelTests() {
  const names = readdirSync(join(root, "test/kernels")).filter((name) => /(?<!^threads)\.test\.ts$/.test(name));
  await build({
    entryPoints: names.map((name) => join(root, "test/kernels", name)),
    ...{ bundle: true, platform: "node", format: "esm", outdir: join(folder, "kernels"), logLevel: "error" },
    // package.json would have the import of test/support/poison.ts dropped, as one with no effect.
    ignoreAnnotations: true,
    alias: { vitest: join(root, "test/platforms/vitest.js") },
  });
  writeFileSync(join(folder, "kernels/package.json"), '{ "type": "module" }');
  return names.map((name) => join(folder, "kernels", name.replace(/ts$/, "js")));
}

/** Node under Wine cannot write to a pipe of ours, so the output goes through a file. */
async function passes({ platform, runtime, script, withAddon }) {
  const { command, env, path = (same) => same } = runtime;
  const [cwd, started] = [join(folder, platform), performance.now()];
  const log = join(cwd, `${runtime.name}-${basename(script)}.log`);
  const files = [openSync("/dev/null", "r"), openSync(log, "w")];
  const child = spawn(command[0], [...command.slice(1), ...(withAddon ? ["--test-reporter=tap"] : []), path(script)], {
    cwd,
    env: { ...process.env, ...env, ...FEWER_TESTS, BLOCK_KRYLOV_ADDON: withAddon && path(addonOf(platform)) },
    stdio: [...files, files[1]],
    timeout: LIMIT_MILLISECONDS,
  });
  const [status] = await once(child, "exit");
  files.forEach((file) => closeSync(file));
  const [output, seconds] = [readFileSync(log, "utf8").trim(), (performance.now() - started) / 1000];
  const passed = status === 0 && /^# pass [1-9]\d*|\d+ solves passed/m.exec(output)?.[0];
  const verdict = passed || `exit status ${status}\n${output}`;
  say(`${platform} (${runtime.name}), ${basename(script)}: ${verdict} (${seconds.toFixed(0)} s)`);
  return passed;
}

const chosen = (all, isNamed) => (all.some(isNamed) ? all.filter(isNamed) : all);
const platforms = chosen(allPlatforms, (name) => words.includes(name));
platforms.forEach(install);
checkLinks(join(root, "prebuilds"), ["linux-x64", ...allPlatforms]);

const kernelTests = await bundleKernelTests();
const jobs = runs.flatMap(([platform, start]) => {
  if (!platforms.includes(platform)) return [];
  const runtime = { name: start.name, ...start() };
  const all = [
    { platform, runtime, script: join(folder, platform, "platforms/every-method.js") },
    ...(relinked(platform) ? [] : kernelTests).map((script) => ({ platform, runtime, script, withAddon: true })),
  ];
  const isNamed = ({ script }) => words.includes(basename(script).split(".")[0]);
  return chosen(all, isNamed).filter((job) => isNamed(job) || start !== qemu || !SLOW_GUARDS.test(job.script));
});
let failures = 0;
const lane = async () => {
  while (jobs.length > 0) if (!(await passes(jobs.shift()))) failures++;
};
await Promise.all(Array.from({ length: availableParallelism() }, lane));
assert.equal(failures, 0);
