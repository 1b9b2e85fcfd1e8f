/*
 * One front, and the loops that work on it. The sources under simd/ are compiled once for each instruction set,
 * precision and field, and each compilation fills one table.
 */
#ifndef BK_FRONT_H
#define BK_FRONT_H

#include "../runtime/pool.h"
#include "direct.h"
#include "subtrees.h"
#include "tiled.h"

/* The loops may read this many bytes past the end of a front or a vector, and write them past a front. */
#define BK_OVERREAD 128

/*
 * Triangle 0 is the lower one. In the general form, triangle 1 is the transpose of the upper one, with a diagonal that
 * is never used. Both are packed by columns, so the contribution is the tail of each, and is packed in the same way.
 */
typedef struct {
  size_t order;
  size_t summed; /* the leading rows and columns, which are complete and may be pivots */
  size_t judged; /* the leading rows that a pivot is weighed against: all, unless the factorisation is partial */
  size_t pivots; /* those that have been eliminated */
  void *triangles[2];
  int32_t *names[2];  /* for the summed rows and columns, the tree's numbers */
  size_t border;      /* the last rows, which are only divided by the pivots, and are neither updated nor stored */
  double least_pivot; /* where none can be delayed: a smaller one is replaced */
} bk_front;

static inline uint64_t bk_packed(uint64_t order) { return order * (order + 1) / 2; }

/* Entry (i, j) of a triangle is at this index plus i. */
static inline size_t bk_column_at(size_t order, size_t j) { return (size_t)((uint64_t)j * order - bk_packed(j)); }

/* An entry of A, listed under the lesser of its row and column. */
typedef struct {
  const int32_t *others; /* the greater; its complement for an entry above the diagonal */
  const void *values;
} bk_entries;

/* What one thread eliminates with. */
typedef struct {
  bk_context context; /* with the threads that it may use inside a front */
  bk_form form;
  bk_pivoting pivoting;
  bk_watch watch;
  double work, whole_work; /* done by this thread, and predicted for all */
  void *vectors;           /* three of the front's order */
  void *packed;            /* of `packing_bytes` */
  size_t not_positive;
  double growth, least_pivot;
  int32_t least_name;
  int32_t bad_name; /* the tree's number for a row whose pivot ended the factorisation, or -1 */
} bk_eliminator;

/* A tie goes to the later row, whichever thread meets it first. */
static inline void bk_note_pivot(bk_eliminator *e, double size, int32_t name) {
  if (size < e->least_pivot || (size == e->least_pivot && name > e->least_name)) {
    e->least_pivot = size;
    e->least_name = name;
  }
}

/*
 * The part of the inverse that a front spans. Square 0 is its transpose: the rows go by the front's list of rows, and
 * the columns by its list of columns. Square 1 is the part itself, and in a symmetric form is the same array.
 */
typedef struct {
  bk_context context;
  bk_form form;
  size_t order, pivots;
  const void *values; /* the front's factors */
  void *squares[2];   /* row after row */
} bk_inverse_front;

/* What a tile below some pivots is divided by, and where it goes. */
typedef struct {
  const bk_eliminator *eliminator;
  const bk_front *block; /* of the pivots */
  const void *divisor;   /* from `read_border` */
  size_t height;
  void *kept, *stored; /* for the updates of this front, and among the factors */
} bk_division;

typedef struct {
  size_t (*packing_bytes)(size_t order, size_t threads);
  /* Adds some entries of A to row and column j. `places` takes the tree's numbers to those of the front. */
  void (*add_entries)(const bk_front *front, size_t j, const bk_entries *entries, bk_range range,
                      const int32_t *places);
  /* Adds row and column i of a packed triangle to row and column places[i] of another. The places ascend. */
  void (*extend_add)(bk_context context, void *to, size_t to_order, const void *from, size_t order,
                     const int32_t *places, int32_t *spare);
  /* Takes all the pivots that it safely can, and at a root all. BK_FAILED means that it has set `bad_name`. */
  bk_status (*eliminate)(bk_eliminator *eliminator, bk_front *front);
  /* Writes the values of the front's factors. */
  void (*store)(const bk_eliminator *eliminator, const bk_front *front, void *values);
  /* Assembles and updates a tile, and leaves its values in the slot. The scratch is BK_TILE_SCRATCH. */
  bk_tile (*make_tile)(const bk_tiled_front *front, bk_tile_place at, bool compresses, void *slot, void *scratch);
  /* A front of the diagonal tiles, with an identity as its border. Once it is eliminated, that is a square divisor. */
  void (*fill_block)(const bk_front *block, const bk_tile *diagonal, size_t triangles);
  void (*read_border)(const bk_front *block, size_t triangle, void *divisor);
  void (*divide_tile)(const bk_division *by, bk_tile *tile, void *scratch);
  /* For some reals of each row, with a workspace of their own. With subtrees, threads share the rows. */
  bk_status (*solve)(const bk_frontal_factors *factors, const bk_frontal_solve *solve, bk_range reals, void *workspace,
                     const bk_subtrees *subtrees);
  /* Fills in the rows and columns of the panel that starts at this pivot, from all later ones. Only for doubles. */
  void (*invert_panel)(const bk_inverse_front *front, size_t start);
} bk_front_loops;

const bk_front_loops *bk_front_loops_for(bk_context context, bool is_complex);

/* The values of one triangle of a front's factors, and of all. */
static inline uint64_t bk_trapezium(uint64_t pivots, uint64_t below) {
  return bk_packed(pivots) - pivots + pivots * below;
}

static inline bool bk_has_pairs(bk_form form) { return form == BK_HERMITIAN || form == BK_SYMMETRIC; }

static inline uint64_t bk_values_of(bk_form form, uint64_t pivots, uint64_t below) {
  return (bk_has_pairs(form) ? 2 : 1) * pivots + bk_triangles(form) * bk_trapezium(pivots, below);
}

/* The multiplications for one triangle. */
static inline double bk_work_of(double pivots, double below) {
  const double m = pivots + below;
  return (m * (m * m - 1) - below * (below * below - 1)) / 6;
}

#endif
