/** A rank's rows of whole matrices. `rangeOf` gives its first row and the end, from the number of rows. */
import { csr, dense } from "block-krylov";

export function sharing(rangeOf) {
  function rowsOf({ rows, columns, complex, rowPointers, columnIndices, values }) {
    const [first, end] = rangeOf(rows);
    const [from, to, parts] = [rowPointers[first], rowPointers[end], complex ? 2 : 1];
    const pointers = rowPointers.slice(first, end + 1).map((pointer) => pointer - from);
    const entries = { columnIndices: columnIndices.slice(from, to), values: values.slice(from * parts, to * parts) };
    return csr({ rows: end - first, columns, complex, rowPointers: pointers, ...entries });
  }

  function blockOf(B) {
    const [[first, end], parts] = [rangeOf(B.rows), B.complex ? 2 : 1];
    const data = Array.from({ length: B.columns }, (_, j) => [
      ...B.column(j).subarray(first * parts, end * parts),
    ]).flat();
    return dense({ rows: end - first, columns: B.columns, complex: B.complex, data });
  }

  return { rowsOf, blockOf };
}
