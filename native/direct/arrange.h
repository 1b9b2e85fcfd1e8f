/* The bookkeeping between a matrix and the graph that is ordered for it. Every index is checked as it is used. */
#pragma once

#include "../ordering/ordering.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Rows, each in a vertex, and the rows that each vertex stands for. */
typedef struct {
  size_t rows, size;
  int32_t *vertices, *weights;
} bk_grouping;

/*
 * A vertex for each row or, with `merges`, for each run of rows that have the same columns, their own among them.
 * Those are the unknowns of one node. Sets the size.
 */
bk_status bk_group_rows(const bk_pattern *a, bool merges, bk_grouping *found);

/* Vertex v, below `count`, becomes groups[v], below `size`. The weights are counted anew. */
bk_status bk_regroup(const int32_t *groups, size_t count, const bk_grouping *grouping);

/* to[places[i]] = values[i]. Either list may be NULL, for 0, 1, 2 and so on. */
bk_status bk_scatter(size_t count, const int32_t *values, const int32_t *places, int32_t *to);

typedef struct {
  const int32_t *blocks[2]; /* of each row and each column */
  bool within;              /* whether to take the entries inside the blocks, or those between them */
  /* Where each row and column goes, and its factor. With none, they stay as they are. */
  const int32_t *places[2];
  const double *scales[2];
  int32_t *pointers, *indices; /* with room for all entries of A */
  double *values;
} bk_selection;

bk_status bk_select_entries(const bk_csr *a, const bk_selection *selection);

/*
 * A dense row gathers a term from every pivot. Left at its size, it would make them fail the threshold, and they would
 * all be delayed to one dense front. So a row of more than `longest` entries is scaled to a sum of about 1, and with
 * `alike` its column too.
 */
bk_status bk_shrink_rows(const bk_csr *a, size_t longest, bool alike, double *const scales[2]);

#ifdef __cplusplus
}
#endif
