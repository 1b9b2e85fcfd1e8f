/* A square matrix with sorted rows, taken apart at its diagonal. */
#include "loops.h"
#include "scalar.h"

/* Copies the leading entries whose columns lie in a range, and returns where it has stopped. */
BK_INLINE size_t copy_side(const bk_csr *a, bk_range row, bk_range columns, const bk_csr *to, size_t *count,
                           const bool is_complex) {
  const size_t end = row.begin + bk_min(row.end - row.begin, to->entries - *count);
  size_t k = row.begin, at = *count;
  for (size_t j; k < end && (j = (uint32_t)a->indices[k]) - columns.begin < columns.end - columns.begin; k++, at++) {
    ((int32_t *)to->indices)[at] = (int32_t)j;
    bk_set(to->values, at, bk_get(a->values, k, is_complex), is_complex);
  }
  *count = at;
  return k;
}

BK_INLINE bk_status split(const bk_csr a, const bk_factors f, const bool is_complex) {
  size_t below = 0, above = 0;
  ((int32_t *)f.lower.pointers)[0] = ((int32_t *)f.upper.pointers)[0] = 0;
  for (size_t i = 0; i < a.rows; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    row.begin = copy_side(&a, row, (bk_range){0, i}, &f.lower, &below, is_complex);
    const bool stored = row.begin < row.end && (uint32_t)a.indices[row.begin] == i;
    bk_set(f.inverse, i, stored ? bk_get(a.values, row.begin++, is_complex) : (bk_scalar){0, 0}, is_complex);
    if (copy_side(&a, row, (bk_range){i + 1, a.rows}, &f.upper, &above, is_complex) < row.end) return BK_BAD_INDEX;
    ((int32_t *)f.lower.pointers)[i + 1] = (int32_t)below;
    ((int32_t *)f.upper.pointers)[i + 1] = (int32_t)above;
  }
  return BK_OK;
}

bk_status bk_split(const bk_csr *a, const bk_factors *f) {
  return a->is_complex ? split(*a, *f, true) : split(*a, *f, false);
}
