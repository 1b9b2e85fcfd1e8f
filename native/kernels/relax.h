/* Gauss-Seidel on a block. */
#ifndef BK_RELAX_H
#define BK_RELAX_H

#include "kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * A = lower + D + upper, with the rows in parts that are swept at the same time. `lower` holds the entries left of the
 * diagonal that stay within a part, and `upper` all the others, with what D lacks of the diagonal.
 */
typedef struct {
  bk_factors sides;
  /* The first row of each part, and then the number of rows. */
  const int32_t *bounds;
  size_t parts;
  /* The rows that other parts read. */
  const int32_t *shared;
  size_t shared_count;
  bk_node_table nodes[2]; /* the lower side's forwards and the upper side's backwards, or none */
} bk_smoother;

/* A forward sweep from X = 0, which reads neither X nor the upper side; or a sweep from the X that is given. */
typedef enum { BK_FROM_ZERO, BK_FORWARD, BK_BACKWARD } bk_sweep;

typedef struct {
  const bk_smoother *smoother;
  bk_sweep sweep;
  const void *b;
  void *x;
  void *spare; /* a block of the same shape, with any contents */
  size_t width;
} bk_relax_job;

/* One sweep on A X = B. `sums` gets the product of each column of reals of B with the new X's, or is NULL. */
bk_status bk_relax(bk_context, const bk_relax_job *job, double *sums);

#ifdef __cplusplus
}
#endif
#endif
