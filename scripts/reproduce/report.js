/** The results as text for a terminal, and as the generated part of docs/papers.md. */

export const page = new URL("../../docs/papers.md", import.meta.url);

const [START, END] = ["<!-- Written by npm run reproduce. -->", "<!-- End of the written part. -->"];

const shown = (value) => (Number.isInteger(value) ? String(value) : value.toExponential(0));

export function bandText(band) {
  if (!band) return "none";
  const [low, high] = band;
  return low === high ? shown(low) : low === 0 ? `≤ ${shown(high)}` : `${shown(low)}–${shown(high)}`;
}

function cells({ what, published = "–", band, rival = "–" }, { value }) {
  return [what, String(published), value === undefined ? "–" : shown(value), bandText(band), String(rival)];
}

function aligned([what, published, ours, band, rival], verdict) {
  return `  ${what.padEnd(70)}${published.padStart(9)}${ours.padStart(7)}${band.padStart(11)}${rival.padStart(9)}  ${verdict}`.trimEnd();
}

export const header = aligned(["", "published", "ours", "band", "plainer"], "");

export function heading({ name, counting }) {
  return `\n${name}\n${counting.replace(/(.{1,100})(?: |$)/g, "  | $1\n").trimEnd()}`;
}

export function line(figure, result) {
  const detail = result.error ? `: ${result.error.message}` : result.verdict === "skipped" ? " (no ../shared)" : "";
  return aligned(cells(figure, result), result.verdict + detail);
}

/** The page with its table replaced. `results` maps each figure to its result. */
export function rewritten(text, papers, results) {
  const [start, end] = [text.indexOf(START), text.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`docs/papers.md must hold the lines ${START} and ${END}`);
  const rows = papers.flatMap(({ name, figures }) =>
    figures.map((figure, i) => `| ${[i === 0 ? name : "", ...cells(figure, results.get(figure))].join(" | ")} |`),
  );
  const written = [
    ["| paper | figure | published | ours | band | plainer |", "| --- | --- | --: | --: | --: | --: |", ...rows].join(
      "\n",
    ),
    "### How each paper counts",
    ["| paper | counting and stop rule |", "| --- | --- |"]
      .concat(papers.map(({ name, counting }) => `| ${name} | ${counting} |`))
      .join("\n"),
  ];
  return [text.slice(0, start) + START, ...written, text.slice(end)].join("\n\n");
}
