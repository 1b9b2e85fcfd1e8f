/* Arithmetic on one number, real or complex. With `is_complex` a constant, the real case compiles to real code. */
#ifndef BK_SCALAR_H
#define BK_SCALAR_H

#include <math.h>

#include "../runtime/fetch.h"
#include "kernels.h"

typedef struct {
  double re, im;
} bk_scalar;

BK_INLINE bk_scalar bk_get(const double *values, size_t k, bool is_complex) {
  return is_complex ? (bk_scalar){values[2 * k], values[2 * k + 1]} : (bk_scalar){values[k], 0};
}

BK_INLINE void bk_set(double *values, size_t k, bk_scalar z, bool is_complex) {
  if (is_complex) {
    values[2 * k] = z.re;
    values[2 * k + 1] = z.im;
  } else {
    values[k] = z.re;
  }
}

BK_INLINE bk_scalar bk_times(bk_scalar a, bk_scalar b, bool is_complex) {
  if (!is_complex) return (bk_scalar){a.re * b.re, 0};
  return (bk_scalar){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* values[k] -= z */
BK_INLINE void bk_subtract(double *values, size_t k, bk_scalar z, bool is_complex) {
  if (is_complex) {
    values[2 * k] -= z.re;
    values[2 * k + 1] -= z.im;
  } else {
    values[k] -= z.re;
  }
}

/* Scaled by the larger part, so that no square overflows. */
BK_INLINE bk_scalar bk_reciprocal(bk_scalar z, bool is_complex) {
  if (!is_complex) return (bk_scalar){1 / z.re, 0};
  const double scale = fabs(z.re) > fabs(z.im) ? fabs(z.re) : fabs(z.im), re = z.re / scale, im = z.im / scale;
  const double factor = 1 / (re * re + im * im) / scale;
  return (bk_scalar){re * factor, -im * factor};
}

/* Free of overflow and underflow along the way. hypot is slower, and its usual version needs glibc 2.35. */
BK_INLINE double bk_modulus(bk_scalar z) {
  const double square = z.re * z.re + z.im * z.im;
  if (square > 1e-290 && square < 1e290) return sqrt(square);
  const double scale = square > 1 ? 0x1p-600 : 0x1p600, re = z.re * scale, im = z.im * scale;
  return sqrt(re * re + im * im) / scale;
}

BK_INLINE double bk_larger(double a, double b) { return a > b ? a : b; }
BK_INLINE double bk_smaller(double a, double b) { return a < b ? a : b; }

/* Quicker than the modulus, and at most 1.42 times that. */
BK_INLINE double bk_size(bk_scalar z) { return fabs(z.re) + fabs(z.im); }
BK_INLINE double bk_size_at(const bk_csr *a, size_t k) { return bk_size(bk_get(a->values, k, a->is_complex)); }

/* The exponent of a size as it is stored: 1023 for 1, and 0 for all that are subnormal. */
BK_INLINE int32_t bk_exponent_of(double size) {
  uint64_t bits;
  __builtin_memcpy(&bits, &size, sizeof bits);
  return (int32_t)(bits >> 52 & 0x7ff);
}

/* Scaling by it is exact, so what cancels in A cancels in its factors. */
BK_INLINE double bk_nearest_power_of_two(double x) {
  uint64_t bits;
  __builtin_memcpy(&bits, &x, sizeof bits);
  bits = (bits + ((uint64_t)1 << 51)) & (uint64_t)0x7ff << 52;
  __builtin_memcpy(&x, &bits, sizeof x);
  return x;
}

/* Whether each part of the one is that of the other, but for a few units in its own last place. */
BK_INLINE bool bk_rounds_alike(bk_scalar a, bk_scalar b) {
  return fabs(a.re - b.re) <= 0x1p-49 * fabs(a.re) && fabs(a.im - b.im) <= 0x1p-49 * fabs(a.im);
}

BK_INLINE bool bk_is_finite(bk_scalar z) { return isfinite(z.re) && isfinite(z.im); }

/* Of an array of floats or of doubles. */
BK_INLINE double bk_real_at(const void *x, bool single, size_t k) {
  return single ? ((const float *)x)[k] : ((const double *)x)[k];
}

#endif
