/** Checks that each prebuilt addon asks no more of its system than docs/platforms.md says, and has its licences. */
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { muslLibrary } from "./emulators.js";
import { run, say } from "./shell.js";

/** Amazon Linux 2023 and RHEL 9 have that glibc, and Node 20 itself needs that libstdc++. */
const NEWEST = { GLIBC: "2.34", GLIBCXX: "3.4.25", CXXABI: "1.3.11" };
const WINDOWS_LIBRARIES = /^(kernel32|msvcrt)\.dll$/i;

const isNewer = (a, b) => a.localeCompare(b, "en", { numeric: true }) > 0;

/** Each as `{ name, defined, weak }`, where a name may end in `@version`. */
function symbolsOf(file) {
  const lines = run("readelf", ["--dyn-syms", "--wide", file]).matchAll(/ (GLOBAL|WEAK) +\w+ +(\w+) (\S+)/g);
  return Array.from(lines, ([, binding, at, name]) => ({ name, defined: at !== "UND", weak: binding === "WEAK" }));
}

function checkLinux(addon, anyLibc, architecture) {
  const libraries = run("readelf", ["--dynamic", addon]).match(/(?<=\(NEEDED\).*\[)[^\]]+/g);
  const allowed = anyLibc ? /^(libstdc\+\+|libgcc_s)\./ : /^(libc|libm|libstdc\+\+|libgcc_s|ld-linux)[.-]/;
  for (const name of libraries) assert.match(name, allowed);

  const wanted = symbolsOf(addon).filter(({ name, defined, weak }) => !defined && !weak && !name.startsWith("napi_"));
  for (const { name } of wanted) {
    const [, family, version] = /@(\w+)_([\d.]+)$/.exec(name) ?? [];
    assert.ok(!(family in NEWEST && isNewer(version, NEWEST[family])), `${addon} needs ${name}`);
  }
  if (!anyLibc) return;
  const offered = symbolsOf(muslLibrary(architecture)).map(({ name }) => name);
  const lacking = wanted.filter(({ name }) => !/@(GLIBCXX|CXXABI|GCC)_/.test(name) && !offered.includes(name));
  assert.deepEqual(lacking, [], `${addon} needs what musl lacks`);
}

export function checkLinks(prebuilds, platforms) {
  for (const platform of platforms) {
    const [system, arch] = platform.split("-");
    const addon = join(prebuilds, platform, "block_krylov.node");
    if (system === "win32") {
      const libraries = run("x86_64-w64-mingw32-objdump", ["-p", addon]).match(/(?<=DLL Name: )\S+/g);
      for (const name of libraries) assert.match(name, WINDOWS_LIBRARIES);
    } else checkLinux(addon, system === "linuxmusl", arch === "x64" ? "amd64" : arch);

    assert.equal(readFileSync(addon).includes("OpenBLAS"), system === "linux");
    const own = { linux: ["OpenBLAS", "LAPACK"], win32: ["MinGW-w64"] }[system] ?? [];
    for (const name of ["node-addon-api", "GCC", "GPL-3", ...own])
      assert.ok(existsSync(join(prebuilds, platform, `${name}.txt`)), `${platform} lacks the licence of ${name}`);
  }
  say(`The addons for ${platforms.join(", ")} need only what their systems have.`);
}
