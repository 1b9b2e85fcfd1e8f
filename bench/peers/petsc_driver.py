"""Solves with PETSc. The job's `options` are those of PETSc's command line."""
import time

import numpy as np
from petsc4py import PETSc

from exchange import serve

CORRECTIONS = 3


def build(csr):
    rows = len(csr[0]) - 1
    return PETSc.Mat().createAIJ((rows, rows), csr=csr, comm=PETSc.COMM_SELF)


def create_solver(A, job):
    options = PETSc.Options()
    for name in options.getAll():
        options.delValue(name)
    options.insertString(job["options"])
    ksp = PETSc.KSP().create(PETSc.COMM_SELF)
    ksp.setOperators(A)
    ksp.setTolerances(divtol=1e30, max_it=100_000)
    ksp.setFromOptions()
    ksp.setUp()
    return ksp


def solve_directly(ksp, B, X):
    """All columns in one call, which is much faster than one at a time."""
    b, x = (PETSc.Mat().createDense(M.shape[::-1], array=M.ravel(), comm=PETSc.COMM_SELF) for M in (B, X))
    ksp.getPC().getFactorMatrix().matSolve(b, x)


def iterate(ksp, A, B, X, tolerance):
    r, correction = A.createVecs()
    for column, solution in zip(B, X):
        b, x = (PETSc.Vec().createWithArray(v, comm=PETSc.COMM_SELF) for v in (column, solution))
        goal = tolerance * b.norm()
        ksp.setTolerances(rtol=0, atol=goal)
        ksp.solve(b, x)
        # A recurrence can drift from the true residual, and a correction costs PETSc far less than a miss would.
        # It starts from zero because TFQMR with a right preconditioner goes wrong from any other guess.
        for _ in range(CORRECTIONS):
            A.mult(x, r)
            r.aypx(-1, b)
            if r.norm() <= goal:
                break
            ksp.solve(r, correction)
            x.axpy(1, correction)


def solve(A, shift, B, job):
    start = time.perf_counter()
    if shift:
        A = A.copy()
        A.shift(-shift)
    if job.get("definite"):
        A.setOption(PETSc.Mat.Option.SPD, True)
    ksp = create_solver(A, job)
    set_up = time.perf_counter() - start
    X = np.zeros_like(B)
    if ksp.getType() == "preonly":
        solve_directly(ksp, B, X)
    else:
        iterate(ksp, A, B, X, float(job["tolerance"]))
    ksp.destroy()
    return X, set_up


serve(build, solve)
