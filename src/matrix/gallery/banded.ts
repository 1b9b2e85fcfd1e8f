/** Matrices given by their diagonals: stencils on a grid of one dimension. */
import { checkList, checkSize, isList } from "../../base/check.js";
import type { Complex } from "../../base/complex.js";
import { describe, InputError } from "../../base/errors.js";
import type { SparseMatrix } from "../sparse.js";
import { checkArgument, checkChoice, checkNumber, checkScalar } from "./arguments.js";
import { assemble, stencil, type Stencil } from "./stencil.js";

export interface BidiagonalInit {
  /** Default 1000. */
  size?: number;
  /** The diagonal. 1: 0.1, 1, 2, …; 2: 1, 2, …; 3: 11, 12, …; 4: 10.1, 10.2, …, 20, 21, …. */
  spectrum: 1 | 2 | 3 | 4;
  /** Default 1. */
  superdiagonal?: number;
}

export interface TridiagonalInit {
  size: number;
  /** Default −1. */
  lower?: number | Complex;
  /** One value, or one for each row. Default 2. */
  diagonal?: number | Complex | ArrayLike<number | Complex>;
  /** Default −1. */
  upper?: number | Complex;
}

export interface ToeplitzInit {
  size: number;
  /** The value on each diagonal, by column minus row: 1 is the first superdiagonal. */
  bands: Readonly<Record<number, number | Complex>>;
}

const SPECTRA = [
  (i: number) => (i === 0 ? 0.1 : i),
  (i: number) => i + 1,
  (i: number) => i + 11,
  (i: number) => (i < 100 ? (i + 101) / 10 : i - 79),
];

/** The four upper bidiagonal matrices of Morgan (2005), their diagonals cut or continued to any size. */
export function bidiagonal(init: BidiagonalInit): SparseMatrix {
  checkArgument("bidiagonal", init, ["size", "spectrum", "superdiagonal"]);
  const { size = 1000, superdiagonal = 1 } = init;
  const shape = [checkSize("size", size)];
  const eigenvalue = SPECTRA[checkChoice("spectrum", init.spectrum, [1, 2, 3, 4]) - 1];
  const taps = [
    { offset: [0], weight: 0 },
    { offset: [1], weight: checkNumber("superdiagonal", superdiagonal) },
  ];
  return assemble(stencil({ shape, taps, vary: (re, _, i) => (re[0] = eigenvalue(i)) }));
}

/** A tridiagonal matrix; by default the second difference, with 2 on the diagonal and −1 beside it. */
export function tridiagonal(init: TridiagonalInit): SparseMatrix {
  checkArgument("tridiagonal", init, ["size", "lower", "diagonal", "upper"]);
  const { lower = -1, diagonal = 2, upper = -1 } = init;
  const size = checkSize("size", init.size);
  const taps = [
    { offset: [-1], weight: checkScalar("lower", lower) },
    { offset: [0], weight: isList(diagonal) ? 0 : checkScalar("diagonal", diagonal) },
    { offset: [1], weight: checkScalar("upper", upper) },
  ];
  if (!isList(diagonal)) return assemble(stencil({ shape: [size], taps }));

  const list: ArrayLike<number | Complex> = checkList("diagonal", diagonal, size, ", one for each row");
  let complex = false;
  for (let i = 0; i < size; i++) {
    if (!Number.isFinite(list[i]) && typeof checkScalar(`diagonal[${i}]`, list[i]) !== "number") complex = true;
  }
  const vary: Stencil["vary"] = (re, im, i) => {
    const value = list[i];
    re[1] = typeof value === "number" ? value : value.re;
    im[1] = typeof value === "number" ? 0 : value.im;
  };
  return assemble(stencil({ shape: [size], taps, vary, complex }));
}

/** A matrix that is constant along each diagonal. Bands that lie outside it are left out. */
export function toeplitz(init: ToeplitzInit): SparseMatrix {
  checkArgument("toeplitz", init, ["size", "bands"]);
  const size = checkSize("size", init.size);
  // A Map or an array would pass for an object with no bands, or with the wrong ones.
  if (Object.prototype.toString.call(init.bands) !== "[object Object]") {
    throw new InputError("ERR_TYPE", `bands must be an object such as { "-1": 1, 0: 2 }; got ${describe(init.bands)}`);
  }
  const bands = Object.entries(init.bands).map(([key, value]) => {
    // One spelling for each offset, so that no two keys name the same band.
    if (!/^(0|-?[1-9]\d*)$/.test(key)) {
      throw new InputError("ERR_INDEX", `A key of bands must be a whole number such as -1 or 2; got ${describe(key)}`);
    }
    return { offset: [Number(key)], weight: checkScalar(`bands[${key}]`, value) };
  });
  const complex = bands.some(({ weight }) => typeof weight !== "number");
  const taps = bands.filter(({ offset }) => Math.abs(offset[0]) < size).sort((a, b) => a.offset[0] - b.offset[0]);
  return assemble(stencil({ shape: [size], taps, complex }));
}
