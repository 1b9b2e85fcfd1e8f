/** Turns rows of the table and the caller's options into schemes for shifted block GMRES. */
import { cycleSizes } from "./cycle.js";
import type { ShiftedMethod } from "./method.js";
import { shiftedGmres } from "./shifted-gmres.js";

interface Row {
  summary: string;
  paper: string;
  restart: "plain" | "thick";
  selectsSeed?: boolean;
}

export function shiftedFamily({ summary, paper, restart, selectsSeed = false }: Row): ShiftedMethod {
  const deflates = restart === "thick";
  return {
    summary,
    paper,
    coupling: "block",
    flexible: false,
    options: ["restart", "basisSize", "maxBlockWidth", ...(deflates ? (["deflate", "deflationTarget"] as const) : [])],
    configure(given, { dimension, columns }) {
      const { basisSize, deflate } = cycleSizes(given, columns, Math.min(columns, dimension), deflates);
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
