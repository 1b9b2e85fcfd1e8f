/** Matrices with dense rows and columns, as the argument of `fromTriplets`. Each takes its order and a position from 0 to 1. */

function assembled(n, fill) {
  const [rowIndices, columnIndices, values] = [[], [], []];
  const put = (i, j, value) => void (rowIndices.push(i), columnIndices.push(j), values.push(value));
  const join = (i, j, value) => void (put(i, j, value), put(j, i, value));
  fill(put, join);
  return { rows: n, columns: n, rowIndices, columnIndices, values };
}

/** `border(put, hub, k)` ties the hub to each other node. Those form a grid of this width, or nothing if it is 0. */
function bordered(corner, width, diagonal, border) {
  return (n, position) =>
    assembled(n, (put, join) => {
      const hub = Math.round(position * (n - 1));
      const node = (k) => (k < hub ? k : k + 1);
      if (corner) put(hub, hub, corner * n);
      for (let k = 0; k < n - 1; k++) {
        put(node(k), node(k), diagonal(k + 1));
        if (width && k % width > 0) join(node(k), node(k - 1), -1);
        if (width && k >= width) join(node(k), node(k - width), -1);
        border({ put, join }, hub, node(k));
      }
    });
}

/** A graph Laplacian plus the identity, with the nodes turned round so that node 0 stands at the position. */
function laplacian(edges) {
  return (n, position) =>
    assembled(n, (put, join) => {
      const node = (k) => (position === 1 ? n - 1 - k : (k + Math.round(position * n)) % n);
      const diagonal = new Float64Array(n).fill(1);
      edges(n, (a, b) => void (join(node(a), node(b), -1), diagonal[a]++, diagonal[b]++));
      diagonal.forEach((value, k) => put(node(k), node(k), value));
    });
}

const uneven = (k) => 3 + (k % 5);
const scattered = (k) => (k * 0.6180339887498949) % 1;

export const denseMatrices = {
  arrow: bordered(1, 0, uneven, ({ join }, hub, k) => join(hub, k, -1)),
  row: bordered(1, 1, uneven, ({ put }, hub, k) => put(hub, k, -1)),
  column: bordered(1, 1, uneven, ({ put }, hub, k) => put(k, hub, -1)),
  "largest entries": bordered(1, 1, uneven, ({ join }, hub, k) => join(hub, k, 1000 + k)),
  "constrained line": bordered(
    0,
    1,
    () => 2,
    ({ join }, hub, k) => join(hub, k, 1),
  ),
  "constrained grid": bordered(
    0,
    8,
    () => 4,
    ({ join }, hub, k) => join(hub, k, 1),
  ),
  "rows of 2,000": laplacian((n, edge) => {
    const hubs = Math.ceil(n / 2000);
    for (let k = 1; k < n; k++) edge(k, k < hubs ? k - 1 : k % hubs);
  }),
  "rows across a line": laplacian((n, edge) => {
    const hubs = Math.ceil(n / 2000);
    for (let k = hubs; k < n; k++) edge(k, k - 1);
    for (let k = hubs; k < n; k += 2) edge(k, Math.floor(hubs * scattered(k)));
  }),
  "power law": laplacian((n, edge) => {
    for (let k = 1; k < n; k++) edge(k, Math.floor(k * scattered(k) ** 6));
  }),
};
