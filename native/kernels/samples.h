/* What a sample of rows tells of a square matrix with sorted rows. */
#pragma once

#include "kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  const int32_t *items;
  size_t count;
} bk_sample;

enum { BK_MOST_NODE_ROWS = 6 };

/*
 * The mean share of the sum of |a_ij| x_j that is left in the sum over each of the `width` unknowns of a node. First
 * for x = 1, with the entries as they are and with signs that cancel as far as they can; then for x_j = |a_jj|^-1/2.
 */
bk_status bk_row_defects(const bk_csr *a, size_t width, bk_sample rows, double defects[3]);

typedef struct {
  size_t size;  /* the unknowns of a node */
  size_t first; /* the place of A's first row and column in its node */
} bk_node_layout;

/* Counts the nodes, given by their first rows, whose rows do not reach nearly the same nodes. No value is read. */
bk_status bk_count_unlike(const bk_csr *a, bk_node_layout nodes, bk_sample rows, size_t *unlike);

#ifdef __cplusplus
}
#endif
