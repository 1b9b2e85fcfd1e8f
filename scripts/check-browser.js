/** Bundles a page that imports the package, and has headless Chromium solve with it. */
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "vite";
import { installSystemPackages } from "./setup/debian.js";
import { attempt, cache, main, run, say } from "./setup/shell.js";

const PAGE = `
import { eigs, expmMultiply, FileError, gallery, parseMatrix, solve, solveLyapunovLowRank, solveShifted } from "block-krylov";

const upload = Uint8Array.of(${gzipSync("2, 0.5\n0.5, 2\n").join()});
const model = gallery.convectionDiffusion3d({ grid: 20, velocity: [40, 20, 10] });
const A = parseMatrix(JSON.stringify(model.transpose())).scaled(parseMatrix(upload).get(1, 1));
const B = gallery.randomBlock({ rows: A.rows, columns: 4 });
const residual = ({ x, backend }, shift = 0) => {
  const r = B.column(3).map((b, i) => {
    for (let k = A.rowPointers[i]; k < A.rowPointers[i + 1]; k++) b -= A.values[k] * x.column(3)[A.columnIndices[k]];
    return b + shift * x.column(3)[i];
  });
  return [backend, Math.hypot(...r) / Math.hypot(...B.column(3))];
};
const lowest = eigs(gallery.poisson2d({ grid: 40 }), { count: 3 });
const rod = gallery.tridiagonal({ size: 999, diagonal: -2, lower: 1, upper: 1 });
const sine = (k) => Array.from({ length: 999 }, (_, i) => Math.sin((k * (i + 1) * Math.PI) / 1000));
const rate = (k) => 4 * Math.sin((k * Math.PI) / 2000) ** 2;
const twoModes = sine(300).map((value, i) => value + sine(1)[i]);
const cooled = expmMultiply(rod, twoModes, { t: 1e5 });
const gramian = solveLyapunovLowRank(rod, twoModes);
try {
  parseMatrix("MATLAB 7.3 MAT-file".padEnd(600));
} catch (error) {
  if (error instanceof FileError) document.title = error.message;
}
document.body.textContent = JSON.stringify([
  residual(solve(A, B)),
  residual(solve(A, B, { method: "ib-bgmres-dr", basisSize: 60 })),
  residual(solveShifted(A, B, [0, -2]).solutions[1], -2),
  [lowest.backend, Math.abs(lowest.values[0] - 8 * Math.sin(Math.PI / 82) ** 2)],
  [cooled.backend, Math.abs(cooled.x.get(499) - Math.exp(-1e5 * rate(1)))],
  [gramian.backend, Math.abs(Math.hypot(...gramian.Z.data) ** 2 / (250 / rate(1) + 250 / rate(300)) - 1)],
]);`;

const folder = join(cache, "browser");
mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, "page.js"), PAGE);
writeFileSync(join(folder, "index.html"), '<!doctype html><body><script src="out/page.iife.js"></script>');
const lib = { entry: "page.js", formats: ["iife"], name: "page", fileName: "page" };
await build({ root: folder, configFile: false, logLevel: "warn", build: { lib, outDir: "out" } });
assert.doesNotMatch(readFileSync(join(folder, "out/page.iife.js"), "utf8"), /["']node:|browser-external|h5wasm/);

main(() => {
  const found = ["chromium", "chromium-browser", "google-chrome"].find((name) => attempt(name, ["--version"]));
  if (!found) installSystemPackages(["chromium"]);
  const browser = found ?? "chromium";
  // Chromium's sandbox does not start as root, and the page is our own.
  const flags = [
    "--headless",
    "--disable-gpu",
    ...["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"],
    ...(process.getuid() === 0 ? ["--no-sandbox"] : []),
  ];
  const dom = run(browser, [...flags, "--dump-dom", pathToFileURL(join(folder, "index.html")).href], {
    timeout: 120_000,
  });
  const results = JSON.parse(/<body>(\[.*\])/.exec(dom)?.[1] ?? assert.fail(`The page did not solve: ${dom}`));
  assert.match(dom, /<title>.*MATLAB v7\.3 file can be read only in Node/);
  for (const [backend, residual] of results)
    assert.ok(backend === "wasm" && residual <= 1e-8, `${backend}: ${residual}`);
  say(`${attempt(browser, ["--version"])} solved ${results.length} problems on wasm.`);
});
