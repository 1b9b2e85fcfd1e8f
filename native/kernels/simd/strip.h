/*
 * One pass of a sparse matrix over a strip of a block's columns, with the strip of a row held in registers. Included
 * once for each vector length, STRIP_LANES. A strip of `count` vectors covers any width from one vector up: the last
 * vector overlaps its neighbour, and both compute the same values where they do.
 *
 * NAME appends the length. So this file defines run_strip1, run_strip2 and so on up to run_strip16, and takes vector1,
 * SWAP_1, SIGNS_1 and their like from vector.h.
 */
#define V JOIN(vector, STRIP_LANES)
#define NAME(name) JOIN(name, STRIP_LANES)

/* Where vector v of `count` starts in a strip's row. As a function, GCC makes loops of 4% more instructions from it. */
#define PLACE(v, count, last) ((v) + 1 == (count) ? (last) : (size_t)(v) * STRIP_LANES)

/* re + i im gathers a_k times a row of the block. Keeping the two apart saves a shuffle for each entry. */
INLINE void NAME(add_row)(const real *row, const real *value, V *re, V *im, const int count, const bool is_complex,
                          const bool negate, size_t last) {
  const real a = value[0], b = is_complex ? value[1] : 0;
  UNROLL for (int v = 0; v < count; v++) {
    const V x = *(const V *)(row + PLACE(v, count, last));
    re[v] = negate ? re[v] - a * x : re[v] + a * x;
    if (is_complex) im[v] = negate ? im[v] - b * x : im[v] + b * x;
  }
}

/* Stores re + i im, times a factor if it `scales`. */
INLINE void NAME(store_row)(real *row, const real *factor, const V *re, const V *im, const int count,
                            const bool is_complex, const bool scales, size_t last) {
  const real a = scales ? factor[0] : 0, b = scales && is_complex ? factor[1] : 0;
  UNROLL for (int v = 0; v < count; v++) {
    V y = re[v];
    if (is_complex) y += NAME(SIGNS_) * NAME(SWAP_)(im[v]);
    if (scales) y = is_complex ? a * y + b * (NAME(SIGNS_) * NAME(SWAP_)(y)) : a * y;
    *(V *)(row + PLACE(v, count, last)) = y;
  }
}

INLINE bool NAME(gather)(const pass *p, size_t k, V *re, V *im, const int count, const bool is_complex,
                         const bool negate, size_t stride, size_t last) {
  const size_t j = (uint32_t)p->indices[k];
  if (UNLIKELY(j >= p->columns)) return false;
  NAME(add_row)(p->source + j * stride, p->values + (is_complex ? 2 * k : k), re, im, count, is_complex, negate, last);
  return true;
}

/* Asks for the row of the block that a later entry leads to. */
BK_FETCHES NAME(look_ahead)(const pass *p, size_t k, const bool backward, const int count, size_t stride) {
  const size_t later = backward ? k - LEAP_AHEAD : k + LEAP_AHEAD;
  const uintptr_t row = (uint32_t)p->indices[later < p->entries ? later : k] * stride * sizeof(real);
  UNROLL for (size_t at = 0; at < count * sizeof(V); at += 64) bk_fetch(p->source, row + at);
}

