/**
 * The minimum-residual engine: GMRES in block or columnwise coupling, fixed or flexible, with plain, thick (Morgan
 * 2005) or recycling restarts (Carvalho et al. 2011), and inexact breakdowns (Giraud, Jing and Xiang 2021).
 */
import type { Block } from "../backend/block.js";
import { reals } from "../backend/small.js";
import type { BasisShape } from "../krylov/arnoldi.js";
import { Lanes } from "../krylov/lanes.js";
import { recyclingRestart } from "../krylov/recycling-restart.js";
import type { Deflation } from "../krylov/ritz.js";
import { KrylovState } from "../krylov/state.js";
import type { Coupling, Iteration, Settled, System } from "../krylov/system.js";
import { thickRestart } from "../krylov/thick-restart.js";
import { chooseDirections, type WidthRule } from "../krylov/width.js";

export type Restart = "plain" | "thick" | "recycling";

export interface GmresScheme extends BasisShape {
  readonly coupling: Coupling;
  readonly width: WidthRule;
  readonly maxBlockWidth: number;
  /** Steps after which a cycle ends, even if the basis has room. */
  readonly cycleSteps: number;
  readonly restart: Restart;
  readonly deflation: Deflation;
}

interface Lane {
  readonly state: KrylovState;
  readonly columns: number[];
}

export function* gmres(system: System, scheme: GmresScheme): Iteration {
  const { space, X, targets, recycled } = system;
  const { basisSize } = scheme;
  const flexible = scheme.flexible && system.M !== undefined;
  const lanes = new Lanes(system, scheme.coupling);
  const states = lanes.groups.map(({ length }) => new KrylovState(space, length, { basisSize, flexible }));
  if (scheme.restart === "recycling")
    recycled.lend(system, states, Math.min(scheme.deflation.count + 1, basisSize - 1));
  const all = lanes.split(system.R).map((R, i): Lane => ({ state: states[i].start(R), columns: lanes.groups[i] }));

  const norms = reals(X.columns);
  const measure = ({ state, columns }: Lane): void =>
    state.S.columnNorms().forEach((norm, j) => (norms[columns[j]] = norm));
  const goesOn = ({ state, columns }: Lane): boolean =>
    columns.some((j) => norms[j] > targets[j]) && hasRoom(state, scheme);
  const peek = (out: Block): void => {
    const corrections = states.map((state) => state.addCycle(space.copy(state.correction)));
    lanes.advance(space.copy(X, out), corrections, flexible);
    space.release(...corrections);
  };
  const settle = (): Settled => {
    for (const state of states) state.endCycle();
    const corrections = states.map(({ correction }) => correction);
    lanes.advance(X, corrections, flexible);
    // Algorithm 2 of Giraud et al. returns without this, so a system solved within one cycle would recycle nothing.
    const richest = states.reduce((a, b) => (b.cycles > a.cycles || (b.cycles === a.cycles && b.s > a.s) ? b : a));
    const refreshed =
      scheme.restart === "recycling" && richest.steps > 0 && recyclingRestart(richest, scheme.deflation);
    if (refreshed) recycled.keep(richest);
    return { eigenvalues: richest.eigenvalues, breakdown: states.map(breakdownOf).find(Boolean) };
  };

  all.forEach(measure);
  for (let live = all.filter(goesOn); live.length > 0; live = live.filter(goesOn)) {
    const most = Math.min(scheme.maxBlockWidth, system.budget());
    const stepping = live.slice(0, system.budget());
    const V = stepping.map(({ state, columns }) =>
      chooseDirections(state, scheme.width, (j) => targets[columns[j]], Math.min(most, basisSize - state.s)),
    );
    const Z = flexible ? stepping.map(({ state }, i) => state.Z!.next(V[i].columns)) : undefined;
    const W = stepping.map(({ state }, i) => state.V.next(V[i].columns));
    lanes.multiply(V, Z, W); // Z = M⁻¹V, W = A Z
    stepping.forEach(({ state }, i) => state.extend(V[i].columns));
    stepping.forEach(measure);

    const width = V.reduce((sum, { columns }) => sum + columns, 0);
    const columns = stepping.flatMap((lane) => lane.columns);
    yield { norms, width, columns, cycles: Math.max(...states.map(({ cycles }) => cycles)), peek, settle };
  }
  return settle();
}

/** Whether a lane can take another step, after a deflated restart if its cycle is over. */
function hasRoom(state: KrylovState, { basisSize, cycleSteps, restart, deflation }: GmresScheme): boolean {
  if (state.exhausted) return false;
  if (state.s < basisSize && state.steps < cycleSteps) return true;
  state.endCycle();
  if (restart === "plain" || state.exhausted) return false;
  if (!(restart === "thick" ? thickRestart : recyclingRestart)(state, deflation)) return false;
  state.cycles++;
  return !state.exhausted;
}

function breakdownOf({ overflowed, qr }: KrylovState): string | undefined {
  if (overflowed) return "a product overflowed";
  return qr.singular ? "the matrix or the preconditioner appears singular" : undefined;
}
