/** A bar plot of ratios, as SVG. The scale is logarithmic and bars start at 1, so a loss points the other way. */

const COLOURS = ["#1f5fa8", "#e08a1e", "#2e8b57", "#8a4fa8"];
const [WIDTH, LEFT, RIGHT, TOP, BAR, GAP] = [780, 140, 70, 100, 15, 13];

const escape = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function element(name, attributes, content) {
  const pairs = Object.entries(attributes).map(([key, v]) => `${key}="${typeof v === "number" ? +v.toFixed(1) : v}"`);
  return `<${name} ${pairs.join(" ")}${content === undefined ? "/>" : `>${content}</${name}>`}`;
}

const text = (x, y, words, more) => element("text", { x, y, ...more }, escape(words));
const line = (x1, y1, x2, y2, stroke, more) => element("line", { x1, y1, x2, y2, stroke, ...more });
const box = (x, y, width, height, fill) => element("rect", { x, y, width, height, fill });

/**
 * `series` names the bars of each group. A group is `{ label, bars, bold }`, and a bar `{ value, low, high }`, or
 * `{ note }` where there is no value. `mark` is `{ value, label }`, and draws a dashed line.
 */
export function ratioPlot({ title, caption = "", series, groups, mark }) {
  const bars = groups.flatMap((group) => group.bars);
  const extremes = [1, 2, mark?.value, ...bars.flatMap(({ value, low, high }) => [value, low, high])].filter(Boolean);
  const [from, to] = [Math.floor(Math.log2(Math.min(...extremes))), Math.ceil(Math.log2(Math.max(...extremes)))];
  const x = (value) => LEFT + ((WIDTH - LEFT - RIGHT) * (Math.log2(value) - from)) / (to - from);
  const pitch = series.length * BAR + GAP;
  const bottom = TOP + groups.length * pitch;
  const centred = { "text-anchor": "middle", fill: "#555" };

  // The white ground keeps the plot legible on a dark page.
  const parts = [box(0, 0, WIDTH, bottom + 32, "#fff")];
  parts.push(text(16, 26, title, { "font-size": 15, "font-weight": "bold" }), text(16, 45, caption, { fill: "#555" }));
  series.forEach((name, k) =>
    parts.push(box(LEFT + 110 * k, 59, 12, 12, COLOURS[k]), text(LEFT + 110 * k + 18, 69, name)),
  );
  for (let value = 2 ** from; value <= 2 ** to; value *= 2) {
    parts.push(line(x(value), TOP, x(value), bottom, value === 1 ? "#222" : "#ddd"));
    parts.push(text(x(value), bottom + 18, value < 1 ? `1/${1 / value}` : `${value}×`, centred));
  }
  if (mark) {
    parts.push(line(x(mark.value), TOP - 4, x(mark.value), bottom, "#777", { "stroke-dasharray": "4 3" }));
    parts.push(text(x(mark.value), TOP - 9, mark.label, centred));
  }
  groups.forEach(({ label, bars, bold }, i) => {
    const top = TOP + i * pitch + GAP / 2;
    const weight = bold ? { "font-weight": "bold" } : {};
    parts.push(text(LEFT - 10, top + (series.length * BAR) / 2 + 4, label, { "text-anchor": "end", ...weight }));
    bars.forEach(({ value, low = value, high = value, note }, k) => {
      const y = top + (k + 0.5) * BAR;
      if (value === undefined) return parts.push(text(x(1) + 6, y + 4, note, { fill: COLOURS[k] }));
      parts.push(box(x(Math.min(value, 1)), y - BAR / 2 + 1, Math.abs(x(value) - x(1)), BAR - 2, COLOURS[k]));
      if (low < high) parts.push(line(x(low), y, x(high), y, "#222"));
      parts.push(text(x(Math.max(high, 1)) + 6, y + 4, `${value.toFixed(value < 10 ? 2 : 1)}×`, weight));
    });
  });
  const frame = { xmlns: "http://www.w3.org/2000/svg", width: WIDTH, viewBox: `0 0 ${WIDTH} ${bottom + 32}` };
  const style = { role: "img", "font-family": "Helvetica, Arial, sans-serif", "font-size": 12, fill: "#222" };
  return `${element("svg", { ...frame, ...style }, `\n<title>${escape(title)}</title>\n${parts.join("\n")}\n`)}\n`;
}
