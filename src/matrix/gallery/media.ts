/** Flow and waves on grids of unit cells. */
import { allocate, checkList, checkSize } from "../../base/check.js";
import { InputError } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import type { SparseMatrix } from "../sparse.js";
import { checkArgument, checkGrid, checkPositive, checkRange, checkSeed, checkWideGrid, product } from "./arguments.js";
import { star } from "./grids.js";
import { assemble, stencil } from "./stencil.js";

export interface CellsInit {
  /** Cells along every axis, or along each. */
  grid: number | readonly number[];
}

export interface PorousFlowInit extends CellsInit {
  /** The permeability spans so many powers of ten, centred on 1. Default 6. */
  decades?: number;
  /** In cells. Default 5. */
  correlationLength?: number;
  /** The factor on the fluxes along z. Default 0.01. */
  verticalCoupling?: number;
  /** Default 0. */
  seed?: number;
}

export interface LayeredHelmholtzInit {
  /** Points along each of two or three axes. */
  grid: readonly number[];
  /** One number for each layer. The layers divide the last axis equally. Default [10, 15, 20]. */
  pointsPerWavelength?: readonly number[];
  /** The width of the absorbing border. Default 12. */
  absorbingCells?: number;
}

const MODES = 64;

/** −∇·(K∇p) by two-point fluxes, for a smooth random K. The side x = 0 is held at p = 0, and the others are closed. */
export function porousFlow3d(init: PorousFlowInit): SparseMatrix {
  checkArgument("porousFlow3d", init, ["grid", "decades", "correlationLength", "verticalCoupling", "seed"]);
  const { decades = 6, correlationLength = 5, verticalCoupling = 0.01, seed = 0 } = init;
  const shape = checkGrid(init.grid, 3);
  checkRange("decades", decades, 0, 300);
  checkPositive("correlationLength", correlationLength);
  checkPositive("verticalCoupling", verticalCoupling);
  const [nx, ny] = shape;
  const strides = [1, nx, nx * ny];
  const middle = 3;
  const source = stencil({
    shape,
    taps: star(3).map((offset) => ({ offset, weight: 0 })),
    vary(re, _, ...point) {
      const cell = point[0] + nx * (point[1] + ny * point[2]);
      // The held side is half a cell away.
      re[middle] = point[0] === 0 ? 2 * K[cell] : 0;
      for (let d = 0; d < 3; d++) {
        for (let step = -1; step <= 1; step += 2) {
          if (point[d] + step < 0 || point[d] + step >= shape[d]) continue;
          const harmonicMean = 2 / (1 / K[cell] + 1 / K[cell + step * strides[d]]);
          const transmissibility = d === 2 ? verticalCoupling * harmonicMean : harmonicMean;
          re[middle + step * (d + 1)] = -transmissibility;
          re[middle] += transmissibility;
        }
      }
    },
  });
  checkSize("the number of entries", source.entries);
  const K = smoothField(shape, correlationLength, new Random(checkSeed(seed))).map((f) => 10 ** (decades * f));
  return assemble(source);
}

/** A sum of random plane waves, whose covariance tends to exp(−r²/2ℓ²), mapped onto [−½, ½]. */
function smoothField(shape: readonly number[], length: number, random: Random): Float64Array {
  const [nx, ny, nz] = shape;
  const field = allocate(Float64Array, product(shape), "a permeability");
  for (let mode = 0; mode < MODES; mode++) {
    const [kx, ky, kz] = shape.map(() => random.normal() / length);
    const phase = 2 * Math.PI * random.uniform();
    for (let k = 0, cell = 0; k < nz; k++) {
      for (let j = 0; j < ny; j++) {
        for (let i = 0; i < nx; i++) field[cell++] += Math.cos(kx * i + ky * j + kz * k + phase);
      }
    }
  }
  const least = field.reduce((a, b) => Math.min(a, b));
  const span = field.reduce((a, b) => Math.max(a, b)) - least;
  return field.map((value) => (span === 0 ? 0 : (value - least) / span - 0.5));
}

/**
 * [L G; Gᵀ 0] for Stokes flow between no-slip walls, by staggered differences (Harlow and Welch 1965). The unknowns are
 * the velocity across the inner faces, for each axis in turn, and the pressure of every cell but the last.
 */
