/* A pass by nodes, which ../nodes.h describes. The sums are the same to the bit as when the rows go one by one. */
#ifndef BK_NODE_STRIP_H
#define BK_NODE_STRIP_H

#include "node_walk.h"
#include "strip.h"

/* The sums of the even and the odd entries of each row of a node. */
typedef V NAME(node_sums)[2][BK_NODE][BK_SOLVE_VECTORS];

/* Adds row j of the block, times the entry that comes after `done` others, to the sums of rows [from, to) of a node. */
INLINE void NAME(take_column)(const pass *p, const node *at, size_t j, size_t done, V (*sums)[BK_SOLVE_VECTORS],
                              const size_t from, const size_t to, const gathering how, size_t last) {
  const bool is_elsewhere = how.in_parts && j - p->part.begin >= p->part.end - p->part.begin;
  const real *row = (is_elsewhere ? p->before : p->source) + j * (STRIP_LANES == 1 ? 1 : p->stride);
  real a[BK_NODE];
  UNROLL for (size_t n = from; n < to; n++) a[n] = how.backward ? *(at->values[n] - 1 - done) : at->values[n][done];
  /* In this order, four vectors take exactly 16 registers. */
  UNROLL for (int v = 0; v < how.count; v++) {
    const V x = *(const V *)(row + PLACE(v, how.count, last));
    UNROLL for (size_t n = from; n < to; n++) sums[n][v] = how.negate ? sums[n][v] - a[n] * x : sums[n][v] + a[n] * x;
  }
}

/* The same for an entry after the sextets, whose column the record lists. */
INLINE bool NAME(take_listed)(const pass *p, const node *at, size_t done, V (*sums)[BK_SOLVE_VECTORS],
                              const size_t from, const size_t to, const gathering how, size_t last) {
  const size_t j = (uint32_t)at->runs[done - (BK_SEXTET - 2) * at->sextets];
  if (UNLIKELY(j >= p->a.columns)) return false;
  NAME(take_column)(p, at, j, done, sums, from, to, how, last);
  return true;
}

/* Takes the entries that all rows have. */
INLINE bool NAME(take_shared)(const pass *p, const node *at, NAME(node_sums) sums, const bool splits,
                              const gathering how, size_t last) {
  for (size_t s = 0; s < at->sextets; s++) {
    fetch_later_values(at, BK_SEXTET * s, BK_SEXTET, how.backward);
    UNROLL for (size_t k = 0; k < BK_SEXTET; k += BK_NODE) {
      const size_t lowest = (uint32_t)at->runs[2 * s + k / BK_NODE];
      if (UNLIKELY(lowest >= p->a.columns - (BK_NODE - 1))) return false;
      UNROLL for (size_t q = 0; q < BK_NODE; q++) {
        const size_t j = lowest + (how.backward ? BK_NODE - 1 - q : q);
        NAME(take_column)(p, at, j, BK_SEXTET * s + k + q, sums[splits && (k + q) % 2], 0, BK_NODE, how, last);
      }
    }
  }
  for (size_t done = BK_SEXTET * at->sextets; done < at->shared; done += 2) {
    fetch_later_values(at, done, 2, how.backward);
    if (!NAME(take_listed)(p, at, done, sums[0], 0, BK_NODE, how, last)) return false;
    if (!NAME(take_listed)(p, at, done + 1, sums[splits], 0, BK_NODE, how, last)) return false;
  }
  return true;
}

/* The node that starts at row `first`, in the order of the pass. */
INLINE bool NAME(node)(const pass *p, size_t first, size_t place, const pass_kind kind, const int count) {
  const gathering how = {count, false, kind != PRODUCT, kind == BACKWARD, false, false};
  const size_t stride = STRIP_LANES == 1 ? 1 : p->stride, last = count == 1 ? 0 : p->width - STRIP_LANES;
  node at;
  if (UNLIKELY(!enter_node(&at, p, first, place, how.backward))) return false;
  NAME(node_sums) sums;
  UNROLL for (size_t n = 0; n < BK_NODE; n++) {
    const size_t i = how.backward ? first - n : first + n;
    UNROLL for (int v = 0; v < count; v++) {
      sums[0][n][v] = kind == PRODUCT ? (V){0} : *(const V *)(p->start + i * stride + PLACE(v, count, last));
      sums[1][n][v] = (V){0};
    }
  }
  const bool splits = takes_pairs(kind, count);
  if (!NAME(take_shared)(p, &at, sums, splits, how, last)) return false;

  UNROLL for (size_t n = 0; n < BK_NODE; n++) {
#define TAKE(done, parity) NAME(take_listed)(p, &at, done, sums[parity], n, n + 1, how, last)
    size_t done = at.shared;
    for (; splits && done + (kind == PRODUCT ? 2 : 3) <= at.lengths[n]; done += 2) {
      if (!TAKE(done, 0) || !TAKE(done + 1, 1)) return false;
    }
    if (splits) {
      UNROLL for (int v = 0; v < count; v++) sums[0][n][v] += sums[1][n][v];
    }
    for (; done < at.lengths[n]; done++) {
      if (!TAKE(done, 0)) return false;
    }
#undef TAKE
    const size_t i = how.backward ? first - n : first + n;
    const real *inverse = how.backward ? p->inverse + i : NULL;
    NAME(store_row)(p->target + i * stride, inverse, sums[0][n], NULL, count, false, how.backward, last);
  }
  return true;
}

INLINE bool NAME(nodes)(const pass *given, const pass_kind kind, const int count) {
  const pass local = *given, *p = &local;
  const bool backward = kind == BACKWARD;
  pass between = local;
  const size_t height = p->rows.end - p->rows.begin;
  for (size_t done = 0; done < height;) {
    const size_t place = place_of_node(p, done, backward);
    if (place > 0) {
      if (!NAME(node)(p, backward ? p->rows.end - 1 - done : p->rows.begin + done, place, kind, count)) return false;
      done += BK_NODE;
      continue;
    }
    size_t others = 1;
    while (done + others < height && place_of_node(p, done + others, backward) == 0) others++;
    between.rows = next_rows(p->rows, done, others, backward);
    fetch_later_indices(&between, backward);
    if (!NAME(run_strip)(&between)) return false;
    done += others;
  }
  return true;
}

INLINE bool NAME(nodes_of_kind)(const pass *p, const int count) {
  switch (p->kind) {
    case PRODUCT: return NAME(nodes)(p, PRODUCT, count);
    case FORWARD: return NAME(nodes)(p, FORWARD, count);
    default: return NAME(nodes)(p, BACKWARD, count);
  }
}

static bool NAME(run_nodes)(const pass *p) {
  const size_t count = (p->width + STRIP_LANES - 1) / STRIP_LANES;
#if STRIP_LANES == LANES
  if (count == 4) return NAME(nodes_of_kind)(p, 4);
  if (count == 3) return NAME(nodes_of_kind)(p, 3);
#endif
#if STRIP_LANES > 1
  if (count == 2) return NAME(nodes_of_kind)(p, 2);
#endif
  return count == 1 ? NAME(nodes_of_kind)(p, 1) : NAME(run_strip)(p);
}

#endif
