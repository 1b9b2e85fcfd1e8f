/** Turns rows of the table and the caller's options into short recurrences. */
import { InputError } from "../base/errors.js";
import type { Recurrence } from "../krylov/short/algebra.js";
import type { Coupled } from "../krylov/short/coupled.js";
import { enhanced, smoothed } from "../krylov/short/observers.js";
import type { OmegaRule } from "../krylov/short/omega.js";
import { inComplexArithmetic, inMixedPrecision, preconditionedInSingle } from "../krylov/short/arithmetic.js";
import { runRecurrence, type Tuning } from "../krylov/short/run.js";
import { createShadow, type Shadow, type ShadowSource } from "../krylov/short/shadow.js";
import type { Iteration, System } from "../krylov/system.js";
import { toDense } from "../matrix/convert.js";
import { bicgstab } from "./bicgstab.js";
import { bicgstabL } from "./bicgstab-l.js";
import { idr } from "./idr.js";
import { idrPrototype } from "./idr-prototype.js";
import { tfqmr } from "./tfqmr.js";
import type { Method, MethodOption, MethodOptions, ConfiguredMethod, Shape } from "./method.js";

type Row = Pick<Method, "summary" | "paper" | "coupling">;

/** The blocks in which the driver keeps good iterates. */
const SNAPSHOTS = 2;

/** `blocks` counts the recurrence's own blocks; the coupling and its factorisations take a few more. */
function configured(
  blocks: number,
  { coupling }: Row,
  { columns }: Shape,
  start: (system: System) => Iteration,
): ConfiguredMethod {
  return {
    vectors: (blocks + (coupling === "block" ? 3 : 2) + SNAPSHOTS) * columns,
    coefficients: (blocks * columns) ** 2,
    wholeSteps: true,
    forgets: true,
    start,
  };
}

/** For the recurrences that a symmetry of A keeps short, with no shadow space. */
export function symmetricFamily(
  row: Row & Pick<Method, "needs"> & { recurrence(space: Coupled): Recurrence; blocks: number; tuning?: Tuning },
): Method {
  const { recurrence, blocks, tuning = {}, ...info } = row;
  return {
    ...info,
    flexible: false,
    options: [],
    configure: (_, shape) =>
      configured(blocks, row, shape, (system) => runRecurrence(system, row.coupling, tuning, recurrence)),
  };
}

interface Shadowed {
  readonly options: MethodOption[];
  readonly usualSource: ShadowSource;
  /** The dimension of the shadow space, if the options do not settle it. */
  readonly usualS: number;
  readonly tuning?: Tuning;
  blocks(s: number, given: MethodOptions): number;
  recurrence(space: Coupled, shadow: Shadow, given: MethodOptions): Recurrence;
}

function shadowedFamily(row: Row, { options, usualSource, usualS, tuning = {}, blocks, recurrence }: Shadowed): Method {
  const { coupling } = row;
  return {
    summary: row.summary,
    paper: row.paper,
    coupling,
    flexible: false,
    options,
    configure(given, shape) {
      const { shadowSpace = usualSource } = given;
      if (given.kappa !== undefined && given.omega !== undefined) {
        throw new InputError("ERR_OPTION", "kappa belongs to a rule for ω and omega replaces that rule; give only one");
      }
      const source =
        typeof shadowSpace !== "string"
          ? toDense("shadowSpace", shadowSpace)
          : shadowSpace === "complex"
            ? "random"
            : shadowSpace;
      const width = coupling === "columnwise" ? 1 : shape.columns;
      const offered =
        typeof source === "string" || !options.includes("shadow") ? usualS : Math.floor(source.columns / width);
      const s = given.shadow ?? Math.max(offered, 1);
      if (typeof source !== "string" && (source.rows !== shape.dimension || source.columns < s * width)) {
        const sizes = `${shape.dimension} × ${s * width}; it is ${source.rows} × ${source.columns}`;
        throw new InputError("ERR_SHAPE", `shadowSpace must be ${sizes}`);
      }

      const complex = shadowSpace === "complex" || (typeof source !== "string" && source.complex);
      const start = (system: System): Iteration =>
        runRecurrence(system, coupling, tuning, (space) =>
          recurrence(space, createShadow(space, coupling, s, source), given),
        );
      const most = Math.min(s, shape.dimension);
      const own = blocks(most, given) + Math.ceil((2 * most * width) / shape.columns);
      return configured(complex ? 2 * own + 8 : own, row, shape, (system) =>
        complex && !system.space.complex ? inComplexArithmetic(system, start) : start(system),
      );
    },
  };
}

