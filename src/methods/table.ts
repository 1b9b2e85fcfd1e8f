/** Every method by name. A row configures one of the engines. */
import { gmresFamily } from "./gmres-family.js";
import type { Method, MethodInfo } from "./method.js";

const ELBOUYAHYAOUI = "Elbouyahyaoui, Messaoudi and Sadok 2009";
const MORGAN = "Morgan 2005";
const CALANDRA = "Calandra, Gratton, Lago, Vasseur and Carvalho 2013";
const GIRAUD = "Giraud, Jing and Xiang 2021";
const CARVALHO = "Carvalho, Gratton, Lago and Vasseur 2011";
const CHAPMAN = "Chapman and Saad 1997";

// prettier-ignore
const table = {
  "gmres": gmresFamily({
    summary: "restarted GMRES on each column", paper: ELBOUYAHYAOUI,
    coupling: "columnwise", restart: "plain",
  }),
  "fgmres": gmresFamily({
    summary: "flexible GMRES on each column", paper: CHAPMAN,
    coupling: "columnwise", restart: "plain", flexible: true,
  }),
  "gmres-dr": gmresFamily({
    summary: "GMRES with deflated restarts on each column", paper: MORGAN,
    coupling: "columnwise", restart: "thick",
  }),
  "fgmres-dr": gmresFamily({
    summary: "flexible GMRES with deflated restarts on each column", paper: CARVALHO,
    coupling: "columnwise", restart: "thick", flexible: true,
  }),
  "bgmres": gmresFamily({
    summary: "restarted block GMRES", paper: ELBOUYAHYAOUI,
    coupling: "block", restart: "plain",
  }),
  "bgmres-dr": gmresFamily({
    summary: "block GMRES with deflated restarts", paper: MORGAN,
    coupling: "block", restart: "thick",
  }),
  "bfgmres": gmresFamily({
    summary: "flexible block GMRES", paper: CALANDRA,
    coupling: "block", restart: "plain", flexible: true,
  }),
  "bfgmres-r": gmresFamily({
    summary: "flexible block GMRES whose block shrinks after each cycle's first step", paper: CALANDRA,
    coupling: "block", restart: "plain", flexible: true, width: "adaptive-after-first",
  }),
  "bfgmres-s": gmresFamily({
    summary: "flexible block GMRES whose block shrinks at any step", paper: CALANDRA,
    coupling: "block", restart: "plain", flexible: true, width: "adaptive",
  }),
  "ib-bgmres-dr": gmresFamily({
    summary: "block GMRES with inexact breakdowns and deflated restarts", paper: GIRAUD,
    coupling: "block", restart: "thick", width: "adaptive",
  }),
  "ib-bfgmres-dr": gmresFamily({
    summary: "flexible block GMRES with inexact breakdowns and deflated restarts", paper: GIRAUD,
    coupling: "block", restart: "thick", flexible: true, width: "adaptive",
  }),
} satisfies Record<string, Method>;

export type MethodName = keyof typeof table;

export function methodNamed(name: MethodName): Method {
  return table[name];
}

/** What each method is, and the options it takes. */
export const methods: readonly MethodInfo<MethodName>[] = Object.freeze(
  Object.entries(table).map(([name, { summary, paper, coupling, flexible, options }]) =>
    Object.freeze({ name: name as MethodName, summary, paper, coupling, flexible, options: Object.freeze(options) }),
  ),
);
