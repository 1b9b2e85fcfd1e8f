/** The layers of `src`, lowest first. A file imports from its own folder and from those before it, types included. */
const layers = [
  "base",
  "backend",
  "matrix/data",
  "matrix",
  "matrix/gallery",
  "backend/js/blocks",
  "backend/js/sparse",
  "backend/js/dense",
  "backend/js",
  "backend/wasm",
  "backend/node",
  "space",
  "operator/singular",
  "operator/regions",
  "operator",
  "krylov",
  "krylov/long",
  "krylov/short",
  "krylov/eigen",
  "ordering",
  "direct",
  "direct/least-squares",
  "direct/open",
  "methods",
  "precond/multigrid",
  "precond/elimination",
  "precond",
  "driver",
  "auto",
  "solve",
  "solve/factors",
  "solve/shifted",
  "solve/least-squares",
  "solve/eigen",
  "async",
  "io/common",
  "io/matrix-market",
  "io/matlab",
  "io/numpy",
  "io/table",
  "io/petsc",
  "io",
  "mpi",
  "", // the entry points
  "cli/common",
  "cli/report",
  "cli",
];

const filesOf = (folder) => `^src/${folder && `${folder.replace("*", "[^/]+")}/`}[^/]+$`;
const error = (name, from, to) => ({ name, severity: "error", from, to });

export default {
  forbidden: [
    error("no-circle-of-files", {}, { circular: true }),
    error("folder-has-no-layer", { path: "^src/", pathNot: layers.map(filesOf) }, {}),
    ...layers.map((folder, i) =>
      error(
        `${folder || "entry"}-imports-from-above`,
        { path: filesOf(folder) },
        { path: "^src/", pathNot: layers.slice(0, i + 1).map(filesOf) },
      ),
    ),
    error("method-sees-a-backend", { path: "^src/(krylov|methods)/" }, { path: "^src/backend/.*/" }),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: "^src/" },
};
