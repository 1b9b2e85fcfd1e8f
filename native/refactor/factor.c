/*
 * New values through a plan. No scale is applied, since without a search for pivots it would change no digit. Weights
 * stand in for the scales in the test of growth, and follow the diagonal, which in a circuit moves by many decades.
 */
#include <string.h>

#include "cell.h"

/* While all weights are within this factor of 1, nothing that matters overflows or underflows. */
#define MOST_WEIGHT 1e60
/* Under a smaller pivot, A may be singular. */
#define SMALL_PIVOT 1e-6
enum { RANDOM_VECTORS = 3 };

typedef struct {
  double growth, largest_inverse; /* of any pivot, scaled */
  bool negative;
  const int32_t *target, *end_of_targets;
} elimination;

/* Within 4% of 1 / sqrt(x), from its bits. */
BK_INLINE double rough_inverse_root(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  bits = 0x5fe6eb50c7b537a9 - (bits >> 1);
  memcpy(&x, &bits, sizeof x);
  return x;
}

static bool are_equal(const int32_t *restrict a, const int32_t *restrict b, size_t count) {
  int32_t differences = 0;
  for (size_t k = 0; k < count; k++) differences |= a[k] ^ b[k];
  return differences == 0;
}

BK_INLINE bool scatter(const bk_scalar_factors *f, const double *values, bool is_complex) {
  const size_t length = ((size_t)f->sizes.cells + (size_t)f->sizes.coupling) * cell_length(is_complex);
  memset(f->cells, 0, length * sizeof(double));
  for (size_t k = 0; k < (size_t)f->sizes.entries; k++) {
    const size_t slot = (uint32_t)f->slots[k];
    if (UNLIKELY(slot >= length || (is_complex && slot + 2 >= length))) return false;
    f->cells[slot] = values[is_complex ? 2 * k : k];
    if (is_complex) f->cells[slot + 2] = values[2 * k + 1];
  }
  return true;
}

/* Returns the spread of the columns' weights: infinite if one is out of range, and 0 for a bad index. */
BK_INLINE double weigh(const bk_scalar_factors *f, bool is_complex) {
  lanes most = {0, 0}, negated_least = {-INFINITY, -INFINITY};
  for (size_t k = 0; k < (size_t)f->sizes.rows; k++) {
    const size_t at = (uint32_t)f->starts[k];
    if (UNLIKELY(at >= (size_t)f->sizes.cells)) return 0;
    const lanes scales = ((const lanes *)f->scales)[k];
    const double diagonal = size_of(lane_at(f->cells, at, is_complex), is_complex) * scales[0] * scales[1];
    const lanes weights = ((lanes *)f->weights)[k] = scales * rough_inverse_root(bk_larger(diagonal, f->floors[k]));
    most = larger(most, weights);
    negated_least = larger(negated_least, -weights);
  }
  const double least = -bk_larger(negated_least[0], negated_least[1]);
  return bk_larger(most[0], most[1]) < MOST_WEIGHT && least > 1 / MOST_WEIGHT ? most[1] / -negated_least[1] : INFINITY;
}

BK_INLINE bool is_hermitian(const bk_scalar_factors *f, bool is_complex) {
  bool alike = f->sizes.coupling == 0;
  for (size_t k = 0; k < (size_t)f->sizes.rows; k++) {
    bk_range column;
    if (!cells_of(f, k, &column)) return false;
    alike &= lane_at(f->cells, column.begin, is_complex).im == 0;
    for (size_t at = column.begin + 1; at < column.end; at++) {
      const cell c = cell_at(f->cells, at, is_complex);
      alike &= bk_rounds_alike((bk_scalar){c.re[0], c.im[0]}, (bk_scalar){c.re[1], -c.im[1]});
    }
  }
  return alike;
}

