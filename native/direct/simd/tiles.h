/* The steps of a block low-rank front, as ../tiled.c takes them. */
#pragma once

#include "assemble.h"
#include "compress.h"
#include "tile_assembly.h"
#include "tile_update.h"

/* A tile is compressed if that leaves no more than this share of its values. */
#define MOST_SHARE 0.8

static bk_tile make_tile(const bk_tiled_front *front, bk_tile_place at, bool compresses, void *slot, void *scratch) {
  const int32_t *bounds = front->tiling->bounds;
  const size_t height = bk_side_of(front->tiling, at.i), width = bk_side_of(front->tiling, at.j);
  const columns c = {scratch, stride_for(height)};
  scalar *const spare = c.at + c.stride * width, *const out = slot;
  const target to = {c,
                     at.triangle,
                     {(size_t)bounds[at.i], (size_t)bounds[at.i + 1]},
                     {(size_t)bounds[at.j], (size_t)bounds[at.j + 1]}};
  memset(c.at, 0, c.stride * width * sizeof(scalar));
  if (at.j < front->tiling->summed) add_tile_entries(front, &to);
  add_children(front, &to, spare);
  update_tile(front, at, c, spare);

  const size_t most = (size_t)(MOST_SHARE * (double)(height * width) / (double)(height + width));
  compression made = {.a = c, .x = {spare, c.stride}, .rows = {spare + most * c.stride, width}};
  made.height = height;
  made.width = width;
  if (!compresses || !compress(&made, front->tolerance, most)) {
    copy_columns(columns_at(out, height), c, height, width);
    return (bk_tile){.rank = height, .t = out};
  }
  scalar *const t = out + height * made.rank;
  copy_columns(columns_at(out, height), made.x, height, made.rank);
  transpose_columns(columns_at(t, made.rank), made.rows, width, made.rank, false);
  return (bk_tile){.rank = made.rank, .x = out, .t = t};
}

static void fill_block(const bk_front *block, const bk_tile *diagonal, size_t triangles) {
  const size_t side = block->summed;
  for (size_t t = 0; t < triangles; t++) {
    memset(block->triangles[t], 0, (size_t)bk_packed(block->order) * sizeof(scalar));
    for (size_t j = 0; j < side; j++) {
      scalar *column = column_of(block, t, j);
      memcpy(column + j, (const scalar *)diagonal[t].t + j * side + j, (side - j) * sizeof(scalar));
      if (block->border > 0) column[side + j] = scalar_of(1, 0);
    }
  }
}

static void read_border(const bk_front *block, size_t triangle, void *divisor) {
  const size_t side = block->summed;
  for (size_t j = 0; j < side; j++)
    memcpy((scalar *)divisor + j * side, column_of(block, triangle, j) + side, side * sizeof(scalar));
}

static void measure_rows(const scalar *t, size_t rank, size_t width, double *sizes) {
  real sums[BK_MOST_TILE * PARTS] = {0};
  for (size_t j = 0; j < width; j++) {
    const real *column = (const real *)(t + j * rank);
    for (size_t k = 0; k < rank * PARTS; k++) sums[k] += column[k] * column[k];
  }
  double most = 0;
  for (size_t i = rank; i-- > 0;) {
    const double size = sqrt(PARTS == 2 ? sums[PARTS * i] + sums[PARTS * i + PARTS - 1] : sums[i]);
    sizes[i] = most = size <= most ? most : size;
  }
}

/* to = T D */
static void times_pivots(const bk_division *by, const scalar *t, size_t rank, scalar *to) {
  const scalar *pairs = pairs_of(by->eliminator, by->block);
  const size_t side = by->block->summed;
  for (size_t j = 0; j < side; j++) scale_into(to + j * rank, t + j * rank, column_of(by->block, 0, j)[j], 0, rank);
  for (size_t j = 0; j + 1 < side; j++) {
    const scalar above = conjugate_if(is_conjugated(by->eliminator->form), pairs[j]);
    for (size_t i = j * rank; i < (j + 1) * rank && !is_zero(pairs[j]); i++) {
      to[i] += times(t[i + rank], pairs[j]);
      to[i + rank] += times(t[i], above);
    }
  }
}

/* In panels, each row after row. Returns where it ends. */
static scalar *store_rows(const scalar *from, size_t height, size_t width, real sign, scalar *to) {
  for (size_t first = 0; first < width; first += BK_PANEL) {
    const size_t count = bk_min(BK_PANEL, width - first);
    for (size_t i = 0; i < height; i++) {
      for (size_t j = 0; j < count; j++) *to++ = sign * from[(first + j) * height + i];
    }
  }
  return to;
}

static void divide_tile(const bk_division *by, bk_tile *tile, void *scratch) {
  const size_t side = by->block->summed, rank = tile->rank, height = by->height;
  double *const sizes = by->kept;
  scalar *const x = (scalar *)(sizes + 2 * rank), *const t = x + (tile->x ? height * rank : 0);
  const columns made = {scratch, stride_for(rank)};
  const coefficients divisor = as_it_is(columns_at(by->divisor, side));
  multiply_thin(&(thin_product){made, columns_at(tile->t, rank), divisor, side, SET}, rank, side);
  copy_columns(columns_at(t, rank), made, rank, side);
  times_pivots(by, t, rank, t + rank * side);
  for (size_t k = 0; k < 2; k++) measure_rows(t + k * rank * side, rank, side, sizes + k * rank);
  scalar *const stored = store_rows(t, rank, side, tile->x ? -1 : 1, by->stored);
  if (tile->x) store_rows(memcpy(x, tile->x, height * rank * sizeof *x), height, rank, 1, stored);
  *tile = (bk_tile){rank, tile->x ? x : NULL, t, t + rank * side, {sizes, sizes + rank}};
}
