// An HTTP service on loopback that solves for right-hand sides on a matrix that it keeps.
//   node service.js 8080   serves until it is stopped
//   node service.js        asks itself one question, checks the answer and exits
// POST /solve takes { "B": [[…], …], "tolerance"?, "shifts"? }, where B is an array of rows.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { ConvergenceError, gallery, InputError, solveAsync, solveShiftedAsync } from "block-krylov";

const [MOST_BYTES, MOST_SHIFTS, MOST_MILLISECONDS] = [8e6, 32, 30_000];

class BadRequest extends Error {
  constructor(status, code, message) {
    super(message);
    Object.assign(this, { status, code });
  }
}

async function bodyOf(request) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request) if ((size += chunk.length) <= MOST_BYTES) chunks.push(chunk);
  if (size > MOST_BYTES) throw new BadRequest(413, "ERR_TOO_LARGE", `The body is over ${MOST_BYTES} bytes`);
  try {
    return { ...JSON.parse(Buffer.concat(chunks).toString()) };
  } catch (error) {
    throw new BadRequest(400, "ERR_JSON", error.message);
  }
}

const answerOf = ({ x, columns }) => ({ x: x.toRows(), residuals: columns.map(({ residual }) => residual) });

async function answer(A, request, signal) {
  if (request.method !== "POST" || request.url !== "/solve") throw new BadRequest(404, "ERR_PATH", "Use POST /solve");
  const { B, tolerance, shifts } = await bodyOf(request);
  if (shifts === undefined) return answerOf(await solveAsync(A, B, { tolerance, signal }));
  if (shifts?.length > MOST_SHIFTS) throw new BadRequest(413, "ERR_TOO_LARGE", `At most ${MOST_SHIFTS} shifts`);
  const { solutions } = await solveShiftedAsync(A, B, shifts, { tolerance, signal });
  return { solutions: solutions.map(answerOf) };
}

const statusOf = (error) =>
  error.status ?? (error instanceof InputError ? 400 : error instanceof ConvergenceError ? 422 : 500);

export async function serve(A, port = 0) {
  const server = createServer(async (request, response) => {
    // A client that hangs up frees its worker.
    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(), MOST_MILLISECONDS);
    response.on("close", () => stop.abort());
    const [status, body] = await answer(A, request, stop.signal).then(
      (result) => [200, result],
      (error) => [statusOf(error), { code: error.code, message: error.message }],
    );
    clearTimeout(timer);
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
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
