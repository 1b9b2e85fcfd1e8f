#include "dense.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fortran.h"

static int least(int a, int b) { return a < b ? a : b; }
static size_t reals(bool is_complex, int m, int n) { return (size_t)m * (size_t)n * (is_complex ? 2 : 1); }

static bool all_finite(const double *a, size_t length) {
  bool finite = true;
  for (size_t k = 0; k < length; k++) finite &= isfinite(a[k]) != 0;
  return finite;
}

static bool near_overflow(const double *a, size_t length) {
  bool near = false;
  for (size_t k = 0; k < length; k++) near |= fabs(a[k]) > 0x1p1000;
  return near;
}

static void rescale(double *a, size_t length, double factor) {
  for (size_t k = 0; k < length; k++) a[k] *= factor;
}

static void clear_below_diagonal(bool is_complex, int m, int n, double *a) {
  for (int j = 0; j < n && j + 1 < m; j++) {
    memset(a + reals(is_complex, m, j) + reals(is_complex, j + 1, 1), 0, reals(is_complex, m - j - 1, 1) * sizeof *a);
  }
}

/* Workspace for any routine here on matrices whose sides sum to `sides`: above each minimum, and enough to block. */
typedef struct {
  int length;
  double *work, *real_work, *spare;
} workspace;

static workspace take_workspace(int sides) {
  const int length = 34 * sides + 64;
  double *work = malloc((2 * (size_t)length + 10 * (size_t)sides) * sizeof *work);
  if (!work) return (workspace){0};
  return (workspace){length, work, work + 2 * (size_t)length, work + 2 * (size_t)length + 8 * (size_t)sides};
}

static bk_status finish(workspace w, int info) {
  free(w.work);
  return info == 0 ? BK_OK : BK_FAILED;
}

void bk_multiply(bool is_complex, bool adjoint_a, bool adjoint_b, int m, int n, int k, double alpha, const double *a,
                 int lda, const double *b, int ldb, double beta, double *c, int ldc) {
  if (m == 0 || n == 0) return;
  const double alphas[] = {alpha, 0}, betas[] = {beta, 0};
  const letter adjoint = is_complex ? "C" : "T";
  (is_complex ? zgemm_ : dgemm_)(adjoint_a ? adjoint : "N", adjoint_b ? adjoint : "N", &m, &n, &k, alphas, a, &lda, b,
                                 &ldb, betas, c, &ldc, 1, 1);
}

void bk_solve_triangular(bool is_complex, bool right, bool upper, int m, int n, const double *t, int ldt, double *b) {
  if (m == 0 || n == 0) return;
  const double one[] = {1, 0};
  (is_complex ? ztrsm_ : dtrsm_)(right ? "R" : "L", upper ? "U" : "L", "N", upper ? "N" : "U", &m, &n, one, t, &ldt, b,
                                 &m, 1, 1, 1, 1);
}

bk_status bk_qr(bool is_complex, int m, int n, double *a, int q, double *q_factor, int32_t *order) {
  if (!all_finite(a, reals(is_complex, m, n))) return BK_NOT_FINITE;
  for (int j = 0; order && j < n; j++) order[j] = m ? 0 : j;
  if (m == 0) return BK_OK;
  const workspace w = take_workspace(n + q);
  if (!w.work) return BK_NO_MEMORY;
  const int k = least(m, n);
  double *tau = w.spare;
  int info = 0;
  /* A reflector adds a column's norm to its first entry, and LAPACK's QR does not keep that sum from overflowing. */
  const bool shrunk = near_overflow(a, reals(is_complex, m, n));
  if (shrunk) rescale(a, reals(is_complex, m, n), 0x1p-16);
  if (!order) (is_complex ? zgeqrf_ : dgeqrf_)(&m, &n, a, &m, tau, w.work, &w.length, &info);
  else if (is_complex) zgeqp3_(&m, &n, a, &m, order, tau, w.work, &w.length, w.real_work, &info);
  else dgeqp3_(&m, &n, a, &m, order, tau, w.work, &w.length, &info);
  for (int j = 0; order && j < n; j++) order[j]--;

  if (k > 0) memcpy(q_factor, a, reals(is_complex, m, k) * sizeof *a);
  if (info == 0) (is_complex ? zungqr_ : dorgqr_)(&m, &q, &k, q_factor, &m, tau, w.work, &w.length, &info);
  clear_below_diagonal(is_complex, m, n, a);
  if (shrunk) rescale(a, reals(is_complex, m, n), 0x1p16);
  return finish(w, info);
}

