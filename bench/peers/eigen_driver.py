"""Eigenpairs and singular triplets by SciPy and SLEPc. Each line of input is a job in JSON, and is answered in JSON.

  A, mass   files of scipy.sparse
  count     how many
  solver    arpack, slepc, lobpcg (SLEPc's, with BoomerAMG), or svds-arpack and svds-propack
  shift     for shift-and-invert, whose factors are set as for factors_driver.py; without it, the largest
"""
import functools
import time

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

from jobs import serve
from pardiso import Pardiso
from suitesparse import Cholmod, Klu, Umfpack

PACKAGES = {"pardiso": Pardiso, "cholmod": Cholmod, "umfpack": Umfpack, "klu": Klu}
TOLERANCE = 1e-10
load = functools.cache(lambda path: sp.csr_array(sp.load_npz(path)))


def arpack(A, M, job):
    call = sla.eigsh if job["hermitian"] else sla.eigs
    if "shift" not in job:
        return call(A, job["count"], which="LM", tol=TOLERANCE)
    S = (A - job["shift"] * (sp.eye_array(A.shape[0]) if M is None else M)).tocsr()
    package = PACKAGES[job["package"]]
    arrays = package.prepare(S, job)
    factors = package(arrays, {**job, "rows": A.shape[0]})
    factors.factorise()
    inverse = sla.LinearOperator(A.shape, lambda b: factors.solve(np.ascontiguousarray(b).reshape(1, -1))[0], dtype=A.dtype)
    pairs = call(A, job["count"], M=M, sigma=job["shift"], OPinv=inverse, tol=TOLERANCE)
    factors.free()
    return pairs


def slepc(A, M, job):
    from petsc4py import PETSc
    from slepc4py import SLEPc

    matrices = [PETSc.Mat().createAIJ(X.shape, csr=(X.indptr, X.indices, X.data)) for X in (A, M) if X is not None]
    eps = SLEPc.EPS().create()
    eps.setOperators(*matrices)
    eps.setProblemType(getattr(SLEPc.EPS.ProblemType, ("" if M is None else "G") + ("HEP" if job["hermitian"] else "NHEP")))
    eps.setDimensions(job["count"])
    eps.setTolerances(TOLERANCE, 100000)
    pc = eps.getST().getKSP().getPC()
    if job["solver"] == "lobpcg":
        eps.setType("lobpcg")
        eps.setWhichEigenpairs(SLEPc.EPS.Which.SMALLEST_REAL)
        eps.setConvergenceTest(SLEPc.EPS.Conv.NORM)
        settings = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4, "agg_nl": 1, "strong_threshold": 0.25}
        for name, value in settings.items():
            PETSc.Options()[f"st_pc_hypre_boomeramg_{name}"] = value
        eps.getST().getKSP().setType("preonly")
        pc.setType("hypre")
        # These smoothers take one vector at a time.
        PETSc.Options()["st_ksp_matsolve_batch_size"] = 1
        eps.getST().getKSP().setFromOptions()
    elif "shift" in job:
        eps.setTarget(job["shift"])
        eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
        eps.getST().setType("sinvert")
        pc.setType("cholesky" if job["hermitian"] else "lu")
        pc.setFactorSolverType("mumps")
    eps.solve()
    real, imaginary = matrices[0].createVecs()
    values, vectors = [], []
    for j in range(min(job["count"], eps.getConverged())):
        values.append(eps.getEigenpair(j, real, imaginary))
        vectors.append(real.array.copy() if job["hermitian"] else real.array + 1j * imaginary.array)
    for held in (eps, *matrices):
        held.destroy()
    return np.array(values), np.array(vectors).T


def run(job):
    A, M = load(job["A"]), load(job["mass"]) if "mass" in job else None
    size = lambda X: 1 if X is None else abs(X).sum(axis=1).max()
    start = time.perf_counter()
    if job["solver"].startswith("svds-"):
        U, values, Vh = sla.svds(A, job["count"], tol=TOLERANCE ** (0.5 if job["solver"] == "svds-arpack" else 1), solver=job["solver"][5:], rng=0)
        seconds = time.perf_counter() - start
        residuals = np.maximum(*(np.linalg.norm(R, axis=0) for R in (A @ Vh.T - U * values, A.T @ U - Vh.T * values))) / size(A)
    else:
        values, X = (arpack if job["solver"] == "arpack" else slepc)(A, M, job)
        seconds = time.perf_counter() - start
        R = A @ X - (X if M is None else M @ X) * values
        residuals = np.linalg.norm(R, axis=0) / ((size(A) + abs(values) * size(M)) * np.linalg.norm(X, axis=0))
    return {"seconds": seconds, "moduli": sorted(abs(values).tolist()), "residual": float(residuals.max())}


serve(run)
