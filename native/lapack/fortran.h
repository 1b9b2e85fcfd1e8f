/* The Fortran entry points in use. Each character argument has a hidden length at the end of the list. */
#ifndef BK_FORTRAN_H
#define BK_FORTRAN_H

#include <stddef.h>

typedef const char *letter;
typedef const int *count;

typedef void gemm(letter, letter, count m, count n, count k, const double *alpha, const double *a, count lda,
                  const double *b, count ldb, const double *beta, double *c, count ldc, size_t, size_t);
typedef void trsm(letter side, letter uplo, letter trans, letter diag, count m, count n, const double *alpha,
                  const double *a, count lda, double *b, count ldb, size_t, size_t, size_t, size_t);
typedef void geqrf(count m, count n, double *a, count lda, double *tau, double *work, count lwork, int *info);
typedef void orgqr(count m, count n, count k, double *a, count lda, const double *tau, double *work, count lwork,
                   int *info);
typedef void getrf(count m, count n, double *a, count lda, int *pivots, int *info);
typedef void potrf(letter uplo, count n, double *a, count lda, int *info, size_t);

extern gemm dgemm_, zgemm_;
extern trsm dtrsm_, ztrsm_;
extern geqrf dgeqrf_, zgeqrf_;
extern orgqr dorgqr_, zungqr_;
extern getrf dgetrf_, zgetrf_;
extern potrf dpotrf_, zpotrf_;

void dgeqp3_(count m, count n, double *a, count lda, int *pivots, double *tau, double *work, count lwork, int *info);
void zgeqp3_(count m, count n, double *a, count lda, int *pivots, double *tau, double *work, count lwork, double *rwork,
             int *info);
void dgesvd_(letter, letter, count m, count n, double *a, count lda, double *s, double *u, count ldu, double *vt,
             count ldvt, double *work, count lwork, int *info, size_t, size_t);
void zgesvd_(letter, letter, count m, count n, double *a, count lda, double *s, double *u, count ldu, double *vt,
             count ldvt, double *work, count lwork, double *rwork, int *info, size_t, size_t);
void dgges_(letter, letter, letter sort, void *select, count n, double *a, count lda, double *b, count ldb, int *sdim,
            double *alphar, double *alphai, double *beta, double *vsl, count ldvsl, double *vsr, count ldvsr,
            double *work, count lwork, int *bwork, int *info, size_t, size_t, size_t);
void zgges_(letter, letter, letter sort, void *select, count n, double *a, count lda, double *b, count ldb, int *sdim,
            double *alpha, double *beta, double *vsl, count ldvsl, double *vsr, count ldvsr, double *work, count lwork,
            double *rwork, int *bwork, int *info, size_t, size_t, size_t);
void dggev_(letter, letter, count n, double *a, count lda, double *b, count ldb, double *alphar, double *alphai,
            double *beta, double *vl, count ldvl, double *vr, count ldvr, double *work, count lwork, int *info, size_t,
            size_t);
void zggev_(letter, letter, count n, double *a, count lda, double *b, count ldb, double *alpha, double *beta,
            double *vl, count ldvl, double *vr, count ldvr, double *work, count lwork, double *rwork, int *info, size_t,
            size_t);
void dgeev_(letter, letter, count n, double *a, count lda, double *wr, double *wi, double *vl, count ldvl, double *vr,
            count ldvr, double *work, count lwork, int *info, size_t, size_t);
void zgeev_(letter, letter, count n, double *a, count lda, double *w, double *vl, count ldvl, double *vr, count ldvr,
            double *work, count lwork, double *rwork, int *info, size_t, size_t);
void dgees_(letter, letter sort, void *select, count n, double *a, count lda, int *sdim, double *wr, double *wi,
            double *vs, count ldvs, double *work, count lwork, int *bwork, int *info, size_t, size_t);
void zgees_(letter, letter sort, void *select, count n, double *a, count lda, int *sdim, double *w, double *vs,
            count ldvs, double *work, count lwork, double *rwork, int *bwork, int *info, size_t, size_t);
void dsyevd_(letter, letter uplo, count n, double *a, count lda, double *w, double *work, count lwork, int *iwork,
             count liwork, int *info, size_t, size_t);
void zheevd_(letter, letter uplo, count n, double *a, count lda, double *w, double *work, count lwork, double *rwork,
             count lrwork, int *iwork, count liwork, int *info, size_t, size_t);

void openblas_set_num_threads(int threads);
char *openblas_get_config(void);

#endif
