"""The families that are finite elements. Each takes a rough number of rows and a generator, and returns A."""
import numpy as np
import scipy.sparse as sparse
import skfem
from scipy.sparse.csgraph import reverse_cuthill_mckee
from skfem import Basis, BilinearForm, FacetBasis
from skfem.helpers import curl, dd, ddot, dot

from meshes import mesh_of

LAGRANGE = {(2, 1): skfem.ElementTriP1, (2, 2): skfem.ElementTriP2, (3, 1): skfem.ElementTetP1, (3, 2): skfem.ElementTetP2}


def lagrange(dimension, degree, nodes, rng):
    per_vertex = 1 if degree == 1 else (4 if dimension == 2 else 7)
    return Basis(mesh_of(dimension, nodes / per_vertex, rng), LAGRANGE[dimension, degree](), intorder=2 * degree)


def mass(basis):
    return BilinearForm(lambda u, v, w: u * v).assemble(basis)


def stiffness(basis, weight=1):
    return BilinearForm(lambda u, v, w: weight * dot(u.grad, v.grad)).assemble(basis)


def derivatives(basis, i, j, weight=1):
    """∫ ∂ᵢv ∂ⱼu"""
    return BilinearForm(lambda u, v, w: weight * v.grad[i] * u.grad[j]).assemble(basis)


def slope(trial, test, axis):
    """∫ v ∂u"""
    return BilinearForm(lambda u, v, w: u.grad[axis] * v).assemble(trial, test)


def materials(basis, contrast, rng):
    """A coefficient for each element, which jumps across wavy interfaces."""
    centres = basis.mesh.p[:, basis.mesh.t].mean(axis=1)
    waves = np.sin(rng.normal(0, 7, (3, len(centres))) @ centres + rng.uniform(0, 6, (3, 1))).sum(axis=0)
    return np.where(waves > 0.5, contrast, 1.0)[:, None]


def at_inlet(basis):
    return basis.get_dofs(lambda x: x[0] < 1e-9).flatten()


def held(A, rows, rng):
    """Programs remove the unknowns that are held, or leave them in with only a diagonal entry."""
    free = np.ones(A.shape[0], bool)
    free[rows] = False
    if rng.random() < 0.6:
        return A.tocsr()[free][:, free]
    keep = sparse.diags(free * 1.0)
    return keep @ A @ keep + sparse.diags(~free * rng.choice([1, abs(A.diagonal()).mean()]))


def by_nodes(blocks, fixed, rng):
    """The fields of a node side by side, with the nodes in the mesher's order or in a banded one."""
    count, nodes = len(blocks), blocks[0][0].shape[0]
    order = reverse_cuthill_mckee(blocks[0][0].tocsr(), symmetric_mode=True) if rng.random() < 0.4 else np.arange(nodes)
    rows = (order[:, None] + nodes * np.arange(count)).ravel()
    return held(sparse.bmat(blocks, format="csr")[rows][:, rows], np.repeat(np.isin(order, fixed), count), rng)


def diffusion(dimension, degree):
    def family(rows, rng):
        basis = lagrange(dimension, degree, rows, rng)
        weight = materials(basis, rng.choice([1, 1, 1e2, 1e4]), rng)
        A = stiffness(basis, weight)
        if rng.random() < 0.25:
            A += derivatives(basis, 0, 0, 100 * weight)
        return by_nodes([[A]], at_inlet(basis) if rng.random() < 0.5 else basis.get_dofs().flatten(), rng)

    return family


def time_step(rows, rng):
    """A mass matrix with a little diffusion, or much."""
    basis = lagrange(rng.choice([2, 3]), rng.choice([1, 2]), rows, rng)
    M, K = mass(basis), stiffness(basis)
    step = np.median(M.diagonal() / K.diagonal()) * rng.choice([0, 3, 30, 1000])
    return by_nodes([[M + step * K]], [], rng)


