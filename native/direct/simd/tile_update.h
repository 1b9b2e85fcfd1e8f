/*
 * A tile loses X (T D T'^H) X'^H for each earlier block of pivots. The rows of T fall in size, so the small matrix in
 * the middle is negligible but for a corner. The terms of several blocks are gathered as P Q^H, and applied together.
 */
#pragma once

#include "../tiled.h"
#include "tile_product.h"

typedef struct {
  columns c, p, q;
  scalar *middle;
  size_t height, width, gathered;
  bool conjugated;
  double tolerance;
} accumulation;

static void apply_gathered(accumulation *s) {
  const thin_product p = {s->c, s->p, transposed(s->q, s->conjugated), s->gathered, SUBTRACT};
  if (s->gathered > 0) multiply_thin(&p, s->height, s->width);
  s->gathered = 0;
}

/* The rows of one side's T that count, beside the largest row of the other side. */
INLINE size_t rows_that_count(const bk_tile *tile, const double *sizes, double other, double tolerance) {
  size_t count = tile->rank;
  if (!tile->x) return sizes[0] * other <= tolerance / 8 ? 0 : count;
  while (count > 0 && sizes[count - 1] * other <= tolerance) count--;
  return count;
}

/* Whether a line of the middle matrix is negligible. */
INLINE bool is_slight(const scalar *line, size_t step, size_t count, double tolerance) {
  real sum = 0;
  for (size_t k = 0; k < count; k++) sum += square_of(line[k * step]);
  return sum <= tolerance * tolerance;
}

static void gather_term(accumulation *s, const bk_tile *left, const bk_tile *right, size_t depth) {
  if (left->rank == 0 || right->rank == 0) return;
  size_t rows = rows_that_count(left, left->sizes[0], right->sizes[1][0], s->tolerance);
  size_t lines = rows_that_count(right, right->sizes[1], left->sizes[0][0], s->tolerance);
  if (rows == 0 || lines == 0) return;
  const bool whole = !left->x && !right->x;
  const columns t = columns_at(left->t, left->rank), scaled = columns_at(right->scaled, right->rank);
  const columns middle = whole ? s->c : columns_at(s->middle, stride_for(rows));
  multiply_thin(&(thin_product){middle, t, transposed(scaled, s->conjugated), depth, whole ? SUBTRACT : SET}, rows,
                lines);
  if (whole) return;
  while (left->x && rows > 0 && is_slight(middle.at + rows - 1, middle.stride, lines, s->tolerance)) rows--;
  while (right->x && lines > 0 && is_slight(middle.at + (lines - 1) * middle.stride, 1, rows, s->tolerance)) lines--;
  if (rows == 0 || lines == 0) return;

  const columns p = columns_at(s->p.at + s->gathered * s->p.stride, s->p.stride), x = columns_at(left->x, s->height);
  const columns q = columns_at(s->q.at + s->gathered * s->q.stride, s->q.stride), y = columns_at(right->x, s->width);
  const bool keeps_left = left->x && (!right->x || rows <= lines);
  if (keeps_left) {
    copy_columns(p, x, s->height, rows);
    if (right->x) multiply_thin(&(thin_product){q, y, transposed(middle, s->conjugated), lines, SET}, s->width, rows);
    else transpose_columns(q, middle, rows, lines, s->conjugated);
  } else {
    copy_columns(q, y, s->width, lines);
    if (left->x) multiply_thin(&(thin_product){p, x, as_it_is(middle), rows, SET}, s->height, lines);
    else copy_columns(p, middle, rows, lines);
  }
  s->gathered += keeps_left ? rows : lines;
  if (s->gathered >= BK_GATHERED_RANK) apply_gathered(s);
}

/* No rank is above half of a tile's side. */
static void update_tile(const bk_tiled_front *front, bk_tile_place at, columns c, scalar *spare) {
  const bk_tiling *tiling = front->tiling;
  const size_t height = bk_side_of(tiling, at.i), width = bk_side_of(tiling, at.j);
  const size_t room = BK_TILE_STRIDE * (BK_GATHERED_RANK + BK_MOST_TILE / 2);
  const columns p = {spare, stride_for(height)}, q = {spare + room, stride_for(width)};
  accumulation s = {c, p, q, spare + 2 * room, height, width, 0, is_conjugated(front->form), front->tolerance};
  for (size_t k = 0; k < at.j && k < tiling->summed; k++) {
    const bk_tile *right = bk_tile_at(tiling, tiling->triangles - 1 - at.triangle, at.j, k);
    gather_term(&s, bk_tile_at(tiling, at.triangle, at.i, k), right, bk_side_of(tiling, k));
  }
  apply_gathered(&s);
}