/* Inverts pivot k, which is at `first` with so many cells below it, and notes what it will do to the rest. */
BK_INLINE bool take_pivot(const bk_scalar_factors *f, elimination *e, size_t k, size_t first, size_t height,
                          cell *inverse, bool is_complex) {
  const lanes *weights = (const lanes *)f->weights;
  const bk_scalar d = lane_at(f->cells, first, is_complex), over = bk_reciprocal(d, is_complex);
  lanes largest = {0, 0};
  for (size_t at = first + 1; at <= first + height; at++) {
    const size_t i = (uint32_t)f->rows[at];
    if (UNLIKELY(i >= (size_t)f->sizes.rows)) return false;
    largest = larger(largest, sizes_of(cell_at(f->cells, at, is_complex), is_complex) * weights[i]);
  }
  /* The inverse of a complex zero is NaN. */
  const double size = size_of(over, is_complex) < INFINITY ? size_of(over, is_complex) : INFINITY;
  e->growth = bk_larger(largest[0] * largest[1] * size, e->growth);
  e->largest_inverse = bk_larger(size / (weights[k][0] * weights[k][1]), e->largest_inverse);
  e->negative |= d.re < 0;
  set_cell(f->cells, first, (cell){{over.re, d.re}, {over.im, d.im}}, is_complex);
  *inverse = in_both_lanes(over);
  return true;
}

/* So many pivots from k on, whose columns begin at `first` and share their last `height` rows. */
BK_INLINE bool eliminate_group(const bk_scalar_factors *f, elimination *e, size_t k, size_t first, size_t width,
                               size_t height, bool is_complex) {
  double *const cells = f->cells;
  const size_t count = (size_t)f->sizes.cells;
  const uint64_t targets = (uint64_t)height * (height + 1) / 2;
  if (UNLIKELY(first + (uint64_t)width * height + width * (width + 1) / 2 > count)) return false;
  if (UNLIKELY(targets > (uint64_t)(e->end_of_targets - e->target))) return false;
  cell inverses[BK_SCALAR_GROUP];
  size_t shared[BK_SCALAR_GROUP];
  for (size_t q = 0; q < width; q++) {
    const size_t later = width - 1 - q;
    if (!take_pivot(f, e, k + q, first, later + height, inverses + q, is_complex)) return false;
    shared[q] = first + 1 + later;
    const size_t end = shared[q] + height;
    for (size_t from = first + 1, to = end; from < shared[q]; from++) {
      const cell c = times(exchanged(cell_at(cells, from, is_complex)), inverses[q], is_complex);
      for (size_t at = from; at < end; at++)
        subtract_cell(cells, to++, times(cell_at(cells, at, is_complex), c, is_complex), is_complex);
    }
    first = end;
  }
  const int32_t *target = e->target;
  for (size_t j = 0; j < height; j++) {
    cell c[BK_SCALAR_GROUP];
    for (size_t q = 0; q < width; q++)
      c[q] = times(exchanged(cell_at(cells, shared[q] + j, is_complex)), inverses[q], is_complex);
    for (size_t i = j; i < height; i++) {
      const size_t to = (uint32_t)*target++;
      if (UNLIKELY(to >= count)) return false;
      cell sum = times(cell_at(cells, shared[0] + i, is_complex), c[0], is_complex);
      for (size_t q = 1; q < width; q++)
        sum = plus(sum, times(cell_at(cells, shared[q] + i, is_complex), c[q], is_complex));
      subtract_cell(cells, to, sum, is_complex);
    }
  }
  e->target = target;
  return true;
}

_Static_assert(BK_SCALAR_GROUP == 4, "each width has its case");

/* The common shapes are unrolled, which leaves the processor one branch to guess for each. */
BK_INLINE bool eliminate(const bk_scalar_factors *f, elimination *e, bool is_complex) {
  const size_t n = (size_t)f->sizes.rows;
  for (size_t g = 0, k = 0, width; g < (size_t)f->sizes.groups; g++, k += width) {
    width = (uint32_t)f->widths[g];
    bk_range column;
    if (UNLIKELY(width - 1 >= bk_min(BK_SCALAR_GROUP, n - k) || !cells_of(f, k, &column))) return false;
    if (UNLIKELY(column.end - column.begin < width)) return false;
    const size_t first = column.begin, height = column.end - first - width;
    bool sound;
    switch (width == 1 && height < 6 ? height : 5 + width) {
      case 0: sound = eliminate_group(f, e, k, first, 1, 0, is_complex); break;
      case 1: sound = eliminate_group(f, e, k, first, 1, 1, is_complex); break;
      case 2: sound = eliminate_group(f, e, k, first, 1, 2, is_complex); break;
      case 3: sound = eliminate_group(f, e, k, first, 1, 3, is_complex); break;
      case 4: sound = eliminate_group(f, e, k, first, 1, 4, is_complex); break;
      case 5: sound = eliminate_group(f, e, k, first, 1, 5, is_complex); break;
      case 6: sound = eliminate_group(f, e, k, first, 1, height, is_complex); break;
      case 7: sound = eliminate_group(f, e, k, first, 2, height, is_complex); break;
      case 8: sound = eliminate_group(f, e, k, first, 3, height, is_complex); break;
      default: sound = eliminate_group(f, e, k, first, 4, height, is_complex);
    }
    if (UNLIKELY(!sound)) return false;
  }
  return true;
}

