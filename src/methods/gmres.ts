/**
 * The minimum-residual engine: GMRES in block or columnwise coupling, fixed or flexible, with plain or deflated
 * restarts (Morgan 2005) and inexact breakdowns (Calandra et al. 2013; Giraud, Jing and Xiang 2021).
 */
import { reals } from "../backend/small.js";
import { Lanes } from "../krylov/lanes.js";
import { KrylovState, type StateShape } from "../krylov/state.js";
import type { Coupling, Iteration, System } from "../krylov/system.js";
import { thickRestart } from "../krylov/thick-restart.js";
import { chooseDirections, type WidthRule } from "../krylov/width.js";

export interface GmresScheme extends StateShape {
  readonly coupling: Coupling;
  readonly width: WidthRule;
  readonly maxBlockWidth: number;
  /** Steps after which a cycle ends, even if the basis has room. */
  readonly cycleSteps: number;
  /** Vectors kept at a restart. With none the restart is plain. */
  readonly deflate: number;
}

export function* gmres(system: System, scheme: GmresScheme): Iteration {
  const flexible = scheme.flexible && system.M !== undefined;
  const lanes = new Lanes(system, scheme.coupling);
  const all = lanes.split(system.R).map((R, i) => ({
    state: new KrylovState(system.space, R, { basisSize: scheme.basisSize, flexible }),
    columns: lanes.groups[i],
    targets: Float64Array.from(lanes.groups[i], (j) => system.targets[j]),
  }));
  const settle = (): void => {
    for (const { state } of all) state.endCycle();
    const corrections = all.map(({ state }) => state.correction);
    lanes.advance(corrections, flexible);
  };

  const norms = reals(system.R.columns).fill(Infinity);
  for (let live = all; live.length > 0;) {
    const most = Math.min(scheme.maxBlockWidth, system.budget());
    const stepping = live.slice(0, system.budget());
    const V = stepping.map(({ state, targets }) =>
      chooseDirections(state, scheme.width, targets, Math.min(most, scheme.basisSize - state.s)),
    );
    const Z = flexible ? stepping.map(({ state }, i) => state.Z!.next(V[i].columns)) : undefined;
    const W = stepping.map(({ state }, i) => state.V.next(V[i].columns));
    lanes.multiply(V, Z, W); // Z = M⁻¹V, W = A Z
    stepping.forEach(({ state, columns }, i) => {
      state.extend(V[i].columns);
      state.S.columnNorms().forEach((norm, j) => (norms[columns[j]] = norm));
    });

    const width = V.reduce((sum, { columns }) => sum + columns, 0);
    const cycles = Math.max(...all.map(({ state }) => state.cycles));
    yield { norms, width, cycles, eigenvalues: stepping[0].state.eigenvalues, settle };
    live = live.filter(
      ({ state, columns }) => columns.some((j) => norms[j] > system.targets[j]) && goesOn(state, scheme),
    );
  }

  settle();
  if (all.some(({ state }) => state.overflowed)) return "a product overflowed";
  return all.some(({ state }) => state.qr.singular) ? "the matrix or the preconditioner appears singular" : undefined;
}

/** Whether a lane can take another step, after a deflated restart if its cycle is over. */
function goesOn(state: KrylovState, { basisSize, cycleSteps, deflate }: GmresScheme): boolean {
  if (state.exhausted) return false;
  if (state.s < basisSize && state.steps < cycleSteps) return true;
  state.endCycle();
  if (deflate === 0 || state.exhausted || !thickRestart(state, deflate)) return false;
  state.cycles++;
  return !state.exhausted;
}
