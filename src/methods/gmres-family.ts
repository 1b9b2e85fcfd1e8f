/** Turns a row of the table and the caller's options into a scheme for the minimum-residual engines. */
import type { Coupling } from "../krylov/system.js";
import type { WidthRule } from "../krylov/width.js";
import { cycleSizes } from "./cycle.js";
import { gmres, type GmresScheme, type Restart } from "./gmres.js";
import type { Method, MethodOption, ShiftedMethod } from "./method.js";
import { shiftedGmres } from "./shifted-gmres.js";

interface Row {
  summary: string;
  paper: string;
  coupling: Coupling;
  restart: Restart;
  width?: WidthRule;
  flexible?: boolean;
}

function optionsOf({ coupling, restart, flexible }: Row): MethodOption[] {
  const options: MethodOption[] = ["restart", "basisSize"];
  if (restart !== "plain") options.push("deflate", "deflationTarget");
  if (restart === "recycling") options.push("extraction", "recycle");
  if (restart === "recycling" && flexible) options.push("strategy");
  if (coupling === "block") options.push("maxBlockWidth");
  return options;
}

export function gmresFamily(row: Row): Method {
  const { summary, paper, coupling, restart, width = "fixed", flexible = false } = row;
  return {
    summary,
    paper,
    coupling,
    flexible,
    options: optionsOf(row),
    configure(given, { dimension, columns }) {
      const p = coupling === "block" ? columns : 1;
      const { maxBlockWidth = Infinity, deflationTarget: target, extraction, strategy } = given;
      const leastStep = Math.min(p, dimension, width === "fixed" ? p : maxBlockWidth);
      const sizes = cycleSizes(given, p, leastStep, restart !== "plain");
      const m = Math.min(sizes.basisSize, dimension);
      const k = m < dimension ? sizes.deflate : Math.min(sizes.deflate, Math.floor(dimension / 2));
      // Calandra et al. count a cycle in steps, so its basis shrinks with the block.
      const countsSteps = restart === "plain" && width !== "fixed" && given.basisSize === undefined;
      const scheme: GmresScheme = {
        coupling,
        width,
        flexible,
        maxBlockWidth,
        cycleSteps: countsSteps ? sizes.basisSize / p : Infinity,
        basisSize: m,
        restart: k > 0 ? restart : "plain",
        deflation: { count: k, target, extraction, strategy },
      };

      const lanes = columns / p;
      const kept = k > 0 ? k + 1 : 0;
      const perLane = m + 2 * p + (flexible ? m : 0) + (restart === "recycling" ? kept : 0);
      const shared = 4 * columns + kept * (restart !== "recycling" ? 1 : flexible ? 7 : 5);
      return {
        vectors: lanes * perLane + shared,
        coefficients: (3 * lanes + 6) * (m + p) ** 2,
        start: (system) => gmres(system, scheme),
      };
    },
  };
}

export function shiftedFamily(
  row: Pick<Row, "summary" | "paper" | "restart"> & { selectsSeed?: boolean },
): ShiftedMethod {
  const { summary, paper, restart, selectsSeed = false } = row;
  return {
    summary,
    paper,
    coupling: "block",
    flexible: false,
    options: optionsOf({ ...row, coupling: "block" }),
    configure(given, { dimension, columns }) {
      const { basisSize, deflate } = cycleSizes(given, columns, Math.min(columns, dimension), restart !== "plain");
      const m = Math.min(basisSize, dimension);
      const deflation = { count: m < dimension ? deflate : 0, target: given.deflationTarget };
      const scheme = { basisSize: m, maxBlockWidth: given.maxBlockWidth ?? Infinity, deflation, selectsSeed };
      return {
        vectors: m + 3 * columns + deflation.count + 1,
        coefficients: 2 * (m + columns) ** 2,
        start: (system) => shiftedGmres(system, scheme),
      };
    },
  };
}
