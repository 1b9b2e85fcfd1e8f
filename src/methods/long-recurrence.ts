/** The loop of all methods that keep a basis. What a step and a restart are is up to the lanes. */
import type { Block, LinearMap } from "../space/block.js";
import { ArnoldiLane } from "../krylov/lane/arnoldi-lane.js";
import type { Lane, LaneContext } from "../krylov/lane/lane.js";
import { Lockstep } from "../krylov/lane/lockstep.js";
import { arnoldi } from "../krylov/process.js";
import type { Coupling, Iteration, Settled, System } from "../krylov/system.js";

export interface LongScheme {
  readonly coupling: Coupling;
  /** Whether to store M⁻¹V. */
  readonly flexible: boolean;
  readonly maxBlockWidth: number;
  /** A lane for each context, for blocks of so many columns. */
  createLanes(contexts: LaneContext[], columns: number): Lane[];
}

export function* longRecurrence(system: System, scheme: LongScheme): Iteration {
  const { X, M, targets, budget } = system;
  const { coupling, flexible } = scheme;
  const lockstep = new Lockstep(system, coupling);
  const { groups } = lockstep;
  const contexts = groups.map((columns) => lockstep.contextOf(columns, flexible));
  const lanes = scheme.createLanes(contexts, coupling === "block" ? X.columns : 1);
  lockstep.split(system.R).forEach((R, i) => lanes[i].start(R));

  const norms = Float64Array.from(system.norms);
  const measure = (i: number): void => lanes[i].norms.forEach((norm, j) => (norms[groups[i][j]] = norm));
  const goesOn = (i: number): boolean => groups[i].some((j) => norms[j] > targets[j]) && lanes[i].ready();
  const peek = (out: Block): void => {
    const corrections = lanes.map((lane) => lane.peek(lane.space.block(lane.correction.columns)));
    lockstep.advance(system.space.copy(X, out), corrections, flexible);
    system.space.release(...corrections);
  };
  const settle = (): Settled => {
    for (const lane of lanes) lane.endCycle();
    lockstep.advance(
      X,
      lanes.map(({ correction }) => correction),
      flexible,
    );
    const richest = lanes.reduce((a, b) => (b.cycles > a.cycles || (b.cycles === a.cycles && b.size > a.size) ? b : a));
    richest.finish(system.recycled);
    return { eigenvalues: richest.eigenvalues, breakdown: lanes.map(({ breakdown }) => breakdown).find(Boolean) };
  };

  let live = lanes.map((_, i) => i);
  live.forEach(measure);
  while (budget() >= (coupling === "global" ? X.columns : 1) && (live = live.filter(goesOn)).length > 0) {
    const stepping = live.slice(0, budget());
    const requests = stepping.map((i) => lanes[i].request(Math.min(scheme.maxBlockWidth, budget())));
    const width = lockstep.multiply(requests, requests[0].inner ? innerIteration(system, coupling) : M);
    stepping.forEach((i, k) => lanes[i].absorb(requests[k]));
    stepping.forEach(measure);
    const cycles = Math.max(...lanes.map((lane) => lane.cycles));
    yield { norms, width, columns: stepping.flatMap((i) => groups[i]), cycles, peek, settle };
  }
  return settle();
}

const [INNER_STEPS, INNER_TOLERANCE] = [10, 0.1];

/** Z ≈ A⁻¹V by a few steps of GMRES. Chapman and Saad 1997 also describe chaining these, which does not give their counts. */
function innerIteration(outer: System, coupling: Coupling): LinearMap {
  return {
    apply(V, Z) {
      const space = outer.space.scope();
      const budget = (): number => outer.budget() - V.columns;
      if (budget() < V.columns) return void (outer.M ? outer.M.apply(V, Z) : space.copy(V, Z));
      const norms = space.norms(V);
      const targets = norms.map((norm) => INNER_TOLERANCE * norm);
      const system = { ...outer, space, X: space.clear(Z), R: space.copy(V), norms: [...norms], targets, budget };
      const createLanes: LongScheme["createLanes"] = (contexts, columns) => {
        const basisSize = Math.min(INNER_STEPS * columns, space.dimension);
        const scheme = {
          basisSize,
          process: arnoldi(),
          width: "fixed",
          cycleSteps: Infinity,
          restart: "plain",
          deflation: { count: 0 },
        } as const;
        return contexts.map((context) => new ArnoldiLane(context, columns, scheme));
      };
      Array.from(longRecurrence(system, { coupling, flexible: false, maxBlockWidth: Infinity, createLanes }));
      space.releaseAll();
    },
  };
}
