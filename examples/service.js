// An HTTP service on loopback that solves for right-hand sides on a matrix that it keeps.
//   node service.js 8080   serves until it is stopped
//   node service.js        asks itself one question, checks the answer and exits
// POST /solve takes { "B": [[…], …], "tolerance"?, "shifts"? }, where B is an array of rows.
// It answers 413 to a request for too much work, 503 when it is full, and 504 when a solve runs out of time.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import {
  configurePool,
  ConvergenceError,
  gallery,
  InputError,
  poolStatus,
  solveAsync,
  solveShiftedAsync,
} from "block-krylov";

const LIMITS = {
  // JSON.parse blocks the event loop, for about 10 ms a megabyte.
  bytes: 1e6,
  // A short body can ask for much: the work and the answer go with the columns times the shifts.
  vectors: 128,
  // Those that wait for a worker, and all that are being read, solved or answered.
  queued: 16,
  requests: 64,
  milliseconds: 30_000,
};
const NUMBERS_AT_ONCE = 2000;

class Refusal extends Error {
  constructor(status, code, message) {
    super(message);
    Object.assign(this, { status, code });
  }
}

/** Parsing and printing block the event loop, so each of its turns takes one piece of that, from whichever request. */
let lastTurn = Promise.resolve();
const ownTurn = () => (lastTurn = lastTurn.then(() => setImmediate()));

/** The pool would refuse the solve, but only once the body had been parsed. */
function requireRoom() {
  const { running, workers, queued, maxQueue } = poolStatus();
  if (running >= workers && queued >= maxQueue) throw new Refusal(503, "ERR_QUEUE_FULL", "Too many solves are waiting");
}

async function bodyOf(request, { bytes }) {
  requireRoom();
  const chunks = [];
  let size = 0;
  for await (const chunk of request) if ((size += chunk.length) <= bytes) chunks.push(chunk);
  if (size > bytes) throw new Refusal(413, "ERR_TOO_LARGE", `The body is over ${bytes} bytes`);
  await ownTurn();
  requireRoom();
  try {
    return { ...JSON.parse(Buffer.concat(chunks).toString()) };
  } catch (error) {
    throw new Refusal(400, "ERR_JSON", error.message);
  }
}

/** The library takes matrices in many forms, some of which only name their size. This takes lists alone. */
function checkWork({ B, shifts = [0] }, { vectors }) {
  const columns = Array.isArray(B) ? (B[0]?.length ?? 1) : B?.columns;
  if (columns * Math.max(shifts?.length, 1) > vectors)
    throw new Refusal(413, "ERR_TOO_LARGE", `The columns times the shifts may be ${vectors} at most`);
  if (!Array.isArray(B) || !Array.isArray(shifts) || B.some((row) => !Array.isArray(row) && row?.length !== undefined))
    throw new Refusal(400, "ERR_TYPE", "B must be an array of rows, and shifts an array");
}

/** A solution as JSON, in pieces. */
async function* jsonOf({ x, columns }) {
  const step = Math.ceil(NUMBERS_AT_ONCE / Math.max(x.columns, 1));
  yield '{"x":[';
  for (let first = 0; first < x.rows; first += step) {
    await ownTurn();
    const rowAt = (_, i) => columns.map((_, j) => x.get(first + i, j));
    const rows = Array.from({ length: Math.min(step, x.rows - first) }, rowAt);
    yield `${first > 0 ? "," : ""}${JSON.stringify(rows).slice(1, -1)}`;
  }
  yield `],"residuals":${JSON.stringify(columns.map(({ residual }) => residual))}}`;
}

async function* jsonOfAll(solutions) {
  yield '{"solutions":[';
  for (const [k, solution] of solutions.entries()) {
    if (k > 0) yield ",";
    yield* jsonOf(solution);
  }
  yield "]}";
}

async function answer(A, request, limits, signal) {
  if (request.method !== "POST" || request.url !== "/solve") throw new Refusal(404, "ERR_PATH", "Use POST /solve");
  const body = await bodyOf(request, limits);
  checkWork(body, limits);
  const { B, tolerance, shifts } = body;
  if (shifts === undefined) return jsonOf(await solveAsync(A, B, { tolerance, signal }));
  return jsonOfAll((await solveShiftedAsync(A, B, shifts, { tolerance, signal })).solutions);
}

function statusOf(error) {
  if (error instanceof Refusal) return error.status;
  if (error.code === "ERR_QUEUE_FULL") return 503;
  if (error instanceof ConvergenceError) return error.cause?.name === "TimeoutError" ? 504 : 422;
  return error instanceof InputError ? 400 : 500;
}

function refuse(response, error) {
  const status = statusOf(error);
  response.writeHead(status, { "content-type": "application/json", ...(status === 503 && { "retry-after": 1 }) });
  response.end(JSON.stringify({ code: error.code, message: error.message }));
}

async function handle(A, request, response, limits) {
  // A client that hangs up frees its worker.
  const stop = new AbortController();
  response.on("close", () => stop.abort());
  const timer = setTimeout(() => stop.abort(new DOMException("Out of time", "TimeoutError")), limits.milliseconds);
  // One that sends or reads too slowly loses its place.
  const cutOff = setTimeout(() => response.destroy(), 2 * limits.milliseconds + 1000);
  try {
    const pieces = await answer(A, request, limits, stop.signal);
    await pipeline(Readable.from(pieces), response.writeHead(200, { "content-type": "application/json" }));
  } catch (error) {
    if (!response.headersSent) refuse(response, error);
  } finally {
    for (const one of [timer, cutOff]) clearTimeout(one);
  }
}

export async function serve(A, port = 0, given = {}) {
  const limits = { ...LIMITS, ...given };
  configurePool({ maxQueue: limits.queued });
  let open = 0;
  const server = createServer((request, response) => {
    if (open >= limits.requests) return refuse(response, new Refusal(503, "ERR_BUSY", "Too many requests"));
    open++;
    handle(A, request, response, limits).finally(() => open--);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return { server, url: `http://127.0.0.1:${server.address().port}/solve` };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const A = gallery.convectionDiffusion2d({ grid: 40, velocity: [20, 10] });
  const { server, url } = await serve(A, Number(process.argv[2] ?? 0));
  console.log(`Solving for ${A.rows} unknowns at ${url}`);
  if (process.argv[2] === undefined) {
    const B = A.times(new Float64Array(A.rows).fill(1)).toRows();
    const { x } = await (await fetch(url, { method: "POST", body: JSON.stringify({ B, tolerance: 1e-10 }) })).json();
    server.close();
    const error = Math.max(...x.map(([value]) => Math.abs(value - 1)));
    assert.ok(error < 1e-7, `the answer is off by ${error}`);
    console.log(`Checked: the answer is within ${error.toExponential(1)} of the known one.`);
  }
}
