/*
 * A = X T to a tolerance, by Gram-Schmidt with column pivoting (Businger and Golub 1965). A step only reads A. The
 * norms of what is left of its columns are kept by subtraction, and A itself is brought up to date once they have lost
 * their digits.
 */
#pragma once

#include "../tiled.h"
#include "tile_product.h"

/* Of a squared norm. */
#define TRUSTED_SHARE (sizeof(real) == 4 ? 2e-5 : 1e-13)

typedef struct {
  columns a, x, rows; /* rows: the transpose of T */
  size_t height, width;
  size_t rank, applied; /* A lacks the first terms, up to the second count */
  real left[BK_MOST_TILE];
} compression;

INLINE size_t place_of_most(const real *values, size_t count) {
  size_t best = 0;
  real most = values[0];
  for (size_t j = 1; j < count; j++) {
    if (values[j] > most) most = values[best = j];
  }
  return best;
}

/* For the terms from `first` on, and the columns from j on. */
INLINE void apply_terms(const compression *c, size_t first, columns to, bk_range some, landing mode) {
  const columns x = columns_at(c->x.at + first * c->x.stride, c->x.stride);
  const columns rows = columns_at(c->rows.at + first * c->rows.stride + some.begin, c->rows.stride);
  multiply_thin(&(thin_product){to, x, transposed(rows, false), c->rank - first, mode}, c->height,
                some.end - some.begin);
}

/* Returns the largest. */
static real measure_columns(compression *c) {
  if (c->applied < c->rank) apply_terms(c, c->applied, c->a, (bk_range){0, c->width}, SUBTRACT);
  c->applied = c->rank;
  for (size_t j = 0; j < c->width; j++) c->left[j] = squared_norm(c->a.at + j * c->a.stride, c->height);
  return c->left[place_of_most(c->left, c->width)];
}

/* False if nothing is left of that column. */
static bool add_term(compression *c, size_t pivot) {
  scalar *q = c->x.at + c->rank * c->x.stride, *row = c->rows.at + c->rank * c->rows.stride;
  const columns own = {q, c->x.stride};
  memcpy(q, c->a.at + pivot * c->a.stride, bk_round_up(c->height, SPAN) * sizeof *q);
  apply_terms(c, c->applied, own, (bk_range){pivot, pivot + 1}, SUBTRACT);
  project_columns(q, c->x, c->height, c->rank, row);
  multiply_thin(&(thin_product){own, c->x, as_it_is(columns_at(row, 0)), c->rank, SUBTRACT}, c->height, 1);
  const real inverse = (real)(1 / sqrt(squared_norm(q, c->height)));
  if (!isfinite(inverse)) return false;
  for (size_t i = 0; i < c->height; i += SPAN) AT(q + i) *= inverse;
  project_columns(q, c->a, c->height, c->width, row);
  for (size_t j = 0; j < c->width; j++) c->left[j] -= square_of(row[j]);
  c->left[pivot] = 0;
  c->rank++;
  return true;
}

/* Until no column is left above the tolerance. False, with A as it was but for rounding, if that takes over `most`
 * terms. */
static bool compress(compression *c, double tolerance, size_t most) {
  for (size_t j = 0; j < c->width; j++) {
    for (size_t i = c->height; i % SPAN > 0; i++) c->a.at[j * c->a.stride + i] = ZERO;
  }
  c->rank = c->applied = 0;
  real measured = measure_columns(c);
  while (isfinite(measured)) {
    const size_t pivot = place_of_most(c->left, c->width);
    const double floor = c->applied < c->rank ? TRUSTED_SHARE * measured : 0, allowed = tolerance * tolerance;
    if (c->left[pivot] <= allowed && floor <= allowed) return true;
    if (c->left[pivot] < floor) measured = measure_columns(c);
    else if (c->rank == most || !add_term(c, pivot)) break;
  }
  c->rank = c->applied;
  if (c->rank > 0) apply_terms(c, 0, c->a, (bk_range){0, c->width}, ADD);
  return false;
}
