/* The tiles below some pivots, in a solve. direct.h gives their layout. */
#pragma once

#include "panel.h"

/* One triangle of a piece, and the rows of the workspace that it joins. */
typedef struct {
  const scalar *values;
  size_t room; /* of the values */
  size_t pivots, below, triangle, triangles;
  vector *own, *terms; /* the rows of its pivots, and BK_MOST_TILE more */
  size_t vectors;
  real sign;
} tiled_piece;

/* A matrix in panels, with the rows of the workspace for its rows and, in one piece, for its columns. */
typedef struct {
  const scalar *values;
  size_t height, width;
  vector *const *rows;
  vector *columns;
} paneled;

/* Forwards its rows lose its product with the columns, and backwards the columns lose that of its transpose. */
INLINE void subtract_paneled(const tiled_piece *piece, const paneled *m, bool backward) {
  const size_t panels = (m->width + BK_PANEL - 1) / BK_PANEL;
  for (size_t k = 0; k < panels; k++) {
    const size_t first = (backward ? panels - 1 - k : k) * BK_PANEL, width = bk_min(BK_PANEL, m->width - first);
    for (size_t done = 0, count; done < m->height; done += count) {
      count = bk_min(BK_PANEL_ROWS, m->height - done);
      const size_t i = backward ? m->height - done - count : done;
      const product p = {m->values + first * m->height + i * width,
                         width,
                         backward ? count : width,
                         m->rows + i,
                         m->columns + first * piece->vectors,
                         piece->vectors,
                         piece->sign};
      subtract_product(&p, backward, (bk_range){0, backward ? width : count});
    }
  }
}

static void subtract_forwards(const tiled_piece *piece, const paneled *m) { subtract_paneled(piece, m, false); }
static void subtract_backwards(const tiled_piece *piece, const paneled *m) { subtract_paneled(piece, m, true); }

/* `between` has a row for each term. */
static void subtract_tile_of(const tiled_piece *piece, const paneled *whole, size_t rank, vector *const *between,
                             bool backward) {
  void (*const subtract)(const tiled_piece *, const paneled *) = backward ? subtract_backwards : subtract_forwards;
  if (rank == whole->height) subtract(piece, whole);
  if (rank == whole->height || rank == 0) return;
  const paneled t = {whole->values, rank, whole->width, between, whole->columns};
  const paneled x = {whole->values + rank * whole->width, whole->height, rank, whole->rows, between[0]};
  memset(between[0], 0, rank * piece->vectors * sizeof(vector));
  subtract(piece, backward ? &x : &t);
  subtract(piece, backward ? &t : &x);
}

/* The sizes of one row of tiles, as they stand before all values. */
typedef struct {
  size_t height, rank;
  size_t skipped, values; /* before that of the triangle, and of all */
} tile_row;

INLINE size_t count_at(const tiled_piece *piece, size_t at) {
  const real count = at < piece->room ? re_of(piece->values[at]) : -1;
  return count >= 0 && count <= BK_MOST_TILE ? (size_t)count : SIZE_MAX;
}

static bool read_tile_row(const tiled_piece *piece, size_t k, tile_row *row) {
  *row = (tile_row){count_at(piece, k * (1 + piece->triangles)), 0, 0, 0};
  for (size_t t = 0; t < piece->triangles; t++) {
    const size_t rank = count_at(piece, k * (1 + piece->triangles) + 1 + t);
    if (row->height == 0 || row->height == SIZE_MAX || rank > row->height) return false;
    if (t == piece->triangle) row->rank = rank;
    if (t == piece->triangle) row->skipped = row->values;
    row->values += rank * (piece->pivots + (rank < row->height ? row->height : 0));
  }
  return true;
}

/* Gives the rows of the workspace for some of those below the pivots. Returns 0 to skip them, and -1 if one is out of
 * range. */
typedef int (*row_finder)(const void *job, bk_range some, vector **rows);

/* False if a count or an index is out of range. */
static bool subtract_tiles(const tiled_piece *piece, bool backward, row_finder find, const void *job) {
  tile_row row;
  size_t count = 0;
  uint64_t total = 0;
  for (size_t rows = 0; rows < piece->below; rows += row.height, total += row.values) {
    if (!read_tile_row(piece, count++, &row)) return false;
  }
  vector *rows[BK_MOST_TILE], *between[BK_MOST_TILE];
  for (size_t k = 0; k < BK_MOST_TILE; k++) between[k] = piece->terms + k * piece->vectors;
  /* Another thread may change the counts, so each is checked as it is used. */
  uint64_t at = count * (1 + piece->triangles) + (backward ? total : 0), line = backward ? piece->below : 0;
  int found = 0;
  for (size_t k = 0; k < count && found >= 0; k++) {
    const bool sound = read_tile_row(piece, backward ? count - 1 - k : k, &row);
    const uint64_t begin = backward ? at - row.values : at, first = backward ? line - row.height : line;
    found = -1;
    if (!sound || begin > piece->room || row.values > piece->room - begin) break;
    if (first > piece->below || row.height > piece->below - first) break;
    found = row.rank > 0 ? find(job, (bk_range){(size_t)first, (size_t)first + row.height}, rows) : 0;
    const paneled whole = {piece->values + begin + row.skipped, row.height, piece->pivots, rows, piece->own};
    if (found > 0) subtract_tile_of(piece, &whole, row.rank, between, backward);
    at = backward ? begin : begin + row.values;
    line = backward ? first : first + row.height;
  }
  return found >= 0;
}
