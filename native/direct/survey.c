/* What the choice of a factorisation rests on. The rows of A are sorted. */
#include "../kernels/loops.h"
#include "../kernels/scalar.h"
#include "../runtime/memory.h"
#include "../runtime/pool.h"
#include "direct.h"

/* The rows, and the entries of each, that tell how far the pattern is from symmetric. */
enum { SAMPLED_ROWS = 512, SAMPLED_ENTRIES = 8 };

/* A power of two near 1 / sqrt(size), or 0. */
static double scale_for(double size) {
  uint64_t bits;
  memcpy(&bits, &size, sizeof bits);
  const uint64_t exponent = bits >> 52 & 0x7ff;
  bits = exponent == 0 ? 0 : (1534 - exponent / 2) << 52;
  memcpy(&size, &bits, sizeof size);
  return size;
}

BK_INLINE void compare(bk_survey *found, bk_scalar z, bk_scalar mirror, double scale) {
  if (!found->hermitian && !found->symmetric) return;
  const double slack = BK_DIAGONAL_ROUNDING * (bk_size(z) + (scale > 0 ? 1 / scale : 0)),
               apart = fabs(z.re - mirror.re);
  found->hermitian &= apart + fabs(z.im + mirror.im) <= slack;
  found->symmetric &= apart + fabs(z.im - mirror.im) <= slack;
  found->exactly_hermitian &= bk_rounds_alike(z, (bk_scalar){mirror.re, -mirror.im});
  found->exactly_symmetric &= bk_rounds_alike(z, mirror);
}

/* Rows are visited in order, so the entries right of the diagonal in each earlier row are met in order too. */
BK_INLINE bk_status compare_mirrors(const bk_csr *a, const double *scales, uint32_t *cursors, bk_survey *found) {
  const bk_scalar zero = {0, 0};
  for (size_t i = 0; i <= a->rows && (found->hermitian || found->symmetric); i++) {
    bk_range row = {0, a->rows}, other;
    if (i < a->rows && !bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    /* A last round, as for a full row beyond the end, uses up what is left of each. */
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = i < a->rows ? (uint32_t)a->indices[k] : k;
      if (j >= i) break;
      if (!bk_row_of(a, j, &other)) return BK_BAD_INDEX;
      size_t at = cursors[j], column = 0;
      for (; at < other.end && (column = (uint32_t)a->indices[at]) < i; at++) {
        compare(found, bk_get(a->values, at, a->is_complex), zero, scales[j] * scales[column]);
      }
      if (i == a->rows) continue;
      const bool mirrored = at < other.end && column == i;
      compare(found, bk_get(a->values, k, a->is_complex), mirrored ? bk_get(a->values, at, a->is_complex) : zero,
              scales[i] * scales[j]);
      cursors[j] = (uint32_t)(at + mirrored);
    }
  }
  return BK_OK;
}

static bk_status sample_mirrors(const bk_csr *a, double *unmirrored) {
  const size_t count = bk_min(a->rows, SAMPLED_ROWS);
  double lacking = 0, all = 0;
  for (size_t s = 0; s < count; s++) {
    const size_t i = count == a->rows ? s : (size_t)((uint64_t)((uint32_t)s * 0x9e3779b9u) * a->rows >> 32);
    bk_range row, other;
    if (!bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    const size_t step = count == a->rows ? 1 : 1 + (row.end - row.begin) / SAMPLED_ENTRIES;
    for (size_t k = row.begin + s % step; k < row.end; k += step) {
      const size_t j = (uint32_t)a->indices[k];
      if (j >= a->rows || !bk_row_of(a, j, &other)) return BK_BAD_INDEX;
      const size_t at = bk_find_column(a, other, i);
      lacking += at < other.end && (uint32_t)a->indices[at] == i ? 0 : (double)step;
      all += (double)step;
    }
  }
  *unmirrored = all > 0 ? lacking / all : 0;
  return BK_OK;
}

typedef struct {
  const bk_csr *a;
  double *scales;
  uint32_t *cursors;
  bk_survey *found; /* one for each part */
} reading;

static bk_status read_diagonal(const void *data, size_t part, size_t parts) {
  const reading job = *(const reading *)data;
  const bk_csr a = *job.a;
  const bk_range rows = bk_share(a.rows, part, parts);
  bk_survey found = {true, true, true, true, 0, 0};
  for (size_t i = rows.begin; i < rows.end; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    size_t k = row.begin;
    while (k < row.end && (uint32_t)a.indices[k] < i) k++;
    const bool stored = k < row.end && (uint32_t)a.indices[k] == i;
    const bk_scalar z = stored ? bk_get(a.values, k++, a.is_complex) : (bk_scalar){0, 0};
    if (a.is_complex) compare(&found, z, z, 0);
    job.scales[i] = scale_for(bk_size(z));
    job.cursors[i] = (uint32_t)k;
    if (job.scales[i] == 0) found.largest = INFINITY;
  }
  job.found[part] = found;
  return BK_OK;
}

BK_INLINE bk_status read_largest(bk_csr a, const double *scales, bk_range rows, double *found, const bool is_complex) {
  a.is_complex = is_complex;
  double largest = *found;
  for (size_t i = rows.begin; i < rows.end; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    double most = 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k];
      if (j >= a.rows) return BK_BAD_INDEX;
      most = bk_larger(bk_size_at(&a, k) * scales[i] * scales[j], most);
    }
    largest = bk_larger(most, largest);
  }
  *found = largest;
  return BK_OK;
}

