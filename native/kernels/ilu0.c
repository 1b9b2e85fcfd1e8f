/* Incomplete LU with no fill, a row at a time. */
#include "loops.h"
#include "scalar.h"

/* Points slots[j] at the value in column j of a row, or clears those slots again. */
static bool mark(const bk_csr *a, bk_range row, double **slots, bool set) {
  for (size_t k = row.begin; k < row.end; k++) {
    const size_t j = (uint32_t)a->indices[k];
    if (j >= a->columns) return false;
    slots[j] = set ? (double *)a->values + k * (a->is_complex ? 2 : 1) : NULL;
  }
  return true;
}

BK_INLINE bk_status factor(const bk_factors *f, double **slots, int64_t *bad_row, const bool is_complex) {
  const bk_csr *L = &f->lower, *U = &f->upper;
  double *inverse = f->inverse;
  for (size_t i = 0; i < L->rows; i++) {
    bk_range left, right, above;
    if (!bk_row_of(L, i, &left) || !bk_row_of(U, i, &right)) return BK_BAD_INDEX;
    if (!mark(L, left, slots, true) || !mark(U, right, slots, true)) return BK_BAD_INDEX;
    slots[i] = inverse + i * (is_complex ? 2 : 1);

    bool finite = true;
    for (size_t k = left.begin; k < left.end; k++) {
      const size_t m = (uint32_t)L->indices[k];
      if (m >= i || !bk_row_of(U, m, &above)) return BK_BAD_INDEX;
      const bk_scalar l = bk_times(bk_get(L->values, k, is_complex), bk_get(inverse, m, is_complex), is_complex);
      bk_set(L->values, k, l, is_complex);
      finite &= bk_is_finite(l);
      for (size_t t = above.begin; t < above.end; t++) {
        const size_t j = (uint32_t)U->indices[t];
        if (j >= U->columns) return BK_BAD_INDEX;
        if (slots[j]) bk_subtract(slots[j], 0, bk_times(l, bk_get(U->values, t, is_complex), is_complex), is_complex);
      }
    }
    for (size_t k = right.begin; k < right.end; k++) finite &= bk_is_finite(bk_get(U->values, k, is_complex));

    const bk_scalar pivot = bk_get(inverse, i, is_complex), reciprocal = bk_reciprocal(pivot, is_complex);
    if (!finite || !bk_is_finite(pivot) || !bk_is_finite(reciprocal)) {
      *bad_row = (int64_t)i;
      break;
    }
    bk_set(inverse, i, reciprocal, is_complex);
    mark(L, left, slots, false);
    mark(U, right, slots, false);
    slots[i] = NULL;
  }
  return BK_OK;
}

bk_status bk_ilu0(const bk_factors *f, int64_t *bad_row) {
  double **slots = bk_scratch(f->lower.rows, sizeof *slots);
  if (!slots) return BK_NO_MEMORY;
  *bad_row = -1;
  const bk_status status = f->lower.is_complex ? factor(f, slots, bad_row, true) : factor(f, slots, bad_row, false);
  free(slots);
  return status;
}
