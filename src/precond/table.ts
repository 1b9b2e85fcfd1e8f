/** Every preconditioner that is built from the entries of A, by name. */
import type { OptionRule } from "../base/option-rules.js";
import { analyse } from "../direct/analysis.js";
import { type DirectOptions, OverBudget } from "../direct/options.js";
import { thresholdFactors, USUAL_THRESHOLD, type ThresholdOptions } from "../direct/row-lu.js";
import { blockDiagonal } from "../matrix/block-diagonal.js";
import { looksNegative } from "../operator/stored-matrix.js";
import type { TriangularFactors } from "../space/maps.js";
import { amgRow } from "./amg.js";
import { approximateCholeskyRow } from "./approximate-cholesky.js";
import { fieldSplitRow } from "./field-split.js";
import { ic0, ilu0, inverseDiagonal, ssor } from "./incomplete.js";
import { splitOn, withFill } from "./level.js";
import type { BuildContext, Built, BuiltName, Fill, PreconditionerOptions, PreconditionerRow, Size } from "./row.js";
import { split } from "./split.js";
import { notDefinite, withoutPivoting, withPivoting } from "./zero-pivot.js";

const share: OptionRule = { kind: "number", most: 1 };
const count = (least: number): OptionRule => ({ kind: "integer", least });

function triangular(factors: TriangularFactors | number): Built {
  return typeof factors === "number" ? { badRow: factors } : { form: { kind: "triangular", factors } };
}

/** Of two sparse triangles with so many entries. */
const triangleBytes = ({ complex }: Size, entries: number): number => entries * (complex ? 20 : 12);

/** For factors with so many times the entries of A. */
function timesPattern(growth: (options: PreconditionerOptions) => number): Pick<PreconditionerRow, "bytes"> {
  return { bytes: (size, options) => triangleBytes(size, Math.min(growth(options) * size.entries, size.rows ** 2)) };
}

function ilut({ A: { matrix, backend }, options, budget, fill }: BuildContext): Built {
  const expected = Math.min(1.1 * (fill?.entries ?? 2 * matrix.entries), 3 * matrix.entries);
  const result = thresholdFactors(matrix, options as ThresholdOptions, backend, budget, expected);
  return typeof result === "number" ? { badRow: result } : { ...triangular(result.factors), order: result.order };
}

function complete({ A, options, budget, arena }: BuildContext): Built {
  const analysis = analyse(A, options as DirectOptions, budget);
  if (!analysis) throw new OverBudget(budget.bytes);
  const factors = "badRow" in analysis ? analysis : analysis.factorise(budget, arena);
  return "badRow" in factors ? factors : { form: { kind: "complete", factors } };
}

const localOf = ({ local = "lu" }: PreconditionerOptions): PreconditionerOptions =>
  typeof local === "string" ? { name: local } : local;

/** The fill within diagonal blocks: that of a planar mesh, or of dense blocks if that is less. */
function fillOfBlocks({ rows, entries: given }: Size, { blockSize = 64 }: PreconditionerOptions): Fill {
  const order = Math.min(blockSize, rows);
  return { entries: Math.min((rows * order) / 2, (given * Math.log2(2 * order)) / 5) };
}

const precision: OptionRule = { kind: "choice", choices: ["single", "double"] };

const completeRow: PreconditionerRow = {
  options: { pivotTolerance: share, precision, compression: share },
  definite: false,
  complete: true,
  remedy: withPivoting,
  build: complete,
  bytes: (size, _, fill) => triangleBytes(size, fill ? 2 * fill.entries : size.rows ** 2),
};

