/* Arithmetic on a cell. With `is_complex` a constant, the real case compiles to real code. */
#pragma once

#include "../kernels/scalar.h"
#include "refactor.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define UNLIKELY(condition) __builtin_expect(condition, 0)

typedef double lanes __attribute__((vector_size(16), aligned(8), may_alias));
typedef int64_t lane_bits __attribute__((vector_size(16)));

typedef struct {
  lanes re, im;
} cell;

/* The doubles of a cell. */
BK_INLINE size_t cell_length(bool is_complex) { return is_complex ? 4 : 2; }

BK_INLINE cell cell_at(const double *cells, size_t k, bool is_complex) {
  const lanes *at = (const lanes *)(cells + k * cell_length(is_complex));
  return (cell){at[0], is_complex ? at[1] : (lanes){0, 0}};
}

BK_INLINE void set_cell(double *cells, size_t k, cell c, bool is_complex) {
  lanes *at = (lanes *)(cells + k * cell_length(is_complex));
  at[0] = c.re;
  if (is_complex) at[1] = c.im;
}

/* `lane` points at the first cell's lane that is meant. */
BK_INLINE bk_scalar lane_at(const double *lane, size_t k, bool is_complex) {
  return (bk_scalar){lane[k * cell_length(is_complex)], is_complex ? lane[4 * k + 2] : 0};
}

BK_INLINE cell in_both_lanes(bk_scalar z) { return (cell){{z.re, z.re}, {z.im, z.im}}; }
BK_INLINE cell exchanged(cell c) { return (cell){{c.re[1], c.re[0]}, {c.im[1], c.im[0]}}; }
BK_INLINE cell plus(cell a, cell b) { return (cell){a.re + b.re, a.im + b.im}; }

BK_INLINE cell times(cell a, cell b, bool is_complex) {
  if (!is_complex) return (cell){a.re * b.re, {0, 0}};
  return (cell){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

BK_INLINE void subtract_cell(double *cells, size_t k, cell c, bool is_complex) {
  const cell old = cell_at(cells, k, is_complex);
  set_cell(cells, k, (cell){old.re - c.re, old.im - c.im}, is_complex);
}

BK_INLINE lanes absolute(lanes v) { return (lanes)((lane_bits)v & INT64_MAX); }

BK_INLINE lanes sizes_of(cell c, bool is_complex) {
  if (!is_complex) return absolute(c.re);
  return absolute(c.re) + absolute(c.im);
}

BK_INLINE double size_of(bk_scalar z, bool is_complex) { return is_complex ? bk_size(z) : fabs(z.re); }

/* A NaN in v is passed over. */
BK_INLINE lanes larger(lanes best, lanes v) {
#if defined(__SSE2__)
  return _mm_max_pd(v, best);
#elif defined(__wasm_simd128__)
  return __builtin_wasm_pmax_f64x2(best, v);
#else
  const lane_bits above = v > best;
  return (lanes)((above & (lane_bits)v) | (~above & (lane_bits)best));
#endif
}

/* False unless the column has a pivot, and lies within the factors. */
BK_INLINE bool cells_of(const bk_scalar_factors *f, size_t k, bk_range *column) {
  *column = (bk_range){(uint32_t)f->starts[k], (uint32_t)f->starts[k + 1]};
  return column->begin < column->end && column->end <= (size_t)f->sizes.cells;
}
