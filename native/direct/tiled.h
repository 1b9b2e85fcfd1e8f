/*
 * Block low-rank fronts (Amestoy, Ashcraft, Boiteau, Buttari, L'Excellent and Weisbecker 2015). A large front is cut
 * into tiles, and is never held whole. Each tile in turn is assembled, takes the updates of all earlier pivots, and is
 * compressed before it is divided by its own: the variant UCFS of Amestoy, Buttari, L'Excellent and Mary (2017).
 *
 * Pivots are sought within a diagonal tile, and none is delayed into or out of such a front.
 */
#ifndef BK_TILED_H
#define BK_TILED_H

#include "../block_sizes.h"
#include "direct.h"

/* A front is tiled if it has the least order, and pivots that are at least this part of that order. */
#define BK_TILED_HEIGHT 12
/* Its contribution is compressed from so many times that order on. */
#define BK_COMPRESSED_CONTRIBUTION 3
/* No pivot that cannot be delayed stays below this share of the tolerance. */
#define BK_PIVOT_FLOOR 0.1

/* X T, where X is height x rank with orthonormal columns, or T alone. All are stored by columns, with no gaps. */
typedef struct {
  size_t rank;   /* the rows of T */
  const void *x; /* NULL if it is not compressed */
  const void *t;
  /* In the column of some pivots: T D; and for T and then T D, the largest norm of a row from each one on. */
  const void *scaled;
  const double *sizes[2];
} bk_tile;

static inline size_t bk_tile_values(const bk_tile *tile, size_t height, size_t width) {
  return tile->rank * (width + (tile->x ? height : 0));
}

typedef struct {
  bk_tile *tiles; /* from the diagonal down, those of both triangles in turn. Their values follow in the same memory. */
  size_t bytes;
} bk_tile_column;

/* Block k has the front's rows, and columns, from bounds[k] on. */
typedef struct {
  size_t count, summed; /* all blocks, and those of the pivots */
  size_t triangles;
  int32_t *bounds;
  bk_tile_column *columns;
} bk_tiling;

static inline size_t bk_side_of(const bk_tiling *tiling, size_t k) {
  return (size_t)(tiling->bounds[k + 1] - tiling->bounds[k]);
}

static inline const bk_tile *bk_tile_at(const bk_tiling *tiling, size_t triangle, size_t i, size_t j) {
  return tiling->columns[j].tiles + (i - j) * tiling->triangles + triangle;
}

/* A contribution: packed triangles, or the tiles beyond the child's pivots. */
typedef struct {
  const void *packed;
  bk_tiling *tiling;
  size_t order;
  const int32_t *places; /* in the parent, ascending */
} bk_child;

typedef struct {
  bk_form form;
  double tolerance;
  const bk_tiling *tiling;
  const bk_child *children;
  size_t child_count;
  /* The entries of A: the ranges under this front's pivots as in plan.h, the lists, and the places of their rows. */
  const uint64_t *entry_ranges;
  const int32_t *others, *places;
  const void *values;
} bk_tiled_front;

/* Tile (i, j) of a triangle. */
typedef struct {
  size_t triangle, i, j;
} bk_tile_place;

/* The leading dimension of a tile that is being worked on, which holds whole vectors. */
#define BK_TILE_STRIDE (BK_MOST_TILE + 16)
/* The values that one thread works in. */
#define BK_TILE_SCRATCH (BK_TILE_STRIDE * (3 * BK_MOST_TILE + 2 * BK_GATHERED_RANK + 16))

#endif
