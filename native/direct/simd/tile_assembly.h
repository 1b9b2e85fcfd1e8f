/* What goes into one tile of a front: entries of A, and parts of the children's contributions. */
#pragma once

#include "../tiled.h"
#include "tile_product.h"

/* The tile at hand, with its rows and columns in the front. */
typedef struct {
  columns c;
  size_t triangle;
  bk_range rows, columns;
} target;

static void add_tile_entries(const bk_tiled_front *front, const target *to) {
  for (size_t j = to->columns.begin; j < to->columns.end; j++) {
    scalar *column = to->c.at + (j - to->columns.begin) * to->c.stride;
    for (size_t k = (uint32_t)front->entry_ranges[j]; k < front->entry_ranges[j] >> 32; k++) {
      const int32_t other = front->others[k];
      const size_t i = (size_t)front->places[other < 0 ? ~other : other] - to->rows.begin;
      if (i < to->rows.end - to->rows.begin && (other < 0) == (to->triangle == 1))
        column[i] += ((const scalar *)front->values)[k];
    }
  }
}

/* The first of some ascending numbers that is not below `least`. */
INLINE size_t first_from(const int32_t *list, size_t count, size_t least) {
  size_t begin = 0;
  while (begin < count) {
    const size_t middle = (begin + count) / 2;
    if ((size_t)list[middle] < least) begin = middle + 1;
    else count = middle;
  }
  return begin;
}

INLINE bk_range lines_within(const bk_child *child, bk_range lines) {
  return (bk_range){first_from(child->places, child->order, lines.begin),
                    first_from(child->places, child->order, lines.end)};
}

/* Some rows of a child, cut where their places leap. */
typedef struct {
  bk_range rows;
  size_t count;
  uint16_t starts[BK_MOST_TILE + 1], places[BK_MOST_TILE];
} runs;

static void find_runs(runs *r, const bk_child *child, bk_range rows, size_t first_place) {
  r->rows = rows;
  r->count = 0;
  for (size_t i = rows.begin; i < rows.end; i++) {
    if (i > rows.begin && child->places[i] == child->places[i - 1] + 1) continue;
    r->starts[r->count] = (uint16_t)(i - rows.begin);
    r->places[r->count++] = (uint16_t)((size_t)child->places[i] - first_place);
  }
  r->starts[r->count] = (uint16_t)(rows.end - rows.begin);
}

/* Column j of the child, from its diagonal down. `from` is at the first of the rows. */
INLINE void add_child_column(const target *to, const bk_child *child, const runs *r, size_t j, const scalar *from) {
  scalar *column = to->c.at + ((size_t)child->places[j] - to->columns.begin) * to->c.stride;
  const size_t height = r->rows.end - r->rows.begin;
  if (j > r->rows.begin || 4 * r->count > height) {
    const int32_t *places = child->places + r->rows.begin;
    for (size_t i = j > r->rows.begin ? j - r->rows.begin : 0; i < height; i++)
      column[(size_t)places[i] - to->rows.begin] += from[i];
    return;
  }
  for (size_t k = 0; k < r->count; k++) {
    scalar *at = column + r->places[k];
    size_t i = r->starts[k];
    const size_t end = r->starts[k + 1];
    for (; i + SPAN <= end; i += SPAN, at += SPAN) AT(at) += AT(from + i);
    if (HAS_MASKS && i < end) {
      const size_t count = (end - i) * PARTS;
      store_first((real *)at, load_first((real *)at, count) + load_first((const real *)(from + i), count), count);
    } else
      for (; i < end; i++) *at++ += from[i];
  }
}

INLINE bk_range overlap(bk_range lines, const bk_tiling *tiling, size_t k) {
  const size_t pivots = (size_t)tiling->bounds[tiling->summed], begin = (size_t)tiling->bounds[k] - pivots;
  return (bk_range){begin > lines.begin ? begin : lines.begin, bk_min(begin + bk_side_of(tiling, k), lines.end)};
}

/* The blocks of a child that hold some of these lines of its contribution. */
INLINE bk_range blocks_over(const bk_tiling *tiling, bk_range lines) {
  const size_t pivots = (size_t)tiling->bounds[tiling->summed];
  return (bk_range){first_from(tiling->bounds, tiling->count, pivots + lines.begin + 1) - 1,
                    first_from(tiling->bounds, tiling->count, pivots + lines.end)};
}

static void add_child_tiles(const target *to, const bk_child *child, bk_range rows, bk_range lines, scalar *spare) {
  const bk_tiling *tiling = child->tiling;
  const bk_range down = blocks_over(tiling, rows), across = blocks_over(tiling, lines);
  const size_t pivots = (size_t)tiling->bounds[tiling->summed];
  runs r;
  for (size_t i = down.begin; i < down.end; i++) {
    find_runs(&r, child, overlap(rows, tiling, i), to->rows.begin);
    const size_t height = r.rows.end - r.rows.begin, skipped = pivots + r.rows.begin - (size_t)tiling->bounds[i];
    for (size_t j = across.begin; j < across.end && j <= i; j++) {
      const bk_tile *tile = bk_tile_at(tiling, to->triangle, i, j);
      if (tile->rank == 0) continue;
      const bk_range some = overlap(lines, tiling, j);
      const scalar *t = (const scalar *)tile->t + (pivots + some.begin - (size_t)tiling->bounds[j]) * tile->rank;
      const columns part = tile->x ? columns_at(spare, stride_for(height)) : columns_at(t + skipped, tile->rank);
      if (tile->x) {
        const columns x = columns_at((const scalar *)tile->x + skipped, bk_side_of(tiling, i));
        const thin_product p = {part, x, as_it_is(columns_at(t, tile->rank)), tile->rank, SET};
        multiply_thin(&p, height, some.end - some.begin);
      }
      for (size_t k = some.begin; k < some.end; k++)
        add_child_column(to, child, &r, k, part.at + (k - some.begin) * part.stride);
    }
  }
}

/* `spare` has room for a tile. */
static void add_children(const bk_tiled_front *front, const target *to, scalar *spare) {
  for (const bk_child *child = front->children; child < front->children + front->child_count; child++) {
    const bk_range rows = lines_within(child, to->rows), lines = lines_within(child, to->columns);
    if (rows.begin == rows.end || lines.begin == lines.end) continue;
    if (child->tiling) {
      add_child_tiles(to, child, rows, lines, spare);
      continue;
    }
    runs r;
    find_runs(&r, child, rows, to->rows.begin);
    const scalar *packed = (const scalar *)child->packed + to->triangle * bk_packed(child->order);
    for (size_t j = lines.begin; j < lines.end; j++)
      add_child_column(to, child, &r, j, packed + bk_column_at(child->order, j) + rows.begin);
  }
}
