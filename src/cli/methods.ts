/** The `methods` command: the library's table of methods, in the command line's terms. */
import type { MethodInfo } from "../methods/method.js";
import { methods } from "../methods/table.js";
import { type Command, exitStatus } from "./common/command.js";
import { table } from "./common/layout.js";
import { flagName } from "./common/options.js";

const groups: readonly (readonly [heading: string, holds: (method: MethodInfo) => boolean])[] = [
  ["Each column on its own:", ({ coupling }) => coupling === "columnwise"],
  ["Block methods, whose columns share one search space:", ({ coupling, shifted }) => coupling === "block" && !shifted],
  ["Global methods, whose columns share one polynomial:", ({ coupling }) => coupling === "global"],
  ["With --shifts:", ({ shifted }) => shifted],
];

const requirements = {
  hermitian: "Hermitian",
  "positive-definite": "Hermitian positive definite",
  symmetric: "symmetric",
};

function rowsOf({ name, summary, paper, needs, options }: MethodInfo): [string, string][] {
  const account = `${summary}${needs ? `, for ${requirements[needs]} A` : ""} (${paper})`;
  const flags = options.map((option) => `--${flagName(option)}`).join(" ");
  return flags ? [[name, account], ["", flags]] : [[name, account]]; // prettier-ignore
}

export const methodsCommand: Command = {
  name: "methods",
  operands: [],
  summary: "list the methods",
  details: "Lists the names that --method takes, each with its paper and the flags that are its own.",
  flags: [],
  run() {
    const sections = groups.map(([heading, holds]) => `${heading}\n${table(methods.filter(holds).flatMap(rowsOf))}`);
    return { status: exitStatus.success, text: sections.join("\n\n"), json: { methods } };
  },
};
