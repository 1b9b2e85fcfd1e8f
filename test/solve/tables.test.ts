/** What holds for every row of the table of preconditioners, and for every form of operator. */
import { describe, expect, test } from "vitest";
import { lastRoutes, withoutPlanner } from "../../src/auto/stages.js";
import { nativeBackend } from "../../src/backend/node/native.js";
import { createPreconditioner, gallery } from "../../src/index.js";
import { DenseMatrix } from "../../src/matrix/dense.js";
import { Pencil } from "../../src/operator/pencil.js";
import { storedOperator } from "../../src/operator/stored.js";
import { bindForm } from "../../src/precond/forms.js";
import { chooseReordering } from "../support/reordering.js";
import { builtNames, isDefinite, predictedBytes } from "../../src/precond/table.js";
import { Space } from "../../src/space/space.js";
import { Workspace } from "../../src/space/workspace.js";
import { c, partsOf, randomBlock } from "../support/plain.js";

const backend = nativeBackend();
const factor = gallery.tridiagonal({ size: 12, diagonal: 2.2, lower: c(-1, 0.4), upper: c(-1, -0.4) });
const hermitian = gallery.kroneckerSum({ factor, dimensions: 2 });
const [x, y] = [0, 1].map((seed) => randomBlock(144, 1, { seed, complex: true }));

function applied(bind, v, inPlace = false) {
  const space = new Space(new Workspace(backend), v.rows, true);
  const [X, result] = [space.load(v, [0]), new DenseMatrix(v.rows, 1, true)];
  const Y = inPlace ? X : space.block(1);
  bind(space).apply(X, Y);
  space.store(Y, result);
  return result;
}

/** uᴴv */
function inner(u, v) {
  const [[ur, ui], [vr, vi]] = [partsOf(u, 0), partsOf(v, 0)];
  const sum = (term) => ur.reduce((total, _, i) => total + term(i), 0);
  return [sum((i) => ur[i] * vr[i] + ui[i] * vi[i]), sum((i) => ur[i] * vi[i] - ui[i] * vr[i])];
}

function expectAdjoint(bind, bindAdjoint) {
  const [left, right] = [inner(y, applied(bind, x)), inner(applied(bindAdjoint, y), x)];
  expect(Math.hypot(left[0] - right[0], left[1] - right[1])).toBeLessThan(1e-12 * Math.hypot(...left));
}

describe.each(builtNames)("%s", (name) => {
  const fields = Array.from({ length: 144 }, (_, i) => Number(i >= 96));
  const options = name === "field-split" ? { name, fields } : { name };
  const M = createPreconditioner(hermitian, options);
  const bind = (space) => M.bind(space);

  test("is plain data, and works in place", () => {
    const copy = structuredClone(M.data);
    expect(applied((space) => bindForm(copy.form, space), x, true).data).toEqual(applied(bind, x).data);
  });

  test("is within a factor of four of its predicted bytes", () => {
    const { fill } = chooseReordering(hermitian, { ordering: "amd" });
    const ratio = predictedBytes(options, hermitian, fill) / (20 * M.entries);
    expect(Math.abs(Math.log2(ratio))).toBeLessThan(2);
  });

  test.runIf(isDefinite(options))("is Hermitian and positive, as its row says", () => {
    expectAdjoint(bind, bind);
    expect(inner(x, applied(bind, x))[0]).toBeGreaterThan(0);
  });
});

test("stored and shifted operators have their adjoints", () => {
  const A = storedOperator(gallery.convectionDiffusion2d({ grid: 12, velocity: [9, 4], reaction: c(10, 60) }), backend);
  for (const operator of [A, new Pencil(A, undefined, true).applied(c(3, -7)), A.assembled.shifted(c(3, -7))]) {
    expectAdjoint(operator.bind, operator.adjoint().bind);
  }
});

test("the stages of the automatic choice have names of their own", () => {
  const stageRules = [...withoutPlanner, ...lastRoutes];
  expect(new Set(stageRules.map(({ name }) => name)).size).toBe(stageRules.length);
});
