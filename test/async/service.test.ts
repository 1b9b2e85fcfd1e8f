import { expect, test } from "vitest";
import { gallery } from "block-krylov";
import { serve } from "../../examples/service.js";
import { toDense, toSparse } from "../../src/matrix/convert.js";
import { randomBlock, residuals } from "../support/plain.js";

const A = gallery.convectionDiffusion2d({ grid: 20, velocity: [20, 10] });
const worst = (B, x, shift) => Math.max(...residuals(toSparse("A", A), B, toDense("x", x), shift));

test("200 mixed requests, 16 at a time, each get their own answer or error", async () => {
  const { server, url } = await serve(A);
  const post = async (body, signal) => {
    const response = await fetch(url, {
      method: "POST",
      body: typeof body === "string" ? body : JSON.stringify(body),
      signal,
    });
    return { status: response.status, ...(await response.json()) };
  };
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
  try {
    await Promise.all(Array.from({ length: 16 }, client));
  } finally {
    server.close();
  }
  expect(done).toBe(200);
});
