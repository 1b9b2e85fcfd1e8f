/** Runs the built command line. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

const main = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** With `hangUp`, nothing reads standard output: it is closed before the command can write to it. */
export async function run(words, { input = "", hangUp = false } = {}) {
  const child = spawn(process.execPath, [main, ...words]);
  if (hangUp) child.stdout.destroy();
  child.stdin.end(input);
  const [stdout, stderr, [status]] = await Promise.all([
    hangUp ? "" : text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  return { status, stdout, stderr };
}
