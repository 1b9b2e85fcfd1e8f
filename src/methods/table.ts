/** Every method by name. A row configures one of the engines. */
import { arnoldiFamily, augmentedFamily, polynomialFamily, simplerFamily, sStepFamily } from "./long-family.js";
import { shiftedFamily } from "./shifted-family.js";
import { cg, cocg } from "./cg.js";
import { minres, symmlq } from "./minres.js";
import {
  bicgstabFamily,
  bicgstabLFamily,
  idrFamily,
  symmetricFamily,
  tfqmrFamily,
  withPrecision,
  withSinglePreconditioner,
} from "./short-family.js";
import type { Method, MethodInfo, ShiftedMethod } from "./method.js";

const ELBOUYAHYAOUI = "Elbouyahyaoui, Messaoudi and Sadok 2009";
const MORGAN = "Morgan 2005";
const CALANDRA = "Calandra, Gratton, Lago, Vasseur and Carvalho 2013";
const GIRAUD = "Giraud, Jing and Xiang 2021";
const CARVALHO = "Carvalho, Gratton, Lago and Vasseur 2011";
const SUN = "Sun, Huang, Jing and Carpentieri 2018";
const SONNEVELD = "Sonneveld and van Gijzen 2008";
const BOUYGHF = "Bouyghf, Messaoudi and Sadok 2023";
const DU = "Du, Sogabe, Yu, Yamamoto and Zhang 2011";
const WINDISCH = "Windisch 2012";
const VAN_DER_VORST = "van der Vorst and Melissen 1990";
const SCHMELZER = "Schmelzer and Gutknecht 2005";
const JBILOU = "Jbilou, Messaoudi and Sadok 1999";
const TAJADDINI = "Tajaddini, Wu, Saberi-Movahed and Azizizadeh 2021";
const ABDAOUI = "Abdaoui, Elbouyahyaoui and Heyouni 2020";
const RAMEZANI = "Ramezani and Toutounian 2020";
const ZHANG = "Zhang and Gu 2013";
const CHAPMAN = "Chapman and Saad 1997";

/** X += Pα waits for the fused pass that overwrites P. */
const CG_TUNING = { updatesPerPass: Infinity };

