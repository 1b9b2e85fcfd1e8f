/*
 * Eliminating a small front whose pivots all lie on its diagonal, as most do. There the loops of pivot.h spend their
 * time on starting and ending. Here every column is the same number of whole vectors, from row 0 on, and is worked out
 * beside the front. The lanes above the diagonal and past the last row hold numbers that nothing uses.
 */
#pragma once

#include "pivot.h"

_Static_assert(4 * BK_SMALL_FRONT_VECTORS * BK_SMALL_FRONT_VECTORS * SPAN * LANES <= BLOCK_REALS,
               "the packing room holds it");

typedef struct {
  vector *updated[2]; /* the columns of each triangle, less the products of the pivots before them */
  vector *divided[2]; /* those of the pivots, over their pivots */
} small_front;

INLINE scalar *small_column(vector *columns, size_t j, size_t vectors) { return (scalar *)(columns + j * vectors); }

INLINE void update_small_column(const bk_front *front, bk_form form, const small_front *s, size_t triangle, size_t j,
                                size_t pivots, size_t vectors) {
  vector sums[BK_SMALL_FRONT_VECTORS];
  const scalar *from = column_of(front, triangle, j);
  UNROLL for (size_t v = 0; v < vectors; v++) sums[v] = AT(from + v * SPAN);
  for (size_t q = 0; q < pivots; q++) {
    const scalar c = conjugate_if(is_conjugated(form), small_column(s->updated[1 - triangle], q, vectors)[j]);
    UNROLL for (size_t v = 0; v < vectors; v++) sums[v] -= scaled(s->divided[triangle][q * vectors + v], c);
  }
  UNROLL for (size_t v = 0; v < vectors; v++) s->updated[triangle][j * vectors + v] = sums[v];
}

INLINE scalar small_pivot(bk_form form, const small_front *s, size_t k, size_t vectors) {
  return on_diagonal(form, small_column(s->updated[0], k, vectors)[k]);
}

/* The tests of pivot.h, for a diagonal entry. */
INLINE bool passes_threshold(const bk_eliminator *e, scalar d, real largest) {
  if (e->form == BK_CHOLESKY) return re_of(d) > 0;
  if (e->form == BK_GENERAL) return size_of(d) >= (real)e->pivoting.threshold * largest;
  return isfinite(largest) && will_do(&e->pivoting, size_of(d), largest);
}

/* Each column spills into the next, which is written after it. The last spills past the front. */
INLINE void copy_back(bk_eliminator *e, bk_front *front, const small_front *s, size_t vectors) {
  const size_t m = front->order, pivots = front->pivots = front->summed;
  for (size_t t = 0; t < bk_triangles(e->form); t++) {
    for (size_t j = 0; j < m; j++) {
      const scalar *from = small_column(j < pivots ? s->divided[t] : s->updated[t], j, vectors);
      scalar *to = column_of(front, t, j);
      for (size_t i = j; i < m; i += SPAN) AT(to + i) = AT(from + i);
    }
  }
  for (size_t k = 0; k < pivots; k++) record_single(e, front, k, small_pivot(e->form, s, k, vectors));
}

INLINE bool eliminate_in_vectors(bk_eliminator *e, bk_front *front, size_t vectors) {
  const bk_form form = e->form;
  const size_t m = front->order, pivots = front->summed, triangles = bk_triangles(form), size = m * vectors;
  vector *const first = e->packed, *const last = first + (triangles - 1) * 2 * size;
  const small_front s = {{first, last}, {first + size, last + size}};
  real growth = 0;
  for (size_t k = 0; k < pivots; k++) {
    for (size_t t = 0; t < triangles; t++) update_small_column(front, form, &s, t, k, k, vectors);
    const scalar *u = small_column(s.updated[0], k, vectors), *v = small_column(s.updated[1], k, vectors);
    const scalar d = small_pivot(form, &s, k, vectors), inverse = reciprocal(d);
    const real largest = form == BK_CHOLESKY ? 0 : largest_in(u, form == BK_GENERAL ? k : k + 1, front->judged);
    if (!passes_threshold(e, d, largest) || size_of(d) < front->least_pivot || !is_finite(d) || !is_finite(inverse))
      return false;
    const real product =
        largest * size_of(inverse) * (form == BK_GENERAL ? largest_in(v, k + 1, front->judged) : largest);
    growth = product > growth ? product : growth;
    for (size_t t = 0; t < triangles; t++) {
      UNROLL for (size_t i = 0; i < vectors; i++) {
        s.divided[t][k * vectors + i] = scaled(s.updated[t][k * vectors + i], inverse);
      }
    }
  }
  for (size_t t = 0; t < triangles; t++) {
    for (size_t j = pivots; j < m; j++) update_small_column(front, form, &s, t, j, pivots, vectors);
  }
  copy_back(e, front, &s, vectors);
  note_growth(e, growth);
  e->work += (double)triangles * bk_work_of((double)pivots, (double)(m - pivots));
  return true;
}

/* False, with the front as it was, if it is too large or some diagonal entry will not do as a pivot. */
static bool eliminate_small(bk_eliminator *e, bk_front *front) {
  const size_t m = front->order;
  if (m > BK_SMALL_FRONT_ORDER || m > BK_SMALL_FRONT_VECTORS * SPAN) return false;
  if (m <= 2 * SPAN) return eliminate_in_vectors(e, front, 2);
  if (m <= 3 * SPAN) return eliminate_in_vectors(e, front, 3);
  if (m <= 4 * SPAN) return eliminate_in_vectors(e, front, 4);
  return eliminate_in_vectors(e, front, BK_SMALL_FRONT_VECTORS);
}
