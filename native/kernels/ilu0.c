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

/* A row of U that is this many times longer than the row at work is searched, not scanned. */
#define LOPSIDED 16

/* The first entry of the range whose column is at least j, or the end of the range. */
static size_t search(const bk_csr *a, bk_range in, size_t j) {
  while (in.begin < in.end) {
    const size_t middle = in.begin + (in.end - in.begin) / 2;
    if ((uint32_t)a->indices[middle] < j) in.begin = middle + 1;
    else in.end = middle;
  }
  return in.begin;
}

/* a_ij -= l u_mj for one column j, if row m of U, which is `above`, has it. */
BK_INLINE void update(const bk_csr *U, bk_range above, size_t j, bk_scalar l, void *values, size_t at,
                      const bool is_complex) {
  const size_t t = search(U, above, j);
  if (t == above.end || (uint32_t)U->indices[t] != j) return;
  bk_subtract(values, at, bk_times(l, bk_get(U->values, t, is_complex), is_complex), is_complex);
}

/*
 * Moves the start of row m of U up to column i, and returns the conjugate of its entry there, which is what a_im has
 * become. `passed` counts the entries that earlier rows have moved past.
 */
BK_INLINE bk_scalar mirrored(const bk_csr *U, bk_range *above, size_t i, uint32_t *passed, const bool is_complex) {
  size_t t = bk_min(above->begin + *passed, above->end);
  if (t < above->end && (uint32_t)U->indices[t] < i) t = search(U, (bk_range){t, above->end}, i);
  const bool found = t < above->end && (uint32_t)U->indices[t] == i;
  const bk_scalar z = found ? bk_get(U->values, t, is_complex) : (bk_scalar){0, 0};
  *passed = (uint32_t)(t - above->begin + found), above->begin = t;
  return (bk_scalar){z.re, -z.im};
}

BK_INLINE bk_status factor(const bk_factors *f, double **slots, uint32_t *passed, bk_ilu0_job *job, const bool is_complex) {
  const bk_csr *L = &f->lower, *U = &f->upper;
  double *inverse = f->inverse;
  for (size_t i = job->row; i < L->rows && job->work > 0; i = ++job->row) {
    bk_range left, right, above;
    if (!bk_row_of(L, i, &left) || !bk_row_of(U, i, &right)) return BK_BAD_INDEX;
    if ((!passed && !mark(L, left, slots, true)) || !mark(U, right, slots, true)) return BK_BAD_INDEX;
    slots[i] = inverse + i * (is_complex ? 2 : 1);

    bool finite = true;
    const size_t length = left.end - left.begin + 1 + right.end - right.begin;
    uint64_t work = 4 * (uint64_t)length;
    for (size_t k = left.begin; k < left.end; k++) {
      const size_t m = (uint32_t)L->indices[k];
      if (m >= i || !bk_row_of(U, m, &above)) return BK_BAD_INDEX;
      const bk_scalar a = passed ? mirrored(U, &above, i, passed + m, is_complex) : bk_get(L->values, k, is_complex);
      const bk_scalar l = bk_times(a, bk_get(inverse, m, is_complex), is_complex);
      bk_set(L->values, k, l, is_complex);
      finite &= bk_is_finite(l);
      if ((above.end - above.begin) / LOPSIDED > length) {
        for (size_t t = k + 1; t < left.end && !passed; t++) {
          update(U, above, (uint32_t)L->indices[t], l, (void *)L->values, t, is_complex);
        }
        update(U, above, i, l, inverse, i, is_complex);
        for (size_t t = right.begin; t < right.end; t++) {
          update(U, above, (uint32_t)U->indices[t], l, (void *)U->values, t, is_complex);
        }
        work += LOPSIDED * length;
        continue;
      }
      work += above.end - above.begin;
      for (size_t t = above.begin; t < above.end; t++) {
        const size_t j = (uint32_t)U->indices[t];
        if (j >= U->columns) return BK_BAD_INDEX;
        if (slots[j]) bk_subtract(slots[j], 0, bk_times(l, bk_get(U->values, t, is_complex), is_complex), is_complex);
      }
    }
    for (size_t k = right.begin; k < right.end; k++) finite &= bk_is_finite(bk_get(U->values, k, is_complex));

    const bk_scalar pivot = bk_get(inverse, i, is_complex), reciprocal = bk_reciprocal(pivot, is_complex);
    if (!finite || !bk_is_finite(pivot) || !bk_is_finite(reciprocal)) {
      job->failed = true;
      break;
    }
    bk_set(inverse, i, reciprocal, is_complex);
    if (!passed) mark(L, left, slots, false);
    mark(U, right, slots, false);
    slots[i] = NULL;
    job->work -= (double)work;
  }
  return BK_OK;
}

bk_status bk_ilu0(const bk_factors *f, bk_ilu0_job *job) {
  double **slots = bk_scratch(f->lower.rows, sizeof *slots);
  uint32_t *passed = job->hermitian ? bk_scratch(f->lower.rows, sizeof *passed) : NULL;
  bk_status status = BK_NO_MEMORY;
  if (slots && (passed || !job->hermitian))
    status = f->lower.is_complex ? factor(f, slots, passed, job, true) : factor(f, slots, passed, job, false);
  bk_free(slots), bk_free(passed);
  return status;
}
