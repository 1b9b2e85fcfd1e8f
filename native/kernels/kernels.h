/*
 * Kernels on tall blocks and sparse matrices.
 *
 * A block is row-major and dense. A complex block of p columns is a real one of width 2p, so most kernels see reals
 * only. The caller vouches for the lengths of arrays. The kernels check each sparse index as they use it, so the
 * contents of an array can give an error but never a stray access.
 */
#ifndef BK_KERNELS_H
#define BK_KERNELS_H

#include "../block_sizes.h"
#include "../runtime/assertion.h"
#include "../runtime/context.h"
#include "../runtime/status.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  size_t rows, columns, entries;
  bool is_complex;
  const int32_t *pointers, *indices;
  void *values;
} bk_csr;

/* What nodes.h finds in a matrix, which makes passes over it faster and changes no result. It may be empty. */
typedef struct {
  const int32_t *table;
  size_t length;
} bk_node_table;

/* (I + L)(D + U), with L and U strictly triangular. `inverse` holds the diagonal of the inverse of D. */
typedef struct {
  bk_csr lower, upper;
  void *inverse;
} bk_factors;

/*
 * The rows of a triangular solve as tasks, three numbers each: from, to, wait. A task substitutes forwards over rows
 * [from, to), or backwards over [to, from), once the first `wait` tasks are done.
 */
typedef struct {
  const int32_t *tasks;
  size_t count;
} bk_schedule;

/* The width counts reals. */
typedef struct {
  void *data;
  size_t rows, width;
  bool is_complex;
} bk_block;

/* Blocks of the same height that lie end to end in memory and act as one matrix. Widths count reals. */
typedef struct {
  const void *data;
  const size_t *widths;
  size_t count, total;
} bk_block_list;

/* Where some columns of reals lie in an array: entry (i, j) is at offsets[j] + i * stride. */
typedef struct {
  void *data;
  const size_t *offsets;
  size_t stride;
  bool single;
} bk_columns;

/*
 * A fused pass runs a list of operations in one pass over memory. Its code is a sequence of
 *   BK_COMBINE, y, t, x_1 .. x_t    Y = sum of X_i diag(c_i); takes the next t rows of coefficients
 *   BK_DOT, x, y                    the columnwise products x^H y; gives the next row of results
 *   BK_BILINEAR, x, y               the same for x^T y
 * where x and y index `blocks`. A row holds `width` reals. Y may be among the X_i.
 */
enum { BK_COMBINE, BK_DOT, BK_BILINEAR };
typedef struct {
  void *const *blocks;
  const int32_t *code;
  size_t block_count, code_length, terms, dots, width;
  bool is_complex;
} bk_fused_plan;

bk_simd_level bk_best_simd(void);

typedef struct {
  bk_csr a;
  bk_node_table nodes;
  const void *x;
  void *y;
  size_t width;
  bool subtract;
} bk_product_job;

/*
 * Y = A X, or Y -= A X. For a square A, `sums` gets the product of each column of reals of X with the new Y's; or is
 * NULL.
 */
bk_status bk_product(bk_context, const bk_product_job *job, double *sums);

typedef struct {
  const bk_csr *a;
  double shift[2]; /* the real and imaginary parts of sigma */
  const double *x;
  double *r, *magnitudes;
  size_t width;
  const double *diagonal, *z; /* a real D, and a block like R; or NULL */
} bk_residual_job;

/*
 * R -= (A - sigma I) X with six correct digits or more in each entry, and magnitudes = |R| + |A||X| + |sigma||X| for
 * the R that came in. With a shift, X has at least the rows of A. D Z is one more term beside A X. Double precision
 * only.
 */
bk_status bk_exact_residual(bk_context, const bk_residual_job *job);

typedef struct {
  const bk_factors *factors;
  bk_node_table nodes[2]; /* L's forwards and U's backwards */
  const void *x;
  void *y;
  size_t width;
} bk_substitution;

