/** Singular and badly scaled model problems. The MPI ranks use them too. */

/** Builders on the library's `fromTriplets`. */
export function problemsOn({ fromTriplets }) {
  const matrix = (n, entries) =>
    fromTriplets({
      rows: n,
      columns: n,
      rowIndices: entries.map(([i]) => i),
      columnIndices: entries.map(([, j]) => j),
      values: entries.map(([, , value]) => value),
    });

  const entriesOf = ({ rows, rowPointers, columnIndices, values }) =>
    list(rows, (i) =>
      list(rowPointers[i + 1] - rowPointers[i], (k) => [
        i,
        columnIndices[rowPointers[i] + k],
        values[rowPointers[i] + k],
      ]),
    ).flat();

  /** The Laplacian of an m × m grid graph, from row `first` on. `drift` makes it nonsymmetric, with rows that still sum to zero. */
  const gridEntries = (m, { first = 0, weight = () => 1, drift = 0 } = {}) =>
    list(m * m, (k) =>
      [k % m < m - 1 && k + 1, k + m < m * m && k + m].filter(Boolean).flatMap((other) => {
        const [i, j, w] = [first + k, first + other, weight(k, other)];
        const back = w * (1 + drift);
        return [
          [i, i, w],
          [i, j, -w],
          [j, j, back],
          [j, i, -back],
        ];
      }),
    ).flat();

  const grid = (m, options) => matrix(m * m, gridEntries(m, options));

  /** The sides j = 0 and j = m − 1 are held at `left` and `right` by a penalty, so that x is nearly a ramp. */
  function penalty(m, P, { left = 1, right = 2, ...options } = {}) {
    const held = list(m, (i) => [i * m, i * m + m - 1]).flat();
    const A = matrix(m * m, [...gridEntries(m, options), ...held.map((k) => [k, k, P])]);
    const b = list(m * m, (k) => (k % m === 0 ? P * left : k % m === m - 1 ? P * right : 0));
    return { A, b, x: list(m * m, (k) => left + ((right - left) * (k % m)) / (m - 1)) };
  }

  /** diag(rows) A diag(columns) */
  const rescaled = (A, rows, columns) =>
    matrix(
      A.rows,
      entriesOf(A).map(([i, j, value]) => [i, j, value * (rows[i] * columns[j])]),
    );

  /** Staggered differences for Stokes flow on m × m cells, with no pressure held. The pressures come last. */
  function stokes(m) {
    const half = m * (m - 1);
    const entries = [0, 1].flatMap((axis) =>
      list(half, (k) => {
        const [along, across] = [k % (m - 1), Math.floor(k / (m - 1))];
        const at = axis * half + k;
        const cell = (step) => 2 * half + (axis ? (along + step) * m + across : across * m + along + step);
        const beside = [along > 0 && -1, along < m - 2 && 1, across > 0 && 1 - m, across < m - 1 && m - 1].filter(
          Boolean,
        );
        const gradient = [0, 1].flatMap((step) => [
          [at, cell(step), 2 * step - 1],
          [cell(step), at, 2 * step - 1],
        ]);
        return [[at, at, 4], ...beside.map((offset) => [at, at + offset, -1]), ...gradient];
      }).flat(),
    );
    return matrix(2 * half + m * m, entries);
  }

  return { matrix, entriesOf, gridEntries, grid, penalty, rescaled, stokes };
}

export const list = (length, at) => Array.from({ length }, (_, i) => at(i));

/** A x for a real sparse matrix. */
export const times = ({ rows, rowPointers, columnIndices, values }, x) =>
  list(rows, (i) => {
    let sum = 0;
    for (let k = rowPointers[i]; k < rowPointers[i + 1]; k++) sum += values[k] * x[columnIndices[k]];
    return sum;
  });
