/**
 * The whole menu for a problem of the field suite. An entry has a `label`, a `kind`, a `program` and the `settings` of
 * its driver. `ways` are the ways in which it can use several cores, as `Contest.peer` names them.
 */
import { AMG_FOR_3D, BICGSTAB, CG, gmres, peers, petscFor } from "../peers/menus.js";
import { shapeOf } from "../workloads.js";

/** The entry to try first, by the start of its label. It affects only how soon the search ends. */
const LIKELIEST = {
  KLU: ["sqd_liswet1", "ibmpg1_mna", "rail_79841"],
  UMFPACK: ["ACTIVSg25k_Ybus", "stokes", "seismic2"],
  MUMPS: ["af23560", "cont201_kkt", "cont300_kkt", "seismic3", "bratu3d", "kim1"],
  "CG, IC(0)": ["network"],
  "CG, BoomerAMG for 3D": ["cube"],
};

const isDefinite = ({ definite, negativeDefinite }) => definite || negativeDefinite;

/** Each is `[label, options, ways]`. The ordering "external" is the package's own, in place of PETSc's. */
function directMenu(problem) {
  const factor = (form, name) =>
    `-ksp_type preonly -pc_type ${form} -pc_factor_mat_solver_type ${name} -pc_factor_mat_ordering_type external`;
  const threaded = ["threads", "columns"];
  // Delayed pivots outgrow MUMPS's default workspace. What it leaves untouched is not resident.
  const workspace = `-mat_mumps_icntl_14 ${isDefinite(problem) ? 20 : 200}`;
  const mumps = (label, form) =>
    Object.entries({ "": 7, ", AMF": 2, ", AMD": 0 }).map(([ordering, code]) => [
      `MUMPS ${label}${ordering}`,
      `${factor(form, "mumps")} ${workspace} -mat_mumps_icntl_7 ${code}`,
      ["ranks", ...threaded],
    ]);
  const cholmod = [
    ["CHOLMOD", factor("cholesky", "cholmod"), threaded],
    // By default it also tries METIS where AMD fills much, which can cost more than it saves.
    ["CHOLMOD, AMD", `${factor("cholesky", "cholmod")} -mat_cholmod_nmethods 2`, threaded],
  ];
  return [
    ...(isDefinite(problem) ? cholmod : []),
    ...(problem.symmetric ? mumps("symmetric", "cholesky") : []),
    ...mumps("LU", "lu"),
    ["UMFPACK", factor("lu", "umfpack"), threaded],
    ["UMFPACK, AMD or METIS", `${factor("lu", "umfpack")} -mat_umfpack_ordering CHOLMOD`, threaded],
    ["KLU", factor("lu", "klu"), ["columns"]],
  ];
}

/** Where these entries all run out of time, one with a cheaper ordering or with twice the arithmetic would too. */
function hopelessAfter(problem, label) {
  const parent = label.replace(/, AM[DF]$/, "");
  if (isDefinite(problem) && !/^(CHOLMOD|MUMPS symmetric)/.test(label)) return ["CHOLMOD", "MUMPS symmetric"];
  return parent === label ? undefined : [parent];
}

function multigridMenu(problem) {
  const [name, method] = isDefinite(problem) ? ["CG", CG] : ["GMRES(30)", gmres(30)];
  const hypre = { "BoomerAMG for 3D": AMG_FOR_3D, BoomerAMG: "-pc_type hypre" };
  const kinds = { ...(!shapeOf(problem).complex && hypre), GAMG: "-pc_type gamg" };
  return Object.entries(kinds).map(([label, pc]) => [`${name}, ${label}`, `${method} ${pc}`, ["ranks", "columns"]]);
}

function krylovMenu(problem) {
  const jacobi = (label, method) => [`${label}, Jacobi`, `${method} -pc_type jacobi`];
  const factorised = peers.petsc.menu({ definite: isDefinite(problem) });
  const menu = factorised.map(({ label, settings }) => [label, settings.options]);
  if (isDefinite(problem)) return [...menu, jacobi("CG", CG)];
  if (problem.symmetric && !shapeOf(problem).complex) menu.push(jacobi("MINRES", "-ksp_type minres -pc_jacobi_abs"));
  return [...menu, jacobi("BiCGStab", BICGSTAB), jacobi("GMRES(30)", gmres(30))];
}

function petscEntries(problem, kind, menu) {
  const facts = {
    ...(isDefinite(problem) && { definite: 1 }),
    ...(problem.symmetric && { symmetric: 1 }),
    ...(problem.negativeDefinite && { negate: 1 }),
    ...(kind === "multigrid" && { blockSize: problem.blockSize }),
  };
  const program = petscFor(problem);
  return menu.map(([label, options, ways]) => ({ label, kind, program, ways, settings: { options, ...facts } }));
}

function otherEntries(problem, program) {
  const { title, menu, direct, mostRows } = peers[program];
  if (shapeOf(problem).rows > mostRows) return [];
  return menu(problem).map((entry) => ({
    ...entry,
    label: `${title}: ${entry.label}`,
    kind: direct || entry.settings.method === "splu" ? "other direct" : "Krylov",
    program,
  }));
}

/** The entries of the peers that `keys` name, as `--peers` does, with the likeliest winner first. */
export function fieldMenu(name, problem, keys) {
  const menus = {
    direct: () =>
      petscEntries(problem, "direct", directMenu(problem)).map((entry) => ({
        ...entry,
        hopelessAfter: hopelessAfter(problem, entry.label),
      })),
    multigrid: () => petscEntries(problem, "multigrid", multigridMenu(problem)),
    petsc: () => petscEntries(problem, "Krylov", krylovMenu(problem)),
  };
  const ordered = [...new Set([...Object.keys(menus), ...keys])].filter((key) => keys.includes(key));
  const menu = ordered.flatMap((key) => menus[key]?.() ?? otherEntries(problem, key));
  const likeliest = Object.keys(LIKELIEST).find((label) => LIKELIEST[label].includes(name));
  const isLikeliest = ({ label }) => likeliest !== undefined && label.startsWith(likeliest);
  return menu.toSorted((a, b) => isLikeliest(b) - isLikeliest(a));
}
