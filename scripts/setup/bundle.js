/**
 * Makes `dist/`, which Node runs, from the modules in `lib/`. It is a few CommonJS files, so that `require` works on any
 * Node and under Jest, with ES modules that forward to them, so that `require` and `import` give the same classes and the
 * same pool. Hundreds of modules would take longer to load, and leave garbage for the first solve to collect.
 */
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join, relative } from "node:path";
import { rollup } from "rollup";
import { filesUnder, root } from "./shell.js";

const [lib, dist] = [join(root, "lib"), join(root, "dist")];
const PUBLIC = ["index", "kernels", "mpi"];
const ENTRIES = { ...Object.fromEntries(PUBLIC.map((name) => [name, name])), worker: "async/worker", cli: "cli/main" };

function place(name) {
  mkdirSync(dirname(join(dist, name)), { recursive: true });
  return join(dist, name);
}

rmSync(dist, { recursive: true, force: true });
const bundle = await rollup({
  input: Object.fromEntries(Object.entries(ENTRIES).map(([name, file]) => [name, join(lib, `${file}.js`)])),
  external: (id) => !id.startsWith(".") && !isAbsolute(id),
  onwarn({ message }) {
    throw new Error(message);
  },
  plugins: [{ resolveImportMeta: () => 'require("node:url").pathToFileURL(__filename)' }],
});
const { output } = await bundle.write({
  dir: join(dist, "cjs"),
  format: "cjs",
  chunkFileNames: "shared-[name].js",
  generatedCode: { preset: "es2015", symbols: false },
  hoistTransitiveImports: false,
});
writeFileSync(place("cjs/package.json"), '{ "type": "commonjs" }\n');

for (const file of filesUnder(lib)) {
  const name = relative(lib, file);
  if (name.endsWith(".d.ts") && !/^(cli|browser|wasm-binary)\b/.test(name)) copyFileSync(file, place(`cjs/${name}`));
}
for (const name of PUBLIC) {
  const { exports } = output.find(({ fileName }) => fileName === `${name}.js`);
  const source = `"./cjs/${name}.js"`;
  writeFileSync(place(`${name}.js`), `import all from ${source};\n\nexport const { ${exports.join(", ")} } = all;\n`);
  writeFileSync(place(`${name}.d.ts`), `export * from ${source};\n`);
}
writeFileSync(place("cli/main.js"), '#!/usr/bin/env node\nimport "../cjs/cli.js";\n', { mode: 0o755 });
