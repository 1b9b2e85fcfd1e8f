import { expect, onTestFinished, test } from "vitest";
import { configurePool, gallery, poolStatus } from "block-krylov";
import { serve } from "../../examples/service.js";
import { toDense, toSparse } from "../../src/matrix/convert.js";
import { randomBlock, residuals } from "../support/plain.js";

const A = gallery.convectionDiffusion2d({ grid: 20, velocity: [20, 10] });
const worst = (B, x, shift) => Math.max(...residuals(toSparse("A", A), B, toDense("x", x), shift));

/** A service that lasts as long as the test, and a way to ask it. */
async function start(matrix, limits) {
  const { server, url } = await serve(matrix, 0, limits);
  onTestFinished(() => {
    server.close();
    configurePool({ maxQueue: Infinity });
  });
  const post = async (body, signal) => {
    const response = await fetch(url, {
      method: "POST",
      body: typeof body === "string" ? body : JSON.stringify(body),
      signal,
    });
    return { status: response.status, ...(await response.json()) };
  };
  return { server, post };
}

test("200 mixed requests, 16 at a time, each get their own answer or error", async () => {
  const { server, post } = await start(A, { queued: 64 });
  const kinds = [
    async (B) => expect(worst(B, (await post({ B: B.toRows() })).x)).toBeLessThanOrEqual(1e-8),
    async (B) => expect(worst(B, (await post({ B: B.toRows(), tolerance: 1e-11 })).x)).toBeLessThanOrEqual(1e-11),
    async (B) => {
      const shifts = [-1, { re: 0, im: 5 }];
      const { solutions } = await post({ B: B.toRows(), shifts });
      shifts.forEach((shift, i) => expect(worst(B, solutions[i].x, shift)).toBeLessThanOrEqual(1e-8));
    },
    async (B) => {
      // The client hangs up once the server has its request.
      const stop = new AbortController();
      const hangUp = (request) => request.on("end", () => stop.abort());
      server.once("request", hangUp);
      const shifts = Array.from({ length: 20 }, (_, i) => -i);
      await expect(post({ B: B.toRows(), shifts, tolerance: 0 }, stop.signal)).rejects.toMatchObject({
        name: "AbortError",
      });
    },
    async () => expect(await post('{"B": [[1], ')).toMatchObject({ status: 400, code: "ERR_JSON" }),
    async (B) => expect(await post({ B: B.toRows().slice(1) })).toMatchObject({ status: 400, code: "ERR_SHAPE" }),
    async (B) =>
      expect(await post({ B: B.toRows(), tolerance: "tight" })).toMatchObject({ status: 400, code: "ERR_OPTION" }),
    async (B) =>
      expect(await post({ B: B.toRows(), tolerance: 0 })).toMatchObject({ status: 422, code: "ERR_NOT_CONVERGED" }),
  ];
  let [next, done] = [0, 0];
  const client = async () => {
    for (let i; (i = next++) < 200; done++)
      await kinds[i % kinds.length](randomBlock(A.rows, 1 + (i % 3), { seed: i, complex: i % 5 === 0 }));
  };
  server.setMaxListeners(20);
  await Promise.all(Array.from({ length: 16 }, client));
  expect(done).toBe(200);
});

test("a short request for much work is refused, in whatever form", async () => {
  const { post } = await start(A);
  const one = { rowIndices: [0], columnIndices: [0], values: [1] };
  const column = randomBlock(A.rows, 1).toRows();
  const mathjs = { mathjs: "SparseMatrix", size: [A.rows, 3], values: [], index: [], ptr: [0, 0, 0, 0] };
  const bodies = [
    [413, { B: { rows: A.rows, columns: 20_000, ...one } }],
    [413, { B: column, shifts: Array(129).fill(-1) }],
    [413, { B: randomBlock(A.rows, 5).toRows(), shifts: Array(26).fill(-1) }],
    [413, JSON.stringify({ B: column }).padEnd(1e6 + 1)],
    [400, { B: { rows: 2e9, columns: 1, ...one } }],
    [400, { B: mathjs }],
    [400, { B: column, shifts: { length: -1 } }],
    [400, { B: column.map(() => ({ length: 1 })) }],
    [400, "null"],
  ];
  for (const [status, body] of bodies) expect(await post(body)).toMatchObject({ status });
});

test.each([
  ["queue", { queued: 1 }, "ERR_QUEUE_FULL"],
  ["requests", { requests: 3 }, "ERR_BUSY"],
])("it answers 503 beyond its %s, and 504 when time runs out", async (_, limits, code) => {
  // Each shift lies inside the spectrum, and takes a factorisation of its own.
  const hard = gallery.convectionDiffusion3d({ grid: 30, velocity: [9, 4, 1] });
  const { post } = await start(hard, { ...limits, milliseconds: 500 });
  const body = JSON.stringify({ B: Array(hard.rows).fill(1), shifts: Array.from({ length: 64 }, (_, k) => 1 + k / 7) });
  const answers = await Promise.all(Array.from({ length: poolStatus().workers + 4 }, () => post(body)));
  expect(new Set(answers.map(({ status, code }) => `${status} ${code}`))).toEqual(
    new Set([`503 ${code}`, "504 ERR_NOT_CONVERGED"]),
  );
});
