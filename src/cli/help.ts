/** The text of --help, made from the commands' own declarations. */
import { commonFlags, usage } from "./arguments.js";
import { type Command, type Flag, groups } from "./common/command.js";
import { table, wrap } from "./common/layout.js";

const EXIT_STATUS = "Exit status: 0 solved, 1 not converged, 2 bad input, 3 an internal fault, 130 Ctrl-C.";

export function overview(commands: readonly Command[]): string {
  return [
    "Solves sparse AX = B with many right-hand sides.",
    "Usage: block-krylov COMMAND [flags]",
    table(commands.map(({ name, operands, summary }) => [[name, ...operands].join(" "), summary])),
    "Example: block-krylov solve A.mtx B.mtx --out X.mtx --tolerance 1e-10",
    'For the flags of a command, run "block-krylov COMMAND --help".',
    EXIT_STATUS,
  ].join("\n\n");
}

export function commandHelp(command: Command): string {
  const flags = [...command.flags, ...commonFlags];
  const rowOf = ({ name, short, value, optional, help }: Flag): [string, string] => [
    `${short ? `-${short}, ` : ""}--${name}${optional ? ` [${value}]` : value ? ` ${value}` : ""}`,
    help,
  ];
  const sections = groups.flatMap((heading) => {
    const rows = flags.filter(({ group = groups[0] }) => group === heading).map(rowOf);
    return rows.length > 0 ? [`${heading}:\n${table(rows)}`] : [];
  });
  return [`Usage: ${usage(command)}`, wrap(command.details).join("\n"), ...sections, EXIT_STATUS].join("\n\n");
}
