/** Lets the gallery and the Matrix Market reader build some rows of a matrix, and never the whole. */
export type RowRange = readonly [first: number, end: number];

let choose: ((rows: number) => RowRange) | undefined;

/** The rows to build, of a matrix with so many. The request is then spent, so that callbacks build whole matrices. */
export function rowsToBuild(rows: number): RowRange {
  const chooser = choose;
  choose = undefined;
  return chooser?.(rows) ?? [0, rows];
}

export function withRows<Matrix>(chooser: (rows: number) => RowRange, build: () => Matrix): Matrix {
  choose = chooser;
  try {
    return build();
  } finally {
    choose = undefined;
  }
}
