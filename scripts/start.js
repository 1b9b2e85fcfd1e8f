/** Builds what is stale, then runs the command line: the demo if there are no arguments. */
import { main } from "./setup/shell.js";
import { buildAll } from "./setup/steps.js";

main(buildAll);

// npm runs scripts in the package's root, but the user's file names are relative to where they typed the command.
process.chdir(process.env.INIT_CWD ?? ".");
if (process.argv.length === 2) process.argv.push("demo");
await import("../dist/cli/main.js");
