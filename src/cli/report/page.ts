/** The pages of `--report`. Each is one file, with no script and nothing to fetch. */
import { toSparse } from "../../matrix/convert.js";
import type { SparseMatrix } from "../../matrix/sparse.js";
import type { EigsResult } from "../../solve/eigen/types.js";
import type { Arguments } from "../common/command.js";
import { counted } from "../common/layout.js";
import type { PosedProblem } from "../common/problem.js";
import { problemRows, type AnySolution, summaryRows, verdictOf } from "../common/summary.js";
import { chart, type Point } from "./chart.js";
import { type Children, type Markup, markup } from "./markup.js";
import { pattern } from "./pattern.js";

export interface NamedSolution {
  readonly name: string;
  readonly result: AnySolution;
}

type Rows = readonly (readonly string[])[];

const STYLE = markup`
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; --line: #8884 }
body { max-width: 1100px; margin: 24px auto; padding: 0 16px }
h1 { font-size: 1.5rem; margin: 0 0 8px } h2, figcaption { font-size: 1rem; font-weight: 600; margin: 20px 0 4px }
table { border-collapse: collapse } .table { overflow-x: auto }
td, th { padding: 2px 20px 2px 0; text-align: left; vertical-align: top; overflow-wrap: break-word }
th, td:not(:last-child) { white-space: nowrap }
tbody th, .note { font-weight: 400; opacity: 0.7 } thead th { border-bottom: 1px solid var(--line) }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 0 32px }
figure { margin: 0 } figure > svg { display: block; width: 100%; max-width: 640px }
text { font-size: 12px; fill: currentColor; text-anchor: middle } .end { text-anchor: end } .start { text-anchor: start }
.grid { stroke: var(--line) } .level { stroke: currentColor; stroke-dasharray: 4 4 }
.marks { fill: none; stroke-width: 1.8; stroke-linejoin: round }
figure > .pattern { width: 250px; height: 250px; margin-top: 12px; border: 1px solid var(--line); fill: #0072b2 }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 0 } .legend svg { width: 24px; margin-right: 6px }`;

export function solveReport(problem: PosedProblem, result: AnySolution, flags: Arguments["flags"]): string {
  const stages = result.stages.map(({ method, preconditioner, precision, solved, matvecs, reason }) => [
    method,
    preconditioner,
    precision,
    counted(solved, "column"),
    counted(matvecs, "product"),
    reason,
  ]);
  return page(verdictOf(problem, result), [
    table(summaryRows(problem, result)),
    figures(problem, [{ name: result.method, result }], flags),
    markup`<h2>What ran</h2>`,
    table(stages, ["method", "preconditioner", "precision", "solved", "work", "because"]),
    settings(result, flags),
  ]);
}

export function comparisonReport(
  problem: PosedProblem,
  runs: readonly NamedSolution[],
  [header, ...rows]: Rows,
  flags: Arguments["flags"],
): string {
  return page(`${counted(rows.length, "method")} compared`, [
    table(problemRows(problem)),
    markup`<h2>Results</h2>`,
    table(rows, header),
    figures(problem, runs, flags),
    settings(runs.at(0)?.result, flags),
  ]);
}

/** `pairs` has a row for each: its number, its value and its residual. */
export function spectrumReport(
  A: SparseMatrix,
  result: EigsResult,
  { verdict, summary, pairs, tolerance }: { verdict: string; summary: Rows; pairs: Rows; tolerance: number },
  flags: Arguments["flags"],
): string {
  const { hermitian, values, history, method } = result;
  const points = [...values].map((value, j): Point =>
    typeof value === "number" ? [j + 1, value] : [value.re, value.im],
  );
  const spectrum = chart({
    title: "The eigenvalues",
    x: hermitian ? ["number", "count"] : ["real part", "linear"],
    y: [hermitian ? "eigenvalue" : "imaginary part", "linear"],
    marks: "dots",
    series: [{ name: method, points }],
  });
  const convergence = chart({
    title: "Residual against products",
    x: ["products or solves", "count"],
    y: ["largest estimate among the pairs", "log"],
    marks: "line",
    series: [{ name: method, points: history.map((at) => [at.matvecs, at.residual]) }],
    level: tolerance > 0 ? [tolerance, "tolerance"] : undefined,
  });
  return page(verdict, [
    table(summary),
    markup`<div class="figures">${spectrum}${history.length > 0 && convergence}${pattern(A)}</div><h2>The pairs</h2>`,
    table(pairs, ["number", "eigenvalue", "residual"]),
    settings(result, flags),
  ]);
}

/** What the history of a least-squares solve holds. */
function fitMeasure({ method }: AnySolution): string {
  return method === "lsmr" ? "residual of the normal equations" : "estimated error of x";
}

function figures({ A, leastSquares }: PosedProblem, runs: readonly NamedSolution[], flags: Arguments["flags"]): Markup {
  const tolerance = Number(flags.get("tolerance") ?? 1e-8);
  const residuals = chart({
    title: "Residual against products",
    x: ["products with A", "count"],
    y: [leastSquares ? fitMeasure(runs[0].result) : "largest estimate of ‖b − Ax‖ / ‖b‖", "log"],
    marks: "line",
    series: runs.map(({ name, result }) => ({ name, points: result.history.map((at) => [at.matvecs, at.residual]) })),
    level: tolerance > 0 ? [tolerance, "tolerance"] : undefined,
  });
  const widths = chart({
    title: "Block width by step",
    x: ["step", "count"],
    y: ["vectors multiplied", "count"],
    marks: "steps",
    series: runs.map(({ name, result }) => ({ name, points: result.history.map((at) => [at.iteration, at.width]) })),
  });
  const title = "Deflated eigenvalues of AM⁻¹";
  const eigenvalues = runs.some(({ result }) => result.eigenvalues.length > 0)
    ? chart({
        title,
        x: ["real part", "linear"],
        y: ["imaginary part", "linear"],
        marks: "dots",
        series: runs.map(({ name, result }) => ({ name, points: result.eigenvalues.map(({ re, im }) => [re, im]) })),
      })
    : markup`<figure><figcaption>${title}</figcaption><p class="note">None: there was no deflated restart.</p></figure>`;
  return markup`<div class="figures">${residuals}${widths}${leastSquares ? [] : eigenvalues}${pattern(toSparse("A", A))}</div>`;
}

function settings(result: { readonly backend: string } | undefined, flags: Arguments["flags"]): Markup {
  const given = [...flags]
    .filter(([name]) => name !== "report" && name !== "json")
    .map(([name, value]) => [`--${name}`, value]);
  const rows = [...given, ...(result ? [["backend", result.backend]] : [])];
  return markup`<h2>Settings</h2>${table(rows)}<p class="note">All others are at their defaults.</p>`;
}

function table(rows: Rows, header?: readonly string[]): Markup {
  const head = header && markup`<thead><tr>${header.map((cell) => markup`<th>${cell}</th>`)}</tr></thead>`;
  const body = rows.map(
    ([label, ...cells]) => markup`<tr><th>${label}</th>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`,
  );
  return markup`<div class="table"><table>${head}<tbody>${body}</tbody></table></div>`;
}

function page(title: string, body: Children): string {
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}: block-krylov</title><style>${STYLE}</style></head>
<body><h1>${title}</h1>
${body}</body></html>
`.source;
}
