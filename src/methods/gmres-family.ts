/** Turns a row of the table and the caller's options into a scheme for the minimum-residual engine. */
import { InputError } from "../errors.js";
import type { Coupling } from "../krylov/system.js";
import type { WidthRule } from "../krylov/width.js";
import { gmres, type GmresScheme } from "./gmres.js";
import type { Method, MethodOptions } from "./method.js";

interface Row {
  summary: string;
  paper: string;
  coupling: Coupling;
  restart: "plain" | "thick";
  width?: WidthRule;
  flexible?: boolean;
}

export function gmresFamily({ summary, paper, coupling, restart, width = "fixed", flexible = false }: Row): Method {
  const options: (keyof MethodOptions)[] = ["restart", "basisSize"];
  if (restart !== "plain") options.push("deflate");
  if (coupling === "block") options.push("maxBlockWidth");
  return {
    summary,
    paper,
    coupling,
    flexible,
    options,
    configure(given, { dimension, columns }) {
      const p = coupling === "block" ? columns : 1;
      const { maxBlockWidth = Infinity } = given;
      const leastStep = Math.min(p, dimension, width === "fixed" ? p : maxBlockWidth);
      const { basisSize, deflate } = cycleSizes(given, p, leastStep, restart !== "plain");
      // Calandra et al. count a cycle in steps, so its basis shrinks with the block.
      const countsSteps = restart === "plain" && width !== "fixed" && given.basisSize === undefined;
      const scheme: GmresScheme = {
        coupling,
        width,
        flexible,
        maxBlockWidth,
        cycleSteps: countsSteps ? basisSize / p : Infinity,
        basisSize: Math.min(basisSize, dimension),
        deflate: basisSize < dimension ? deflate : 0,
      };
      return (system) => gmres(system, scheme);
    },
  };
}

/** The search vectors of a cycle, and how many of them are kept. A cycle must have room for one step after those. */
function cycleSizes(
  given: MethodOptions,
  p: number,
  leastStep: number,
  deflates: boolean,
): { basisSize: number; deflate: number } {
  if (given.restart !== undefined && given.basisSize !== undefined) {
    throw new InputError("ERR_OPTION", "restart and basisSize both set the length of a cycle; give only one");
  }
  // Orthogonalisation grows with the square of the basis, so wide blocks take fewer steps.
  const usualSteps = Math.max(10, Math.min(30, Math.floor(240 / p)), Math.ceil((3 * (given.deflate ?? 0)) / p));
  const basisSize = given.basisSize ?? (given.restart ?? usualSteps) * p;
  const usualDeflate = Math.min(Math.floor(basisSize / 3), 10 + p - 1, basisSize - leastStep);
  const deflate = deflates ? (given.deflate ?? Math.max(usualDeflate, 0)) : 0;
  if (deflate + leastStep <= basisSize) return { basisSize, deflate };

  const source =
    given.basisSize === undefined ? `restart gives ${basisSize} search vectors` : `basisSize is ${basisSize}`;
  const kept = deflate > 0 ? `the ${deflate} kept by deflate and ` : "";
  const remedy = `Raise it${deflate > 0 ? ", or lower deflate" : ""}${p > 1 ? ", or set a smaller panelWidth" : ""}.`;
  throw new InputError("ERR_OPTION", `${source}, too few for ${kept}a step of ${leastStep}. ${remedy}`);
}
