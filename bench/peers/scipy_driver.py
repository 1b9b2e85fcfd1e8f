"""Solves with SciPy: `method` is splu or the name of an iterative solver, and `ilu` a drop tolerance for spilu.

`arguments` are the solver's own, as JSON. With `recycle`, gcrotmk carries its subspace from each solve to the next.
"""
import inspect
import json
import time

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from exchange import Stepping, serve

ATTEMPTS = 4


def build(csr, job):
    pointers, indices, values = csr
    A = sparse.csr_matrix((values, indices, pointers), shape=(len(pointers) - 1,) * 2)
    return linalg.LinearOperator(A.shape, Stepping(A.dot, job), dtype=A.dtype) if "steps" in job else A


def solve(A, shift, B, job):
    start = time.perf_counter()
    if shift:
        A = A - shift * sparse.identity(A.shape[0], format="csr")
    if job["method"] == "splu":
        # Every workload has a symmetric pattern, or nearly, and this ordering then fills far less than the default.
        factors = linalg.splu(A.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        set_up = time.perf_counter() - start
        return factors.solve(B.T).T, set_up

    M = None
    if "ilu" in job:
        factors = linalg.spilu(A.tocsc(), drop_tol=float(job["ilu"]), permc_spec="NATURAL", diag_pivot_thresh=0)
        M = linalg.LinearOperator(A.shape, factors.solve, dtype=A.dtype)
    method, tolerance = getattr(linalg, job["method"]), float(job["tolerance"])
    # Newer releases call the relative tolerance rtol.
    stop = {"rtol" if "rtol" in inspect.signature(method).parameters else "tol": tolerance, "atol": 0}
    arguments = json.loads(job.get("arguments", "{}"))
    if "recycle" in job:
        # The images of the kept vectors belong to the last matrix.
        job["kept"] = arguments["CU"] = [(None, u) for _, u in job.get("kept", [])]
    set_up = time.perf_counter() - start
    X = np.zeros_like(B)
    for b, x in zip(B, X):
        # A recurrence can drift from the true residual. Going on from x costs far less than a miss would.
        for _ in range(ATTEMPTS):
            x[:] = method(A, b, x0=x, M=M, **stop, **arguments)[0]
            if np.linalg.norm(b - A @ x) <= tolerance * np.linalg.norm(b):
                break
    return X, set_up


serve(build, solve)