def projection(rows, rng):
    """A mass matrix."""
    return by_nodes([[mass(lagrange(rng.choice([2, 3]), rng.choice([1, 2]), rows, rng))]], [], rng)


def elastic_blocks(basis, ratio, weight=1):
    axes, lame = range(basis.mesh.dim()), 2 * ratio / (1 - 2 * ratio)
    D = [[derivatives(basis, i, j, weight) for j in axes] for i in axes]
    laplacian = sum(D[i][i] for i in axes)
    return [[lame * D[i][j] + D[j][i] + (i == j) * laplacian for j in axes] for i in axes]


def solid(dimension, degree, ratios=(0.3,)):
    def family(rows, rng):
        basis = lagrange(dimension, degree, rows / dimension, rng)
        weight = 8e10 * materials(basis, rng.choice([1, 1, 0.01]), rng)
        return by_nodes(elastic_blocks(basis, rng.choice(ratios), weight), at_inlet(basis), rng)

    return family


def bricks(rows, rng):
    """Trilinear elements on a block or a beam."""
    sides = np.array([rng.choice([1, 2, 6]), *rng.uniform(0.7, 1.3, 2)])
    counts = np.maximum(3, sides * (rows / 3 / sides.prod()) ** (1 / 3)).astype(int)
    mesh = skfem.MeshHex.init_tensor(*(np.linspace(0, side, count) for side, count in zip(sides, counts)))
    basis = Basis(mesh, skfem.ElementHex1(), intorder=2)
    return by_nodes(elastic_blocks(basis, 0.3, materials(basis, rng.choice([1, 1, 0.1]), rng)), at_inlet(basis), rng)


def shell(rows, rng):
    """A shallow cylindrical shell with transverse shear: two stretches, a deflection and two rotations."""
    basis = lagrange(2, rng.choice([1, 2]), rows / 5, rng)
    thickness, curvature = rng.choice([0.03, 0.005]), rng.uniform(0.1, 1)
    E, M, G = elastic_blocks(basis, 0.23), mass(basis), [slope(basis, basis, axis) for axis in (0, 1)]
    stretch = [0.85 * curvature * G[0].T, 2.85 * curvature * G[1].T]
    bend = [[thickness**2 / 12 * E[i][j] + (i == j) * M for j in (0, 1)] for i in (0, 1)]
    blocks = [
        *([*E[i], stretch[i], None, None] for i in (0, 1)),
        [stretch[0].T, stretch[1].T, stiffness(basis) + 2.85 * curvature**2 * M, -G[0].T, -G[1].T],
        *([None, None, -G[i], *bend[i]] for i in (0, 1)),
    ]
    return by_nodes(blocks, at_inlet(basis), rng)


def bi_laplacian(rows, rng):
    """Morley's plate element, or the squared Laplacian of geometry processing."""
    if rng.random() < 0.4:
        basis = Basis(mesh_of(2, rows / 4, rng), skfem.ElementTriMorley())
        return held(BilinearForm(lambda u, v, w: ddot(dd(u), dd(v))).assemble(basis), basis.get_dofs().flatten(), rng)
    dimension = rng.choice([2, 2, 3])
    basis = lagrange(dimension, 1, rows / (dimension - 1), rng)
    K = stiffness(basis)
    return by_nodes([[K @ sparse.diags(1 / mass(basis).diagonal()) @ K]], basis.get_dofs().flatten(), rng)


def edges(rows, rng):
    """Nédélec's elements: eddy currents, in time or at one frequency, or a cavity."""
    basis = Basis(mesh_of(3, rows / 6, rng), skfem.ElementTetN0())
    K = BilinearForm(lambda u, v, w: dot(curl(u), curl(v))).assemble(basis)
    M = BilinearForm(lambda u, v, w: dot(u, v)).assemble(basis)
    return held(K + [1, 1e3, 100j, -60][rng.integers(4)] * M, basis.get_dofs().flatten(), rng)


def wind(x):
    return np.array([1 + 0.6 * np.sin(5 * x[1]), 0.5 * np.cos(3 * x[0]), 0.3 * np.sin(4 * x[0])][: len(x)])


