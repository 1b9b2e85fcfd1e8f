/**
 * How problems and solutions pass between the harness and a driver in any language.
 *
 * A problem is a folder of raw arrays in the machine's byte order. For system t, `t.pointers` and `t.indices` (int32)
 * and `t.values` hold A in CSR form, and `t.b` holds B by columns. Scalars are doubles, or pairs of them.
 * `mass` holds the real diagonal of a mass matrix, if there is one, and `coordinates` the places of a solid's nodes.
 * A job with `unknowns` asks for least squares, and A then has that many columns.
 *
 * A driver lives for many jobs. For each, it:
 *   1. reads a line of tab-separated `key=value` fields: those of `jobLine`, then the settings of its method;
 *   2. loads the arrays, and answers `{}`;
 *   3. reads another line, the signal to start, which lets several drivers start together;
 *   4. solves columns `first` … `first + count − 1` of each system for each shift;
 *   5. writes them to `output` in that order, and answers `{"seconds": …}`, with whatever else it has to tell.
 * An answer is one line of JSON. It may be `{"error": …}` at step 5. A job with `profile` also asks for `bytes`, its
 * peak memory, and for the `ordering` and `factorisation` times and the `entries` of its factors.
 */
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

const FILES = { pointers: "rowPointers", indices: "columnIndices", values: "values" };

export function writeProblem(folder, { systems, mass, coordinates }) {
  if (coordinates) writeFileSync(join(folder, "coordinates"), coordinates);
  if (mass) writeFileSync(join(folder, "mass"), mass);
  systems.forEach(({ A, B }, t) => {
    for (const [name, field] of Object.entries(FILES)) writeFileSync(join(folder, `${t}.${name}`), A[field]);
    writeFileSync(join(folder, `${t}.b`), B.data);
  });
}

export function readArray(Type, path) {
  const { buffer, byteOffset, length } = readFileSync(path);
  return new Type(buffer.slice(byteOffset, byteOffset + length));
}

export function jobLine(
  folder,
  { systems, shifts, mass, coordinates, steps, unknowns },
  { first, count, tolerance, output },
  settings,
) {
  const { rows, complex } = systems[0].A;
  const problem = { folder, rows, complex: Number(complex), systems: systems.length, shifts: shifts.join(",") };
  const optional = {
    ...(mass && { mass: join(folder, "mass") }),
    ...(coordinates && { coordinates: join(folder, "coordinates") }),
    ...(steps && { steps }),
    ...(unknowns && { unknowns }),
  };
  return Object.entries({ ...problem, ...optional, first, count, tolerance, output, ...settings })
    .map(([key, value]) => `${key}=${value}`)
    .join("\t");
}

function readSystem(job, t) {
  const [rows, columns, complex] = [Number(job.rows), Number(job.count), job.complex === "1"];
  const A = { rows, columns: Number(job.unknowns ?? rows), complex };
  for (const [name, field] of Object.entries(FILES)) {
    A[field] = readArray(name === "values" ? Float64Array : Int32Array, join(job.folder, `${t}.${name}`));
  }
  const length = complex ? 2 * rows : rows;
  const all = readArray(Float64Array, join(job.folder, `${t}.b`));
  const data = all.subarray(Number(job.first) * length).subarray(0, columns * length);
  return { A, B: { rows, columns, complex, data } };
}

/**
 * The driver's end, in JavaScript. `prepare(systems, shifts, job)` is not timed. It returns the action that is, which
 * returns `{ blocks, ...facts }`: the solutions as arrays of doubles, and what goes into the answer.
 */
export async function serve(prepare) {
  let job, action;
  for await (const line of createInterface({ input: process.stdin })) {
    if (!job) {
      job = Object.fromEntries(line.split("\t").map((field) => field.split(/=(.*)/, 2)));
      const systems = Array.from({ length: Number(job.systems) }, (_, t) => readSystem(job, t));
      action = prepare(systems, job.shifts.split(",").map(Number), job);
      console.log("{}");
      continue;
    }
    try {
      const start = performance.now();
      const { blocks, ...facts } = action();
      const seconds = (performance.now() - start) / 1000;
      writeFileSync(job.output, "");
      for (const block of blocks) appendFileSync(job.output, block);
      console.log(JSON.stringify({ seconds, ...facts }));
    } catch (error) {
      console.log(JSON.stringify({ error: error.message }));
    }
    job = action = undefined;
  }
}
