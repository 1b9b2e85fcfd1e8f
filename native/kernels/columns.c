/* Kernels that treat the columns of a block apart: fused passes, norms and copies. */
#include <math.h>

#include "loops.h"
#include "pool.h"
#include "scalar.h"

typedef struct {
  const bk_loops *loops;
  const bk_fused_plan *plan;
  const double *coefficients;
  double *partials;
  size_t rows;
} fused_job;

static bk_status fused_part(const void *data, size_t part, size_t parts) {
  const fused_job *job = data;
  double *results = job->partials + part * job->plan->dots * job->plan->width;
  return job->loops->fused(job->plan, job->coefficients, results, bk_share(job->rows, part, parts));
}

bk_status bk_fused(bk_context context, const bk_fused_plan *plan, size_t rows, const double *coefficients,
                   double *results) {
  if (plan->width == 0) return BK_OK;
  /* Memory bounds these passes. With one vector length, their sums round alike on all recent x86 processors. */
  if (context.simd == BK_AVX512) context.simd = BK_AVX2;
  const size_t size = plan->dots * plan->width;
  const size_t parts = bk_parts(context, 0.4 * (double)rows * (double)(plan->width * (plan->terms + plan->dots)));
  const fused_job job = {bk_loops_for(context), plan, coefficients, bk_scratch(parts * size, sizeof(double)), rows};
  if (!job.partials) return BK_NO_MEMORY;
  const bk_status status = bk_parallel(context, fused_part, &job, parts);
  for (size_t k = 0; k < size; k++) {
    results[k] = job.partials[k];
    for (size_t part = 1; part < parts; part++) results[k] += job.partials[part * size + k];
  }
  bk_free(job.partials);
  return status;
}

BK_INLINE double entry(const void *x, bool single, size_t k) {
  return single ? ((const float *)x)[k] : ((const double *)x)[k];
}

/* The norm of one column, scaled by its largest entry first. */
static double careful_norm(const void *x, bool single, size_t j, size_t rows, size_t width, size_t parts) {
  double largest = 0, sum = 0;
  for (size_t i = 0; i < rows; i++) {
    for (size_t part = 0; part < parts; part++) {
      const double size = fabs(entry(x, single, i * width + j + part));
      if (!isfinite(size)) return size;
      if (size > largest) largest = size;
    }
  }
  if (largest == 0) return 0;
  for (size_t i = 0; i < rows; i++) {
    for (size_t part = 0; part < parts; part++) {
      const double ratio = entry(x, single, i * width + j + part) / largest;
      sum += ratio * ratio;
    }
  }
  return largest * sqrt(sum);
}

bk_status bk_norms(bk_context context, bool is_complex, const void *x, size_t rows, size_t width, double *norms) {
  const size_t parts = is_complex ? 2 : 1;
  void *const blocks[] = {(void *)x};
  const int32_t code[] = {BK_DOT, 0, 0};
  const bk_fused_plan plan = {blocks, code, 1, 3, 0, 1, width, false};
  double *squares = bk_scratch(width, sizeof(double));
  const bk_status status = squares ? bk_fused(context, &plan, rows, NULL, squares) : BK_NO_MEMORY;
  for (size_t j = 0; j < width && status == BK_OK; j += parts) {
    /* Above the lower bound, the squares that underflowed cannot matter. */
    const double sum = is_complex ? squares[j] + squares[j + 1] : squares[j];
    const bool safe = sum > (context.single ? 1e-22 : 1e-270) && sum < INFINITY;
    norms[j / parts] = safe ? sqrt(sum) : careful_norm(x, context.single, j, rows, width, parts);
  }
  bk_free(squares);
  return status;
}

typedef struct {
  const bk_columns *from, *to;
  const double *factors;
  size_t rows, count;
} copy_job;

static double factor_of(const copy_job *job, size_t j) { return job->factors ? job->factors[j] : 1; }

/* How many columns from j on lie side by side in both arrays, and have one factor. */
static size_t run_length(const copy_job *job, size_t j) {
  const size_t *from = job->from->offsets + j, *to = job->to->offsets + j;
  size_t length = 1;
  while (j + length < job->count && from[length] == from[0] + length && to[length] == to[0] + length &&
         factor_of(job, j + length) == factor_of(job, j))
    length++;
  return length;
}

