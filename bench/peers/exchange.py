"""The driver's end of the exchange that exchange.js describes."""
import json
import os
import sys
import time

import numpy as np


def read_system(job, t):
    """Returns A as (pointers, indices, values), and the job's columns of B, one in each row of an array."""
    scalar = np.complex128 if job["complex"] == "1" else np.float64
    first, count = int(job["first"]), int(job["count"])

    def array(name, kind):
        return np.fromfile(os.path.join(job["folder"], f"{t}.{name}"), kind)

    A = array("pointers", np.int32), array("indices", np.int32), array("values", scalar)
    return A, array("b", scalar).reshape(-1, int(job["rows"]))[first : first + count]


def answer(**fields):
    print(json.dumps(fields), flush=True)


def serve(build, solve):
    """build(csr) makes the peer's matrix, and is not timed. solve(A, shift, B, job) returns X and its set-up time."""
    while line := sys.stdin.readline():
        job = dict(field.split("=", 1) for field in line.rstrip("\n").split("\t"))
        systems = [(build(A), B) for A, B in (read_system(job, t) for t in range(int(job["systems"])))]
        shifts = [float(shift) for shift in job["shifts"].split(",")]
        answer()
        if not sys.stdin.readline():
            return
        try:
            start = time.perf_counter()
            results = [solve(A, shift, B, job) for A, B in systems for shift in shifts]
            seconds = time.perf_counter() - start
        except Exception as error:
            answer(error=" ".join(str(error).split()))
            continue
        with open(job["output"], "wb") as output:
            for X, _ in results:
                X.tofile(output)
        answer(seconds=seconds, setUp=sum(set_up for _, set_up in results))
