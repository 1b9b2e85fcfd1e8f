"""The phases and the fill of the one factorisation that this process has made through PETSc."""
import ctypes
import ctypes.util
import os
import re

import numpy as np
from petsc4py import PETSc

UMFPACK_CONTROL, UMFPACK_ORDERING = 20, 10
UMFPACK_ORDERINGS = {"CHOLMOD": 0, "AMD": 1}


def seconds_in(*events):
    return sum(PETSc.Log.Event(name).getPerfInfo()["time"] for name in events)


def klu_entries(ksp, job):
    """PETSc gives the count only in its printed view. KLU counts the diagonal in both L and U."""
    path = os.path.join(job["folder"], f"view.{os.getpid()}")
    viewer = PETSc.Viewer().createASCII(path)
    ksp.view(viewer)
    viewer.destroy()
    with open(path) as view:
        return int(re.search(r"Total nonzeros=(\d+)", view.read())[1]) - int(job["rows"])


def umfpack_entries(ksp, job):
    """PETSc does not pass the count on, so UMFPACK factorises the same arrays again, with the same ordering."""
    pointers, indices, values = ksp.getOperators()[0].getValuesCSR()
    library = ctypes.CDLL(ctypes.util.find_library("umfpack"))
    kind, imaginary = ("zl", [None]) if np.iscomplexobj(values) else ("dl", [])

    def call(name, *arguments):
        getattr(library, f"umfpack_{kind}_{name}")(*arguments)

    control = (ctypes.c_double * UMFPACK_CONTROL)()
    call("defaults", control)
    control[UMFPACK_ORDERING] = UMFPACK_ORDERINGS[PETSc.Options().getString("mat_umfpack_ordering", "AMD")]
    arrays = pointers.astype(np.int64), indices.astype(np.int64), values
    matrix = [ctypes.c_void_p(array.ctypes.data) for array in arrays] + imaginary
    rows, symbolic, numeric = ctypes.c_int64(int(job["rows"])), ctypes.c_void_p(), ctypes.c_void_p()
    call("symbolic", rows, rows, *matrix, ctypes.byref(symbolic), control, None)
    call("numeric", *matrix, symbolic, ctypes.byref(numeric), control, None)
    counts = [ctypes.c_int64() for _ in range(5)]
    call("get_lunz", *map(ctypes.byref, counts), numeric)
    call("free_symbolic", ctypes.byref(symbolic))
    call("free_numeric", ctypes.byref(numeric))
    return counts[0].value + counts[1].value - rows.value if counts[0].value else None


def describe(ksp, job):
    """`entries` counts one triangle of a symmetric form, and both of LU. The diagonal counts once."""
    pc = ksp.getPC()
    package = pc.getFactorSolverType()
    if package in ("klu", "umfpack"):
        entries = (klu_entries if package == "klu" else umfpack_entries)(ksp, job)
    else:
        entries = pc.getFactorMatrix().getInfo(PETSc.Mat.InfoType.LOCAL)["nz_used"]
    return {
        "ordering": seconds_in("MatGetOrdering", "MatCholFctrSym", "MatLUFactorSym"),
        "factorisation": seconds_in("MatCholFctrNum", "MatLUFactorNum"),
        "entries": entries,
    }