def taylor_hood(rows, rng):
    """Stokes's equations or Oseen's, with the pressure last."""
    dimension = rng.choice([2, 2, 3])
    velocity = lagrange(dimension, 2, rows / (dimension + 0.2) / (dimension - 1), rng)
    pressure = velocity.with_element(LAGRANGE[dimension, 1]())
    F = stiffness(velocity)
    if rng.random() < 0.6:
        F = 0.01 * F + BilinearForm(lambda u, v, w: dot(wind(w.x), u.grad) * v).assemble(velocity)
    B = sparse.hstack([slope(velocity, pressure, axis) for axis in range(dimension)])
    outlet = velocity.mesh.p[0].max() - 1e-9
    walls = velocity.get_dofs(velocity.mesh.facets_satisfying(lambda x: x[0] < outlet, boundaries_only=True)).flatten()
    fixed = np.concatenate([walls + axis * velocity.N for axis in range(dimension)])
    return held(sparse.bmat([[sparse.block_diag([F] * dimension), B.T], [B, None]]), fixed, rng)


def advection(rows, rng):
    """With streamline diffusion (Brooks and Hughes 1982), steady or for one step in time."""
    basis = lagrange(rng.choice([2, 3]), 1, rows, rng)
    viscosity, steady = rng.choice([1e-1, 1e-2, 1e-3, 1e-5]), rng.random() < 0.6

    def form(u, v, w):
        b = wind(w.x)
        upwinded = v + dot(b, v.grad) / (2 * np.sqrt(dot(b, b)) / w.h + 12 * viscosity / w.h**2)
        return viscosity * dot(u.grad, v.grad) + (dot(b, u.grad) + (0 if steady else 20) * u) * upwinded

    return by_nodes([[BilinearForm(form).assemble(basis)]], at_inlet(basis), rng)


def acoustics(rows, rng):
    """Helmholtz's equation with 10 to 60 nodes a wavelength, and an end or all of the boundary that absorbs."""
    basis = lagrange(rng.choice([2, 3]), rng.choice([1, 2]), rows, rng)
    M = mass(basis)
    number = 2 * np.pi / (rng.choice([10, 25, 60]) * (M.sum() / basis.N) ** (1 / basis.mesh.dim()))
    facets = basis.mesh.facets_satisfying(lambda x: x[0] < rng.choice([1e-9, np.inf]), boundaries_only=True)
    boundary = mass(FacetBasis(basis.mesh, basis.elem, facets=facets))
    return by_nodes([[stiffness(basis) - number**2 * M + 1j * number * boundary]], [], rng)


def control(rows, rng):
    """The optimality conditions of a Poisson problem with a distributed control."""
    dimension = rng.choice([2, 2, 3])
    basis = lagrange(dimension, 1, rows / 3 / (dimension - 1), rng)
    inner = basis.complement_dofs(basis.get_dofs())
    K, M = (matrix[inner][:, inner] for matrix in (stiffness(basis), mass(basis)))
    return sparse.bmat([[M, None, K], [None, rng.choice([1e-2, 1e-6]) * M, -M], [K, -M, None]])


def mixed(rows, rng):
    """Diffusion in its mixed form, on the elements of Raviart and Thomas."""
    dimension = rng.choice([2, 3, 3])
    elements = (skfem.ElementTriRT0, skfem.ElementTriP0) if dimension == 2 else (skfem.ElementTetRT0, skfem.ElementTetP0)
    flux = Basis(mesh_of(dimension, rows / (5 if dimension == 2 else 15), rng), elements[0]())
    weight = materials(flux, rng.choice([1, 1e3]), rng)
    B = BilinearForm(lambda u, v, w: u.div * v).assemble(flux, flux.with_element(elements[1]()))
    return sparse.bmat([[BilinearForm(lambda u, v, w: weight * dot(u, v)).assemble(flux), B.T], [B, None]])
