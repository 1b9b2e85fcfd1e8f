"""Writes the corpus into the folder that is named, as FAMILY-K.npz. It leaves the files that are there already."""
import os
import sys
import zlib

import numpy as np
import scipy.sparse as sparse

import elements
import grids
import networks

# Each family has a matrix of each of SIZES sizes, from about 1,500 rows up to its own most.
SIZES = 7
FAMILIES = {
    "diffusion-p1-2d": (elements.diffusion(2, 1), 4e5),
    "diffusion-p2-2d": (elements.diffusion(2, 2), 3e5),
    "diffusion-p1-3d": (elements.diffusion(3, 1), 1.5e5),
    "diffusion-p2-3d": (elements.diffusion(3, 2), 1.5e5),
    "time-step": (elements.time_step, 1.5e5),
    "projection": (elements.projection, 1.2e5),
    "solid-2d": (elements.solid(2, 2), 2e5),
    "solid-p1": (elements.solid(3, 1), 1.2e5),
    "solid-p2": (elements.solid(3, 2), 1e5),
    "solid-bricks": (elements.bricks, 1.5e5),
    "rubber": (elements.solid(3, 2, (0.49, 0.499)), 7e4),
    "shell": (elements.shell, 1.5e5),
    "bi-laplacian": (elements.bi_laplacian, 1.2e5),
    "edges": (elements.edges, 1e5),
    "taylor-hood": (elements.taylor_hood, 1e5),
    "mixed": (elements.mixed, 2e5),
    "advection": (elements.advection, 1.5e5),
    "acoustics": (elements.acoustics, 8e4),
    "control": (elements.control, 1.2e5),
    "circuit": (networks.circuit, 3e5),
    "power-flow": (networks.power_flow, 3e5),
    "interior-point": (networks.interior_point, 1.2e5),
    "random-walk": (networks.random_walk, 2e5),
    "graph": (networks.graph, 2e5),
    "darcy-2d": (grids.darcy(2), 1e6),
    "darcy-3d": (grids.darcy(3), 1e6),
    "staggered": (grids.staggered, 3e5),
    "reaction": (grids.reaction, 3e5),
    "upwind": (grids.upwind, 5e5),
    "waves": (grids.waves, 1.2e5),
    "wide-stencil": (grids.wide_stencil, 2e5),
}


def tidy(A):
    """Rounding in the assembly leaves a symmetric matrix nearly so, and that is kept."""
    A = sparse.csr_matrix(A)
    A.sum_duplicates()
    A.eliminate_zeros()
    return A


for name, (family, most) in FAMILIES.items():
    # The sizes crowd towards the top, where the choice of a route matters.
    for k, rows in enumerate(1500 * (most / 1500) ** (np.linspace(0, 1, SIZES) ** 0.7)):
        path = os.path.join(sys.argv[1], f"{name}-{k}.npz")
        if os.path.exists(path):
            continue
        A = tidy(family(int(rows), np.random.default_rng([zlib.crc32(name.encode()), k])))
        with open(f"{path}.part", "wb") as file:
            sparse.save_npz(file, A, compressed=False)
        os.replace(f"{path}.part", path)
        print(f"{name}-{k}: {A.shape[0]} rows, {A.nnz} entries", file=sys.stderr)
