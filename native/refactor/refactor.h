/*
 * Scalar factors, for a very sparse matrix whose values change while its pivot order stays. A plan lists every address
 * that the elimination will touch, so new values cost one pass over that list.
 *
 * The pattern is made symmetric, and each entry of L D shares a *cell* with its mirror image in D U. One operation on
 * two lanes then serves both triangles. A cell is one vector of two doubles, or two for the real and imaginary parts.
 * Only the diagonal blocks of a block lower triangular form are factored; the other entries are the *coupling*.
 */
#pragma once

#include "../kernels/kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Sum i becomes that of the values whose place is i, taken in order. */
bk_status bk_assemble(size_t count, const int32_t *places, const double *values, size_t length, double *sums);

/* A plan is one array of integers, which begins with these. src/backend/refactor-kernels.ts repeats them. */
typedef struct {
  int32_t is_complex, rows, entries;
  int32_t cells;    /* of the factors, the diagonal included */
  int32_t coupling; /* its entries, each of which takes one more cell */
  int32_t groups, targets, stages;
} bk_scalar_sizes;

/* The rest of it, and the arrays of doubles that go with it. The kernels check each index as they use it. */
typedef struct {
  bk_scalar_sizes sizes;
  /* A column's cells begin with its pivot, whose lanes end up as its inverse and itself. */
  int32_t *starts, *rows;
  int32_t *pointers, *indices; /* the pattern of A */
  int32_t *slots;              /* the double that takes each entry of A, or its real part */
  int32_t *places[2];          /* of each row and column of A */
  /* Consecutive pivots with the same rows below them go together, and update each target once. */
  int32_t *widths, *targets;
  /* A stage is some diagonal blocks with no coupling among them. For each: its last row and coupling entry, plus one.
   */
  int32_t *stage_ends;
  int32_t *links; /* the row and the column of each entry of the coupling */

  double *results; /* BK_SCALAR_RESULTS numbers, which each kernel's comment lists */
  double *cells;
  /* For each place: the scales of its row and column when the pivots were chosen, and the same for the present values.
   */
  double *scales, *weights;
  double *floors; /* 1 where the scaled diagonal was then too small to tell the size of its row, or else 0 */
  double *work;
} bk_scalar_factors;

enum { BK_SCALAR_RESULTS = 8 };

/* The lengths of the two arrays. */
typedef struct {
  uint64_t integers, doubles;
} bk_scalar_lengths;

/* Sets the pointers, from the sizes. With no arrays, it only counts. */
bk_scalar_lengths bk_lay_out_scalar(bk_scalar_factors *factors, int32_t *plan, double *numbers);

typedef struct {
  bk_csr a;                 /* with a private copy of its pattern */
  const int32_t *places[2]; /* private copies too */
  const double *scales[2];
  double most_work; /* operations on a cell */
} bk_scalar_job;

/*
 * Finds the sizes and the work, or BK_FAILED if there is too much. If `plan` is not NULL and the arrays have the
 * lengths that the sizes need, it fills them in.
 */
bk_status bk_plan_scalar(const bk_scalar_job *job, bk_scalar_lengths given, int32_t *plan, double *numbers,
                         bk_scalar_factors *found, double *work);

typedef enum {
  BK_REFACTORED,
  BK_OTHER_PATTERN, /* or a value that is not finite. The factors are as they were. */
  BK_OUT_OF_RANGE,  /* a pivot or a diagonal entry is zero, or too far from what it was */
  BK_NOT_DEFINITE,
} bk_refactoring;

/*
 * Factors new values, and copies them to `kept`. With `definite` they must be Hermitian positive definite. The results
 * are for A scaled to a unit diagonal: the growth, as in `bk_outcome`; the least pivot; the spread of the columns'
 * scales; and if that pivot is small, an estimate of the largest term of the inverse.
 */
bk_status bk_refactor_scalar(const bk_scalar_factors *factors, const bk_csr *a, double *kept, bool definite,
                             bk_refactoring *outcome);

typedef struct {
  bool transposed, conjugated;
  /* Whether to refine until the backward error is rounding. */
  bool refined;
  const double *values; /* of A */
  const double *b;
  double *x; /* may be b */
} bk_scalar_solve;

/*
 * Solves for one column. BK_FAILED, with x unwritten, if it is not finite or refinement does not converge. The results
 * of a refined solve are the solves that it took; the squared norms of b, of the residual, and of |A||x|; and the
 * largest weighted residual over the largest weighted entry of b.
 */
bk_status bk_solve_scalar(const bk_scalar_factors *factors, const bk_scalar_solve *solve);

#ifdef __cplusplus
}
#endif