function stokes(cells: readonly number[]): SparseMatrix {
  const axes = cells.map((_, axis) => axis);
  // The velocities, and then the pressure, each lie on a grid of their own.
  const shapes = [...axes.map((axis) => cells.map((count, other) => count - Number(other === axis))), cells];
  const strides = shapes.map((shape) => axes.map((axis) => product(shape.slice(0, axis))));
  const firsts = shapes.map((_, field) => shapes.slice(0, field).reduce((sum, shape) => sum + product(shape), 0));
  const pressure = cells.length;
  const size = firsts[pressure] + product(cells) - 1;
  const links = (shape: readonly number[]): number =>
    shape.reduce((sum, count) => sum + (product(shape) / count) * (count - 1), 0);
  const point = axes.slice();
  const indexIn = (field: number): number =>
    point.reduce((sum, at, axis) => sum + at * strides[field][axis], firsts[field]);
  return assemble({
    size,
    complex: false,
    // G has two entries for each face, less those of the pressure that is left out.
    entries: axes.reduce((sum, axis) => sum + 5 * product(shapes[axis]) + 2 * links(shapes[axis]) - 2, 0),
    write(row, { columnIndices, values }, at) {
      const put = (present: boolean, column: number, value: number): void => {
        if (!present || column === size) return;
        columnIndices[at] = column;
        values[at++] = value;
      };
      const field = firsts.findLastIndex((first) => first <= row);
      const shape = shapes[field];
      const steps = strides[field];
      for (const axis of axes) point[axis] = Math.floor((row - firsts[field]) / steps[axis]) % shape[axis];
      if (field === pressure) {
        for (const axis of axes) {
          put(point[axis] > 0, indexIn(axis) - strides[axis][axis], 1);
          put(point[axis] < cells[axis] - 1, indexIn(axis), -1);
        }
        return at;
      }
      // A wall along the flow is half a cell away, so the value beyond it is the negative of this one.
      const walls = axes.filter((axis) => axis !== field && (point[axis] === 0 || point[axis] === shape[axis] - 1));
      for (let axis = axes.length - 1; axis >= 0; axis--) put(point[axis] > 0, row - steps[axis], -1);
      put(true, row, 2 * axes.length + walls.length);
      for (const axis of axes) put(point[axis] < shape[axis] - 1, row + steps[axis], -1);
      put(true, indexIn(pressure), -1);
      put(true, indexIn(pressure) + strides[pressure][field], 1);
      return at;
    },
  });
}

export function stokes2d(init: CellsInit): SparseMatrix {
  checkArgument("stokes2d", init, ["grid"]);
  return stokes(checkWideGrid(init.grid, 2));
}

export function stokes3d(init: CellsInit): SparseMatrix {
  checkArgument("stokes3d", init, ["grid"]);
  return stokes(checkWideGrid(init.grid, 3));
}

/** −Δu − k²(1 − id²)u, where k is constant in each layer, and d rises from 0 to 1 across the absorbing border. */
export function layeredHelmholtz(init: LayeredHelmholtzInit): SparseMatrix {
  checkArgument("layeredHelmholtz", init, ["grid", "pointsPerWavelength", "absorbingCells"]);
  const { pointsPerWavelength = [10, 15, 20], absorbingCells = 12 } = init;
  const dimensions = checkList("grid", init.grid).length;
  if (dimensions < 2 || dimensions > 3) {
    throw new InputError("ERR_SHAPE", `grid must hold 2 or 3 numbers, one for each axis; got ${dimensions}`);
  }
  const shape = checkGrid(init.grid, dimensions);
  const wavenumbers = Array.from(
    checkList("pointsPerWavelength", pointsPerWavelength),
    (points, layer) => (2 * Math.PI) / checkPositive(`pointsPerWavelength[${layer}]`, points),
  );
  if (wavenumbers.length === 0) throw new InputError("ERR_SHAPE", "pointsPerWavelength must hold a number; got none");
  checkRange("absorbingCells", absorbingCells, 0, Infinity);
  const middle = dimensions;
  const last = dimensions - 1;
  return assemble(
    stencil({
      shape,
      taps: star(dimensions).map((offset) => ({ offset, weight: -1 })),
      complex: true,
      vary(re, im, ...point) {
        const k = wavenumbers[Math.floor((point[last] * wavenumbers.length) / shape[last])];
        const depth = shape.reduce((least, n, axis) => Math.min(least, point[axis], n - 1 - point[axis]), Infinity);
        const d = depth < absorbingCells ? 1 - depth / absorbingCells : 0;
        re[middle] = 2 * dimensions - k * k;
        im[middle] = k * k * d * d;
      },
    }),
  );
}
