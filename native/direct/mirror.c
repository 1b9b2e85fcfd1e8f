/*
 * A matching for a saddle point, with no search. Each row that has no diagonal entry changes columns with a neighbour
 * that has one. The best matching would cost up to a hundred times as much, and give no better pivots.
 */
#include "../kernels/loops.h"
#include "../kernels/scalar.h"
#include "direct.h"

/* After scaling, no entry is above this and no matched entry below its reciprocal. */
#define SPREAD 16.0

static inline bool is_scale(double scale) { return scale > 1e-150 && scale < 1e150; }

/* Brings the diagonal to 1. A row with none gets the scale 0 and, so far, the column -1. */
static bk_status scale_diagonal(const bk_csr *a, const bk_matching *m) {
  size_t weak = 0;
  for (size_t i = 0; i < a->rows; i++) {
    bk_range row;
    if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    const double size = bk_size(bk_entry_in(a, row, i)), scale = size > 0 ? 1 / sqrt(size) : 0;
    if (size != 0 && !is_scale(scale)) return BK_FAILED;
    m->row_scales[i] = m->column_scales[i] = scale;
    m->columns[i] = size > 0 ? (int32_t)i : -1;
    weak += size == 0;
  }
  return weak > 0 && 2 * weak <= a->rows ? BK_OK : BK_FAILED;
}

/* Brings the largest entry that each other row and column has in those lines to 1. */
static bk_status scale_rest(const bk_csr *a, const bk_matching *m) {
  for (size_t i = 0; i < a->rows; i++) {
    bk_range row;
    if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    const bool weak = m->columns[i] < 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k];
      if (j >= a->rows) return BK_BAD_INDEX;
      if (m->columns[j] < 0 && weak) continue;
      const double size = bk_size_at(a, k) * (weak ? m->column_scales[j] : m->row_scales[i]);
      if (weak) m->row_scales[i] = size > m->row_scales[i] ? size : m->row_scales[i];
      else if (m->columns[j] < 0) m->column_scales[j] = size > m->column_scales[j] ? size : m->column_scales[j];
      else if (!(size * m->column_scales[j] <= SPREAD)) return BK_FAILED;
    }
  }
  for (size_t i = 0; i < a->rows; i++) {
    if (m->columns[i] >= 0) continue;
    if (!is_scale(m->row_scales[i]) || !is_scale(m->column_scales[i])) return BK_FAILED;
    m->row_scales[i] = 1 / m->row_scales[i];
    m->column_scales[i] = 1 / m->column_scales[i];
  }
  return BK_OK;
}

/* Takes the free neighbour with the largest entries for the length of its row, which an ordering will put early. */
static bk_status find_partner(const bk_csr *a, const bk_matching *m, size_t i) {
  bk_range row, other;
  if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
  size_t partner = i;
  double best = 0;
  for (size_t k = row.begin; k < row.end; k++) {
    const size_t j = (uint32_t)a->indices[k];
    if (j >= a->rows || !bk_row_of(a, j, &other)) return BK_BAD_INDEX;
    const double size = bk_size_at(a, k) * m->row_scales[i] * m->column_scales[j];
    if (!(size <= SPREAD)) return BK_FAILED;
    const double share = size / (double)(other.end - other.begin);
    if (m->columns[j] != (int32_t)j || size * SPREAD < 1 || share <= best) continue;
    const double mirror = bk_size(bk_entry_in(a, other, i)) * m->row_scales[j] * m->column_scales[i];
    if (mirror * SPREAD < 1 || share * mirror <= best) continue;
    best = share * mirror;
    partner = j;
  }
  m->columns[i] = (int32_t)partner;
  m->columns[partner] = (int32_t)i;
  return partner == i ? BK_FAILED : BK_OK;
}

bk_status bk_match_mirrors(const bk_csr *a, const bk_matching *result) {
  bk_status status = scale_diagonal(a, result);
  if (status == BK_OK) status = scale_rest(a, result);
  for (size_t i = 0; i < a->rows && status == BK_OK; i++) {
    if (result->columns[i] < 0) status = find_partner(a, result, i);
  }
  return status;
}
