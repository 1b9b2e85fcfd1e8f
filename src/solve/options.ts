/** The table of options. Checks and command-line flags are both made from it. */
import { backendNames } from "../backend/kernels.js";
import { checkFields, isList, suggest } from "../base/check.js";
import { describe, InputError } from "../base/errors.js";
import { methods } from "../methods/table.js";
import { builtNames } from "../precond/preconditioner.js";
import type { ShiftedOptions } from "./shifted/types.js";
import { type CallOptions, callOptionNames, type SolveOptions } from "./types.js";

export type OptionRule = { readonly help: string } & (
  | { readonly kind: "integer"; readonly least: number; readonly most?: number }
  /** One number, 0 or more, or one for each column. */
  | { readonly kind: "tolerances" }
  /** 0 or more, or if `signed` anything but 0. */
  | { readonly kind: "number"; readonly most?: number; readonly signed?: boolean }
  | { readonly kind: "flag" }
  /** A real or complex number, or an object that is checked where it is used. */
  | { readonly kind: "shift" }
  /** One of `choices`, or with `each` a list of them. With `open`, code may also give a function or an object, which is checked where it is used. */
  | { readonly kind: "choice"; readonly choices: readonly string[]; readonly open?: boolean; readonly each?: boolean }
  /** Checked where it is used. The command line takes the name of a file. */
  | { readonly kind: "matrix" }
  /** These have no flag. */
  | { readonly kind: "function" | "signal" }
);

const namesOf = (shifted: boolean): string[] => [
  "auto",
  ...methods.filter((info) => info.shifted === shifted).map(({ name }) => name),
];

export const optionRules: Readonly<Record<keyof SolveOptions, OptionRule>> = {
  method: { kind: "choice", choices: namesOf(false), help: "the method (auto)" },
  tolerance: { kind: "tolerances", help: "relative residual to reach, for all columns or for each (1e-8)" },
  absoluteTolerance: { kind: "tolerances", help: "residual norm that also counts as solved (0)" },
  stopRule: { kind: "choice", choices: ["residual", "backward-error"], each: true, help: "what the tolerance bounds" },
  matrixNorm: { kind: "number", help: "the norm of A, for the backward error (estimated)" },
  preconditioner: {
    kind: "choice",
    choices: ["none", ...builtNames, "polynomial"],
    open: true,
    help: "applied on the right",
  },
  restart: { kind: "integer", least: 1, help: "steps in a cycle, at full width" },
  basisSize: { kind: "integer", least: 1, help: "search vectors in a cycle, the kept ones included" },
  deflate: { kind: "integer", least: 0, help: "approximate eigenvectors kept at a restart" },
  deflationTarget: { kind: "choice", choices: ["smallest", "largest"], help: "the eigenvalues to deflate" },
  extraction: {
    kind: "choice",
    choices: ["harmonic", "rayleigh-ritz", "oblique"],
    help: "how the kept vectors are computed",
  },
  strategy: { kind: "choice", choices: ["A", "B", "C"], help: "the eigenproblem of a flexible recycling method (C)" },
  recycle: { kind: "matrix", help: "vectors for a recycling method to start from" },
  memoryLimit: { kind: "integer", least: 1, help: "bytes of working memory (half of the machine's)" },
  maxBlockWidth: { kind: "integer", least: 1, help: "most vectors that a block step multiplies" },
  shadow: { kind: "integer", least: 1, most: 1000, help: "IDR's s (4)" },
  shadowSpace: {
    kind: "choice",
    choices: ["random", "real", "complex", "residual"],
    open: true,
    help: "the shadow vectors",
  },
  kappa: { kind: "number", most: 1, help: "least cosine in the choice of omega; 0 gives the minimal residual" },
  omega: { kind: "number", signed: true, help: "a constant omega" },
  enhancement: {
    kind: "choice",
    choices: ["none", "partial", "full", "full-block"],
    help: "IDR's residual projection",
  },
  degree: { kind: "integer", least: 1, most: 100, help: "the l of BiCGstab(l) (2), or the degree of pgl-cmrh (5)" },
  polynomial: { kind: "choice", choices: ["cmrh", "gmres"], help: "what builds the polynomial of pgl-cmrh" },
  ritzValues: { kind: "choice", choices: ["standard", "harmonic"], help: "report the last cycle's Ritz values" },
  truncate: { kind: "integer", least: 1, help: "basis blocks that a global method orthogonalises against" },
  rankTolerance: { kind: "number", most: 1, help: "least share of a residual direction in rr-bgmres (0.005)" },
  rankDeflation: { kind: "choice", choices: ["restart", "step"], help: "when rr-bgmres drops directions" },
  reductionThreshold: {
    kind: "number",
    most: 1,
    help: "sbgmres-dr drops directions below this times the tolerance (1)",
  },
  augmentation: { kind: "choice", choices: ["eigenvectors", "fixed", "inner"], help: "the extra vectors of gmres-e" },
  powers: { kind: "integer", least: 1, most: 64, help: "products between orthogonalisations in bvgmres (4)" },
  precision: { kind: "choice", choices: ["double", "mixed"], help: "mixed takes the steps in single precision" },
  panelWidth: { kind: "integer", least: 1, help: "most columns solved together" },
  maxIterations: { kind: "integer", least: 0, help: "most steps for any column" },
  maxMatvecs: { kind: "integer", least: 0, help: "most products of A with one vector" },
  x0: { kind: "matrix", help: "the starting guess" },
  seed: { kind: "integer", least: 0, help: "seed of every random choice (0)" },
  threads: { kind: "integer", least: 1, most: 256, help: "threads for large problems (all cores)" },
  backend: {
    kind: "choice",
    choices: backendNames,
    help: "the kernels to run on (native, or wasm if that does not load)",
  },
  onProgress: { kind: "function", help: "called after each step" },
  signal: { kind: "signal", help: "ends the solve early" },
  onFailure: { kind: "choice", choices: ["throw", "return"], help: "what an unsolved column leads to" },
};

