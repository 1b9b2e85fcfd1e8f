/** Selected inversion and the Schur complement, in multiples of a factorisation. */
import { factorize, gallery, schurComplement } from "../dist/index.js";
import { figure, inTurn, median, printTable, ratio } from "./measure.js";

/** @type {import("./report.js").Description} */
export const description = {
  title: "Selected inversion",
  about: `The time of \`inverseDiagonal\` over that of \`factorize\`, which orders A too, and over that of \`refactor\`, which does not. The
Schur complement keeps one face of the mesh, and includes its own factorisation.`,
};

/** @param {{ quick: boolean, rounds: number, cores: number[] }} options */
export function run({ quick, rounds, cores }) {
  const [side, edge] = quick ? [40, 8] : [300, 36];
  /** @type {[string, import("../dist/index.js").SparseMatrix, number][]} */
  const meshes = [
    [`diffusion, ${side}²`, gallery.poisson2d({ grid: side }), side],
    [`convection, ${side}²`, gallery.convectionDiffusion2d({ grid: side, velocity: [40, 10] }), side],
    [`diffusion, ${edge}³`, gallery.convectionDiffusion3d({ grid: edge }), edge ** 2],
  ];
  /** @type {["native" | "wasm", number][]} */
  const settings = [...cores.map((threads) => /** @type {["native", number]} */ (["native", threads])), ["wasm", 1]];
  const lines = meshes.flatMap(([name, A, face]) =>
    settings.map(([backend, threads]) => {
      const options = { backend, threads };
      const F = factorize(A, options);
      const keep = Int32Array.from({ length: face }, (_, i) => i);
      /** @type {Record<string, number[]>} */
      const times = inTurn(
        {
          factorize: () => factorize(A, options).dispose(),
          refactor: () => F.refactor(A),
          diagonal: () => F.inverseDiagonal(),
          pattern: () => F.selectedInverse(),
          schur: () => schurComplement(A, keep, options),
        },
        rounds,
      );
      F.dispose();
      const over = [
        ["diagonal", "factorize"],
        ["diagonal", "refactor"],
        ["pattern", "factorize"],
        ["schur", "factorize"],
      ];
      return [
        name,
        backend,
        threads,
        figure(median(times.factorize)),
        ...over.map(([a, b]) => ratio(times[a], times[b])),
      ];
    }),
  );
  const ratios = [
    "diagonal over factorize",
    "diagonal over refactor",
    "selected inverse over factorize",
    "Schur complement over factorize",
  ];
  printTable(`Rounds: ${rounds}`, ["mesh", "backend", "threads", "factorize, s", ...ratios], lines);
}
