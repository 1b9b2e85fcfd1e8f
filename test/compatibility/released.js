/**
 * What has been released, taken from the build of version 0.1.0 (commit bb58f0c).
 *
 * This list only ever grows. A build that offers more passes; one that lacks anything here breaks somebody's program.
 * Add to it at each release, and never remove or rename an entry to make a test pass.
 */
const names = (text) => text.split(/\s+/);

/** The conditions of each entry in package.json. */
export const conditions = {
  ".": ["browser", "import", "require"],
  "./kernels": ["import", "require"],
  "./mpi": ["import", "require"],
  "./package.json": [],
};

const portableValues =
  names(`BackendError BlockKrylovError ConvergenceError DenseMatrix FileError InputError SparseMatrix
    createPreconditioner createSolver csr dense fromTriplets gallery methods solve solveLyapunov
    solveShifted solveSylvester`);

export const values = {
  ".": [
    ...portableValues,
    ...names(`createSolverAsync readMatrix readProblem solveAsync solveShiftedAsync writeMatrix`),
  ],
  browser: portableValues,
  "./kernels": ["eig", "multiply", "qr", "qz", "svd"],
  "./mpi": names(`createSolver distribute gallery rank readBlock readMatrix size solve solveShifted`),
};

const portableTypes = {
  BackendName: ["native", "wasm", "js"],
  BackendError: ["code"],
  BlockKrylovError: ["code"],
  FileError: ["path", "line", "code"],
  InputError: ["code"],
  InputErrorCode: names(`ERR_TYPE ERR_SHAPE ERR_NOT_FINITE ERR_INDEX ERR_OPTION ERR_TOO_LARGE ERR_ZERO_PIVOT
    ERR_NOT_HERMITIAN ERR_STATE ERR_FILE ERR_FORMAT`),
  MatrixLike: [],
  Complex: ["re", "im"],
  DenseInit: ["rows", "columns", "data", "complex", "order"],
  DenseMatrix: ["rows", "columns", "complex", "data", "column", "toRows"],
  BlockFunction: [],
  Operator: ["rows", "complex", "apply", "applyBlock", "mixesColumns"],
  OperatorLike: [],
  VectorFunction: [],
  CsrInit: ["rows", "columns", "rowPointers", "columnIndices", "values", "complex"],
  SparseMatrix: names(`rows columns complex rowPointers columnIndices values entries toDense`),
  TripletsInit: ["rows", "columns", "rowIndices", "columnIndices", "values", "complex"],
  MethodInfo: names(`name summary paper coupling flexible needs shifted options`),
  MethodName: names(`cmrh gmres fgmres gmres-dr fgmres-dr bgmres bgmres-dr bfgmres bfgmres-r bfgmres-s
    ib-bgmres-dr ib-bfgmres-dr gcro-dr fgcro-dr bgcro-dr ib-bgcro-dr ib-bfgcro-dr gl-gmres gl-fom
    rr-bgmres sbgmres sbgmres-dr d-sbgmres-dr gmres-e bgmres-e bvgmres bcmrh sbcmrh gl-cmrh
    pgl-cmrh augmented-cmrh cmrh-e cmrh-dr idr gl-idr bl-idr idr-proto qmridr bicgstab
    gl-bicgstab bl-bicgstab bicgstab-l cg bcg minres bminres bsymmlq`),
  ShiftedMethodName: ["bgmres-sh", "bgmres-dr-sh", "s-bgmres-dr-sh"],
  Preconditioner: ["name", "rows", "complex", "entries"],
  PreconditionerName: names(`ilu0 none polynomial jacobi ssor ic0 iluk ilut lu block-jacobi`),
  PreconditionerOptions:
    names(`name level relaxation blockSize local ordering equilibrate matching dropTolerance maxFill
    pivotTolerance`),
  EquationSolution: names(`backend converged method preconditioner panelWidth x iterations cycles matvecs
    residualMatvecs stages workingMemory seconds history eigenvalues status residual residualNorm`),
  ConvergenceError: ["solution", "code"],
  Shift: [],
  ShiftedOptions: names(`method preconditioner shiftInvert finishAlone backend threads restart basisSize deflate
    deflationTarget maxBlockWidth shadow shadowSpace kappa omega enhancement degree polynomial
    ritzValues truncate rankTolerance rankDeflation reductionThreshold augmentation precision
    powers tolerance absoluteTolerance memoryLimit panelWidth maxIterations maxMatvecs x0 seed
    onProgress signal onFailure`),
  ShiftedSolution: names(`solutions inversions backend converged method preconditioner panelWidth iterations cycles
    matvecs residualMatvecs stages workingMemory seconds history eigenvalues`),
  ShiftSolution: names(`shift finishedAlone x converged columns iterations cycles matvecs residualMatvecs method
    preconditioner stages backend panelWidth workingMemory seconds history eigenvalues`),
  NewValues: ["values", "complex"],
  Solver: ["recycled", "solve", "update", "dispose"],
  UpdateOptions: ["preconditioner"],
  CallOptions: names(`threads tolerance absoluteTolerance stopRule matrixNorm maxIterations maxMatvecs x0 seed
    onProgress signal onFailure`),
  StopRule: ["residual", "backward-error"],
  ColumnResult: ["status", "residual", "residualNorm", "iterations"],
  HistoryEntry: ["iteration", "matvecs", "residual", "width"],
  PolynomialOptions: ["name", "degree", "builder"],
  Progress: names(`solved columns fraction seconds iteration matvecs residual width`),
  Solution: names(`x converged columns iterations cycles matvecs residualMatvecs method preconditioner stages
    backend panelWidth workingMemory seconds history eigenvalues`),
  SolveOptions: names(`method tolerance absoluteTolerance stopRule matrixNorm preconditioner recycle memoryLimit
    panelWidth maxIterations maxMatvecs x0 seed threads backend onProgress signal onFailure
    restart basisSize deflate deflationTarget extraction strategy maxBlockWidth shadow
    shadowSpace kappa omega enhancement degree polynomial ritzValues truncate rankTolerance
    rankDeflation reductionThreshold augmentation precision powers`),
  StageReport: ["method", "preconditioner", "precision", "reason", "solved", "matvecs"],
  Status: ["converged", "limit", "stagnated", "breakdown", "aborted"],
};

