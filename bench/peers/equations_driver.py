"""Matrix equations and the exponential by SciPy. Each line of input is a job in JSON, and is answered in JSON.

  call           sylvester, lyapunov, exponential, or adi, whose factors are set as for factors_driver.py
  A, B, C, mass  files of NumPy or scipy.sparse
  ours           a file with our answer; `gap` is the relative distance to it, or for adi that of the traces
"""
import functools
import time

import numpy as np
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as sla

from jobs import serve
from pardiso import Pardiso
from suitesparse import Cholmod

PACKAGES = {"pardiso": Pardiso, "cholmod": Cholmod}
load = functools.cache(lambda path: np.load(path) if path.endswith(".npy") else sp.csr_array(sp.load_npz(path)))


def adi(job, A, B, mass=None):
    """With the given real shifts on one analysis, and compressed to the given rank by a Gram matrix."""
    M = sp.eye_array(A.shape[0], format="csr") if mass is None else mass
    package = PACKAGES[job["package"]]
    pointers, indices, both = package.prepare((1j * M - A).tocsr(), job)
    values = both.real - job["shifts"][0] * both.imag
    factors = package((pointers, indices, values), {**job, "rows": A.shape[0]})
    W, last = np.array(B.T, order="C"), None
    Z = np.empty((len(job["shifts"]), *W.shape))
    for V, shift in zip(Z, job["shifts"]):
        if shift != last:
            values[:], last = both.real - shift * both.imag, shift
            factors.factorise()
        V[:] = np.sqrt(-2 * shift) * factors.solve(W)
        W -= np.sqrt(-2 * shift) * (V if mass is None else (M @ V.T).T)
    factors.free()
    Z = Z.reshape(-1, A.shape[0])
    return np.linalg.eigh(Z @ Z.T)[1][:, -job["rank"]:].T @ Z


CALLS = {
    "sylvester": lambda job, A, B, C: scipy.linalg.solve_sylvester(A, B, C),
    "lyapunov": lambda job, A, C: scipy.linalg.solve_continuous_lyapunov(A, -C),
    "exponential": lambda job, A, B: sla.expm_multiply(job["t"] * A, B),
    "adi": adi,
}


def run(job):
    matrices = {name: load(job[name]) for name in ("A", "B", "C", "mass") if name in job}
    start = time.perf_counter()
    X = CALLS[job["call"]](job, **matrices)
    seconds = time.perf_counter() - start
    ours = np.load(job["ours"])
    if job["call"] == "adi":
        X, ours = np.linalg.norm(X) ** 2, np.linalg.norm(ours) ** 2
    return {"seconds": seconds, "gap": float(np.linalg.norm(X - ours) / np.linalg.norm(X))}


serve(run)
