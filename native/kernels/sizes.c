#include "sizes.h"

#include "../runtime/pool.h"
#include "loops.h"
#include "scalar.h"

typedef struct {
  const bk_csr *a;
  double *diagonal;
} diagonal_job;

static bk_status diagonal_part(const void *data, size_t part, size_t parts) {
  const diagonal_job *job = data;
  const bk_csr a = *job->a;
  const bk_range rows = bk_share(a.rows, part, parts);
  for (size_t i = rows.begin; i < rows.end; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    bk_set(job->diagonal, i, bk_entry_in(&a, row, i), a.is_complex);
  }
  return BK_OK;
}

bk_status bk_diagonal(bk_context context, const bk_csr *a, double *diagonal) {
  return bk_parallel(context, diagonal_part, &(diagonal_job){a, diagonal}, bk_parts(context, (double)a->entries));
}

typedef struct {
  const bk_csr *a;
  const bk_scaled_entries *scaled;
} scaling_job;

static bk_status scale_part(const void *data, size_t part, size_t parts) {
  const bk_csr a = *((const scaling_job *)data)->a;
  const bk_scaled_entries s = *((const scaling_job *)data)->scaled;
  const bk_range rows = bk_share(a.rows, part, parts);
  for (size_t i = rows.begin; i < rows.end; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    double most = 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k];
      if (j >= a.columns) return BK_BAD_INDEX;
      const double factor = s.columns ? s.rows[i] * s.columns[j] : s.rows[i];
      const bk_scalar given = bk_get(a.values, k, a.is_complex),
                      z = {factor * given.re, a.is_complex ? factor * given.im : 0};
      bk_set(s.values, k, z, a.is_complex);
      most = bk_larger(bk_size(z), most);
    }
    s.sizes[i] = most;
  }
  return BK_OK;
}

bk_status bk_scale_entries(bk_context context, const bk_csr *a, const bk_scaled_entries *scaled) {
  return bk_parallel(context, scale_part, &(scaling_job){a, scaled}, bk_parts(context, 2 * (double)a->entries));
}

BK_INLINE bk_status add_rounding(bk_csr a, double scale, double *restrict weights, const bool is_complex) {
  a.is_complex = is_complex;
  for (size_t i = 0; i < a.rows; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    const double terms = (double)(row.end - row.begin) * (is_complex ? 2 : 1) + 2;
    double factor = 0;
    for (size_t k = row.begin; k < row.end; k++) factor += scale * bk_size_at(&a, k);
    factor *= terms * terms;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k];
      if (j >= a.columns) return BK_BAD_INDEX;
      weights[j] += factor * (scale * bk_size_at(&a, k));
    }
  }
  return BK_OK;
}

bk_status bk_rounding_weights(const bk_csr *a, double scale, double *weights) {
  /* This stands for the terms that underflow. */
  for (size_t j = 0; j < a->columns; j++) weights[j] = 1e-290;
  const bk_status status =
      a->is_complex ? add_rounding(*a, scale, weights, true) : add_rounding(*a, scale, weights, false);
  for (size_t j = 0; j < a->columns; j++) weights[j] = sqrt(weights[j]);
  return status;
}

bk_status bk_column_sizes(const bk_csr *given, const double *row_sizes, double *sizes) {
  const bk_csr a = *given;
  memset(sizes, 0, a.columns * sizeof *sizes);
  for (size_t i = 0; i < a.rows; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k];
      if (j >= a.columns) return BK_BAD_INDEX;
      sizes[j] = bk_larger(bk_size_at(&a, k) / row_sizes[i], sizes[j]);
    }
  }
  return BK_OK;
}

/* To within 1e-7, for a positive number. The wasm module has no C library. */
static inline double binary_logarithm(double x) {
  const bool tiny = x < 0x1p-1000, huge = x > 0x1p1000;
  x *= tiny ? 0x1p100 : huge ? 0x1p-100 : 1;
  const double unit = bk_nearest_power_of_two(x), t = (x - unit) / (x + unit), square = t * t;
  const double series = t * (1 + square * (1.0 / 3 + square * (0.2 + square * (1.0 / 7 + square / 9))));
  return bk_exponent_of(unit) - 1023 + (tiny ? -100 : huge ? 100 : 0) + 2.8853900817779268 * series;
}