/** Each exported type or class, with its public members or, for a union of strings, its words. */
export const types = {
  ".": {
    ...portableTypes,
    ReadOptions: ["variable", "decimal", "header"],
    AsyncSolver: ["solve", "update", "recycled", "dispose"],
  },
  browser: portableTypes,
  "./kernels": {
    QrResult: ["Q", "R", "permutation"],
    SvdResult: ["U", "singularValues", "V"],
    QzResult: ["S", "T", "Q", "Z", "eigenvalues"],
    EigResult: ["eigenvalues", "eigenvectors"],
  },
  "./mpi": {
    Overlap: ["overlap"],
    DistributedMatrix: ["entries", "size", "first", "rows", "complex"],
    DistributedSolver: ["recycled", "solve", "update", "dispose"],
    ShareOptions: ["rows"],
  },
};

export const gallery = names(`convectionDiffusion2d convectionDiffusion3d poisson2d stencil27 bidiagonal tridiagonal
    toeplitz kroneckerSum withSpectrum formulaMatrix randomBlock unitBlock formulaBlock
    sampleGrid rightHandSide`);

export const distributedGallery =
  names(`convectionDiffusion2d convectionDiffusion3d poisson2d stencil27 bidiagonal tridiagonal
    toeplitz kroneckerSum randomBlock formulaBlock`);

const method = (coupling, options, traits) => ({ coupling, options: options ? names(options) : [], ...traits });

