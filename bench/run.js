/** `npm run bench` runs every part; `npm run bench -- kernels` only those named. */
import { machine } from "./measure.js";

const parts = ["kernels", "memory"];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : parts;
const unknown = wanted.find((name) => !parts.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". The parts are: ${parts.join(", ")}.`);
  process.exit(2);
}

console.log(machine());
for (const name of wanted) await (await import(`./${name}.js`)).run();