const table: Readonly<Record<BuiltName, PreconditionerRow>> = {
  jacobi: {
    likeA: true,
    options: {},
    definite: true,
    remedy: withoutPivoting,
    build({ A: { matrix }, meter }) {
      const inverse = inverseDiagonal(matrix, meter);
      if (typeof inverse === "number") return { badRow: inverse };
      return { form: { kind: "diagonal", inverse, complex: matrix.complex } };
    },
    bytes: ({ rows, complex }) => rows * (complex ? 16 : 8),
  },
  ssor: {
    likeA: true,
    options: { relaxation: { kind: "number", most: 2 } },
    defaults: { relaxation: 1 },
    definite: true,
    remedy: withoutPivoting,
    build: ({ A, options, meter, arena }) => triangular(ssor(A, options.relaxation!, meter, arena)),
    ...timesPattern(() => 1),
  },
  ilu0: {
    likeA: true,
    options: {},
    definite: false,
    remedy: withoutPivoting,
    build: ({ A, budget, arena }) => triangular(ilu0(split(A, arena), A.backend, budget.signal)),
    ...timesPattern(() => 1),
  },
  ic0: {
    likeA: true,
    options: {},
    needs: "hermitian",
    definite: true,
    remedy: notDefinite,
    build: ({ A, budget, arena }) => triangular(ic0(A, arena, budget.signal, looksNegative(A.facts) ? -1 : 1)),
    ...timesPattern(() => 1),
  },
  iluk: {
    options: { level: count(0) },
    defaults: { level: 1 },
    definite: false,
    remedy: withoutPivoting,
    fills: ({ level }) => level !== 0,
    build({ A: { matrix, backend }, options, budget, meter }) {
      const factors = splitOn(matrix, withFill(matrix, options.level!, budget), meter);
      return triangular(ilu0(factors, backend, budget.signal));
    },
    ...timesPattern(({ level = 1 }) => 1 + level),
  },
  ilut: {
    options: { dropTolerance: share, maxFill: count(0), pivotTolerance: share },
    defaults: { dropTolerance: 1e-3, maxFill: 50, pivotTolerance: USUAL_THRESHOLD, ordering: "amd", matching: true },
    definite: false,
    pivots: true,
    fills: () => true,
    remedy: withPivoting,
    build: ilut,
    ...timesPattern(() => 6),
  },
  lu: completeRow,
  cholesky: {
    ...completeRow,
    options: { precision, compression: share },
    needs: "hermitian",
    definite: true,
    remedy: (tried) => `${notDefinite(tried)} Use ldl for any other Hermitian matrix.`,
  },
  ldl: { ...completeRow, needs: "symmetry" },
  "block-jacobi": {
    options: {
      blockSize: count(1),
      get local(): OptionRule {
        return { kind: "choice", choices: builtNames, open: true };
      },
    },
    defaults: { blockSize: 64 },
    definite: (options) => isDefinite(localOf(options)),
    remedy(tried, options) {
      const local = { ...table[localOf(options).name].defaults, ...localOf(options) };
      const matching = tried.matching || Boolean(local.matching);
      return table[local.name].remedy(
        { ...tried, matching, pivotTolerance: local.pivotTolerance, inBlocks: true },
        local,
      );
    },
    build: ({ A, options, part, meter }) => part(localOf(options), blockDiagonal(A.matrix, options.blockSize!, meter)),
    bytes: (size, options) => predictedBytes(localOf(options), size, fillOfBlocks(size, options)),
  },
  amg: amgRow,
  "field-split": fieldSplitRow(() => builtNames, isDefinite),
  "approximate-cholesky": approximateCholeskyRow,
};

export const builtNames = Object.keys(table) as readonly BuiltName[];

export function preconditionerNamed(name: BuiltName): PreconditionerRow {
  return table[name];
}

/** Whether CG may run with it, on a Hermitian matrix with a positive diagonal. */
export function isDefinite(options: PreconditionerOptions): boolean {
  const { definite, defaults } = table[options.name];
  return !(options.matching ?? defaults?.matching) && (typeof definite === "boolean" ? definite : definite(options));
}

export function predictedBytes(options: PreconditionerOptions, size: Size, fill?: Fill): number {
  return table[options.name].bytes(size, options, fill);
}
