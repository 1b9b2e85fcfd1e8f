/** `npm run bench` runs every part; `npm run bench -- kernels` only those named. `--help` lists the options. */
import { machine } from "./measure.js";
import { parseOptions, usage } from "./options.js";

let options;
try {
  options = parseOptions(process.argv.slice(2));
} catch (error) {
  console.error(`${error.message}\n\n${usage}`);
  process.exit(2);
}

if (options.help) console.log(usage);
else {
  console.log(machine());
  if (options.quick) console.log("\n--quick: reduced sizes. These figures are not those of the workloads.");
  for (const name of options.parts) await (await import(`./${name}.js`)).run(options);
}
