/** Packs the library, installs the tarball in an empty folder, and uses it there. With --git, installs from git too. */
import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { filesUnder, root, run, say } from "./setup/shell.js";

const USE = `
  const A = bk.gallery.convectionDiffusion2d({ grid: 20, velocity: [9, 4] });
  const B = kernels.multiply(A, new Array(A.rows).fill(1));
  const options = { method: "ib-bgmres-dr", tolerance: 1e-12 } as const;
  bk.solveAsync(A, B, options).then((later) => {
    const errors = [bk.solve(A, B, options), later].flatMap(({ x }) => [...x.data].map((value) => Math.abs(value - 1)));
    console.log(later.backend, later.x instanceof bk.DenseMatrix, Math.max(...errors) < 1e-9);
  });`;
const programs = {
  "module.mts": `import * as bk from "block-krylov"; import * as kernels from "block-krylov/kernels";${USE}`,
  "script.cts": `import bk = require("block-krylov"); import kernels = require("block-krylov/kernels");${USE}`,
};
const SYSTEM_LIBRARIES = /^(libc|libm|libdl|librt|libpthread|libstdc\+\+|libgcc_s|ld-linux|ld-musl)[.-]/;

const tool = (name, args, cwd = root) => run(join(root, "node_modules/.bin", name), args, { cwd });

function use(cwd, source, flags) {
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), "{}");
  run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", ...flags, source], { cwd });
  for (const [name, code] of Object.entries(programs)) writeFileSync(join(cwd, name), code);
  tool("tsc", ["--strict", "--module", "node16", "--target", "es2022", ...Object.keys(programs)], cwd);

  // With no PATH there is no compiler to fall back on.
  const node = (...args) => run(process.execPath, args, { cwd, env: { PATH: "" } });
  for (const name of ["module.mjs", "script.cjs"]) assert.equal(node(name), "native true true\n");
  const withoutAddon = { cwd, env: { BLOCK_KRYLOV_ADDON: "absent.node" } };
  assert.equal(run(process.execPath, ["script.cjs"], withoutAddon), "wasm true true\n");
  assert.equal(JSON.parse(node("node_modules/.bin/block-krylov", "doctor", "--json")).backend, "native");
  return filesUnder(join(cwd, "node_modules/block-krylov"));
}

const folder = mkdtempSync(join(tmpdir(), "block-krylov-package-"));
try {
  run("npm", ["pack", "--pack-destination", folder]);
  const tarball = join(folder, readdirSync(folder)[0]);
  tool("publint", ["run", tarball, "--strict"]);
  tool("attw", [tarball, "--profile", "node16"]);

  const files = use(join(folder, "tarball"), tarball, ["--ignore-scripts"]);
  const addons = files.filter((file) => file.endsWith(".node"));
  assert.ok(addons.length > 0);
  for (const addon of addons) {
    const needed = run("readelf", ["--dynamic", addon]).match(/(?<=\(NEEDED\).*\[)[^\]]+/g);
    assert.deepEqual(
      needed.filter((name) => !SYSTEM_LIBRARIES.test(name)),
      [],
    );
    assert.ok(files.includes(join(dirname(addon), "OpenBLAS.txt")), "The licence of OpenBLAS is missing");
  }
  say("The tarball installs without scripts, and solves from ES modules, CommonJS and the command line.");

  if (process.argv.includes("--git")) {
    use(join(folder, "git"), `git+${pathToFileURL(root)}`, []);
    say("So does the last commit, installed from git.");
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
