/* Solves with scalar factors, and their refinement. */
#include <string.h>

#include "cell.h"

/* A backward error that rounding alone may leave, and the most solves that may go into reaching it. */
#define ROUNDING 0x1p-47
enum { MOST_SOLVES = 5 };

/* In a transposed solve, the two lanes exchange their parts. */
BK_INLINE bool substitute(const bk_scalar_factors *f, bk_range pivots, size_t lane, double *y, bool is_complex) {
  const size_t n = (size_t)f->sizes.rows;
  const double *lower = f->cells + lane, *upper = f->cells + 1 - lane;
  bk_range column;
  for (size_t k = pivots.begin; k < pivots.end; k++) {
    if (UNLIKELY(!cells_of(f, k, &column))) return false;
    const bk_scalar z = bk_times(bk_get(y, k, is_complex), lane_at(f->cells, column.begin, is_complex), is_complex);
    for (size_t at = column.begin + 1; at < column.end; at++) {
      const size_t i = (uint32_t)f->rows[at];
      if (UNLIKELY(i >= n)) return false;
      bk_subtract(y, i, bk_times(lane_at(lower, at, is_complex), z, is_complex), is_complex);
    }
  }
  for (size_t k = pivots.end; k-- > pivots.begin;) {
    if (UNLIKELY(!cells_of(f, k, &column))) return false;
    bk_scalar z = bk_get(y, k, is_complex);
    /* The nearest row is the one that was solved last, so it comes last. */
    for (size_t at = column.end; --at > column.begin;) {
      const size_t i = (uint32_t)f->rows[at];
      if (UNLIKELY(i >= n)) return false;
      const bk_scalar term = bk_times(lane_at(upper, at, is_complex), bk_get(y, i, is_complex), is_complex);
      z = (bk_scalar){z.re - term.re, z.im - term.im};
    }
    bk_set(y, k, bk_times(z, lane_at(f->cells, column.begin, is_complex), is_complex), is_complex);
  }
  return true;
}

BK_INLINE bool couple(const bk_scalar_factors *f, bk_range links, size_t lane, double *y, bool is_complex) {
  const size_t n = (size_t)f->sizes.rows;
  for (size_t k = links.begin; k < links.end; k++) {
    const size_t to = (uint32_t)f->links[2 * k + lane], from = (uint32_t)f->links[2 * k + 1 - lane];
    if (UNLIKELY(to >= n || from >= n)) return false;
    const bk_scalar c = lane_at(f->cells, (size_t)f->sizes.cells + k, is_complex);
    bk_subtract(y, to, bk_times(c, bk_get(y, from, is_complex), is_complex), is_complex);
  }
  return true;
}

BK_INLINE bool solve_stages(const bk_scalar_factors *given, size_t lane, double *y, bool is_complex) {
  const bk_scalar_factors own = *given, *f = &own;
  const size_t stages = (size_t)f->sizes.stages;
  for (size_t turn = 0; turn < stages; turn++) {
    const size_t s = lane ? stages - 1 - turn : turn;
    const int32_t *ends = f->stage_ends + 2 * s;
    const bk_range pivots = {s > 0 ? (uint32_t)ends[-2] : 0, (uint32_t)ends[0]};
    const bk_range links = {s > 0 ? (uint32_t)ends[-1] : 0, (uint32_t)ends[1]};
    if (UNLIKELY(pivots.end > (size_t)f->sizes.rows || links.end > (size_t)f->sizes.coupling)) return false;
    if (!lane && !couple(f, links, 0, y, is_complex)) return false;
    if (!substitute(f, pivots, lane, y, is_complex)) return false;
    if (lane && !couple(f, links, 1, y, is_complex)) return false;
  }
  return true;
}

static bool solve_real(const bk_scalar_factors *f, size_t lane, double *y) { return solve_stages(f, lane, y, false); }
static bool solve_complex(const bk_scalar_factors *f, size_t lane, double *y) { return solve_stages(f, lane, y, true); }

/* The sign is -1 for the conjugate. */
BK_INLINE bk_scalar signed_at(const double *x, size_t i, double sign, bool is_complex) {
  const bk_scalar z = bk_get(x, i, is_complex);
  return (bk_scalar){z.re, sign * z.im};
}

/* Between the order of A and that of the factors. */
BK_INLINE bool move(const bk_scalar_factors *f, size_t side, bool inwards, const double *from, double sign, double *to,
                    bool is_complex) {
  const size_t n = (size_t)f->sizes.rows;
  const int32_t *places = f->places[side];
  for (size_t i = 0; i < n; i++) {
    const size_t place = (uint32_t)places[i];
    if (UNLIKELY(place >= n)) return false;
    bk_set(to, inwards ? place : i, signed_at(from, inwards ? i : place, sign, is_complex), is_complex);
  }
  return true;
}

