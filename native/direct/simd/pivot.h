/*
 * Eliminating the pivots of a front. They come in blocks. Within a block, a candidate's column is brought up to date
 * on the side, so one that fails leaves no trace. The other summed columns are updated after each block, and the
 * contribution once at the end.
 *
 * A column on its own must read every pivot of the block so far. So in a tall front the columns first take those pivots
 * in groups, as one product, and each is left with the few of its own group.
 */
#pragma once

#include "update.h"

typedef struct {
  bk_eliminator *e;
  bk_front *front;
  size_t block_start;
  bk_range group; /* columns that lack only the pivots from its beginning on. Without groups, all that are summed. */
  bool grouped;
  bk_status status;
  scalar *u, *v; /* columns that are up to date */
} pivot_search;

typedef enum { TAKEN, REFUSED, EMPTY, BROKEN } verdict;

static void bring_up_to_date(const pivot_search *s, size_t triangle, size_t j, size_t begin, scalar *to) {
  const update u = {s->front, triangle, s->e, {s->group.begin, s->front->pivots}, {j, j + 1}, false};
  update_column(&u, j, begin, to);
}

static void apply_pivots(pivot_search *s, bk_range pivots, bk_range columns) {
  if (s->status == BK_OK) s->status = update_front(s->e, s->front, pivots, columns);
}

/* Lines that are exchanged must lack the same pivots. A front that goes beyond a group will do so again, so that ends
 * groups. */
static void reach_line(pivot_search *s, size_t line) {
  if (line < s->group.end) return;
  apply_pivots(s, (bk_range){s->block_start, s->group.begin}, (bk_range){s->group.end, s->front->summed});
  s->block_start = s->group.begin;
  s->group.end = s->front->summed;
  s->grouped = false;
}

INLINE void exchange(scalar *a, scalar *b) {
  const scalar kept = *a;
  *a = *b;
  *b = kept;
}

static void exchange_names(int32_t *names, size_t a, size_t b) {
  const int32_t kept = names[a];
  names[a] = names[b];
  names[b] = kept;
}

/* In the general form: rows a and b if `side` is 0, and columns if it is 1. */
static void exchange_lines(bk_front *front, size_t side, size_t a, size_t b) {
  for (size_t j = 0; j < front->order; j++) {
    scalar *at[2];
    for (size_t k = 0; k < 2; k++) {
      const size_t i = k == 0 ? a : b;
      at[k] = i == j  ? column_of(front, 0, j) + j
              : i > j ? column_of(front, side, j) + i
                      : column_of(front, 1 - side, i) + j;
    }
    exchange(at[0], at[1]);
  }
  exchange_names(front->names[side], a, b);
}

/* Both the rows and the columns a <= b. */
static void exchange_both(bk_front *front, bk_form form, size_t a, size_t b) {
  if (a == b) return;
  if (form == BK_GENERAL) {
    exchange_lines(front, 0, a, b);
    exchange_lines(front, 1, a, b);
    return;
  }
  scalar *first = column_of(front, 0, a), *second = column_of(front, 0, b);
  for (size_t j = 0; j < a; j++) exchange(column_of(front, 0, j) + a, column_of(front, 0, j) + b);
  exchange(first + a, second + b);
  for (size_t j = a + 1; j < b; j++) {
    scalar *across = column_of(front, 0, j) + b;
    const scalar kept = first[j];
    first[j] = conjugate_if(is_conjugated(form), *across);
    *across = conjugate_if(is_conjugated(form), kept);
  }
  first[b] = conjugate_if(is_conjugated(form), first[b]);
  for (size_t i = b + 1; i < front->order; i++) exchange(first + i, second + i);
  exchange_names(front->names[0], a, b);
}

static size_t place_of_largest(const scalar *x, size_t begin, size_t end) {
  size_t best = begin;
  for (size_t i = begin + 1; i < end; i++) best = size_of(x[i]) > size_of(x[best]) ? i : best;
  return best;
}

INLINE scalar on_diagonal(bk_form form, scalar d) { return is_conjugated(form) ? scalar_of(re_of(d), 0) : d; }

INLINE void note_growth(bk_eliminator *e, real size) { e->growth = size > e->growth ? size : e->growth; }

INLINE void record_single(bk_eliminator *e, const bk_front *front, size_t k, scalar d) {
  column_of(front, 0, k)[k] = d;
  pairs_of(e, front)[k] = ZERO;
  e->not_positive += re_of(d) < 0;
  bk_note_pivot(e, size_of(d), front->names[0][k]);
}

