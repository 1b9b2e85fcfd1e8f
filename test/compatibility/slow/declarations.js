/** Reads the built declarations as a strict TypeScript project that uses the package would. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";

/** The declarations of each entry, where the package says that they are. */
function entriesOf(root) {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const entries = [".", "./kernels", "./mpi"].map((entry) => [entry, exports[entry].import]);
  return [...entries, ["browser", exports["."].browser]].map(([entry, { types }]) => [entry, join(root, types)]);
}

const settings = {
  strict: true,
  noUncheckedIndexedAccess: true,
  noEmit: true,
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.es2022.d.ts"],
  module: ts.ModuleKind.NodeNext,
  types: ["node"],
};

/**
 * Compiles `programs` with the package in `root`. Returns the compiler's `complaints`, and for each entry its `types`:
 * the members of each exported class and object type, or the words of a union of strings.
 */
export function compile(root, programs = []) {
  const paths = entriesOf(root);
  const program = ts.createProgram([...programs, ...paths.map(([, path]) => path)], settings);
  const checker = program.getTypeChecker();
  const isOwn = (file) => !file.fileName.includes("/node_modules/");
  const isPublic = ({ name, declarations = [] }) =>
    !name.startsWith("#") &&
    declarations.every(
      (one) => !(ts.getCombinedModifierFlags(one) & ts.ModifierFlags.NonPublicAccessibilityModifier),
    ) &&
    declarations.some((one) => isOwn(one.getSourceFile()));

  function contents(symbol) {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (type.isUnion()) return type.types.filter((one) => one.isStringLiteral()).map(({ value }) => value);
    return checker
      .getPropertiesOfType(type)
      .filter(isPublic)
      .map(({ name }) => name);
  }

  function typesOf(path) {
    const types = {};
    for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)))) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      if (symbol.flags & ts.SymbolFlags.Type) types[exported.name] = contents(symbol);
    }
    return types;
  }

  const complaints = program
    .getSourceFiles()
    .filter(isOwn)
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map(({ file, messageText }) => `${file.fileName}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`);
  return { complaints, types: Object.fromEntries(paths.map(([entry, path]) => [entry, typesOf(path)])) };
}
