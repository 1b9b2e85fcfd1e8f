"""Writes the unstructured problems of the large suite into a folder, with about so many rows. It leaves those that are there."""
import os
import sys
import zlib

import numpy as np
import scipy.sparse as sparse
import skfem
from skfem import Basis, BilinearForm, FacetBasis
from skfem.helpers import curl, div, dot

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "corpus"))
from elements import at_inlet, elastic_blocks, lagrange, mass, materials, slope, stiffness, wind  # noqa: E402
from meshes import mesh_of  # noqa: E402


def with_identity_rows(A, fixed):
    free = np.ones(A.shape[0])
    free[fixed] = 0
    return sparse.diags(free) @ A @ sparse.diags(free) + sparse.diags(1 - free)


def cavity(rows, rng):
    """Maxwell's equations on Nédélec's elements, with a little loss."""
    basis = Basis(mesh_of(3, rows / 6.5, rng), skfem.ElementTetN0())
    A = BilinearForm(lambda u, v, w: dot(curl(u), curl(v)) - (200 - 10j) * dot(u, v), dtype=complex).assemble(basis)
    free = basis.complement_dofs(basis.get_dofs())
    return A[free][:, free], None


def acoustics(rows, rng):
    """Quadratic tetrahedra, 12 nodes a wavelength, and a boundary that absorbs."""
    basis = lagrange(3, 2, rows, rng)
    M = mass(basis)
    number = 2 * np.pi / (12 * (M.sum() / basis.N) ** (1 / 3))
    return stiffness(basis) - number**2 * M + 1j * number * mass(FacetBasis(basis.mesh, basis.elem)), None


def taylor_hood(viscosity):
    """With no viscosity, Stokes's equations in a closed body, whose pressure floats. Else Oseen's, with an outlet."""

    def family(rows, rng):
        velocity = lagrange(3, 2, rows / 3.15, rng)
        pressure = velocity.with_element(skfem.ElementTetP1())
        F = stiffness(velocity)
        if viscosity:
            F = viscosity * F + BilinearForm(lambda u, v, w: dot(wind(w.x), u.grad) * v).assemble(velocity)
        B = sparse.hstack([slope(velocity, pressure, axis) for axis in range(3)])
        outlet = velocity.mesh.p[0].max() - 1e-9 if viscosity else np.inf
        walls = velocity.get_dofs(velocity.mesh.facets_satisfying(lambda x: x[0] < outlet, boundaries_only=True)).flatten()
        A = sparse.bmat([[sparse.block_diag([F] * 3), B.T], [B, None]], format="csr")
        A = with_identity_rows(A, np.concatenate([walls + axis * velocity.N for axis in range(3)])).tocsr()
        # The unknowns of a node lie side by side, the pressure among them.
        order = np.argsort(np.concatenate([*[np.arange(velocity.N)] * 3, np.arange(pressure.N)]), kind="stable")
        return A[order][:, order], None

    return family


def darcy(rows, rng):
    """Mixed diffusion on the elements of Raviart and Thomas, with two materials."""
    flux = Basis(mesh_of(3, rows / 17, rng), skfem.ElementTetRT0())
    weight = materials(flux, 100, rng)
    M = BilinearForm(lambda u, v, w: weight * dot(u, v)).assemble(flux)
    B = BilinearForm(lambda u, v, w: div(u) * v).assemble(flux, flux.with_element(skfem.ElementTetP0()))
    return sparse.bmat([[M, B.T], [B, None]]), None


def solid(rows, rng):
    """Quadratic tetrahedra of steel, whose held unknowns stay in as rows of the identity."""
    basis = lagrange(3, 2, rows / 3, rng)
    order = (np.arange(basis.N)[:, None] + basis.N * np.arange(3)).ravel()
    A = sparse.bmat(elastic_blocks(basis, 0.3, 8e10), format="csr")[order][:, order]
    return with_identity_rows(A, (3 * at_inlet(basis)[:, None] + np.arange(3)).ravel()), basis.doflocs.T


FAMILIES = {
    "cavity": cavity,
    "acoustics": acoustics,
    "stokes": taylor_hood(None),
    "oseen": taylor_hood(0.03),
    "darcy": darcy,
    "solid": solid,
}

folder, rows = sys.argv[1], int(sys.argv[2])
for name, family in FAMILIES.items():
    path = os.path.join(folder, f"{name}-{rows}")
    if os.path.exists(f"{path}.npz"):
        continue
    A, coordinates = family(rows, np.random.default_rng([zlib.crc32(name.encode()), rows]))
    A = sparse.csr_matrix(A)
    A.eliminate_zeros()
    A.sort_indices()
    if coordinates is not None:
        coordinates.tofile(f"{path}.xyz")
    with open(f"{path}.part", "wb") as file:
        sparse.save_npz(file, A, compressed=False)
    os.replace(f"{path}.part", f"{path}.npz")
    print(f"{name}: {A.shape[0]} rows, {A.nnz} entries", file=sys.stderr)