/* With u as its column, in which nothing below it passes `largest`. */
static verdict take_single(pivot_search *s, scalar d, real largest) {
  bk_front *front = s->front;
  const size_t k = front->pivots;
  if (size_of(d) < front->least_pivot)
    d = scalar_of((real)(re_of(d) < 0 ? -front->least_pivot : front->least_pivot), 0);
  const scalar inverse = reciprocal(d);
  if (!is_finite(d) || !is_finite(inverse)) return BROKEN;
  if (s->e->form == BK_GENERAL) {
    bring_up_to_date(s, 1, k, k + 1, s->v);
    scale_into(column_of(front, 1, k), s->v, inverse, k + 1, front->order);
  }
  note_growth(
      s->e, largest * size_of(inverse) * (s->e->form == BK_GENERAL ? largest_in(s->v, k + 1, front->judged) : largest));
  scale_into(column_of(front, 0, k), s->u, inverse, k + 1, front->order);
  record_single(s->e, front, k, d);
  front->pivots++;
  return TAKEN;
}

/* With u and v as its columns. */
static verdict take_pair(pivot_search *s, scalar a, scalar d, pair_inverse inverse) {
  bk_front *front = s->front;
  const size_t k = front->pivots;
  scalar *first = column_of(front, 0, k), *second = column_of(front, 0, k + 1), *pairs = pairs_of(s->e, front);
  const scalar above = conjugate_if(is_conjugated(s->e->form), inverse.below);
  for (size_t i = k + 2; i < front->order; i++) {
    first[i] = times(s->u[i], inverse.first) + times(s->v[i], inverse.below);
    second[i] = times(s->u[i], above) + times(s->v[i], inverse.second);
  }
  first[k] = a;
  first[k + 1] = ZERO;
  second[k + 1] = d;
  pairs[k] = s->u[k + 1];
  pairs[k + 1] = ZERO;
  s->e->not_positive++;
  bk_note_pivot(s->e, size_of(pairs[k]), front->names[0][k]);
  front->pivots += 2;
  return TAKEN;
}

static verdict try_definite(pivot_search *s) {
  const size_t k = s->front->pivots;
  bring_up_to_date(s, 0, k, k, s->u);
  /* Compression can make a definite matrix indefinite, and its factors must serve CG. */
  if (s->front->least_pivot > 0) return take_single(s, scalar_of(absolute(re_of(s->u[k])), 0), 0);
  return re_of(s->u[k]) > 0 ? take_single(s, on_diagonal(s->e->form, s->u[k]), 0) : BROKEN;
}

/* The diagonal entry if it will do, or else the largest in a summed row. */
static verdict try_general(pivot_search *s) {
  bk_front *front = s->front;
  const size_t k = front->pivots;
  bring_up_to_date(s, 0, k, k, s->u);
  const real largest = largest_in(s->u, k, front->judged), least = (real)s->e->pivoting.threshold * largest;
  if (largest == 0) return is_finite(s->u[k]) ? EMPTY : BROKEN;
  if (size_of(s->u[k]) < least) {
    const size_t r = place_of_largest(s->u, k, front->summed);
    if (size_of(s->u[r]) < least) return REFUSED;
    reach_line(s, r);
    exchange_lines(front, 0, k, r);
    exchange(s->u + k, s->u + r);
  }
  return take_single(s, s->u[k], largest);
}

/* With stricter thresholds than these, a symmetric matrix may have no pivot of either kind. */
#define STRICTEST_SINGLE 0.5
#define STRICTEST_PAIR 0.125

INLINE real at_most(double threshold, double strictest) {
  return (real)(threshold < strictest ? threshold : strictest);
}

INLINE bool will_do(const bk_pivoting *rule, real pivot, real largest) {
  return pivot > 0 && (pivot >= at_most(rule->threshold, STRICTEST_SINGLE) * largest ||
                       (rule->likely_definite && largest * largest <= 4 * pivot));
}

/*
 * The diagonal entry, or a 2 x 2 pivot with the largest entry in a summed row, by the test of Duff and Reid (1983).
 * At a root, a refusal moves on to that entry's column. The entries grow along the way, so it ends: rook pivoting.
 */