bk_status bk_svd(bool is_complex, int m, int n, double *a, double *u, double *s, double *vh) {
  if (!all_finite(a, reals(is_complex, m, n))) return BK_NOT_FINITE;
  const int k = least(m, n);
  if (k == 0) return BK_OK;
  const workspace w = take_workspace(m + n);
  if (!w.work) return BK_NO_MEMORY;
  int info = 0;
  if (is_complex) zgesvd_("S", "S", &m, &n, a, &m, s, u, &m, vh, &k, w.work, &w.length, w.real_work, &info, 1, 1);
  else dgesvd_("S", "S", &m, &n, a, &m, s, u, &m, vh, &k, w.work, &w.length, &info, 1, 1);
  return finish(w, info);
}

/* The QZ iteration, for the Schur vectors q and z or, with no q, for the eigenvectors z. */
static bk_status run_qz(bool is_complex, int n, double *a, double *b, double *alpha, double *beta, double *q,
                        double *z) {
  if (!all_finite(a, reals(is_complex, n, n)) || !all_finite(b, reals(is_complex, n, n))) return BK_NOT_FINITE;
  if (n == 0) return BK_OK;
  const workspace w = take_workspace(2 * n);
  if (!w.work) return BK_NO_MEMORY;
  double *re = w.spare, *im = re + n, *scale = im + n, *unused = scale + n;
  int info = 0, sorted = 0, flags = 0;
  if (is_complex && q) {
    zgges_("V", "V", "N", NULL, &n, a, &n, b, &n, &sorted, alpha, beta, q, &n, z, &n, w.work, &w.length, w.real_work,
           &flags, &info, 1, 1, 1);
  } else if (is_complex) {
    zggev_("N", "V", &n, a, &n, b, &n, alpha, beta, unused, &n, z, &n, w.work, &w.length, w.real_work, &info, 1, 1);
  } else if (q) {
    dgges_("V", "V", "N", NULL, &n, a, &n, b, &n, &sorted, re, im, scale, q, &n, z, &n, w.work, &w.length, &flags,
           &info, 1, 1, 1);
  } else {
    dggev_("N", "V", &n, a, &n, b, &n, re, im, scale, unused, &n, z, &n, w.work, &w.length, &info, 1, 1);
  }
  for (int j = 0; j < n && !is_complex && info == 0; j++) {
    alpha[2 * j] = re[j];
    alpha[2 * j + 1] = im[j];
    beta[2 * j] = scale[j];
    beta[2 * j + 1] = 0;
  }
  return finish(w, info);
}

bk_status bk_qz(bool is_complex, int n, double *a, double *b, double *alpha, double *beta, double *q, double *z) {
  return run_qz(is_complex, n, a, b, alpha, beta, q, z);
}

bk_status bk_eig(bool is_complex, int n, double *a, double *b, double *alpha, double *beta, double *vectors) {
  if (b) return run_qz(is_complex, n, a, b, alpha, beta, NULL, vectors);
  if (!all_finite(a, reals(is_complex, n, n))) return BK_NOT_FINITE;
  if (n == 0) return BK_OK;
  const workspace w = take_workspace(4 * n + 128);
  if (!w.work) return BK_NO_MEMORY;
  double *re = w.spare, *im = re + n, *unused = im + n;
  int info = 0;
  if (is_complex)
    zgeev_("N", "V", &n, a, &n, alpha, unused, &n, vectors, &n, w.work, &w.length, w.real_work, &info, 1, 1);
  else dgeev_("N", "V", &n, a, &n, re, im, unused, &n, vectors, &n, w.work, &w.length, &info, 1, 1);
  for (int j = 0; j < n && info == 0; j++) {
    if (!is_complex) {
      alpha[2 * j] = re[j];
      alpha[2 * j + 1] = im[j];
    }
    beta[2 * j] = 1;
    beta[2 * j + 1] = 0;
  }
  return finish(w, info);
}

