/** What each peer may choose from. An entry has a `label`, and the `settings` that its driver reads. */
import { shapeOf } from "../workloads.js";

export const petsc = (label, options, more) => ({ label, settings: { options, ...more } });

// Both make PETSc test the residual of the system itself, not a preconditioned one.
export const RIGHT = "-ksp_pc_side right -ksp_norm_type unpreconditioned";
export const CG = "-ksp_type cg -ksp_norm_type unpreconditioned";
export const BICGSTAB = `-ksp_type bcgs ${RIGHT}`;
export const gmres = (restart) => `-ksp_type gmres -ksp_gmres_restart ${restart} ${RIGHT}`;

// hypre's defaults suit two dimensions. These are the settings for three.
const COARSENING = ["coarsen_type HMIS", "interp_type ext+i", "P_max 4", "strong_threshold 0.5", "agg_nl 1"];
export const AMG_FOR_3D = `-pc_type hypre ${COARSENING.map((option) => `-pc_hypre_boomeramg_${option}`).join(" ")}`;

export const petscEntries = {
  bicgstab: petsc("BiCGStab, ILU(0)", `${BICGSTAB} -pc_type ilu`),
  gmres: petsc("GMRES(30), ILU(0)", `${gmres(30)} -pc_type ilu`),
  longGmres: petsc("GMRES(100), ILU(0)", `${gmres(100)} -pc_type ilu`),
  bicgstabL: petsc("BiCGstab(2), ILU(0)", `-ksp_type bcgsl -ksp_bcgsl_ell 2 ${RIGHT} -pc_type ilu`),
  tfqmr: petsc("TFQMR, ILU(0)", `-ksp_type tfqmr ${RIGHT} -pc_type ilu`),
  cg: petsc("CG, IC(0)", `${CG} -pc_type icc`),
  cgIlu: petsc("CG, ILU(0)", `${CG} -pc_type ilu`),
};

function krylovMenu({ definite }) {
  const { bicgstab, gmres, longGmres, bicgstabL, tfqmr, cg, cgIlu } = petscEntries;
  return definite ? [cg, cgIlu, bicgstab] : [bicgstab, gmres, longGmres, bicgstabL, tfqmr];
}

function multigridMenu(problem) {
  const [name, method] = problem.definite ? ["CG", CG] : ["GMRES(30)", gmres(30)];
  const gamg = petsc(`${name}, GAMG`, `${method} -pc_type gamg`);
  return shapeOf(problem).complex ? [gamg] : [petsc(`${name}, BoomerAMG`, `${method} ${AMG_FOR_3D}`), gamg];
}

function directMenu({ definite }) {
  const mumps = "-ksp_type preonly -pc_factor_mat_solver_type mumps -pc_type";
  return [definite ? petsc("MUMPS Cholesky", `${mumps} cholesky`, { definite: 1 }) : petsc("MUMPS LU", `${mumps} lu`)];
}

export function belosEntry(method, block, restart) {
  const name = method.replace(/-(cg|gmres)$/, (_, last) => ` ${last.toUpperCase()}`);
  const label = `${name}${restart ? `(${restart})` : ""}${method === "pseudo-block-cg" ? "" : ` by ${block}`}`;
  return { label, trialColumns: block, settings: { method, block, ...(restart && { restart }) } };
}

function belosMenu(problem) {
  const { rows, columns, complex } = shapeOf(problem);
  if (complex) return [];
  if (problem.definite) return [belosEntry("pseudo-block-cg", 4), belosEntry("block-cg", 4)];
  // A trial must be as wide as the block, which only a small matrix can afford.
  const wide = rows < 10_000 && columns > 4 ? [belosEntry("block-gmres", Math.min(columns, 32), 30)] : [];
  return [belosEntry("pseudo-block-gmres", 4, 30), belosEntry("block-gmres", 4, 30), ...wide];
}

/** SciPy has no ILU(0). Its factorisations of the three-dimensional grids outlast any trial. */
function scipyMenu(problem) {
  const plain = {
    label: problem.definite ? "cg" : "bicgstab",
    settings: { method: problem.definite ? "cg" : "bicgstab" },
  };
  if (shapeOf(problem).rows > 30_000) return [plain];
  const ilu = { label: "bicgstab, spilu", settings: { method: "bicgstab", ilu: 0.01 } };
  return [plain, ilu, { label: "splu", settings: { method: "splu" } }];
}

export const petscFor = (problem) => (shapeOf(problem).complex ? "petsc-complex" : "petsc");

/**
 * `oneSetUp`: all entries build the same preconditioner, so the fastest trial is the fastest entry.
 * `direct`: the one entry is a factorisation, which neither a trial nor a share of the columns makes much shorter.
 */
export const peers = {
  petsc: { title: "PETSc, Krylov", program: petscFor, menu: krylovMenu, oneSetUp: true },
  multigrid: { title: "PETSc, multigrid", program: petscFor, menu: multigridMenu },
  direct: { title: "PETSc, direct", program: petscFor, menu: directMenu, direct: true },
  belos: { title: "Belos, ILU(0)", program: () => "belos", menu: belosMenu },
  scipy: { title: "SciPy", program: () => "scipy", menu: scipyMenu },
  mathjs: {
    title: "mathjs",
    direct: true,
    // It is past the usual limit with a third of these.
    mostRows: 10_000,
    program: () => "mathjs",
    menu: (problem) => (shapeOf(problem).complex ? [] : [{ label: "slu", settings: {} }]),
  },
};

export const peerNames = Object.keys(peers);