bk_status bk_find_logarithmic_system(const bk_csr *given, const bk_logarithmic_system *system) {
  const bk_csr a = *given;
  const bk_logarithmic_system s = *system;
  memset(s.counts, 0, a.columns * sizeof *s.counts);
  memset(s.sides, 0, a.columns * sizeof *s.sides);
  for (size_t i = 0; i < a.rows; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    double sum = 0, count = 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const bk_scalar z = bk_get(a.values, k, a.is_complex);
      const double size = z.im == 0 ? fabs(z.re) : bk_modulus(z);
      count += s.ones[k] = size > 0;
      sum += s.means[k] = size > 0 ? binary_logarithm(size) : 0;
    }
    const double share = count > 0 ? 1 / count : 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k];
      if (j >= a.columns) return BK_BAD_INDEX;
      s.sides[j] += s.ones[k] * (sum * share - s.means[k]);
      s.counts[j] += s.ones[k];
      s.means[k] = s.ones[k] * share;
    }
  }
  for (size_t j = 0; j < a.columns; j++) s.counts[j] = bk_larger(s.counts[j], 1);
  return BK_OK;
}

bk_status bk_find_dominance(const bk_csr *given, bk_dominance *found) {
  const bk_csr a = *given;
  found->deficit = 0;
  for (size_t i = 0; i < a.rows; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    double diagonal = 0, others = 0;
    size_t degree = 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const bk_scalar z = bk_get(a.values, k, a.is_complex);
      const bool own = (uint32_t)a.indices[k] == i;
      const double weight = own ? 0 : z.im == 0 ? fabs(z.re) : bk_modulus(z);
      diagonal = own ? z.re : diagonal;
      others += weight;
      degree += weight > 0;
    }
    /* Rounding error taken for excess would end a singular component on a tiny pivot, where 0 can be recognised. */
    const double rounding = ((double)degree + 4) * 0x1p-52 * others, difference = diagonal - others;
    found->diagonal[i] = diagonal;
    found->degrees[i] = (double)degree;
    found->excess[i] = difference > rounding ? difference : 0;
    if (!(difference > -rounding) && degree > 0) found->deficit -= difference / diagonal;
  }
  return BK_OK;
}

void bk_powers(const bk_powers_job *given, double *y) {
  const bk_powers_job job = *given;
  for (size_t i = 0; i < job.count; i++) {
    double size = job.is_complex ? bk_modulus(bk_get(job.x, i, true)) : fabs(job.x[i]);
    if (size == 0) size = job.at_zero[i] != 0 ? job.at_zero[i] : 1;
    if (job.power != BK_RECIPROCAL) size = sqrt(size);
    y[i] = bk_smaller(job.power == BK_ROOT ? job.factor * size : job.factor / size, job.most);
  }
}

bool bk_solves_each(const bk_equations *e, double share, double units) {
  const size_t other = e->is_complex, length = e->count << other;
  bool all = true;
  for (size_t k = 0; k < length && all; k++) {
    const double size = fabs(e->r[k]);
    all = (size <= share * fabs(e->b[k])) | (size <= units * e->terms[k]) | (size <= units * e->terms[k ^ other]);
  }
  return all;
}

double bk_least_nonzero(const double *x, size_t count) {
  enum { LANES = 8 };
  double least[LANES], found = INFINITY;
  for (size_t j = 0; j < LANES; j++) least[j] = INFINITY;
  size_t k = 0;
  for (; k + LANES <= count; k += LANES) {
    for (size_t j = 0; j < LANES; j++) least[j] = bk_smaller(x[k + j] != 0 ? fabs(x[k + j]) : INFINITY, least[j]);
  }
  for (; k < count; k++) found = bk_smaller(x[k] != 0 ? fabs(x[k]) : INFINITY, found);
  for (size_t j = 0; j < LANES; j++) found = bk_smaller(least[j], found);
  return found;
}
