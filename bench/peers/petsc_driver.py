"""Solves with PETSc, alone or with the rows shared among MPI ranks.

The job's `options` are those of PETSc's command line. Its other settings:
  definite, symmetric, blockSize   what PETSc is told about A
  negate    solves with −A, which is positive definite
  refine    a direct solve goes on to iterative refinement
  profile   the answer also has the times of a factorisation's phases, and the entries of its factors
"""
import time

import numpy as np
from petsc4py import PETSc

from exchange import Ranks, Stepping, serve

CORRECTIONS = 3
world = PETSc.COMM_WORLD
ranks = Ranks(world.rank, world.size, world.barrier)


def build(csr, job):
    sizes = (len(csr[0]) - 1, int(job["rows"]))
    A = PETSc.Mat().createAIJ((sizes, sizes), csr=csr)
    if "blockSize" in job:
        A.setBlockSize(int(job["blockSize"]))
    if "coordinates" in job:
        places = PETSc.Vec().createWithArray(np.fromfile(job["coordinates"]), bsize=3)
        A.setNearNullSpace(PETSc.NullSpace().createRigidBody(places))
    if "negate" in job:
        A.scale(-1)
    if "profile" in job:
        PETSc.Log.begin()
    return PETSc.Mat().createPython((sizes, sizes), Shell(A, job)).setUp() if "steps" in job else A


class Shell:
    def __init__(self, A, job):
        self.A, self.vectors = A, list(A.createVecs())
        self.apply = Stepping(self.step, job)

    def step(self, x):
        self.vectors.reverse()
        self.A.mult(x, self.vectors[0])
        return self.vectors[0]

    def mult(self, _, x, y):
        self.apply(x).copy(y)


def create_solver(A, job):
    options = PETSc.Options()
    for name in options.getAll():
        options.delValue(name)
    options.insertString(job["options"])
    ksp = PETSc.KSP().create()
    ksp.setOperators(A)
    ksp.setTolerances(divtol=1e30, max_it=100_000)
    ksp.setFromOptions()
    ksp.setUp()
    return ksp


def vector(array):
    return PETSc.Vec().createWithArray(array, (len(array), PETSc.DECIDE))


def solve_directly(ksp, B, X):
    """All columns in one call, which is much faster than one at a time."""
    sizes = (B.shape[1], PETSc.DECIDE), (PETSc.DECIDE, len(B))
    b, x = (PETSc.Mat().createDense(sizes, array=M.ravel()) for M in (B, X))
    ksp.getPC().getFactorMatrix().matSolve(b, x)


def residual(A, b, x, r):
    A.mult(x, r)
    r.aypx(-1, b)
    return r.norm()


def refine(ksp, A, B, X, tolerance):
    """Corrects the columns that miss, all in one call."""
    R = np.empty_like(B)
    for _ in range(CORRECTIONS):
        vectors = ([vector(v) for v in column] for column in zip(B, X, R))
        missed = [j for j, (b, x, r) in enumerate(vectors) if residual(A, b, x, r) > tolerance * b.norm()]
        if not missed:
            return
        correction = np.zeros_like(R[missed])
        solve_directly(ksp, R[missed], correction)
        X[missed] += correction


def iterate(ksp, A, B, X, tolerance):
    r, correction = A.createVecs()
    for column, solution in zip(B, X):
        b, x = vector(column), vector(solution)
        goal = tolerance * b.norm()
        ksp.setTolerances(rtol=0, atol=goal)
        ksp.solve(b, x)
        # A recurrence can drift from the true residual, and a correction costs PETSc far less than a miss would.
        # It starts from zero because TFQMR with a right preconditioner goes wrong from any other guess.
        for _ in range(CORRECTIONS):
            if residual(A, b, x, r) <= goal:
                break
            ksp.solve(r, correction)
            x.axpy(1, correction)


class Sweep:
    """A − σM for one shift after another, in one matrix and one solver, so that they share an analysis."""

    def __init__(self, A, job):
        self.matrix, self.diagonal, self.ksp = A.copy(), A.getDiagonal(), None
        self.mass = vector(np.fromfile(job["mass"]))
        for option in (PETSc.Mat.Option.SYMMETRIC, PETSc.Mat.Option.SYMMETRY_ETERNAL):
            self.matrix.setOption(option, "symmetric" in job)

    def solve(self, shift, B, job):
        start = time.perf_counter()
        self.matrix.setDiagonal(self.diagonal - self.mass * shift)
        self.ksp = self.ksp or create_solver(self.matrix, job)
        self.ksp.setOperators(self.matrix)
        self.ksp.setUp()
        set_up = time.perf_counter() - start
        X = np.zeros_like(B)
        solve_directly(self.ksp, B, X)
        refine(self.ksp, self.matrix, B, X, float(job["tolerance"]))
        return X, set_up


def describe(ksp):
    """`entries` counts one triangle of a symmetric form, and both of LU. The diagonal counts once."""

    def seconds_in(*events):
        return sum(PETSc.Log.Event(name).getPerfInfo()["time"] for name in events)

    return {
        "ordering": seconds_in("MatGetOrdering", "MatCholFctrSym", "MatLUFactorSym"),
        "factorisation": seconds_in("MatCholFctrNum", "MatLUFactorNum"),
        "entries": ksp.getPC().getFactorMatrix().getInfo(PETSc.Mat.InfoType.LOCAL)["nz_used"],
    }


def solve(A, shift, B, job):
    if "mass" in job:
        if "sweep" not in job:
            job["sweep"] = Sweep(A, job)
        return job["sweep"].solve(shift, B, job)
    start = time.perf_counter()
    if shift:
        A = A.copy()
        A.shift(shift if "negate" in job else -shift)
    if job.get("definite"):
        A.setOption(PETSc.Mat.Option.SPD, True)
    if "symmetric" in job:
        A.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    ksp = create_solver(A, job)
    set_up = time.perf_counter() - start
    X = np.zeros_like(B)
    if ksp.getType() == "preonly":
        solve_directly(ksp, B, X)
        if "refine" in job:
            refine(ksp, A, B, X, float(job["tolerance"]))
    else:
        iterate(ksp, A, B, X, float(job["tolerance"]))
    if "negate" in job:
        X *= -1
    if "profile" in job:
        return X, set_up, lambda: describe(ksp)
    ksp.destroy()
    return X, set_up


serve(build, solve, ranks)
