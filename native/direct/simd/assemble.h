/* What goes into a front, and what comes out. */
#pragma once

#include "scalar.h"

static void add_entries(const bk_front *front, size_t j, const bk_entries *entries, bk_range range,
                        const int32_t *places) {
  scalar *const lower = column_of(front, 0, j), *const upper = column_of(front, 1, j);
  for (size_t k = range.begin; k < range.end; k++) {
    const int32_t other = entries->others[k];
    *(other < 0 ? upper + places[~other] : lower + places[other]) += ((const scalar *)entries->values)[k];
  }
}

typedef struct {
  scalar *to;
  const scalar *from;
  size_t to_order, order;
  const int32_t *places;
  const int32_t *run_ends; /* where the consecutive places from each one on end, or NULL if such runs are short */
} extension;

INLINE void extend_column(const extension *e, size_t j) {
  scalar *const to = e->to + bk_column_at(e->to_order, (size_t)e->places[j]);
  const scalar *const from = e->from + bk_column_at(e->order, j);
  if (!e->run_ends) {
    for (size_t i = j; i < e->order; i++) to[e->places[i]] += from[i];
    return;
  }
  for (size_t i = j; i < e->order;) {
    scalar *const shifted = to + ((size_t)e->places[i] - i);
    const size_t end = (size_t)e->run_ends[i];
    for (; i + SPAN <= end; i += SPAN) AT(shifted + i) += AT(from + i);
    if (HAS_MASKS && i < end) {
      const size_t count = (end - i) * PARTS;
      real *const rest = (real *)(shifted + i);
      store_first(rest, load_first(rest, count) + load_first((const real *)(from + i), count), count);
      i = end;
    }
    for (; i < end; i++) shifted[i] += from[i];
  }
}

static bk_status extend_part(const void *job, size_t part, size_t parts) {
  const extension *e = job;
  for (size_t first = BK_EXTEND_COLUMNS * part; first < e->order; first += BK_EXTEND_COLUMNS * parts) {
    for (size_t j = first; j < bk_min(first + BK_EXTEND_COLUMNS, e->order); j++) extend_column(e, j);
  }
  return BK_OK;
}

static void extend_add(bk_context context, void *to, size_t to_order, const void *from, size_t order,
                       const int32_t *places, int32_t *run_ends) {
  size_t runs = order;
  if (order >= 24) {
    run_ends[order - 1] = (int32_t)order;
    for (size_t i = order - 1; i-- > 0;) {
      const bool joined = places[i + 1] == places[i] + 1;
      run_ends[i] = joined ? run_ends[i + 1] : (int32_t)i + 1;
      runs -= joined;
    }
  }
  const extension e = {to, from, to_order, order, places, 10 * runs <= order ? run_ends : NULL};
  const size_t parts = bk_parts(context, (double)bk_packed(order));
  if (parts > 1) bk_parallel(context, extend_part, &e, parts);
  else extend_part(&e, 0, 1);
}

/* During the elimination, pairs[k] is the entry of D below its diagonal in column k. */
INLINE scalar *pairs_of(const bk_eliminator *e, const bk_front *front) {
  return (scalar *)e->vectors + 2 * front->order;
}

/* The inverse of [a, c; b, d], where c is b or its conjugate, is [first, .; below, second]. */
typedef struct {
  scalar first, below, second;
} pair_inverse;

/* Dividing by b first keeps the determinant in range. */
INLINE pair_inverse invert_pair(scalar a, scalar b, scalar d, bool conjugated) {
  const scalar over_b = reciprocal(b), over_c = conjugate_if(conjugated, over_b);
  const scalar t = reciprocal(times(times(a, over_b), times(d, over_c)) - scalar_of(1, 0));
  const scalar below = times(t, over_c);
  return (pair_inverse){times(times(d, over_b), below), -below, times(times(a, over_b), below)};
}

static scalar *store_inverse(const bk_eliminator *e, const bk_front *front, scalar *to) {
  const size_t count = front->pivots;
  const scalar *pairs = pairs_of(e, front);
  const bool paired = bk_has_pairs(e->form);
  for (size_t k = 0; k < count; k++) {
    const scalar d = column_of(front, 0, k)[k];
    if (paired) to[count + k] = ZERO;
    if (is_zero(pairs[k])) {
      to[k] = reciprocal(d);
      continue;
    }
    const pair_inverse inverse = invert_pair(d, pairs[k], column_of(front, 0, k + 1)[k + 1], is_conjugated(e->form));
    to[k] = inverse.first;
    to[count + k] = inverse.below;
    k++;
    to[k] = inverse.second;
    to[count + k] = ZERO;
  }
  return to + (paired ? 2 : 1) * count;
}

static void store_panel(const bk_front *front, size_t triangle, size_t first, scalar *to) {
  const size_t width = bk_min(BK_PANEL, front->pivots - first), m = front->order - front->border;
  const scalar *columns[BK_PANEL];
  for (size_t j = 0; j < width; j++) columns[j] = column_of(front, triangle, first + j);
  for (size_t i = 1; i < width; i++) {
    for (size_t j = 0; j < i; j++) *to++ = columns[j][first + i];
  }
  size_t i = first + width;
  for (; i + 4 <= m; i += 4, to += 4 * width) {
    for (size_t j = 0; j < width; j++) {
      bk_fetch(to + 4 * j, 4096);
      bk_fetch(columns[j] + i, 192);
      UNROLL for (size_t r = 0; r < 4; r++) to[r * width + j] = columns[j][i + r];
    }
  }
  for (; i < m; i++) {
    for (size_t j = 0; j < width; j++) *to++ = columns[j][i];
  }
}

typedef struct {
  const bk_front *front;
  size_t triangles;
  scalar *to;
} storage;

static bk_status store_part(const void *job, size_t part, size_t parts) {
  const storage *s = job;
  const size_t pivots = s->front->pivots, m = s->front->order - s->front->border;
  for (size_t t = 0; t < s->triangles; t++) {
    for (size_t first = part * BK_PANEL; first < pivots; first += parts * BK_PANEL) {
      store_panel(s->front, t, first, s->to + t * bk_trapezium(pivots, m - pivots) + bk_trapezium(first, m - first));
    }
  }
  return BK_OK;
}

static void store(const bk_eliminator *e, const bk_front *front, void *values) {
  const storage s = {front, bk_triangles(e->form), store_inverse(e, front, values)};
  const size_t parts = bk_parts(e->context, 2.0 * (double)front->pivots * (double)front->order);
  if (parts > 1) bk_parallel(e->context, store_part, &s, parts);
  else store_part(&s, 0, 1);
}