/* Y = (D + U)^-1 (I + L)^-1 X. Y may be X. The schedule may be empty. */
bk_status bk_solve_factors(bk_context, const bk_substitution *job, const bk_schedule *schedule);

bool bk_all_finite(const double *values, size_t count);

/* Whether the pointers rise through all entries, and the columns of each row ascend within the matrix. */
bool bk_is_canonical(const bk_csr *a);

/* Mirror images that differ by this share of their diagonal entries are equal in any units. */
#define BK_DIAGONAL_ROUNDING 1e-13

/* Where each fact stands in the list. src/space/facts.ts says what they mean. */
enum {
  BK_BELOW,
  BK_ABOVE,
  BK_LARGEST,
  BK_LEAST_DIAGONAL,
  BK_LEAST_REAL_DIAGONAL,
  BK_GREATEST_REAL_DIAGONAL,
  BK_LEAST_ROW,
  BK_LONGEST_ROW,
  BK_ROW_NORM,
  BK_COLUMN_NORM,
  BK_FLOATING,
  BK_LEAST_DIAGONAL_SHARE,
  BK_ASYMMETRY_ROW,
  BK_ASYMMETRY_COLUMN,
  BK_INEXACT_MIRROR,
  BK_FLOATING_MULTIPLIERS,
  BK_FACTS
};
/* `largest` gets the largest size in each row. */
bk_status bk_facts(bk_context context, const bk_csr *a, double facts[BK_FACTS], double *largest);

/* Fills the factors with the strict triangles and the diagonal of A. */
bk_status bk_split(const bk_csr *a, const bk_factors *f);

typedef struct {
  const int32_t *order;
  const double *scales;
  const void *x;
  size_t height; /* of X */
  bk_block y;
} bk_gather_job;

/* Row i of Y = scales[i] times row order[i] of X. */
bk_status bk_gather_rows(bk_context, const bk_gather_job *job);

/* Y = diag(d) X. Y may be X. */
bk_status bk_scale_rows(bk_context, const void *d, const void *x, bk_block y);

/* C = X^H Y, column-major. */
bk_status bk_inner(bk_context, const bk_block_list *x, bk_block y, double *c);

/* Y = alpha X C, or Y += alpha X C, with C column-major. Y may be one of the blocks. */
bk_status bk_update(bk_context, const bk_block_list *x, const double *c, double alpha, bool add, bk_block y);

/* Y = Y T^-1 by substitution, for column-major upper triangular T with a real diagonal. */
bk_status bk_solve_right(bk_context, const double *t, bk_block y);

/*
 * Y = L U with row pivoting, and Y becomes L: column j is 1 in row pivots[j] and 0 in the pivot rows before. A column
 * whose pivot is below `tolerance` times its size, which is at least sizes[j], becomes zero and gets the pivot -1.
 */
bk_status bk_pivoted_lu(bk_block y, const double *sizes, double tolerance, double *pivots, double *u);

/* C becomes or gains alpha A B, or alpha A^H B, for small column-major matrices of doubles. The strides count reals. */
typedef struct {
  bool is_complex, adjoint, add;
  size_t rows, columns, depth;
  double alpha;
  const double *a, *b;
  double *c;
  size_t a_stride, b_stride, c_stride;
} bk_small_product;

void bk_multiply_small(bk_context, const bk_small_product *product);

bk_status bk_fused(bk_context, const bk_fused_plan *plan, size_t rows, const double *coefficients, double *results);

/* The 2-norm of each column, free of overflow and underflow along the way. */
bk_status bk_norms(bk_context, bk_block x, double *norms);

/* Copies `count` columns, each times its factor unless those are NULL. This gathers, scatters and transposes. */
bk_status bk_copy_columns(bk_context, const bk_columns *from, const bk_columns *to, const double *factors, size_t rows,
                          size_t count);

#ifdef __cplusplus
}
#endif
#endif
