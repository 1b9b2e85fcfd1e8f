/** The library once more as CommonJS, in dist/cjs, for `require` on any Node and under Jest. */
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { filesUnder, root } from "./shell.js";

export async function compileCommonJs() {
  const { default: ts } = await import("typescript");
  const [from, to] = [join(root, "dist"), join(root, "dist/cjs")];
  const compilerOptions = { module: "CommonJS", target: "ES2023", esModuleInterop: true };
  for (const file of filesUnder(from)) {
    const name = relative(from, file);
    if (/^(cjs|cli|browser|wasm-binary)\b/.test(name)) continue;
    mkdirSync(dirname(join(to, name)), { recursive: true });
    if (!name.endsWith(".js")) {
      if (name.endsWith(".d.ts")) copyFileSync(file, join(to, name));
      continue;
    }
    // Paths are counted from the ES module, which is one folder nearer to the package's root.
    const twin = JSON.stringify(relative(dirname(join(to, name)), file));
    const ownUrl = `require("node:url").pathToFileURL(require("node:path").join(__dirname, ${twin}))`;
    const source = readFileSync(file, "utf8").replaceAll("import.meta.url", ownUrl);
    writeFileSync(join(to, name), ts.transpileModule(source, { compilerOptions }).outputText);
  }
  writeFileSync(join(to, "package.json"), '{ "type": "commonjs" }\n');
}
