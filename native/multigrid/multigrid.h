/* The set-up of algebraic multigrid. Matrices have ascending columns and hold doubles. */
#ifndef BK_MULTIGRID_H
#define BK_MULTIGRID_H

#include "../sparse/sparse.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The label of a node that has no part in the next level: its row is so dominant that smoothing alone serves it. */
#define BK_LEFT_OUT (-1)
/* The label of a point that is interpolated from others. */
#define BK_FINE (-2)

/* Consecutive rows that are coarsened as one. */
typedef struct {
  size_t count;
  /* The first row of each node and then the number of rows; and the node of each row. */
  const int32_t *starts, *of_rows;
} bk_nodes;

/*
 * A real matrix with a row for each node: 1 on the diagonal, and elsewhere minus the Frobenius norm of the block of
 * diag(scales) A diag(scales), over the square root of the larger node's rows.
 */
bk_status bk_condense(bk_context, const bk_csr *a, const bk_nodes *nodes, const double *scales, bk_output *out);

/*
 * The pull of an entry of a real matrix is its size if its sign is opposite to the diagonal's. This finds the largest
 * pull in each row, with the sign of the diagonal, or 0 if the other entries add up to at most `dominance` times it.
 */
bk_status bk_largest_pulls(bk_context, const bk_csr *a, double dominance, double *pulls);

/*
 * The strong connections: row i lists each j whose pull is at least `threshold` times the largest of row i, unless
 * either row is dominant. It lists ~j if the pull is weak by the measure of row j. The pattern has no values.
 */
bk_status bk_strength(bk_context, const bk_csr *a, const double *pulls, double threshold, bk_output *out);

/* The column of an entry of that pattern. */
static inline size_t bk_strong_column(int32_t entry) { return (uint32_t)(entry < 0 ? ~entry : entry); }

/* Labels each node with its aggregate (Vanek, Mandel and Brezina 1996). */
bk_status bk_aggregate(const bk_csr *strong, int32_t *labels, size_t *count);

/*
 * The tentative prolongator T, for which T coarse = vectors on all rows that are not left out. Both are row-major. With
 * one vector T holds its entries. With more, each aggregate has an orthonormal column for each that is independent
 * there.
 */
typedef struct {
  size_t rows, width, aggregates;
  bool is_complex;
  const double *vectors;
  /* The aggregate of each row. */
  const int32_t *labels;
  /* T, with room for `width` entries in each row. */
  int32_t *pointers, *indices;
  double *values;
  /* The first column of each aggregate and then their number; and room for `width` rows for each aggregate. */
  int32_t *starts;
  double *coarse;
} bk_tentative_job;
bk_status bk_tentative(const bk_tentative_job *job);

/*
 * P = (I - omega D^-1 A) T. With `strong`, T has one entry or none in each row: the weak entries of A then move to the
 * diagonal in the way that keeps A T 1, and D is Gershgorin's bound for each row. Otherwise it is the diagonal.
 * A row of P that would pass `longest` entries stays that of T.
 */
bk_status bk_smooth_prolongator(bk_context, const bk_csr *a, const bk_csr *t, const bk_csr *strong, double omega,
                                size_t longest, bk_output *out);

/* Labels each point with its number on the next level, or as fine: the first pass of Ruge and Stuben 1987. */
bk_status bk_split_points(const bk_csr *strong, int32_t *labels, size_t *count);

/* Extended+i interpolation (De Sterck, Falgout, Nolting and Yang 2008), cut to the `longest` largest weights. */
#define BK_MOST_WEIGHTS 16
bk_status bk_interpolate(bk_context, const bk_csr *a, const bk_csr *strong, const int32_t *labels, size_t longest,
                         bk_output *out);

/*
 * One side of the splitting A = lower + D + upper of `bk_smoother`. D is the diagonal of A, enlarged to `safety` times
 * the sum of the other sizes in its row if that is more, and by half of those that reach into other parts if they could
 * spoil convergence (Baker, Falgout, Kolev and Yang 2011). The upper side also fills `inverse`, with 0 for a zero
 * diagonal, and sets `shared` to 1 at each row that another part reads.
 */
typedef struct {
  const int32_t *bounds;
  size_t parts;
  double safety;
  bool upper;
  double *inverse;
  int32_t *shared;
} bk_splitting;
bk_status bk_split_smoother(bk_context, const bk_csr *a, const bk_splitting *splitting, bk_output *out);

#ifdef __cplusplus
}
#endif
#endif