export const methods = {
  gmres: method("columnwise", "restart basisSize ritzValues"),
  fgmres: method("columnwise", "restart basisSize ritzValues", { flexible: true }),
  "gmres-dr": method("columnwise", "restart basisSize ritzValues deflate deflationTarget"),
  "fgmres-dr": method("columnwise", "restart basisSize ritzValues deflate deflationTarget", { flexible: true }),
  bgmres: method("block", "restart basisSize ritzValues maxBlockWidth"),
  "bgmres-dr": method("block", "restart basisSize ritzValues maxBlockWidth deflate deflationTarget"),
  bfgmres: method("block", "restart basisSize ritzValues maxBlockWidth", { flexible: true }),
  "bfgmres-r": method("block", "restart basisSize ritzValues maxBlockWidth", { flexible: true }),
  "bfgmres-s": method("block", "restart basisSize ritzValues maxBlockWidth", { flexible: true }),
  "ib-bgmres-dr": method("block", "restart basisSize ritzValues maxBlockWidth deflate deflationTarget"),
  "ib-bfgmres-dr": method("block", "restart basisSize ritzValues maxBlockWidth deflate deflationTarget", {
    flexible: true,
  }),
  "gcro-dr": method("columnwise", "restart basisSize ritzValues extraction recycle deflate deflationTarget"),
  "fgcro-dr": method("columnwise", "restart basisSize ritzValues extraction recycle strategy deflate deflationTarget", {
    flexible: true,
  }),
  "bgcro-dr": method("block", "restart basisSize ritzValues maxBlockWidth extraction recycle deflate deflationTarget"),
  "ib-bgcro-dr": method(
    "block",
    "restart basisSize ritzValues maxBlockWidth extraction recycle deflate deflationTarget",
  ),
  "ib-bfgcro-dr": method(
    "block",
    "restart basisSize ritzValues maxBlockWidth extraction recycle strategy deflate deflationTarget",
    { flexible: true },
  ),
  "gl-gmres": method("global", "restart basisSize ritzValues truncate"),
  "gl-fom": method("global", "restart basisSize ritzValues truncate"),
  "rr-bgmres": method("block", "restart basisSize rankTolerance rankDeflation"),
  sbgmres: method("block", "restart basisSize"),
  "sbgmres-dr": method("block", "restart basisSize reductionThreshold"),
  "d-sbgmres-dr": method("block", "restart basisSize reductionThreshold deflate deflationTarget"),
  "gmres-e": method("columnwise", "restart basisSize extraction recycle augmentation deflate deflationTarget"),
  "bgmres-e": method("block", "restart basisSize extraction recycle augmentation deflate deflationTarget"),
  bvgmres: method("columnwise", "restart basisSize powers"),
  cmrh: method("columnwise", "restart basisSize"),
  bcmrh: method("block", "restart basisSize"),
  sbcmrh: method("block", "restart basisSize"),
  "gl-cmrh": method("global", "restart basisSize"),
  "pgl-cmrh": method("global", "restart basisSize degree polynomial"),
  "augmented-cmrh": method("columnwise", "restart basisSize extraction recycle deflate deflationTarget"),
  "cmrh-e": method("columnwise", "restart basisSize extraction recycle deflate deflationTarget"),
  "cmrh-dr": method("columnwise", "restart basisSize extraction recycle deflate deflationTarget"),
  idr: method("columnwise", "shadow shadowSpace kappa omega enhancement precision"),
  "gl-idr": method("global", "shadow shadowSpace kappa omega enhancement precision"),
  "bl-idr": method("block", "shadow shadowSpace kappa omega enhancement"),
  "idr-proto": method("columnwise", "shadow shadowSpace kappa omega enhancement"),
  qmridr: method("columnwise", "shadow shadowSpace kappa omega"),
  bicgstab: method("columnwise", "shadowSpace kappa omega precision"),
  "gl-bicgstab": method("global", "shadowSpace kappa omega precision"),
  "bl-bicgstab": method("block", "shadowSpace kappa omega"),
  "bicgstab-l": method("columnwise", "degree shadowSpace"),
  cg: method("columnwise", "precision", { needs: "positive-definite" }),
  bcg: method("block", "", { needs: "positive-definite" }),
  minres: method("columnwise", "", { needs: "hermitian" }),
  bminres: method("block", "", { needs: "hermitian" }),
  bsymmlq: method("block", "", { needs: "hermitian" }),
  "bgmres-sh": method("block", "restart basisSize maxBlockWidth", { shifted: true }),
  "bgmres-dr-sh": method("block", "restart basisSize maxBlockWidth deflate deflationTarget", { shifted: true }),
  "s-bgmres-dr-sh": method("block", "restart basisSize maxBlockWidth deflate deflationTarget", { shifted: true }),
};

