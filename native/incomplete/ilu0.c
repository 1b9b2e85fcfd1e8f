/* Incomplete LU with no fill, a row at a time. */
#include "../kernels/loops.h"
#include "../kernels/scalar.h"
#include "ilu.h"

/* Puts the values of a row at their columns in `dense`. */
BK_INLINE bool spread(const bk_csr *a, bk_range row, double *dense, const bool is_complex) {
  for (size_t k = row.begin; k < row.end; k++) {
    const size_t j = (uint32_t)a->indices[k];
    if (j >= a->columns) return false;
    bk_set(dense, j, bk_get(a->values, k, is_complex), is_complex);
  }
  return true;
}

/* In a Hermitian factorisation, a pivot keeps the sign of its diagonal entry and at least this share of it. */
#define LEAST_PIVOT_SHARE 1e-10

/* A row of U that is this many times longer than the row at work is searched, not scanned. */
#define LOPSIDED 16

/* a_ij -= l u_mj for one column j, if row m of U, which is `above`, has it. */
BK_INLINE void update(const bk_csr *U, bk_range above, size_t j, bk_scalar l, double *dense, const bool is_complex) {
  const size_t t = bk_find_column(U, above, j);
  if (t == above.end || (uint32_t)U->indices[t] != j || j >= U->columns) return;
  bk_subtract(dense, j, bk_times(l, bk_get(U->values, t, is_complex), is_complex), is_complex);
}

/*
 * Moves the start of row m of U up to column i, and returns the conjugate of its entry there, which is what a_im has
 * become. `passed` counts the entries that earlier rows have moved past.
 */
BK_INLINE bk_scalar mirrored(const bk_csr *U, bk_range *above, size_t i, uint32_t *passed, const bool is_complex) {
  size_t t = bk_min(above->begin + *passed, above->end);
  if (t < above->end && (uint32_t)U->indices[t] < i) t = bk_find_column(U, (bk_range){t, above->end}, i);
  const bool found = t < above->end && (uint32_t)U->indices[t] == i;
  const bk_scalar z = found ? bk_get(U->values, t, is_complex) : (bk_scalar){0, 0};
  *passed = (uint32_t)(t - above->begin + found);
  above->begin = t;
  return (bk_scalar){z.re, -z.im};
}

/* Asks for the rows of U that later entries of L lead to. */
BK_FETCHES look_ahead(const bk_factors *f, size_t k, const uint32_t *passed) {
  const size_t soon = k + 16 < f->lower.entries ? (uint32_t)f->lower.indices[k + 8] : f->upper.rows;
  if (soon >= f->upper.rows) return;
  const uintptr_t later = (uint32_t)f->lower.indices[k + 16];
  bk_fetch(f->upper.pointers, 4 * later);
  bk_fetch(f->inverse, (f->upper.is_complex ? 16 : 8) * later);
  if (passed) bk_fetch(passed, 4 * later);
  bk_fetch_entry(&f->upper, (size_t)(uint32_t)f->upper.pointers[soon] + (passed ? passed[soon] : 0));
}

/* The row at work lies in `dense`. Updates outside its pattern land there too, which saves a branch, and are never
 * read. */
BK_INLINE bk_status factor(const bk_factors f, double *dense, uint32_t *passed, bk_ilu0_job *job,
                           const bool is_complex) {
  const bk_csr *L = &f.lower, *U = &f.upper;
  double *inverse = f.inverse;
  for (size_t i = job->row; i < L->rows && job->work > 0; i = ++job->row) {
    bk_range left, right, above;
    if (!bk_row_of(L, i, &left) || !bk_row_of(U, i, &right)) return BK_BAD_INDEX;
    if ((!passed && !spread(L, left, dense, is_complex)) || !spread(U, right, dense, is_complex)) return BK_BAD_INDEX;
    bk_set(dense, i, bk_get(inverse, i, is_complex), is_complex);

    bool finite = true;
    const size_t length = left.end - left.begin + 1 + right.end - right.begin;
    uint64_t work = 4 * (uint64_t)length;
    for (size_t k = left.begin; k < left.end; k++) {
      const size_t m = (uint32_t)L->indices[k];
      if (m >= i || !bk_row_of(U, m, &above)) return BK_BAD_INDEX;
      if (m + BK_NEARBY < i) look_ahead(&f, k, passed);
      const bk_scalar a = passed ? mirrored(U, &above, i, passed + m, is_complex) : bk_get(dense, m, is_complex);
      const bk_scalar l = bk_times(a, bk_get(inverse, m, is_complex), is_complex);
      bk_set(L->values, k, l, is_complex);
      finite &= bk_is_finite(l);
      if ((above.end - above.begin) / LOPSIDED > length) {
        for (size_t t = k + 1; t < left.end && !passed; t++)
          update(U, above, (uint32_t)L->indices[t], l, dense, is_complex);
        update(U, above, i, l, dense, is_complex);
        for (size_t t = right.begin; t < right.end; t++)
          update(U, above, (uint32_t)U->indices[t], l, dense, is_complex);
        work += LOPSIDED * length;
        continue;
      }
      work += above.end - above.begin;
      for (size_t t = above.begin; t < above.end; t++) {
        const size_t j = (uint32_t)U->indices[t];
        if (j >= U->columns) return BK_BAD_INDEX;
        bk_subtract(dense, j, bk_times(l, bk_get(U->values, t, is_complex), is_complex), is_complex);
      }
    }
    for (size_t k = right.begin; k < right.end; k++) {
      const size_t j = (uint32_t)U->indices[k];
      if (j >= U->columns) return BK_BAD_INDEX;
      bk_set(U->values, k, bk_get(dense, j, is_complex), is_complex);
      finite &= bk_is_finite(bk_get(dense, j, is_complex));
    }

    const bk_scalar pivot = bk_get(dense, i, is_complex), reciprocal = bk_reciprocal(pivot, is_complex);
    const bool poor = passed && !(pivot.re / bk_get(inverse, i, is_complex).re > LEAST_PIVOT_SHARE);
    job->failed = poor || !finite || !bk_is_finite(pivot) || !bk_is_finite(reciprocal);
    bk_set(inverse, i, job->failed ? pivot : reciprocal, is_complex);
    if (job->failed) break;
    job->work -= (double)work;
  }
  return BK_OK;
}

bk_status bk_ilu0(const bk_factors *f, bk_ilu0_job *job) {
  double *dense = bk_scratch(f->lower.rows, (f->lower.is_complex ? 2 : 1) * sizeof *dense);
  uint32_t *passed = job->hermitian ? bk_scratch(f->lower.rows, sizeof *passed) : NULL;
  bk_status status = BK_NO_MEMORY;
  if (dense && (passed || !job->hermitian))
    status = f->lower.is_complex ? factor(*f, dense, passed, job, true) : factor(*f, dense, passed, job, false);
  bk_free(dense);
  bk_free(passed);
  return status;
}
