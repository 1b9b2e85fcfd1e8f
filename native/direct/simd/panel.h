/* One panel of the factors in a solve. Vectors run along the rows of a workspace, so each entry is read once for all
 * columns. */
#pragma once

#include "scalar.h"

/*
 * targets[r] -= the sum over t of c[r * across + t * along] sources[t], for `rows` targets and `count` vectors from
 * `at` on. Forwards the sources are consecutive rows of y, and backwards the targets are.
 */
typedef struct {
  const scalar *c;
  size_t width, terms;
  vector *const *scattered;
  vector *consecutive;
  size_t stride;
  real sign; /* -1 to conjugate c */
} product;

/* The factors are read in pieces, and backwards against the order within each, which no prefetcher follows. */
INLINE void look_ahead(const scalar *c, bool backward) {
  const uintptr_t distance = BK_PANEL_ROWS * BK_PANEL * sizeof(scalar);
  __builtin_prefetch((const void *)(backward ? (uintptr_t)c - distance : (uintptr_t)c + distance), 0, 2);
}

INLINE void subtract_tile(const product *p, bool backward, size_t first, size_t rows, size_t at, size_t count) {
  vector sums[8][3][PARTS];
  UNROLL for (size_t r = 0; r < rows; r++) {
    UNROLL for (size_t v = 0; v < count; v++) {
      sums[r][v][0] = (vector){0};
      sums[r][v][PARTS - 1] = (vector){0};
    }
  }
  const size_t across = backward ? 1 : p->width, along = backward ? p->width : 1;
  const scalar *c = p->c + first * across;
  for (size_t t = 0; t < p->terms; t++, c += along) {
    const vector *source = (backward ? p->scattered[t] : p->consecutive + t * p->stride) + at;
    if (at == 0) look_ahead(backward ? c : p->c + first * across + t * rows, backward);
    UNROLL for (size_t r = 0; r < rows; r++) {
      UNROLL for (size_t part = 0; part < PARTS; part++) {
        const real factor = ((const real *)(c + r * across))[part];
        UNROLL for (size_t v = 0; v < count; v++) sums[r][v][part] += factor * source[v];
      }
    }
  }
  UNROLL for (size_t r = 0; r < rows; r++) {
    vector *target = (backward ? p->consecutive + (first + r) * p->stride : p->scattered[first + r]) + at;
    UNROLL for (size_t v = 0; v < count; v++) {
      if (PARTS == 2) sums[r][v][0] += p->sign * times_i(sums[r][v][PARTS - 1]);
      target[v] -= sums[r][v][0];
    }
  }
}

INLINE void subtract_strip(const product *p, bool backward, bk_range some, size_t at, size_t count) {
  const size_t most = (count == 1 ? 8 : 4) / PARTS, targets = some.end;
  size_t r = some.begin;
  for (; r + most <= targets; r += most) subtract_tile(p, backward, r, most, at, count);
  if (most > 4 && r + 4 <= targets) {
    subtract_tile(p, backward, r, 4, at, count);
    r += 4;
  }
  if (most > 2 && r + 2 <= targets) {
    subtract_tile(p, backward, r, 2, at, count);
    r += 2;
  }
  if (r < targets) subtract_tile(p, backward, r, 1, at, count);
}

INLINE void subtract_product(const product *p, bool backward, bk_range targets) {
  size_t at = 0;
  for (; at + 2 <= p->stride; at += 2) subtract_strip(p, backward, targets, at, 2);
  if (at < p->stride) subtract_strip(p, backward, targets, at, 1);
}

INLINE void solve_triangle_strip(const product *p, bool backward, size_t at, size_t count) {
  vector *const y = p->consecutive + at;
  for (size_t step = 1; step < p->width; step++) {
    const size_t i = backward ? p->width - step : step;
    const scalar *c = p->c + i * (i - 1) / 2;
    vector row[4];
    if (at == 0) {
      look_ahead(c, backward);
      look_ahead(c + i / 2, backward);
    }
    UNROLL for (size_t v = 0; v < count; v++) row[v] = y[i * p->stride + v];
    for (size_t j = 0; j < i; j++) {
      const scalar factor = scalar_of(re_of(c[j]), p->sign * im_of(c[j]));
      UNROLL for (size_t v = 0; v < count; v++) {
        if (backward) y[j * p->stride + v] -= scaled(row[v], factor);
        else row[v] -= scaled(y[j * p->stride + v], factor);
      }
    }
    if (!backward) UNROLL for (size_t v = 0; v < count; v++) y[i * p->stride + v] = row[v];
  }
}

INLINE void solve_triangle(const product *p, bool backward) {
  size_t at = 0;
  for (; at + 4 <= p->stride; at += 4) solve_triangle_strip(p, backward, at, 4);
  if (at + 2 <= p->stride) {
    solve_triangle_strip(p, backward, at, 2);
    at += 2;
  }
  if (at < p->stride) solve_triangle_strip(p, backward, at, 1);
}