bk_status bk_schur(bool is_complex, int n, double *a, double *values, double *q) {
  if (!all_finite(a, reals(is_complex, n, n))) return BK_NOT_FINITE;
  if (n == 0) return BK_OK;
  const workspace w = take_workspace(4 * n + 128);
  if (!w.work) return BK_NO_MEMORY;
  double *re = w.spare, *im = re + n;
  int info = 0, sorted = 0, flags = 0;
  if (is_complex)
    zgees_("V", "N", NULL, &n, a, &n, &sorted, values, q, &n, w.work, &w.length, w.real_work, &flags, &info, 1, 1);
  else dgees_("V", "N", NULL, &n, a, &n, &sorted, re, im, q, &n, w.work, &w.length, &flags, &info, 1, 1);
  for (int j = 0; j < n && !is_complex && info == 0; j++) {
    values[2 * j] = re[j];
    values[2 * j + 1] = im[j];
  }
  return finish(w, info);
}

/* By divide and conquer, whose workspace of 2 n^2 numbers must be counted by an int. */
bk_status bk_eigh(bool is_complex, int n, double *a, double *values) {
  if (!all_finite(a, reals(is_complex, n, n))) return BK_NOT_FINITE;
  if (n == 0) return BK_OK;
  if (n > 32000) return BK_NO_MEMORY;
  const int length = 2 * n * n + 70 * n + 64, integers = 5 * n + 3;
  double *work = malloc((is_complex ? 3 : 1) * (size_t)length * sizeof *work);
  int *indices = malloc((size_t)integers * sizeof *indices), info = 0;
  const bool ready = work && indices;
  if (ready && is_complex)
    zheevd_("V", "L", &n, a, &n, values, work, &length, work + 2 * (size_t)length, &length, indices, &integers, &info,
            1, 1);
  else if (ready) dsyevd_("V", "L", &n, a, &n, values, work, &length, indices, &integers, &info, 1, 1);
  free(work);
  free(indices);
  return !ready ? BK_NO_MEMORY : info == 0 ? BK_OK : BK_FAILED;
}

bk_status bk_lu(bool is_complex, int n, double *a, int32_t *order, int *failed) {
  *failed = 0;
  if (!all_finite(a, reals(is_complex, n, n))) return BK_NOT_FINITE;
  if (n == 0) return BK_OK;
  int *swaps = malloc((size_t)n * sizeof *swaps);
  if (!swaps) return BK_NO_MEMORY;
  (is_complex ? zgetrf_ : dgetrf_)(&n, &n, a, &n, swaps, failed);
  for (int i = 0; i < n; i++) order[i] = i;
  for (int i = 0; i < n && *failed >= 0; i++) {
    if (swaps[i] < 1 || swaps[i] > n) *failed = -1;
    else {
      const int32_t row = order[i];
      order[i] = order[swaps[i] - 1];
      order[swaps[i] - 1] = row;
    }
  }
  free(swaps);
  return *failed < 0 ? BK_FAILED : BK_OK;
}

bk_status bk_cholesky(bool is_complex, int n, double *a, int *failed) {
  *failed = 0;
  if (!all_finite(a, reals(is_complex, n, n))) return BK_NOT_FINITE;
  if (n > 0) (is_complex ? zpotrf_ : dpotrf_)("U", &n, a, &n, failed, 1);
  clear_below_diagonal(is_complex, n, n, a);
  return *failed < 0 ? BK_FAILED : BK_OK;
}