const shiftedMethodOptions = methods.flatMap(({ shifted, options }): readonly string[] => (shifted ? options : []));
const unshared = [...methods.flatMap(({ options }) => options), "stopRule", "matrixNorm"].filter(
  (name) => !shiftedMethodOptions.includes(name),
);

export const shiftedOptionRules = {
  ...Object.fromEntries(Object.entries(optionRules).filter(([name]) => !unshared.includes(name))),
  method: { kind: "choice", choices: namesOf(true), help: "the method (auto)" },
  shiftInvert: { kind: "shift", help: "with shifts: precondition with the inverse of A minus this shift" },
  finishAlone: { kind: "flag", help: "with shifts: solve on its own one that the shared basis fails on (true)" },
} satisfies Partial<Record<keyof ShiftedOptions, OptionRule>> as Readonly<Record<string, OptionRule>>;

export function checkOverrides(options: CallOptions): CallOptions {
  const checked = checkOptions(options);
  const fixed = Object.keys(checked).find((name) => !(callOptionNames as readonly string[]).includes(name));
  if (fixed === undefined) return checked;
  throw new InputError("ERR_OPTION", `${fixed} holds for all solves of a solver; give it to createSolver`);
}

/** Returns a copy without the undefined ones. Checks each option on its own. Whether the method can honour it is judged when the method is known. */
export function checkOptions<Options extends object>(
  options: Options,
  rules: Readonly<Record<string, OptionRule>> = optionRules,
): Options {
  checkFields("options", options, Object.keys(rules));
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    const wanted = unmet(rules[name], value);
    if (wanted === undefined) continue;
    const rule = rules[name];
    const elsewhere = name === "method" ? methods.find((info) => info.name === value) : undefined;
    if (elsewhere) {
      const use = elsewhere.shifted
        ? "needs shifts: use solveShifted, or choose"
        : "shares no basis between shifts. Choose";
      throw new InputError("ERR_OPTION", `The method ${value} ${use} one of ${namesOf(!elsewhere.shifted).join(", ")}`);
    }
    if (rule.kind === "choice" && typeof value === "string") {
      throw new InputError("ERR_OPTION", `Unknown ${name} ${describe(value)}.${suggest(value, rule.choices)}`);
    }
    throw new InputError("ERR_OPTION", `${name} must be ${wanted}; got ${describe(value)}`);
  }
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Options;
}

/** What the rule asks for, if the value does not meet it. */
function unmet(rule: OptionRule, value: unknown): string | undefined {
  switch (rule.kind) {
    case "integer": {
      const { least, most = Number.MAX_SAFE_INTEGER } = rule;
      if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return undefined;
      return rule.most === undefined ? `a whole number, ${least} or more` : `a whole number from ${least} to ${most}`;
    }
    case "tolerances": {
      const values = isList(value) ? Array.from(value) : [value as number];
      if (values.every((one) => Number.isFinite(one) && one >= 0)) return undefined;
      return "a finite number, 0 or more, or an array with one for each column";
    }
    case "choice": {
      const built = typeof value === "function" || (typeof value === "object" && value !== null);
      const values = rule.each && Array.isArray(value) ? value : [value];
      if (values.every((one) => rule.choices.includes(one)) || (rule.open && built)) return undefined;
      return `one of ${rule.choices.join(", ")}${rule.open ? ", or a function or an object" : ""}`;
    }
    case "number": {
      const [number, { most = Infinity }] = [value as number, rule];
      if (Number.isFinite(value) && (rule.signed ? number !== 0 : number >= 0 && number <= most)) return undefined;
      return rule.signed
        ? "a finite number other than 0"
        : most < Infinity
          ? `a number from 0 to ${most}`
          : "a finite number, 0 or more";
    }
    case "flag":
      return typeof value === "boolean" ? undefined : "true or false";
    case "shift":
      return Number.isFinite(value) || (typeof value === "object" && value) ? undefined : "a real or complex number";
    case "function":
      return typeof value === "function" ? undefined : "a function";
    case "signal":
      return typeof (value as AbortSignal | null)?.aborted === "boolean" ? undefined : "an AbortSignal";
    case "matrix":
      return undefined;
  }
}
