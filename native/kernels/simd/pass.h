/* What a pass of a sparse matrix over a block is given, and the constants that select its loop. */
#pragma once

#include "vector.h"

/* Row i of the target becomes: PRODUCT, (A source)_i; FORWARD, start_i - (A source)_i; BACKWARD, that times 1/d_i. */
typedef enum { PRODUCT, FORWARD, BACKWARD } pass_kind;

/* How many entries ahead a pass that leaps asks for rows of the block. */
enum { LEAP_AHEAD = 48 };

/* All ones, and unlike any index. */
#define NO_ROW UINT64_MAX

typedef struct {
  pass_kind kind;
  bool leaps;
  bk_csr a;
  bk_node_table nodes;
  /* A sweep reads the rows of other parts from `before`. */
  const real *inverse, *source, *start, *before;
  real *target;
  size_t stride, width;
  /* 0 if the target is the source. Otherwise NO_ROW, as no entry then leads to a row that the pass has written. */
  uint64_t apart;
  bk_range rows, part; /* The second is for a sweep by nodes. */
} pass;

/* Some rows of one part of a smoother. `newer` solves with the side that leads to rows that the sweep has passed. */
typedef struct {
  bk_sweep sweep;
  pass newer;
  bk_csr older;
  bk_range part;
  bk_node_table older_nodes;
} sweep_pass;

/* The constants that select one loop. A strip has `count` vectors, and a smoother's rows are `in_parts`. */
typedef struct {
  int count;
  bool is_complex, negate, backward, leaps, in_parts;
} gathering;

/*
 * Whether a long real row gathers every other entry apart, in a strip of so many vectors. The registers must hold both
 * sums for all rows of a node, as the bits may not depend on whether a row goes with its node.
 */
INLINE bool takes_pairs(pass_kind kind, int count) { return count <= 2 || (kind != PRODUCT && BK_VECTOR_BYTES == 64); }

/* The rows that follow `done` of them, in the order of the pass. */
static bk_range next_rows(bk_range rows, size_t done, size_t batch, bool backward) {
  const size_t next = bk_min(done + batch, rows.end - rows.begin);
  return backward ? (bk_range){rows.end - next, rows.end - done} : (bk_range){rows.begin + done, rows.begin + next};
}
