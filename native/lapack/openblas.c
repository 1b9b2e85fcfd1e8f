/* Makes OpenBLAS a quiet guest: one thread, no printing, and a check that it computes correctly on this processor. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dense.h"
#include "fortran.h"

/*
 * OpenBLAS starts a thread for each core as it loads, before any call can tell it not to. The linker sends its look-up
 * of OPENBLAS_NUM_THREADS here, which leaves the host's environment alone.
 */
int __wrap_openblas_num_threads_env(void) { return 1; }

#ifdef __linux__
int __real_iparmq_(count setting, letter name, letter options, count n, count low, count high, count work, size_t,
                   size_t);

/*
 * LAPACK's tuning of the QR iteration. It gathers a sweep's reflections into products only from 150 rows on, but that
 * saves a quarter of the time from the smallest size that takes such sweeps.
 */
int __wrap_iparmq_(count setting, letter name, letter options, count n, count low, count high, count work,
                   size_t name_length, size_t options_length) {
  enum { ACCUMULATION = 16 };
  const int usual = __real_iparmq_(setting, name, options, n, low, high, work, name_length, options_length);
  const bool is_sweep = name_length >= 5 && memcmp(name + 1, "LAQR", 4) == 0;
  return *setting == ACCUMULATION && is_sweep && usual == 0 ? 1 : usual;
}
#endif

/* Replaces the handler that prints. Sizes are checked before each call, and `info` after it. */
int xerbla_(const char *name, const int *info, size_t length) {
  (void)name;
  (void)info;
  (void)length;
  return 0;
}

#ifdef __aarch64__
/* These replace OpenBLAS's norms. On Neoverse processors their squares underflow, and QR then takes a tiny column for
 * 0. */
static double norm_of(int n, const double *x, int step, int parts) {
  double largest = 0, sum = 0;
  for (ptrdiff_t i = 0; i < n; i++) {
    for (int part = 0; part < parts; part++) largest = fmax(largest, fabs(x[i * step * parts + part]));
  }
  const double scale = largest > 0x1p400 ? 0x1p-600 : largest < 0x1p-400 ? 0x1p600 : 1;
  for (ptrdiff_t i = 0; i < n; i++) {
    for (int part = 0; part < parts; part++) {
      const double entry = scale * x[i * step * parts + part];
      sum += entry * entry;
    }
  }
  return sqrt(sum) / scale;
}

double dnrm2_(count n, const double *x, count step) { return norm_of(*n, x, *step, 1); }
double dznrm2_(count n, const double *x, count step) { return norm_of(*n, x, *step, 2); }
#endif

const char *bk_blas_version(void) { return openblas_get_config(); }

/* Small integers, so that every product is exact. */
static bk_status check_product(bool is_complex, bool adjoint, int n) {
  const int parts = is_complex ? 2 : 1, size = n * n * parts;
  double *a = malloc(3 * (size_t)size * sizeof *a);
  if (!a) return BK_NO_MEMORY;
  double *b = a + size, *c = b + size;
  for (int k = 0; k < 2 * size; k++) a[k] = (k * 7 + k / 13) % 11 - 5;
  bk_multiply(is_complex, adjoint, false, n, n, n, 1, a, n, b, n, 0, c, n);

  bool same = true;
  for (int at = 0; at < n * n; at += 5) {
    const int i = at % n, j = at / n;
    double re = 0, im = 0;
    for (int k = 0; k < n; k++) {
      const double *x = a + (adjoint ? k + i * n : i + k * n) * parts, *y = b + (k + j * n) * parts;
      const double xi = is_complex ? (adjoint ? -x[1] : x[1]) : 0, yi = is_complex ? y[1] : 0;
      re += x[0] * y[0] - xi * yi;
      im += x[0] * yi + xi * y[0];
    }
    same &= c[at * parts] == re && (!is_complex || c[at * parts + 1] == im);
  }
  free(a);
  return same ? BK_OK : BK_FAILED;
}

bk_status bk_blas_start(void) {
  openblas_set_num_threads(1);
  if (!bk_blas_enter()) return BK_NO_MEMORY;
  /* Small matrices take other code in OpenBLAS than large ones. */
  bk_status status = check_product(false, false, 109);
  if (status == BK_OK) status = check_product(false, true, 23);
  if (status == BK_OK) status = check_product(true, false, 7);
  if (status == BK_OK) status = check_product(true, true, 41);
  bk_blas_leave();
  return status;
}

/*
 * Fortran's a // b, which is all that LAPACK wants of libgfortran. The library's own would bring its input and output
 * with it, and through those libquadmath, whose licence (LGPL) does not suit a static link.
 */
void _gfortran_concat_string(size_t length, char *to, size_t length_a, const char *a, size_t length_b, const char *b) {
  for (size_t i = 0; i < length; i++) to[i] = i < length_a ? a[i] : i - length_a < length_b ? b[i - length_a] : ' ';
}
