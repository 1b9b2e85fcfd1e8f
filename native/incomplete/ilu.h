/* Incomplete LU factorisations, by pattern and by threshold. */
#pragma once

#include "../kernels/kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  /* The next row, and the multiplications that may still be spent. Both move as the work goes on. */
  size_t row;
  double work;
  /* Whether that row's pivot is zero or, if A is Hermitian, has lost its sign; or its entries overflow. */
  bool failed;
  /* Whether A is Hermitian. L then follows from U, which halves the work. */
  bool hermitian;
} bk_ilu0_job;

/*
 * ILU(0) in place. At first the factors hold the two triangles of A, columns ascending, and its diagonal. Stops early
 * when the work is spent, and can then be called again.
 */
bk_status bk_ilu0(const bk_factors *f, bk_ilu0_job *job);

typedef struct {
  /* Entries below `drop` times their row's largest in A go. A diagonal below `pivot` times the best is exchanged. */
  double drop, pivot;
  /* For each column of A, the factor on its entries in that comparison. */
  const double *weights;
  /* A row of L or of U keeps this many entries more than the row of A has. */
  size_t fill;
  /* The next row, and the multiplications that may still be spent. Both move as the work goes on. */
  size_t row;
  double work;
  bool singular;
} bk_ilut_job;

/*
 * A Q ~ (I + L)(D + U), where `order` lists the columns of A Q and starts as any permutation. Stops early when the
 * work is spent or the factors' arrays may be too short for the next row, and can then be called again. L is indexed
 * by position in `order`, U by the columns of A. Double precision only.
 */
bk_status bk_ilut(const bk_csr *a, const bk_factors *f, int32_t *order, bk_ilut_job *job);

#ifdef __cplusplus
}
#endif