/** The options that are not a method's own. */
export const options = {
  solve: names(`method tolerance absoluteTolerance stopRule matrixNorm preconditioner memoryLimit panelWidth
    maxIterations maxMatvecs x0 seed threads backend onProgress signal onFailure`),
  shifted: names(`method tolerance absoluteTolerance preconditioner memoryLimit panelWidth maxIterations
    maxMatvecs x0 seed threads backend onProgress signal onFailure shiftInvert finishAlone`),
  call: names(`tolerance absoluteTolerance stopRule matrixNorm x0 maxIterations maxMatvecs seed threads
    onProgress signal onFailure`),
  read: ["variable", "decimal", "header"],
};

/** The options of each built-in preconditioner. */
export const preconditioners = {
  jacobi: ["ordering", "equilibrate", "matching"],
  ssor: ["ordering", "equilibrate", "matching", "relaxation"],
  ilu0: ["ordering", "equilibrate", "matching"],
  ic0: ["ordering", "equilibrate"],
  iluk: ["ordering", "equilibrate", "matching", "level"],
  ilut: ["ordering", "equilibrate", "matching", "dropTolerance", "maxFill", "pivotTolerance"],
  lu: ["ordering", "equilibrate", "matching", "pivotTolerance"],
  "block-jacobi": ["ordering", "equilibrate", "matching", "blockSize", "local"],
  polynomial: ["degree", "builder"],
};

/** The words that an option takes. */
export const words = {
  stopRule: ["residual", "backward-error"],
  preconditioner: names(`none jacobi ssor ilu0 ic0 iluk ilut lu block-jacobi polynomial`),
  deflationTarget: ["smallest", "largest"],
  extraction: ["harmonic", "rayleigh-ritz", "oblique"],
  strategy: ["A", "B", "C"],
  shadowSpace: ["random", "real", "complex", "residual"],
  enhancement: ["none", "partial", "full", "full-block"],
  polynomial: ["cmrh", "gmres"],
  ritzValues: ["standard", "harmonic"],
  rankDeflation: ["restart", "step"],
  augmentation: ["eigenvectors", "fixed", "inner"],
  precision: ["double", "mixed"],
  backend: ["native", "wasm", "js"],
  onFailure: ["throw", "return"],
  ordering: ["natural", "rcm", "amd"],
  builder: ["cmrh", "gmres"],
  local: names(`jacobi ssor ilu0 ic0 iluk ilut lu block-jacobi`),
  decimal: [".", ","],
};

/** The words that only some of the methods with that option take. */
export const wordsOnlyFor = { enhancement: { "full-block": ["gl-idr"] } };

export const fields = {
  solution: names(`x converged columns iterations cycles matvecs residualMatvecs seconds history eigenvalues
    method preconditioner stages backend panelWidth workingMemory`),
  column: ["status", "residual", "residualNorm", "iterations"],
  stage: ["method", "preconditioner", "precision", "reason", "solved", "matvecs"],
  history: ["iteration", "matvecs", "residual", "width"],
  progress: names(`iteration matvecs residual width solved columns fraction seconds`),
  shifted: names(`solutions converged iterations stages cycles matvecs residualMatvecs seconds history
    eigenvalues method preconditioner panelWidth workingMemory inversions backend`),
  shift: names(`x converged columns iterations cycles matvecs residualMatvecs seconds history eigenvalues
    method preconditioner stages backend panelWidth workingMemory shift finishedAlone`),
  equation: names(`x converged iterations cycles matvecs residualMatvecs seconds history eigenvalues method
    preconditioner stages backend panelWidth workingMemory status residual residualNorm`),
  method: ["name", "summary", "paper", "coupling", "flexible", "shifted", "options"],
};

