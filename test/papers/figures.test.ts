/** The figures of `npm run reproduce`, except the slow ones, measured on the source. */
import { describe, expect, test, vi } from "vitest";
import { papers } from "../../scripts/reproduce/papers.js";
import { describeShared } from "../support/shared.js";

vi.mock("../../scripts/reproduce/library.js", () => import("../../src/index.js"));

function testFigures(figures) {
  for (const { what, band, measure } of figures) {
    test(
      what,
      () => {
        const value = measure();
        expect(value).toBeGreaterThanOrEqual(band[0]);
        expect(value).toBeLessThanOrEqual(band[1]);
      },
      180_000,
    );
  }
}

for (const { name, figures } of papers) {
  const quick = figures.filter(({ slow, band }) => band && !slow);
  const [own, shared] = [quick.filter((figure) => !figure.shared), quick.filter((figure) => figure.shared)];
  if (own.length > 0) describe(name, () => testFigures(own));
  if (shared.length > 0) describeShared(`${name}, on public matrices`, () => testFigures(shared));
}
