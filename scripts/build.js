import { main } from "./setup/shell.js";
import { buildAll } from "./setup/steps.js";

main(buildAll);