const omegaRule = ({ kappa, omega }: MethodOptions, usualKappa: number): OmegaRule => ({
  kappa: kappa ?? usualKappa,
  omega,
});

export function idrFamily(row: Row & { form: "biorthogonal" | "prototype" | "smoothed" }): Method {
  const { form, coupling } = row;
  const method = shadowedFamily(row, {
    options: ["shadow", "shadowSpace", "kappa", "omega", ...(form === "smoothed" ? [] : (["enhancement"] as const))],
    usualSource: "random",
    usualS: 4,
    tuning: { blockDrifts: true },
    blocks: (s) => 2 * s + 5,
    recurrence(space, P, given) {
      const plain =
        form === "biorthogonal" ? idr(space, P, omegaRule(given, 0.7)) : idrPrototype(space, P, omegaRule(given, 0));
      const { enhancement = "none" } = given;
      return form === "smoothed"
        ? smoothed(space, plain)
        : enhancement === "none"
          ? plain
          : enhanced(space, plain, enhancement);
    },
  });
  return {
    ...method,
    configure(given, shape) {
      if (given.enhancement !== "full-block" || coupling === "global") return method.configure(given, shape);
      throw new InputError("ERR_OPTION", 'The enhancement "full-block" is for gl-idr alone; use "full"');
    },
  };
}

export function bicgstabFamily(row: Row): Method {
  return shadowedFamily(row, {
    options: ["shadowSpace", "kappa", "omega"],
    usualSource: "residual",
    usualS: 1,
    tuning: { updatesPerPass: 2 }, // both half steps
    blocks: () => 5,
    recurrence: (space, shadow, given) => bicgstab(space, shadow, omegaRule(given, 0)),
  });
}

export function bicgstabLFamily(row: Row): Method {
  return shadowedFamily(row, {
    options: ["degree", "shadowSpace"],
    usualSource: "residual",
    usualS: 1,
    blocks: (_, { degree = 2 }) => 2 * degree + 4,
    recurrence: (space, shadow, { degree = 2 }) => bicgstabL(space, shadow, degree),
  });
}

export function tfqmrFamily(row: Row): Method {
  return shadowedFamily(row, {
    options: ["shadowSpace"],
    usualSource: "residual",
    usualS: 1,
    blocks: () => 7,
    recurrence: tfqmr,
  });
}

/** Adds the option `precision` to a method whose recurrence calls `mayReplaceResidual`. */
export function withPrecision(method: Method): Method {
  return {
    ...method,
    options: [...method.options, "precision"],
    configure(given, shape) {
      const base = method.configure(given, shape);
      if (given.precision !== "mixed") return base;
      if (given.shadowSpace === "complex" || typeof given.shadowSpace === "object") {
        throw new InputError(
          "ERR_OPTION",
          'The precision "mixed" takes a shadow space that is "random", "real" or "residual"',
        );
      }
      return { ...base, start: inMixedPrecision(base.start) };
    },
  };
}

/** The same option for a block recurrence, whose own coefficients need double precision. */
export function withSinglePreconditioner(method: Method): Method {
  return {
    ...method,
    options: [...method.options, "precision"],
    configure(given, shape) {
      const base = method.configure(given, shape);
      return given.precision === "mixed" ? { ...base, start: preconditionedInSingle(base.start) } : base;
    },
  };
}