INLINE bool NAME(strip)(const pass *shared, const pass_kind kind, const int count, const bool is_complex,
                        const bool leaps) {
  const pass local = *shared, *p = &local;
  const size_t stride = STRIP_LANES == 1 ? 1 : p->stride, last = STRIP_LANES == 1 ? 0 : p->width - STRIP_LANES;
  const bool negate = kind != PRODUCT, backward = kind == BACKWARD;
  for (size_t step = p->rows.begin; step < p->rows.end; step++) {
    const size_t i = backward ? p->rows.end - 1 - (step - p->rows.begin) : step;
    const size_t begin = (uint32_t)p->pointers[i], end = (uint32_t)p->pointers[i + 1];
    if (UNLIKELY(end > p->entries)) return false;
    fetch_entries(p->indices, p->values, begin, backward, is_complex);

    if (count * STRIP_LANES * sizeof(real) >= 32) {
      /* Of the rows that this one reads, the farthest ahead is the one that is new to the cache. */
      const size_t far = kind == PRODUCT && end > begin ? (uint32_t)p->indices[end - 1] : i;
      const real *fresh = (const real *)((uintptr_t)(kind == PRODUCT ? p->source : p->start) + far * stride * sizeof(real));
      UNROLL for (size_t at = 0; at < (size_t)count * STRIP_LANES; at += 64 / sizeof(real)) {
        if (backward) fetch_back(fresh + at);
        else fetch(fresh + at), fetch(p->target + i * stride + at);
      }
    }

    V re[8], im[8];
    UNROLL for (int v = 0; v < count; v++) {
      re[v] = kind == PRODUCT ? (V){0} : *(const V *)(p->start + i * stride + PLACE(v, count, last));
      im[v] = (V){0};
    }
    /*
     * A sum waits on its own additions, so every other entry gathers apart. In a solve that is so for any strip or for
     * none, since threads may cut the strips differently. The entry nearest the diagonal waits on the previous row, so
     * it goes last.
     */
    const size_t length = end > begin ? end - begin : 0;
    size_t done = 0;
    if (kind == PRODUCT ? count <= 2 : !is_complex && length > 9) {
      V odd_re[SOLVE_VECTORS], odd_im[SOLVE_VECTORS];
      UNROLL for (int v = 0; v < count && v < SOLVE_VECTORS; v++) odd_re[v] = odd_im[v] = (V){0};
      for (; done + (kind == PRODUCT ? 2 : 3) <= length; done += 2) {
        const size_t k = backward ? end - 1 - done : begin + done, next = backward ? k - 1 : k + 1;
        if (leaps) NAME(look_ahead)(p, k, backward, count, stride), NAME(look_ahead)(p, next, backward, count, stride);
        if (!NAME(gather)(p, k, re, im, count, is_complex, negate, stride, last)) return false;
        if (!NAME(gather)(p, next, odd_re, odd_im, count, is_complex, negate, stride, last)) return false;
      }
      UNROLL for (int v = 0; v < count && v < SOLVE_VECTORS; v++) re[v] += odd_re[v], im[v] += odd_im[v];
    }
    for (; done < length; done++) {
      const size_t k = backward ? end - 1 - done : begin + done;
      if (leaps) NAME(look_ahead)(p, k, backward, count, stride);
      if (!NAME(gather)(p, k, re, im, count, is_complex, negate, stride, last)) return false;
    }

    const real *inverse = backward ? p->inverse + (is_complex ? 2 * i : i) : NULL;
    NAME(store_row)(p->target + i * stride, inverse, re, im, count, is_complex, backward, last);
  }
  return true;
}

INLINE bool NAME(strip_of_kind)(const pass *p, const int count, const bool is_complex, const bool leaps) {
  switch (p->kind) {
    case PRODUCT: return NAME(strip)(p, PRODUCT, count, is_complex, leaps);
    case FORWARD: return NAME(strip)(p, FORWARD, count, is_complex, leaps);
    default: return NAME(strip)(p, BACKWARD, count, is_complex, leaps);
  }
}

static bool NAME(run_strip)(const pass *p) {
  const size_t count = (p->width + STRIP_LANES - 1) / STRIP_LANES;
#if STRIP_LANES > 1
  if (p->leaps && count == 1) return NAME(strip_of_kind)(p, 1, false, true);
  if (p->leaps && count == 2) return NAME(strip_of_kind)(p, 2, false, true);
#if STRIP_LANES == LANES
  if (p->leaps && count == 4) return NAME(strip_of_kind)(p, 4, false, true);
#endif
  if (p->is_complex) {
#if STRIP_LANES == LANES
    if (count == 4) return NAME(strip_of_kind)(p, 4, true, false);
    if (count == 3) return NAME(strip_of_kind)(p, 3, true, false);
#endif
    if (count == 2) return NAME(strip_of_kind)(p, 2, true, false);
    if (count == 1) return NAME(strip_of_kind)(p, 1, true, false);
    return false;
  }
  if (count == 2) return NAME(strip_of_kind)(p, 2, false, false);
#endif
#if STRIP_LANES == LANES
  if (count == 4) return NAME(strip_of_kind)(p, 4, false, false);
  if (count == 3) return NAME(strip_of_kind)(p, 3, false, false);
  if (count == 8) return NAME(strip)(p, PRODUCT, 8, false, false);
  if (count == 5) return NAME(strip)(p, PRODUCT, 5, false, false);
  if (count == 6) return NAME(strip)(p, PRODUCT, 6, false, false);
  if (count == 7) return NAME(strip)(p, PRODUCT, 7, false, false);
#endif
  if (count == 1) return NAME(strip_of_kind)(p, 1, false, false);
  return false;
}

#include "node_strip.h"
#include "relax_strip.h"

#undef V
#undef NAME
#undef PLACE
#undef STRIP_LANES
