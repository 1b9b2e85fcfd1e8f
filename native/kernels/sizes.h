/* The sizes of entries, by which matrices are scaled and answers are checked. All of it is in double precision. */
#pragma once

#include "kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The first entries of the diagonal, one for each row; 0 where none is stored. The rows of A are sorted. */
bk_status bk_diagonal(bk_context context, const bk_csr *a, double *diagonal);

typedef struct {
  const double *rows, *columns; /* the factors; `columns` may be NULL, for 1 */
  double *values, *sizes;       /* the scaled entries, and the largest of each row */
} bk_scaled_entries;

bk_status bk_scale_entries(bk_context context, const bk_csr *a, const bk_scaled_entries *scaled);

/*
 * Weights w such that the rounding error of A x is at most eps |w x| / scale, entry by entry and in the 2-norm. A row
 * of t terms errs by t eps |a_i| . |x|, and the square of that product is at most |a_i|_1 times the sum of |a_ij|
 * |x_j|^2.
 */
bk_status bk_rounding_weights(const bk_csr *a, double scale, double *weights);

/* The largest share that an entry of each column is of its row's size. */
bk_status bk_column_sizes(const bk_csr *a, const double *row_sizes, double *sizes);

/* The normal equations for the logarithms of the columns' scales. src/operator/equation-sizes.ts names the terms. */
typedef struct {
  double *ones, *means;   /* the entries of P, and of diag(m)^-1 P */
  double *counts, *sides; /* k with no zeros, and g */
} bk_logarithmic_system;

bk_status bk_find_logarithmic_system(const bk_csr *a, const bk_logarithmic_system *system);

/* A Hermitian matrix as a weighted graph. Each array has a number for each row. */
typedef struct {
  double *diagonal, *degrees; /* a degree counts the other entries that are not 0 */
  double *excess;             /* the diagonal less the moduli of those, or 0 if that is negative or only rounding */
  double deficit;             /* sums, over the rows, the share of the diagonal by which it falls short */
} bk_dominance;

bk_status bk_find_dominance(const bk_csr *a, bk_dominance *found);

/* As `exponents` in src/backend/size-kernels.ts. */
typedef enum { BK_RECIPROCAL, BK_ROOT, BK_RECIPROCAL_ROOT } bk_power;

typedef struct {
  size_t count;
  bool is_complex;
  bk_power power;
  double factor, most;
  const double *x;
  const double *at_zero; /* what stands in for each |x| that is 0 */
} bk_powers_job;

/* y = factor |x|^power, but no more than `most`. Where both x and its stand-in are 0, y is the factor. */
void bk_powers(const bk_powers_job *job, double *y);

/* A residual, the sizes of its terms, and the right-hand side: `count` numbers each. */
typedef struct {
  size_t count;
  bool is_complex;
  const double *r, *terms, *b;
} bk_equations;

/* Whether each real of R is within `share` of that of B, or within `units` of the terms of either of its parts. */
bool bk_solves_each(const bk_equations *equations, double share, double units);

/* The least modulus that is not 0; or infinity. */
double bk_least_nonzero(const double *x, size_t count);

#ifdef __cplusplus
}
#endif