static bk_status largest_part(const void *data, size_t part, size_t parts) {
  const reading *job = data;
  const bk_range rows = bk_share(job->a->rows, part, parts);
  double *found = &job->found[part].largest;
  return job->a->is_complex ? read_largest(*job->a, job->scales, rows, found, true)
                            : read_largest(*job->a, job->scales, rows, found, false);
}

static bk_survey joined(const bk_survey *parts, size_t count) {
  bk_survey all = parts[0];
  for (const bk_survey *part = parts + 1; part < parts + count; part++) {
    all.hermitian &= part->hermitian;
    all.exactly_hermitian &= part->exactly_hermitian;
    all.largest = bk_larger(part->largest, all.largest);
  }
  return all;
}

static bk_status read_rows(bk_context context, const reading *job) {
  const size_t parts = bk_parts(context, 2 * (double)job->a->entries);
  bk_status status = bk_parallel(context, read_diagonal, job, parts);
  if (status == BK_OK && joined(job->found, parts).largest < INFINITY)
    status = bk_parallel(context, largest_part, job, parts);
  if (status == BK_OK) job->found[0] = joined(job->found, parts);
  return status;
}

/* The scales, but where there is no diagonal entry, one that brings the largest of the row to 1. */
BK_INLINE bk_status fill_scales(const bk_csr *a, const double *scales, double *filled) {
  for (size_t i = 0; i < a->rows; i++) {
    bk_range row = {0, 0};
    if (scales[i] == 0 && !bk_row_of(a, i, &row)) return BK_BAD_INDEX;
    double most = 0;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a->indices[k];
      if (j >= a->rows) return BK_BAD_INDEX;
      const double size = bk_size_at(a, k) * scales[j];
      most = size > most ? size : most;
    }
    filled[i] = most > 1e-150 ? 1 / most : scales[i];
  }
  return BK_OK;
}

/* It works on copies, which the compiler can keep in registers. */
BK_INLINE bk_status find_symmetry(bk_csr a, const reading *job, const bool is_complex) {
  bk_survey found = *job->found;
  a.is_complex = is_complex;
  bk_status status = BK_OK;
  double *filled = found.largest == INFINITY ? bk_allocate(a.rows, sizeof *filled) : NULL;
  if (found.largest == INFINITY) status = filled ? fill_scales(&a, job->scales, filled) : BK_NO_MEMORY;
  if (status == BK_OK) status = compare_mirrors(&a, filled ? filled : job->scales, job->cursors, &found);
  bk_free(filled);
  if (status == BK_OK && !(found.hermitian && found.exactly_hermitian) && !(found.symmetric && found.exactly_symmetric))
    status = sample_mirrors(&a, &found.unmirrored);
  *job->found = found;
  return status;
}

bk_status bk_survey_matrix(bk_context context, const bk_csr *a, bool known_hermitian, double *scales,
                           bk_survey *found) {
  bk_survey parts[BK_MAX_THREADS];
  const reading job = {a, scales, bk_allocate(a->rows, sizeof(uint32_t)), parts};
  bk_status status = job.cursors ? read_rows(context, &job) : BK_NO_MEMORY;
  if (status == BK_OK && !known_hermitian)
    status = a->is_complex ? find_symmetry(*a, &job, true) : find_symmetry(*a, &job, false);
  bk_free(job.cursors);
  if (status != BK_OK) return status;
  *found = parts[0];
  if (known_hermitian) {
    found->hermitian = true;
    found->symmetric = !a->is_complex;
  }
  found->exactly_hermitian &= found->hermitian;
  found->exactly_symmetric &= found->symmetric;
  return BK_OK;
}
