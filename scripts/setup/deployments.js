/** Runs test/deploy/app.js in the ways that people deploy: traced, bundled, and under limits. `cwd` has the package installed. */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import { fetchPackages, runtimeFile } from "./fetched.js";
import { root, run, say } from "./shell.js";

const TOOLS = ["@vercel/nft@1.11.23", "jest@30.5.2", "jest-environment-jsdom@30.5.2", "webpack@5.114.1"];
const MOST_BYTES_FOR_CSR = 40_000;
const MARK_EXTERNAL = /slower wasm backend.*mark block-krylov as external/;

const tools = () => createRequire(join(fetchPackages(...TOOLS), "package.json"));

/** It must print `expected`, and give one warning of ours for each pattern. */
function expectRun([command, ...args], cwd, expected, warnings = []) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8", timeout: 60_000, env: {} });
  assert.deepEqual({ status, stdout }, { status: 0, stdout: `${expected}\n` }, `${args.join(" ")}\n${stdout}${stderr}`);
  const given = stderr.match(/Warning: block-krylov.*/g) ?? [];
  assert.equal(given.length, warnings.length, stderr);
  warnings.forEach((pattern) => assert.match(given.join("\n"), pattern));
}

async function traced(cwd, elsewhere) {
  const { fileList } = await tools()("@vercel/nft").nodeFileTrace([join(cwd, "app.js")], { base: cwd });
  for (const file of fileList) cpSync(join(cwd, file), join(elsewhere, "traced", file));
  expectRun([process.execPath, "app.js"], join(elsewhere, "traced"), "native worker");
}

async function bundled(cwd, elsewhere) {
  const common = { absWorkingDir: cwd, entryPoints: ["app.js"], bundle: true, platform: "node" };
  const ways = {
    "app.cjs": { format: "cjs" },
    "app.mjs": { format: "esm", minify: true },
    // With conditions of its own, esbuild takes the CommonJS files.
    "plain.cjs": { format: "cjs", conditions: [] },
  };
  for (const [name, way] of Object.entries(ways)) {
    const { warnings } = await build({ ...common, ...way, outfile: join(elsewhere, name) });
    assert.deepEqual(warnings, []);
    expectRun([process.execPath, name], elsewhere, "wasm worker", [MARK_EXTERNAL]);
  }

  const output = { path: elsewhere, filename: "webpack.cjs" };
  const settings = { context: cwd, entry: "./app.js", target: "node", mode: "none", output };
  const stats = await new Promise((resolve) => tools()("webpack")(settings, (_, result) => resolve(result)));
  assert.ok(!stats.hasErrors() && !stats.hasWarnings(), stats.toString());
  // webpack writes in where each module lay, so this finds the package for as long as that is there.
  expectRun([process.execPath, output.filename], elsewhere, "native worker");
}

async function forBrowsers(cwd) {
  const stdin = { contents: 'export { csr } from "block-krylov";', resolveDir: cwd };
  const { outputFiles } = await build({ stdin, bundle: true, format: "esm", minify: true, write: false });
  const bytes = outputFiles[0].contents.length;
  assert.ok(bytes < MOST_BYTES_FOR_CSR, `A bundle of csr alone has ${bytes} bytes`);
  say(`A browser bundle of csr alone has ${bytes} bytes.`);

  const { resolve } = tools();
  const config = { rootDir: cwd, testMatch: ["**/jsdom.cjs"], testEnvironment: resolve("jest-environment-jsdom") };
  run(process.execPath, [resolve("jest/bin/jest"), "--config", JSON.stringify({ ...config, transform: {} })], { cwd });
}

function underPermissions(cwd) {
  const flag = process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission";
  const node = (...more) => [process.execPath, flag, `--allow-fs-read=${cwd}/*`, ...more, "app.js"];
  expectRun(node(), cwd, "wasm caller", [/--allow-addons/, /--allow-worker/]);
  expectRun(node("--allow-worker"), cwd, "wasm worker", [/--allow-addons/]);
  expectRun(node("--allow-addons"), cwd, "native caller", [/--allow-worker/]);
  expectRun(node("--allow-addons", "--allow-worker"), cwd, "native worker");
}

function otherRuntimes(cwd) {
  const deno = ["env", `DENO_DIR=${cwd}/deno`, "DENO_NO_UPDATE_CHECK=1", "NO_COLOR=1"];
  deno.push(runtimeFile("deno", "@deno/linux-x64-glibc", "deno"), "run", "--no-prompt");
  expectRun([...deno, "app.js"], cwd, "wasm worker", [/slower wasm backend/]);
  expectRun([...deno, "--allow-read", "app.js"], cwd, "wasm worker", [/--allow-ffi/]);
  expectRun([...deno, "-A", "app.js"], cwd, "native worker");
  const bun = runtimeFile("bun", "@oven/bun-linux-x64-baseline", "bin/bun");
  expectRun([bun, "--no-install", "app.js"], cwd, "native worker");
}

/** Each limit leaves Node so many megabytes of address space beyond its own. OpenBLAS wants 129 for a buffer. */
function underAddressLimits(cwd) {
  const status = run(process.execPath, ["-p", 'fs.readFileSync("/proc/self/status", "utf8")'], {
    env: { MALLOC_ARENA_MAX: "1" },
  });
  const own = Number(/VmSize:\s*(\d+)/.exec(status)[1]);
  for (const spare of [100, 180, 260, 400, 600, 1100]) {
    const limited = `ulimit -v ${own + 1024 * spare}; MALLOC_ARENA_MAX=1 exec "$0" --no-warnings limited.js`;
    expectRun(["/bin/sh", "-c", limited, process.execPath], cwd, "native");
  }
}

export async function checkDeployments(cwd, elsewhere) {
  cpSync(join(root, "test/deploy"), cwd, { recursive: true });
  await traced(cwd, elsewhere);
  await bundled(cwd, elsewhere);
  await forBrowsers(cwd);
  underPermissions(cwd);
  if (process.platform === "linux" && process.arch === "x64")
    [otherRuntimes, underAddressLimits].map((check) => check(cwd));
  say("It solves as a traced copy, as bundles, under Jest's jsdom, under permissions and limits, and on Deno and Bun.");
}
