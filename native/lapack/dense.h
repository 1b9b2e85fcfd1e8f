/*
 * Small dense factorisations, through LAPACK. Matrices are column-major and compact unless a leading dimension is
 * given; complex entries are re, im pairs. Inputs are overwritten. A factorisation refuses NaN and infinity, on which
 * LAPACK's iterations need not end.
 */
#ifndef BK_DENSE_H
#define BK_DENSE_H

#include <stdbool.h>
#include <stdint.h>

#include "../runtime/status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Holds OpenBLAS to one thread and compares some of its products with plain C. BK_FAILED if they differ. */
bk_status bk_blas_start(void);
const char *bk_blas_version(void);

/* All that follows must be called between these two. Entering may wait, and fails if OpenBLAS can have no buffer. */
bool bk_blas_enter(void);
void bk_blas_leave(void);

/* C = alpha op(A) op(B) + beta C, where C is m x n and op is the adjoint if its flag is set. */
void bk_multiply(bool is_complex, bool adjoint_a, bool adjoint_b, int m, int n, int k, double alpha, const double *a,
                 int lda, const double *b, int ldb, double beta, double *c, int ldc);

/* B = T^-1 B, or B = B T^-1 if `right`; B is m x n. T is upper triangular, or else lower with a unit diagonal. */
void bk_solve_triangular(bool is_complex, bool right, bool upper, int m, int n, const double *t, int ldt, double *b);

/* T Y + Y S = F for Schur forms T and S, and the m x n F becomes Y. A singular equation gives NaN or infinity. */
void bk_triangular_sylvester(bool is_complex, int m, int n, const double *t, int ldt, const double *s, int lds,
                             double *f, int ldf);

/* A P = Q R. A becomes R. Q is m x q, min(m, n) <= q <= m. `order`, if given, receives the columns of A P, from 0. */
bk_status bk_qr(bool is_complex, int m, int n, double *a, int q, double *q_factor, int32_t *order);

/* The thin A = U diag(s) Vh. */
bk_status bk_svd(bool is_complex, int m, int n, double *a, double *u, double *s, double *vh);

/* A = Q S Z^H and B = Q T Z^H. A and B become S and T. alpha and beta are complex; an eigenvalue is their ratio. */
bk_status bk_qz(bool is_complex, int n, double *a, double *b, double *alpha, double *beta, double *q, double *z);

/*
 * beta A v = alpha B v. For real data a conjugate pair comes as neighbours, the one with positive imaginary part
 * first, and their two columns of `vectors` hold the real and imaginary parts of its vector. With no B, the identity
 * is meant, and the QR iteration does the work several times faster.
 */
bk_status bk_eig(bool is_complex, int n, double *a, double *b, double *alpha, double *beta, double *vectors);

/* A = Q T Q^H, and A becomes T. A real T has a 2 x 2 block for each conjugate pair. The values are complex. */
bk_status bk_schur(bool is_complex, int n, double *a, double *values, double *q);

/* A = V diag(values) V^H, with the values rising. It reads the lower triangle of A, which becomes V. */
bk_status bk_eigh(bool is_complex, int n, double *a, double *values);

/* P A = L U in place. `order` receives the rows of P A, from 0. `failed` is 1 + the first zero pivot, or 0. */
bk_status bk_lu(bool is_complex, int n, double *a, int32_t *order, int *failed);

/* A = R^H R; A becomes R. `failed` is the order of the first minor that is not positive, or 0. */
bk_status bk_cholesky(bool is_complex, int n, double *a, int *failed);

#ifdef __cplusplus
}
#endif
#endif