/* r = b - A x, and the sizes of the terms of A x. All are in the order of A, and for its transpose if that is meant. */
BK_INLINE bool find_residual(const bk_scalar_factors *f, const bk_scalar_solve *s, const double *x, double *r,
                             double *terms, bool is_complex) {
  const size_t n = (size_t)f->sizes.rows, entries = (size_t)f->sizes.entries;
  const int32_t *pointers = f->pointers, *indices = f->indices;
  const double *values = s->values;
  const bool transposed = s->transposed;
  for (size_t i = 0; i < n; i++) {
    bk_set(r, i, signed_at(s->b, i, s->conjugated ? -1 : 1, is_complex), is_complex);
    terms[i] = 0;
  }
  for (size_t i = 0; i < n; i++) {
    const size_t end = (uint32_t)pointers[i + 1];
    if (UNLIKELY(end > entries)) return false;
    bk_scalar sum = {0, 0};
    double size = 0;
    for (size_t k = (uint32_t)pointers[i]; k < end; k++) {
      const size_t j = (uint32_t)indices[k];
      if (UNLIKELY(j >= n)) return false;
      const bk_scalar term =
          bk_times(bk_get(values, k, is_complex), bk_get(x, transposed ? i : j, is_complex), is_complex);
      if (transposed) {
        bk_subtract(r, j, term, is_complex);
        terms[j] += size_of(term, is_complex);
      } else {
        sum = (bk_scalar){sum.re + term.re, sum.im + term.im};
        size += size_of(term, is_complex);
      }
    }
    bk_subtract(r, i, sum, is_complex);
    terms[i] += size;
  }
  return true;
}

typedef struct {
  bool each_row; /* whether every equation is at its own rounding level (Oettli and Prager 1964) */
  bool overall;  /* the same in the norm of the weights */
} backward_error;

/* Writes the results too. A weight is read through a place that `move` has checked, and is checked again. */
BK_INLINE backward_error judge(const bk_scalar_factors *f, const bk_scalar_solve *s, const double *r,
                               const double *terms, bool is_complex) {
  const size_t n = (size_t)f->sizes.rows, side = s->transposed;
  double squares[3] = {0}, largest[3] = {0};
  bool each_row = true;
  for (size_t i = 0; i < n; i++) {
    const bk_scalar b = bk_get(s->b, i, is_complex), residual = bk_get(r, i, is_complex);
    const double weight = f->weights[2 * bk_min((uint32_t)f->places[side][i], n - 1) + side];
    const double sizes[] = {size_of(b, is_complex), size_of(residual, is_complex), terms[i]};
    each_row &= sizes[1] <= ROUNDING * (sizes[0] + sizes[2]);
    squares[0] += b.re * b.re + b.im * b.im;
    squares[1] += residual.re * residual.re + residual.im * residual.im;
    squares[2] += terms[i] * terms[i];
    for (size_t k = 0; k < 3; k++) largest[k] = bk_larger(weight * sizes[k], largest[k]);
  }
  memcpy(f->results + 1, squares, sizeof squares);
  f->results[4] = largest[1] > 0 ? largest[1] / largest[0] : 0;
  return (backward_error){each_row, largest[1] <= ROUNDING * (largest[0] + largest[2])};
}

BK_INLINE bk_status solve(const bk_scalar_factors *f, const bk_scalar_solve *s, bool is_complex) {
  const size_t n = (size_t)f->sizes.rows, reals = is_complex ? 2 * n : n, in = s->transposed, out = 1 - in;
  const double sign = s->conjugated ? -1 : 1;
  double *const y = f->work, *const x = y + reals, *const r = x + reals, *const terms = r + reals;
  for (size_t solves = 1; solves <= MOST_SOLVES; solves++) {
    if (!move(f, in, true, solves == 1 ? s->b : r, solves == 1 ? sign : 1, y, is_complex)) return BK_BAD_INDEX;
    if (!(is_complex ? solve_complex : solve_real)(f, in, y)) return BK_BAD_INDEX;
    if (!bk_all_finite(y, reals)) return BK_FAILED;
    if (!s->refined) return move(f, out, false, y, sign, s->x, is_complex) ? BK_OK : BK_BAD_INDEX;

    if (!move(f, out, false, y, 1, solves == 1 ? x : r, is_complex)) return BK_BAD_INDEX;
    for (size_t k = 0; k < reals && solves > 1; k++) x[k] += r[k];
    if (!find_residual(f, s, x, r, terms, is_complex)) return BK_BAD_INDEX;
    /* Where x has zeros, some rows may never reach their own level. One correction does all that can be done for them.
     */
    const backward_error error = judge(f, s, r, terms, is_complex);
    if (!error.each_row && !(error.overall && solves > 1)) continue;
    for (size_t i = 0; i < n; i++) bk_set(s->x, i, signed_at(x, i, sign, is_complex), is_complex);
    f->results[0] = (double)solves;
    return BK_OK;
  }
  return BK_FAILED;
}

bk_status bk_solve_scalar(const bk_scalar_factors *factors, const bk_scalar_solve *given) {
  return factors->sizes.is_complex ? solve(factors, given, true) : solve(factors, given, false);
}
