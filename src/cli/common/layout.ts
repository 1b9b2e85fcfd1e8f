/** Plain text laid out for a terminal. */

const WIDTH = 80;

export function wrap(text: string, width = WIDTH): string[] {
  return text.match(new RegExp(`\\S(.{0,${width - 2}}\\S)?(?= |$)|\\S+`, "g")) ?? [""];
}

/** Labels on the left, and their texts wrapped in a column beside them. */
export function table(rows: readonly (readonly [label: string, text: string])[]): string {
  const indent = Math.max(...rows.map(([label]) => label.length)) + 4;
  const gutter = `\n${" ".repeat(indent)}`;
  return rows.map(([label, text]) => `  ${label}`.padEnd(indent) + wrap(text, WIDTH - indent).join(gutter)).join("\n");
}

/** By hand, since the first use of Intl takes longer than a small solve. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}

export function scientific(value: number): string {
  return value === 0 ? "0" : value.toExponential(1);
}

export function duration(seconds: number): string {
  if (seconds < 0.9995) return `${(seconds * 1000).toFixed(seconds < 0.01 ? 1 : 0)} ms`;
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}