// prettier-ignore
const table = {
  "gmres": arnoldiFamily({
    summary: "restarted GMRES on each column", paper: `Saad and Schultz 1986; ${ELBOUYAHYAOUI}`,
    coupling: "columnwise", restart: "plain",
  }),
  "fgmres": arnoldiFamily({
    summary: "flexible GMRES on each column", paper: `Saad 1993; ${CHAPMAN}`,
    coupling: "columnwise", restart: "plain", flexible: true,
  }),
  "gmres-dr": arnoldiFamily({
    summary: "GMRES with deflated restarts on each column", paper: `Morgan 2002; ${MORGAN}`,
    coupling: "columnwise", restart: "thick",
  }),
  "fgmres-dr": arnoldiFamily({
    summary: "flexible GMRES with deflated restarts on each column", paper: CARVALHO,
    coupling: "columnwise", restart: "thick", flexible: true,
  }),
  "bgmres": arnoldiFamily({
    summary: "restarted block GMRES", paper: `Vital 1990; ${ELBOUYAHYAOUI}`,
    coupling: "block", restart: "plain",
  }),
  "bgmres-dr": arnoldiFamily({
    summary: "block GMRES with deflated restarts", paper: MORGAN,
    coupling: "block", restart: "thick",
  }),
  "bfgmres": arnoldiFamily({
    summary: "flexible block GMRES", paper: CALANDRA,
    coupling: "block", restart: "plain", flexible: true,
  }),
  "bfgmres-r": arnoldiFamily({
    summary: "flexible block GMRES whose block shrinks after each cycle's first step", paper: CALANDRA,
    coupling: "block", restart: "plain", flexible: true, width: "adaptive-after-first",
  }),
  "bfgmres-s": arnoldiFamily({
    summary: "flexible block GMRES whose block shrinks at any step", paper: CALANDRA,
    coupling: "block", restart: "plain", flexible: true, width: "adaptive",
  }),
  "ib-bgmres-dr": arnoldiFamily({
    summary: "block GMRES with inexact breakdowns and deflated restarts", paper: GIRAUD,
    coupling: "block", restart: "thick", width: "adaptive",
  }),
  "ib-bfgmres-dr": arnoldiFamily({
    summary: "flexible block GMRES with inexact breakdowns and deflated restarts", paper: GIRAUD,
    coupling: "block", restart: "thick", flexible: true, width: "adaptive",
  }),
  "gcro-dr": arnoldiFamily({
    summary: "GCRO-DR, which recycles, on each column", paper: `Parks, de Sturler, Mackey, Johnson and Maiti 2006; ${CARVALHO}`,
    coupling: "columnwise", restart: "recycling",
  }),
  "fgcro-dr": arnoldiFamily({
    summary: "flexible GCRO-DR on each column", paper: CARVALHO,
    coupling: "columnwise", restart: "recycling", flexible: true,
  }),
  "bgcro-dr": arnoldiFamily({
    summary: "block GCRO-DR", paper: GIRAUD,
    coupling: "block", restart: "recycling",
  }),
  "ib-bgcro-dr": arnoldiFamily({
    summary: "block GCRO-DR with inexact breakdowns", paper: GIRAUD,
    coupling: "block", restart: "recycling", width: "adaptive",
  }),
  "ib-bfgcro-dr": arnoldiFamily({
    summary: "flexible block GCRO-DR with inexact breakdowns", paper: GIRAUD,
    coupling: "block", restart: "recycling", flexible: true, width: "adaptive",
  }),
  "gl-gmres": arnoldiFamily({ summary: "global GMRES", paper: JBILOU, coupling: "global" }),
  "gl-fom": arnoldiFamily({ summary: "global FOM", paper: JBILOU, coupling: "global", galerkin: true }),
  "rr-bgmres": arnoldiFamily({
    summary: "block GMRES with rank-revealing deflation", paper: "Gutknecht 2007",
    coupling: "block", process: "revealing",
  }),
  "sbgmres": simplerFamily({ summary: "simpler block GMRES", paper: "Liu and Zhong 2008", coupling: "block" }),
  "sbgmres-dr": simplerFamily({
    summary: "simpler block GMRES whose block shrinks at restarts", paper: TAJADDINI,
    coupling: "block", reducesBlock: true,
  }),
  "d-sbgmres-dr": simplerFamily({
    summary: "simpler block GMRES with deflated restarts", paper: TAJADDINI,
    coupling: "block", reducesBlock: true, deflates: true,
  }),
  "gmres-e": augmentedFamily({
    summary: "GMRES augmented with eigenvectors, on each column", paper: CHAPMAN,
    coupling: "columnwise", placement: "last",
  }),
  "bgmres-e": augmentedFamily({
    summary: "block GMRES augmented with eigenvectors", paper: CHAPMAN, coupling: "block", placement: "last",
  }),
  "bvgmres": sStepFamily({ summary: "s-step GMRES on each column", paper: "Li 1997", coupling: "columnwise" }),
  "cmrh": arnoldiFamily({
    summary: "restarted CMRH on each column", paper: `Sadok 1999; ${RAMEZANI}`, coupling: "columnwise", process: "hessenberg",
  }),
  "bcmrh": arnoldiFamily({ summary: "block CMRH", paper: ABDAOUI, coupling: "block", process: "hessenberg" }),
  "sbcmrh": simplerFamily({ summary: "simpler block CMRH", paper: ABDAOUI, coupling: "block", process: "hessenberg" }),
  "gl-cmrh": arnoldiFamily({ summary: "global CMRH", paper: ZHANG, coupling: "global", process: "hessenberg" }),
  "pgl-cmrh": polynomialFamily({
    summary: "global CMRH with its own polynomial preconditioner", paper: ZHANG,
    coupling: "global", process: "hessenberg",
  }),
  "augmented-cmrh": augmentedFamily({
    summary: "CMRH with eigenvectors before the Krylov vectors, on each column", paper: RAMEZANI,
    coupling: "columnwise", process: "hessenberg", placement: "first",
  }),
  "cmrh-e": augmentedFamily({
    summary: "CMRH with eigenvectors after the Krylov vectors, on each column", paper: RAMEZANI,
    coupling: "columnwise", process: "hessenberg", placement: "last",
  }),
  "cmrh-dr": augmentedFamily({
    summary: "CMRH with deflated restarts, on each column", paper: RAMEZANI,
    coupling: "columnwise", process: "hessenberg", placement: "projected",
  }),
  "idr": withPrecision(idrFamily({
    summary: "biorthogonal IDR(s) on each column", paper: "van Gijzen and Sonneveld 2011",
    coupling: "columnwise", form: "biorthogonal",
  })),
  "gl-idr": withPrecision(idrFamily({ summary: "global IDR(s)", paper: BOUYGHF, coupling: "global", form: "biorthogonal" })),
  "bl-idr": idrFamily({ summary: "block IDR(s), stabilised", paper: DU, coupling: "block", form: "biorthogonal" }),
  "idr-proto": idrFamily({
    summary: "the original IDR(s) on each column", paper: SONNEVELD, coupling: "columnwise", form: "prototype",
  }),
  "qmridr": idrFamily({
    summary: "IDR(s) with quasi-minimal residuals on each column", paper: "Du, Sogabe and Zhang 2011",
    coupling: "columnwise", form: "smoothed",
  }),
  "bicgstab": withPrecision(bicgstabFamily({ summary: "BiCGStab on each column", paper: `van der Vorst 1992; ${SONNEVELD}`, coupling: "columnwise" })),
  "gl-bicgstab": withPrecision(bicgstabFamily({ summary: "global BiCGStab", paper: BOUYGHF, coupling: "global" })),
  "bl-bicgstab": bicgstabFamily({ summary: "block BiCGStab, stabilised", paper: DU, coupling: "block" }),
  "bicgstab-l": bicgstabLFamily({ summary: "BiCGstab(ℓ) on each column", paper: `Sleijpen and Fokkema 1993; ${SONNEVELD}`, coupling: "columnwise" }),
  "tfqmr": tfqmrFamily({ summary: "transpose-free QMR on each column", paper: "Freund 1993", coupling: "columnwise" }),
  "cg": withPrecision(symmetricFamily({
    summary: "conjugate gradients on each column", paper: `Hestenes and Stiefel 1952; ${WINDISCH}`,
    coupling: "columnwise", needs: "positive-definite", recurrence: cg, blocks: 2, tuning: CG_TUNING,
  })),
  "bcg": withSinglePreconditioner(symmetricFamily({
    summary: "block conjugate gradients, stabilised", paper: `O'Leary 1980; ${WINDISCH}`,
    coupling: "block", needs: "positive-definite", recurrence: cg, blocks: 2, tuning: CG_TUNING,
  })),
  "cocg": withPrecision(symmetricFamily({
    summary: "conjugate orthogonal CG on each column", paper: VAN_DER_VORST,
    coupling: "columnwise", needs: "symmetric", recurrence: cocg, blocks: 2, tuning: CG_TUNING,
  })),
  "bcocg": symmetricFamily({
    summary: "block conjugate orthogonal CG, stabilised", paper: VAN_DER_VORST,
    coupling: "block", needs: "symmetric", recurrence: cocg, blocks: 2, tuning: CG_TUNING,
  }),
  "minres": symmetricFamily({
    summary: "MINRES on each column", paper: `Paige and Saunders 1975; ${SCHMELZER}`,
    coupling: "columnwise", needs: "hermitian", recurrence: minres, blocks: 7,
  }),
  "bminres": symmetricFamily({
    summary: "block MINRES with deflation", paper: SCHMELZER,
    coupling: "block", needs: "hermitian", recurrence: minres, blocks: 7,
  }),
  "bsymmlq": symmetricFamily({
    summary: "block SYMMLQ with deflation", paper: SCHMELZER,
    coupling: "block", needs: "hermitian", recurrence: symmlq, blocks: 6,
  }),
} satisfies Record<string, Method>;