static verdict try_symmetric(pivot_search *s) {
  bk_front *front = s->front;
  const bk_pivoting *rule = &s->e->pivoting;
  const size_t k = front->pivots, m = front->judged;
  for (size_t moves = 0; moves <= m; moves++) {
    bring_up_to_date(s, 0, k, k, s->u);
    const scalar a = on_diagonal(s->e->form, s->u[k]);
    const real largest = largest_in(s->u, k + 1, m);
    if (!is_finite(a) || !isfinite(largest)) return BROKEN;
    if (will_do(rule, size_of(a), largest)) return take_single(s, a, largest);
    if (largest == 0) return EMPTY;
    if (k + 1 == front->summed) return REFUSED;

    const size_t r = place_of_largest(s->u, k + 1, front->summed);
    const scalar b = s->u[r];
    if (!(size_of(b) > 0)) return REFUSED;
    reach_line(s, r);
    exchange_both(front, s->e->form, k + 1, r);
    exchange(s->u + k + 1, s->u + r);
    bring_up_to_date(s, 0, k + 1, k + 1, s->v);
    const scalar d = on_diagonal(s->e->form, s->v[k + 1]);
    const real rest[] = {largest_in(s->u, k + 2, m), largest_in(s->v, k + 2, m)};
    const pair_inverse inverse = invert_pair(a, b, d, is_conjugated(s->e->form));
    const real across = size_of(inverse.below), threshold = at_most(rule->threshold, STRICTEST_PAIR);
    /* The first test is for cancellation in the determinant. A NaN fails them all. */
    if (across * size_of(b) <= 4 && threshold * (size_of(inverse.first) * rest[0] + across * rest[1]) <= 1 &&
        threshold * (across * rest[0] + size_of(inverse.second) * rest[1]) <= 1) {
      note_growth(s->e, rest[0] * rest[0] * size_of(inverse.first) + 2 * rest[0] * rest[1] * across +
                            rest[1] * rest[1] * size_of(inverse.second));
      return take_pair(s, a, d, inverse);
    }
    const bool other_will_do = will_do(rule, size_of(d), rest[1] > size_of(b) ? rest[1] : size_of(b));
    if (front->summed < m && (!other_will_do || moves > 0)) return REFUSED;
    exchange_both(front, s->e->form, k, k + 1);
  }
  return BROKEN;
}

/* For a column of zeros whose row is zero too. */
static verdict take_substitute(pivot_search *s) {
  s->e->not_positive++;
  return take_single(s, scalar_of((real)s->e->pivoting.substitute, 0), 0);
}

INLINE size_t block_for(const pivot_search *s) {
  const size_t height = s->front->order - s->block_start;
  return s->grouped ? BK_GROUPED_BLOCK_PIVOTS(height) : BK_BLOCK_PIVOTS(height);
}

/* Ends the group at hand, and the block too if it is full or the last. */
static void next_group(pivot_search *s, bool ends_block) {
  const size_t k = s->front->pivots, summed = s->front->summed;
  if (ends_block) {
    apply_pivots(s, (bk_range){s->group.begin, k}, (bk_range){k, s->group.end});
    apply_pivots(s, (bk_range){s->block_start, k}, (bk_range){s->group.end, summed});
    s->block_start = k;
    s->grouped &= s->front->order - k >= BK_LEAST_GROUPED_HEIGHT;
  }
  s->group = (bk_range){k, s->grouped ? bk_min(k + BK_GROUP_PIVOTS, summed) : summed};
  apply_pivots(s, (bk_range){s->block_start, k}, s->group);
}

static bk_status eliminate_in_blocks(bk_eliminator *e, bk_front *front) {
  pivot_search s = {e, front, 0, {0, 0}, true, BK_OK, e->vectors, (scalar *)e->vectors + front->order};
  next_group(&s, true);
  const size_t summed = front->summed;
  /* A candidate that fails goes behind `untried`. Those get another turn if a pivot has been taken since. */
  size_t untried = summed, round_start = 0;
  bool stuck = false;
  while (front->pivots < summed) {
    if (front->pivots >= untried) {
      if (front->pivots == round_start && summed < front->judged) break;
      stuck = front->pivots == round_start;
      untried = summed;
      round_start = front->pivots;
    }
    verdict found = e->form == BK_CHOLESKY  ? try_definite(&s)
                    : e->form == BK_GENERAL ? try_general(&s)
                                            : try_symmetric(&s);
    if (s.status != BK_OK) return s.status;
    /* In the general form, the zero row that goes with an empty column shows only at the end. */
    if (found == EMPTY && (stuck || e->form != BK_GENERAL)) found = take_substitute(&s);
    if (found == BROKEN || (found != TAKEN && stuck)) {
      e->bad_name = front->names[0][front->pivots];
      return BK_FAILED;
    }
    const bool full = front->pivots - s.block_start >= block_for(&s);
    if (found != TAKEN) {
      reach_line(&s, --untried);
      exchange_both(front, e->form, front->pivots, untried);
    } else if (full || front->pivots == s.group.end) {
      next_group(&s, full);
    }
  }
  if (front->pivots < summed) next_group(&s, true);
  apply_pivots(&s, (bk_range){0, front->pivots}, (bk_range){summed, front->order - front->border});
  return s.status;
}