/*
 * The inverse is a sum of terms u l' / d, one for each pivot. A random vector through each triangle gives the size of
 * all of them. Negative for a bad index.
 */
BK_INLINE double largest_term(const bk_scalar_factors *f, uint64_t state, bool is_complex) {
  const size_t n = (size_t)f->sizes.rows;
  for (size_t k = 0; k < n; k++) {
    state = state * 6364136223846793005 + 1442695040888963407;
    const lanes z = {(int32_t)(state >> 32), (int32_t)(state >> 16)};
    set_cell(f->work, k, (cell){z * 0x1p-30 / ((const lanes *)f->weights)[k], {0, 0}}, is_complex);
  }
  double largest = 0;
  for (size_t k = 0; k < n; k++) {
    bk_range column;
    if (UNLIKELY(!cells_of(f, k, &column))) return -1;
    const cell y = cell_at(f->work, k, is_complex);
    const cell divided = times(y, in_both_lanes(lane_at(f->cells, column.begin, is_complex)), is_complex);
    largest = bk_larger(sizes_of(divided, is_complex)[0] * sizes_of(y, is_complex)[1], largest);
    for (size_t at = column.begin + 1; at < column.end; at++) {
      const size_t i = (uint32_t)f->rows[at];
      if (UNLIKELY(i >= n)) return -1;
      subtract_cell(f->work, i, times(cell_at(f->cells, at, is_complex), divided, is_complex), is_complex);
    }
  }
  return largest;
}

BK_INLINE bk_status refactor(const bk_scalar_factors *given, const double *values, bool definite,
                             bk_refactoring *outcome, bool is_complex) {
  /* A copy, which no store to a cell can change. */
  const bk_scalar_factors own = *given, *f = &own;
  const double spread = scatter(f, values, is_complex) ? weigh(f, is_complex) : 0;
  if (spread == 0) return BK_BAD_INDEX;
  *outcome = spread == INFINITY                         ? BK_OUT_OF_RANGE
             : definite && !is_hermitian(f, is_complex) ? BK_NOT_DEFINITE
                                                        : BK_REFACTORED;
  if (*outcome != BK_REFACTORED) return BK_OK;
  elimination e = {0, 1, false, f->targets, f->targets + f->sizes.targets};
  if (!eliminate(f, &e, is_complex)) return BK_BAD_INDEX;
  if (definite && e.negative) *outcome = BK_NOT_DEFINITE;
  if (e.largest_inverse == INFINITY) *outcome = BK_OUT_OF_RANGE;
  double term = 0;
  for (size_t k = 0; k < RANDOM_VECTORS && *outcome == BK_REFACTORED && e.largest_inverse * SMALL_PIVOT > 1; k++) {
    const double found = largest_term(f, k, is_complex);
    if (found < 0) return BK_BAD_INDEX;
    term = bk_larger(bk_larger(found, e.largest_inverse), term);
  }
  const double results[] = {e.growth, 1 / e.largest_inverse, spread, term};
  memcpy(f->results, results, sizeof results);
  return BK_OK;
}

bk_status bk_refactor_scalar(const bk_scalar_factors *f, const bk_csr *a, double *kept, bool definite,
                             bk_refactoring *outcome) {
  const size_t reals = a->entries * (a->is_complex ? 2 : 1);
  *outcome = BK_OTHER_PATTERN;
  if (!are_equal(a->pointers, f->pointers, a->rows + 1) || !are_equal(a->indices, f->indices, a->entries)) return BK_OK;
  memmove(kept, a->values, reals * sizeof *kept);
  if (!bk_all_finite(kept, reals)) return BK_OK;
  return a->is_complex ? refactor(f, kept, definite, outcome, true) : refactor(f, kept, definite, outcome, false);
}
