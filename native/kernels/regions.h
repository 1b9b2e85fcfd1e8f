/* What the estimate of an answer's error reads from A and from blocks. All of it is in double precision. */
#ifndef BK_REGIONS_H
#define BK_REGIONS_H

#include "kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Numbers the clusters of A in the order of their first rows, and returns their count in `clusters`. An entry joins two
 * rows if their sizes lie in the same band, a factor of 128 wide and counted down from `largest`, and if it is at least
 * a thousandth of both. The entries of a row with more than `longest` join none, nor do columns past the last row.
 */
bk_status bk_find_clusters(const bk_csr *a, const double *sizes, double largest, size_t longest, int32_t *labels,
                           size_t *clusters);

/* The numbers of a cluster. src/operator/regions/clusters.ts says what they mean. */
enum {
  BK_CLUSTER_ROWS, BK_CLUSTER_RE, BK_CLUSTER_IM, BK_CLUSTER_GROUND, BK_CLUSTER_VOLUME, BK_CLUSTER_SHORT,
  BK_CLUSTER_BALANCED, BK_CLUSTER_IMAGINARY, BK_CLUSTER_MARGIN, BK_CLUSTER_FIELDS
};
/* Those of a link: some entries from one cluster to another. The largest is 0 if they lie in a long row. */
enum { BK_LINK_FROM, BK_LINK_TO, BK_LINK_SUM, BK_LINK_LARGEST, BK_LINK_FIELDS };

typedef struct {
  const int32_t *labels; /* for each column of A; those of its rows count from `first` */
  size_t first, clusters, longest;
  double *sums, *links;
  size_t room, needed; /* in links. Those that find no room are only counted */
} bk_cluster_sums;

bk_status bk_sum_clusters(const bk_csr *a, bk_cluster_sums *job);

/* src/operator/regions/tree.ts says what the results mean. A link that names no cluster is passed over. */
typedef struct {
  size_t clusters, link_count;
  const double *links;
  double largest;              /* of all entries */
  int32_t *parents, *part_of;  /* these and the cuts have room for `bk_most_regions` */
  double *cuts;
  size_t regions, parts;
} bk_region_tree;

static inline size_t bk_most_regions(size_t clusters, size_t links) { return clusters + bk_min(clusters, links); }

bk_status bk_grow_regions(bk_region_tree *job);

typedef struct {
  size_t rows, width, groups;
  const double *x, *y;   /* y may be NULL, for zero */
  const double *weights; /* may be NULL, for 1 */
  const int32_t *labels; /* may be NULL, for group 0 */
  double *sums, *peaks;  /* groups by width, row-major */
} bk_tally_job;

/* The sum and the largest of weights[i] |X(i, j) - Y(i, j)| over the rows of each group. */
bk_status bk_tally(bk_context, const bk_tally_job *job);

#ifdef __cplusplus
}
#endif
#endif