// prettier-ignore
const shiftedTable = {
  "bgmres-sh": shiftedFamily({
    summary: "shifted block GMRES", paper: SUN, restart: "plain",
  }),
  "bgmres-dr-sh": shiftedFamily({
    summary: "shifted block GMRES with deflated restarts", paper: SUN, restart: "thick",
  }),
  "s-bgmres-dr-sh": shiftedFamily({
    summary: "shifted block GMRES with deflated restarts and seed selection", paper: SUN, restart: "thick",
    selectsSeed: true,
  }),
} satisfies Record<string, ShiftedMethod>;

/** A value of the option `method`. */
export type MethodName = keyof typeof table;

export function methodNamed(name: MethodName): Method {
  return table[name];
}

/** A value of the option `method` of `solveShifted`. */
export type ShiftedMethodName = keyof typeof shiftedTable;

export function shiftedMethodNamed(name: ShiftedMethodName): ShiftedMethod {
  return shiftedTable[name];
}

/** What each method is, and the options it takes. */
export const methods: readonly MethodInfo<MethodName | ShiftedMethodName>[] = Object.freeze(
  Object.entries({ ...table, ...shiftedTable }).map(([name, { summary, paper, coupling, flexible, needs, options }]) =>
    Object.freeze({
      name: name as MethodName | ShiftedMethodName,
      summary,
      paper,
      coupling,
      flexible,
      ...(needs && { needs }),
      shifted: name in shiftedTable,
      options: Object.freeze(options),
    }),
  ),
);