BK_INLINE void set_entry(void *y, bool single, size_t k, double value) {
  if (single) ((float *)y)[k] = (float)value;
  else ((double *)y)[k] = value;
}

/* Entries k and k + 1, as one store. */
BK_INLINE void set_pair(void *y, bool single, size_t k, double first, double second) {
  if (single) memcpy((float *)y + k, (const float[]){(float)first, (float)second}, 2 * sizeof(float));
  else memcpy((double *)y + k, (const double[]){first, second}, 2 * sizeof(double));
}

/* `count` rows of `length` adjacent columns. */
BK_INLINE void copy_run_as(const copy_job *job, const char *x, char *y, size_t count, size_t length, double factor,
                           const bool x_single, const bool y_single) {
  const size_t x_stride = job->from->stride, y_stride = job->to->stride;
  if (length == x_stride && length == y_stride) {
    for (size_t k = 0; k < count * length; k++) set_entry(y, y_single, k, factor * entry(x, x_single, k));
    return;
  }
  if (length == 1) {
    for (size_t i = 0; i < count; i++) set_entry(y, y_single, i * y_stride, factor * entry(x, x_single, i * x_stride));
    return;
  }
  /* Two at a time, ending on an overlap, is quicker for these short runs than a call or a vectorised loop's set-up. */
  for (size_t i = 0; i < count; i++, x += x_stride * (x_single ? 4 : 8), y += y_stride * (y_single ? 4 : 8)) {
    for (size_t k = 0;; k = bk_min(k + 2, length - 2)) {
      set_pair(y, y_single, k, factor * entry(x, x_single, k), factor * entry(x, x_single, k + 1));
      if (k + 2 == length) break;
    }
  }
}

static void copy_run(const copy_job *job, const char *from, char *to, size_t count, size_t length, double factor) {
  if (job->from->single && job->to->single) copy_run_as(job, from, to, count, length, factor, true, true);
  else if (job->from->single) copy_run_as(job, from, to, count, length, factor, true, false);
  else if (job->to->single) copy_run_as(job, from, to, count, length, factor, false, true);
  else copy_run_as(job, from, to, count, length, factor, false, false);
}

enum { BATCH = 32 };

/* The address of column j at a row. Each run also asks for its share of a later batch. */
static char *locate(const bk_columns *side, size_t j, size_t length, size_t row) {
  const size_t size = side->single ? 4 : 8, share = side->stride > 2 ? j * BATCH : 0;
  char *at = (char *)side->data + (side->offsets[j] + row * side->stride) * size;
  for (size_t k = 0; k < length * BATCH * size; k += 64) {
    bk_fetch(at, (2 * BATCH * side->stride + share) * size + k);
  }
  return at;
}

static bk_status copy_part(const void *data, size_t part, size_t parts) {
  const copy_job *job = data;
  const bk_range rows = bk_share(job->rows, part, parts);
  const bk_columns *from = job->from, *to = job->to;
  const size_t width = job->count, count = rows.end - rows.begin;
  if (width > 0 && from->stride == width && to->stride == width && run_length(job, 0) == width) {
    const char *x = (const char *)from->data + (from->offsets[0] + rows.begin * width) * (from->single ? 4 : 8);
    char *y = (char *)to->data + (to->offsets[0] + rows.begin * width) * (to->single ? 4 : 8);
    if (from->single == to->single && !job->factors) memmove(y, x, count * width * (to->single ? 4 : 8));
    else copy_run(job, x, y, count, width, factor_of(job, 0));
    return BK_OK;
  }
  for (size_t row = rows.begin; row < rows.end; row += BATCH) {
    for (size_t j = 0, length; j < job->count; j += length) {
      length = run_length(job, j);
      copy_run(job, locate(from, j, length, row), locate(to, j, length, row), bk_min(BATCH, rows.end - row), length,
               factor_of(job, j));
    }
  }
  return BK_OK;
}

bk_status bk_copy_columns(bk_context context, const bk_columns *from, const bk_columns *to, const double *factors,
                          size_t rows, size_t count) {
  const copy_job job = {from, to, factors, rows, count};
  return bk_parallel(context, copy_part, &job, bk_parts(context, (double)rows * (double)count));
}
