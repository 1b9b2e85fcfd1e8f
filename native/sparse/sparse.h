/* Kernels whose result is a sparse matrix. Their inputs hold doubles. */
#ifndef BK_SPARSE_H
#define BK_SPARSE_H

#include "../kernels/kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * A matrix of unknown size that is written row by row, with ascending columns. A kernel stops at `end`, or sooner if
 * the next row may not fit or the work is spent, and can then be called again. The rows do not depend on the threads.
 */
typedef struct {
  int32_t *pointers, *indices;
  void *values;
  /* The reals in a value: 0 for a pattern. */
  size_t parts;
  bool single;
  size_t capacity, end;
  /* The next row, the entries before it, and the multiplications that may still be spent. They move as work goes on. */
  size_t row, used;
  double work;
} bk_output;

/* The product of two or three matrices. With three, no product of two is ever stored. */
bk_status bk_sparse_product(bk_context, const bk_csr *factors, size_t count, bk_output *out);

/* Fills arrays of the size of A's with its transpose. */
bk_status bk_transpose(bk_context context, const bk_csr *a, bool conjugate, const bk_csr *to);

#ifdef __cplusplus
}
#endif
#endif
