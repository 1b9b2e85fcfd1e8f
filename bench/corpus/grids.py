"""The families that are finite differences or volumes. Each takes a rough number of rows and a generator, and returns A."""
import numpy as np
import scipy.sparse as sparse
from scipy.ndimage import gaussian_filter

from networks import laplacian, weighted


def box(dimension, rows, rng):
    """The cells' numbers, on a grid whose sides differ."""
    sides = 2 ** rng.uniform(-1, 1, dimension)
    shape = np.maximum(3, sides * (rows / sides.prod()) ** (1 / dimension)).astype(int)
    return np.arange(shape.prod()).reshape(shape)


def faces(cells, axis):
    return np.delete(cells, -1, axis).ravel(), np.delete(cells, 0, axis).ravel()


def conduction(cells, conductivity, open_axes):
    """Harmonic means on the faces, and both ends of some axes held."""
    A = sparse.csr_array((cells.size, cells.size))
    for axis in range(cells.ndim):
        low, high = faces(cells, axis)
        A = A + laplacian(weighted(cells.size, low, high, 2 / (1 / conductivity[low] + 1 / conductivity[high])))
        ends = np.take(cells, [0, -1], axis).ravel() if axis < open_axes else np.zeros(0, int)
        A = A + weighted(cells.size, ends, ends, conductivity[ends])
    return A


def darcy(dimension):
    def family(rows, rng):
        cells = box(dimension, rows, rng)
        field = gaussian_filter(rng.normal(size=cells.shape), 2).ravel()
        return conduction(cells, np.exp(rng.choice([0, 0, 1, 3]) * field / field.std()), rng.choice([1, dimension]))

    return family


def reaction(rows, rng):
    """Diffusion with a short time step, or with eddy currents."""
    cells = box(rng.choice([2, 3, 3]), rows, rng)
    shift = 10 ** rng.uniform(-2, 1.3) * [1, 1, 1j][rng.integers(3)]
    return conduction(cells, np.ones(cells.size), cells.ndim) + shift * sparse.eye(cells.size)


def upwind(rows, rng):
    """Convection and diffusion in a flow that goes straight or round."""
    cells = box(rng.choice([2, 3, 3]), rows, rng)
    A, peclet, turns = conduction(cells, np.ones(cells.size), cells.ndim), rng.choice([0.05, 0.5, 10]), rng.choice([0, 5])
    for axis in range(cells.ndim):
        low, high = faces(cells, axis)
        across = (axis + 1) % cells.ndim
        flow = peclet * np.cos(turns * np.unravel_index(low, cells.shape)[across] / cells.shape[across] + axis)
        source, sink = np.where(flow > 0, low, high), np.where(flow > 0, high, low)
        A = A + weighted(cells.size, sink, sink, abs(flow)) - weighted(cells.size, sink, source, abs(flow))
    return A


def waves(rows, rng):
    """Helmholtz's equation with 10 to 60 points a wavelength, and some damping."""
    cells = box(rng.choice([2, 3]), rows, rng)
    square = (2 * np.pi / rng.choice([10, 25, 60])) ** 2 * (1 - 1j * rng.choice([0.01, 0.1, 0.5]))
    return conduction(cells, np.ones(cells.size), cells.ndim) - square * sparse.eye(cells.size)


def wide_stencil(rows, rng):
    """Trilinear elements on a box, for one field or several that are coupled."""
    fields = rng.choice([1, 1, 4])
    sides = box(3, rows / fields, rng).shape
    K, M = ([sparse.diags(bands, [-1, 0, 1], (n, n)) for n in sides] for bands in ([-1.0, 2, -1], [1.0, 4, 1]))
    A = sum(sparse.kron(sparse.kron(a, b), c) for a, b, c in ((K[0], M[1], M[2]), (M[0], K[1], M[2]), (M[0], M[1], K[2])))
    return sparse.kron(A, np.eye(fields) + 0.15 * rng.normal(size=(fields, fields)))


def staggered(rows, rng):
    """Stokes's equations with a viscosity that may vary, steady or for one step in time; or Darcy's, as fluxes and pressures."""
    dimension = rng.choice([2, 3, 3])
    cells = box(dimension, rows / (dimension + 1), rng)
    field = gaussian_filter(rng.normal(size=cells.shape), 3)
    field = np.exp(rng.choice([0, 0, 1]) * field / field.std())
    viscous, inertia = rng.random() < 0.75, rng.choice([0, 0, 0.01, 1])
    blocks, gradients = [], []
    for axis in range(dimension):
        low, high = faces(cells, axis)
        own = np.delete(field, -1, axis)
        points = np.arange(own.size).reshape(own.shape)
        F = conduction(points, own.ravel(), dimension) + inertia * sparse.eye(own.size) if viscous else sparse.diags(own.ravel())
        signs, twice = np.repeat([-1.0, 1.0], own.size), np.tile(points.ravel(), 2)
        blocks.append(F)
        gradients.append(sparse.csr_array((signs, (twice, np.concatenate([low, high]))), shape=(own.size, cells.size)))
    G = sparse.vstack(gradients, format="csr")[:, :-1]
    return sparse.bmat([[sparse.block_diag(blocks), G], [G.T, None]])
