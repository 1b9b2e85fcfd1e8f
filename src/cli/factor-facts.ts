/** What `info` tells of a matrix by factoring it. */
import type { Complex } from "../base/complex.js";
import { InputError } from "../base/errors.js";
import type { LogDeterminant } from "../direct/open/determinant.js";
import type { Inertia } from "../direct/open/pivots.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import { type Factorization, factorize } from "../solve/factors/factorization.js";
import { factorizeRules } from "../solve/factors/options.js";
import { type Arguments, type Flag, usageError } from "./common/command.js";
import { grouped, scientific } from "./common/layout.js";
import { flagsFor, readAll } from "./common/options.js";

const factorOptionFlags = flagsFor(factorizeRules);

export const factorFlags: readonly Flag[] = [
  { name: "factor", help: "also factor it, for its determinant, inertia and condition number" },
  ...factorOptionFlags,
];

function inertiaIfHermitian(F: Factorization): Inertia | undefined {
  try {
    return F.inertia();
  } catch (error) {
    if (error instanceof InputError && error.code === "ERR_NOT_HERMITIAN") return undefined;
    throw error;
  }
}

/** It may be far outside the range of doubles. */
function determinantInWords({ logAbs, sign }: LogDeterminant): string {
  if (logAbs === -Infinity) return "0: it is singular to working precision";
  const decades = Math.floor(logAbs / Math.LN10);
  const [digits, carry] = Math.exp(logAbs - decades * Math.LN10)
    .toExponential(6)
    .split("e");
  const exponent = decades + Number(carry);
  const size = `${digits}e${exponent < 0 ? "" : "+"}${exponent}`;
  const phase = ({ re, im }: Complex): string => `${size} at an angle of ${Math.atan2(im, re).toFixed(6)} radians`;
  return typeof sign === "number" ? `${sign < 0 ? "-" : ""}${size}` : phase(sign);
}

/** In JSON, an infinite number is null, and `singular` says why. */
export function factsOfFactors(A: SparseMatrix, flags: Arguments["flags"]): { lines: string[][]; json: object } {
  const stray = factorOptionFlags.find(({ name }) => flags.has(name));
  if (!flags.has("factor") && stray) throw usageError(`--${stray.name} needs --factor`);
  if (!flags.has("factor")) return { lines: [], json: {} };
  if (A.rows !== A.columns) throw usageError(`--factor needs a square matrix, and this is ${A.rows} × ${A.columns}`);
  const F = factorize(A, readAll(flags, factorizeRules));
  const logDeterminant = F.logDeterminant();
  const condition = F.condition();
  const inertia = inertiaIfHermitian(F);
  F.dispose();
  const singular = logDeterminant.logAbs === -Infinity;
  const counts = Object.entries(inertia ?? {}).map(([sign, count]) => `${grouped(count)} ${sign}`);
  const lines = [
    ["determinant", determinantInWords(logDeterminant)],
    ["inertia", inertia ? counts.join(", ") : "none, as it is not Hermitian"],
    ["condition", singular ? "infinite" : `${scientific(condition)} (1-norm, estimated)`],
  ];
  return { lines, json: { logDeterminant, inertia, condition, singular } };
}
