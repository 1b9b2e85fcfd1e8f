/*
 * A panel's product with one column. Vectors then run along the rows of the panel, where those of substitute.h would
 * leave all lanes but one idle. The last vector of a row overlaps the one before it.
 */
#pragma once

#include "panel.h"

enum { PANEL_VECTORS = BK_PANEL / SPAN };

INLINE size_t thin_offset(const product *p, size_t v) { return bk_min(v * SPAN, p->width - SPAN); }

INLINE real lane_sum(vector v) {
  real sums[LANES];
  AT(sums) = v;
  UNROLL for (size_t half = LANES / 2; half > 0; half /= 2) {
    UNROLL for (size_t lane = 0; lane < half; lane++) sums[lane] += sums[lane + half];
  }
  return sums[0];
}

INLINE void subtract_dots(const product *p, vector x[PANEL_VECTORS][PARTS], size_t vectors, size_t first, size_t rows) {
  vector sums[4][PARTS] = {{{0}}};
  for (size_t v = 0; v < vectors; v++) {
    const scalar *c = p->c + first * p->width + thin_offset(p, v);
    UNROLL for (size_t r = 0; r < rows; r++) {
      bk_fetch(c + r * p->width, BK_PANEL_ROWS * BK_PANEL * sizeof(scalar));
      UNROLL for (size_t part = 0; part < PARTS; part++) sums[r][part] += AT(c + r * p->width) * x[v][part];
    }
  }
  UNROLL for (size_t r = 0; r < rows; r++) {
    *(scalar *)p->scattered[first + r] -= scalar_of(lane_sum(sums[r][0]), lane_sum(sums[r][PARTS - 1]));
  }
}

static void subtract_thin_forward(const product *p, size_t rows) {
  const size_t vectors = (p->width + SPAN - 1) / SPAN;
  /* Their products with a row sum to the real part, and to the imaginary one. */
  vector x[PANEL_VECTORS][PARTS];
  for (size_t v = 0; v < vectors; v++) {
    for (size_t k = 0, j = thin_offset(p, v); k < SPAN; k++, j++) {
      const scalar z = j >= v * SPAN ? *(const scalar *)(p->consecutive + j) : ZERO;
      ((scalar *)&x[v][PARTS - 1])[k] = scalar_of(im_of(z), re_of(z));
      ((scalar *)&x[v][0])[k] = conjugate_if(true, z);
    }
  }
  size_t r = 0;
  for (; r + 4 <= rows; r += 4) subtract_dots(p, x, vectors, r, 4);
  for (; r < rows; r++) subtract_dots(p, x, vectors, r, 1);
}

/* For `count` vectors of targets, from the `first` on. */
INLINE void subtract_sums(const product *p, size_t first, size_t count) {
  vector sums[4][PARTS] = {{{0}}};
  const scalar *c = p->c;
  for (size_t t = 0; t < p->terms; t++, c += p->width) {
    const real *z = (const real *)p->scattered[t];
    UNROLL for (size_t v = 0; v < count; v++) {
      const scalar *at = c + thin_offset(p, first + v);
      bk_fetch(at, -(uintptr_t)(BK_PANEL_ROWS * BK_PANEL * sizeof(scalar)));
      UNROLL for (size_t part = 0; part < PARTS; part++) sums[v][part] += z[part] * AT(at);
    }
  }
  UNROLL for (size_t v = 0; v < count; v++) {
    scalar sum[SPAN];
    if (PARTS == 2) sums[v][0] += p->sign * times_i(sums[v][PARTS - 1]);
    AT(sum) = sums[v][0];
    const size_t offset = thin_offset(p, first + v);
    for (size_t j = (first + v) * SPAN; j < offset + SPAN; j++)
      *(scalar *)(p->consecutive + j) -= conjugate_if(p->sign < 0, sum[j - offset]);
  }
}

/* The targets begin at a whole vector. */
static void subtract_thin_backward(const product *p, bk_range targets) {
  size_t v = targets.begin / SPAN;
  const size_t end = (targets.end + SPAN - 1) / SPAN;
  for (; v + 4 <= end; v += 4) subtract_sums(p, v, 4);
  for (; v + 2 <= end; v += 2) subtract_sums(p, v, 2);
  if (v < end) subtract_sums(p, v, 1);
}
