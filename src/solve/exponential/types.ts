/** The options and the result of `expmMultiply`. */
import { checkList, isList } from "../../base/check.js";
import { describe, InputError } from "../../base/errors.js";
import { checkRules, type OptionRules } from "../../base/option-rules.js";
import type { MatrixLike } from "../../matrix/convert.js";
import type { DenseMatrix } from "../../matrix/dense.js";
import type { RunResult } from "../equations/runner.js";
import { limitRules, type RunLimits } from "../run/run.js";

/** How the exponential was applied. */
export type ExpmMethod = "polynomial" | "rational" | "dense";

/** The options of `expmMultiply`. */
export interface ExpmOptions extends RunLimits {
  /** One time, or a list of them in any order. Default 1. */
  t?: number | ArrayLike<number>;
  /** The M of Mx′ = Ax, or a column with its diagonal. It must not be singular. Default: the identity. */
  mass?: MatrixLike;
  /** The error that each column of x may have, relative to its own norm. Default 1e-10. */
  tolerance?: number;
  /** Default `"auto"`. */
  method?: ExpmMethod | "auto";
}

/** What `expmMultiply` returns. `x` is a list if `t` is. */
export interface ExpmResult<X = DenseMatrix | DenseMatrix[]> extends RunResult {
  readonly x: X;
  /** An estimate of the largest relative error of a column, rounding aside. It is 1 if some time was not reached. */
  readonly error: number;
  /** That of the last step. */
  readonly method: ExpmMethod;
}

/** The same, as far as the options settle whether `t` is a list. */
export type ExpmResultFor<Options> = Options extends { t: ArrayLike<number> }
  ? ExpmResult<DenseMatrix[]>
  : Options extends { t: number }
    ? ExpmResult<DenseMatrix>
    : "t" extends keyof Options
      ? ExpmResult
      : ExpmResult<DenseMatrix>;

const rules: OptionRules = {
  t: { kind: "matrix" },
  mass: { kind: "matrix" },
  tolerance: { kind: "number", most: 1 },
  method: { kind: "choice", choices: ["auto", "polynomial", "rational", "dense"] },
  ...limitRules,
};

/** With a list of times of its own. */
export function checkExpmOptions(options: ExpmOptions): ExpmOptions {
  const checked = checkRules(options, rules);
  const { t = 1 } = checked;
  const times = isList(t) ? Array.from(checkList("t", t)) : [t as number];
  const bad = times.findIndex((time) => !Number.isFinite(time));
  if (bad >= 0)
    throw new InputError(
      "ERR_OPTION",
      `t must be a finite real number, or a list of them; got ${describe(times[bad])}`,
    );
  return { ...checked, t: isList(t) ? times : t };
}
