/* One-off passes over a square matrix whose rows are sorted: what the choice and the making of a preconditioner need. */
#include "loops.h"
#include "scalar.h"

/* Entries that differ by this share of their rows' largest, as assembly in another order leaves them, count as equal. */
#define ROUNDING 1e-12

static double size_at(const bk_csr *a, size_t k) {
  const bk_scalar z = bk_get(a->values, k, a->is_complex);
  return fabs(z.re) + fabs(z.im);
}

/* Rows are visited in order, so the entries left of the diagonal in each later row are met in order too. */
static bk_status find_asymmetry(const bk_csr *a, const double *largest, size_t *cursors, double *position) {
  for (size_t i = 0; i < a->rows; i++) {
    bk_range row, other;
    if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    for (size_t k = cursors[i]; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k];
      if (j >= a->rows || !bk_row_of(a, j, &other)) return BK_BAD_INDEX;
      bk_scalar mirror = j == i ? bk_get(a->values, k, a->is_complex) : (bk_scalar){0, 0};
      for (size_t column; j > i && cursors[j] < other.end && (column = (uint32_t)a->indices[cursors[j]]) <= i;) {
        const size_t at = cursors[j]++;
        if (column == i) mirror = bk_get(a->values, at, a->is_complex);
        else if (size_at(a, at) > ROUNDING * (largest[j] < largest[column] ? largest[j] : largest[column])) {
          return position[0] = (double)j, position[1] = (double)column, BK_OK;
        }
      }
      const bk_scalar z = bk_get(a->values, k, a->is_complex);
      if (fabs(z.re - mirror.re) + fabs(z.im + mirror.im) > ROUNDING * (largest[i] < largest[j] ? largest[i] : largest[j])) {
        return position[0] = (double)i, position[1] = (double)j, BK_OK;
      }
    }
  }
  return BK_OK;
}

bk_status bk_facts(const bk_csr *a, double facts[BK_FACTS]) {
  double *largest = bk_scratch(a->rows, sizeof *largest), top = 0, least = INFINITY, least_real = INFINITY;
  size_t *cursors = bk_scratch(a->rows, sizeof *cursors), below = 0, above = 0;
  bk_status status = largest && cursors ? BK_OK : BK_NO_MEMORY;
  for (size_t i = 0; i < a->rows && status == BK_OK; i++) {
    bk_range row;
    bk_scalar diagonal = {0, 0};
    double most = 0;
    if (!bk_row_of(a, i, &row)) status = BK_BAD_INDEX, row.end = 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k];
      const double size = size_at(a, k);
      if (j >= a->rows) status = BK_BAD_INDEX;
      if (j == i) diagonal = bk_get(a->values, k, a->is_complex);
      below += j < i, above += j > i;
      most = size > most ? size : most;
    }
    cursors[i] = row.begin;
    top = fmax(top, largest[i] = most);
    least = fmin(least, fabs(diagonal.re) + fabs(diagonal.im));
    least_real = fmin(least_real, diagonal.re);
  }
  const double found[BK_FACTS] = {(double)below, (double)above, top, least, least_real, -1, -1};
  memcpy(facts, found, sizeof found);
  if (status == BK_OK) status = find_asymmetry(a, largest, cursors, facts + 5);
  free(largest), free(cursors);
  return status;
}

bk_status bk_split(const bk_csr *a, const bk_factors *f) {
  const bk_csr *sides[] = {&f->lower, &f->upper};
  size_t counts[] = {0, 0};
  for (size_t i = 0; i <= a->rows; i++) {
    for (int side = 0; side < 2; side++) ((int32_t *)sides[side]->pointers)[i] = (int32_t)counts[side];
    bk_range row;
    if (i == a->rows) break;
    if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    bk_set(f->inverse, i, (bk_scalar){0, 0}, a->is_complex);
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k], side = j > i;
      const bk_scalar z = bk_get(a->values, k, a->is_complex);
      if (j == i) bk_set(f->inverse, i, z, a->is_complex);
      else if (j >= a->rows || counts[side] == sides[side]->entries) return BK_BAD_INDEX;
      else {
        ((int32_t *)sides[side]->indices)[counts[side]] = (int32_t)j;
        bk_set(sides[side]->values, counts[side]++, z, a->is_complex);
      }
    }
  }
  return BK_OK;
}