export const statuses = ["converged", "limit", "stagnated", "breakdown", "aborted"];

/** Each class of error, with the class that it extends and its codes. */
export const errors = {
  BlockKrylovError: { codes: ["ERR_WORKER", "ERR_RANK"] },
  InputError: {
    parent: "BlockKrylovError",
    codes: names(`ERR_TYPE ERR_SHAPE ERR_NOT_FINITE ERR_INDEX ERR_OPTION ERR_TOO_LARGE ERR_ZERO_PIVOT
    ERR_NOT_HERMITIAN ERR_STATE`),
  },
  FileError: { parent: "InputError", codes: ["ERR_FILE", "ERR_FORMAT", "ERR_TOO_LARGE"] },
  ConvergenceError: { parent: "BlockKrylovError", codes: ["ERR_NOT_CONVERGED"] },
  BackendError: { parent: "BlockKrylovError", codes: ["ERR_BACKEND"] },
};

/** The flags that every command takes. */
export const commonFlags = ["--json", "-h", "--help", "-v", "--version"];

const solverFlags = names(`--columns --report --tolerance --absolute-tolerance --stop-rule --matrix-norm
    --preconditioner --restart --basis-size --deflate --deflation-target --extraction --strategy
    --recycle --memory-limit --max-block-width --shadow --shadow-space --kappa --omega
    --enhancement --degree --polynomial --ritz-values --truncate --rank-tolerance
    --rank-deflation --reduction-threshold --augmentation --powers --precision --panel-width
    --max-iterations --max-matvecs --x0 --seed --threads --backend --decimal --header`);

/** Each command, with its other flags. */
export const commands = {
  solve: [...solverFlags, ...names(`-o --out --shifts --method --shift-invert --finish-alone --no-finish-alone`)],
  compare: [...solverFlags, ...names(`--methods`)],
  demo: [...solverFlags, ...names(`-o --out --shifts --method --shift-invert --finish-alone --no-finish-alone`)],
  info: ["--decimal", "--header"],
  convert: ["--rhs", "--decimal", "--header"],
  methods: [],
  doctor: [],
  "build-mpi": [],
};

export const exitStatuses = { solved: 0, notConverged: 1, badInput: 2, fault: 3, interrupted: 130 };

/** The fields that `--json` prints. */
export const json = {
  solve: names(`A B out converged columns iterations cycles matvecs residualMatvecs seconds history
    eigenvalues method preconditioner stages backend panelWidth workingMemory`),
  matrix: ["source", "rows", "columns", "complex", "entries"],
  shifted: names(`A B out solutions converged iterations stages cycles matvecs residualMatvecs seconds history
    eigenvalues method preconditioner panelWidth workingMemory inversions backend`),
  shift: names(`converged columns iterations cycles matvecs residualMatvecs seconds eigenvalues method
    preconditioner stages backend panelWidth workingMemory shift finishedAlone`),
  compare: ["results"],
  compared: names(`name A B converged columns iterations cycles matvecs residualMatvecs seconds history
    eigenvalues method preconditioner stages backend panelWidth workingMemory`),
  info: names(`format rows columns complex sparse entries symmetry bandwidth zerosOnDiagonal frobeniusNorm
    rightHandSides`),
  convert: ["out", "rows", "columns", "complex"],
  methods: ["methods"],
  doctor: names(`version node platform backend simd blas threads residual`),
  "build-mpi": ["path"],
  version: ["version"],
  help: ["help"],
  error: ["code", "message"],
  fileError: ["code", "message", "path", "line"],
};
