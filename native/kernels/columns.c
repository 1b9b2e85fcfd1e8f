/* Kernels that treat the columns of a block apart: sweeps, norms and copies. */
#include <math.h>

#include "loops.h"
#include "pool.h"

typedef struct {
  const bk_loops *loops;
  const bk_sweep_plan *plan;
  const double *coefficients;
  double *partials;
  size_t rows;
} sweep_job;

static bk_status sweep_part(const void *data, size_t part, size_t parts) {
  const sweep_job *job = data;
  double *results = job->partials + part * job->plan->dots * job->plan->width;
  return job->loops->sweep(job->plan, job->coefficients, results, bk_share(job->rows, part, parts));
}

bk_status bk_sweep(bk_context context, const bk_sweep_plan *plan, size_t rows, const double *coefficients,
                   double *results) {
  if (plan->width == 0) return BK_OK;
  const size_t size = plan->dots * plan->width;
  const size_t parts = bk_parts(context, 0.4 * (double)rows * (double)(plan->width * (plan->terms + plan->dots)));
  const sweep_job job = {bk_loops_for(context), plan, coefficients, bk_scratch(parts * size, sizeof(double)), rows};
  if (!job.partials) return BK_NO_MEMORY;
  const bk_status status = bk_parallel(sweep_part, &job, parts);
  for (size_t k = 0; k < size; k++) {
    results[k] = job.partials[k];
    for (size_t part = 1; part < parts; part++) results[k] += job.partials[part * size + k];
  }
  free(job.partials);
  return status;
}

/* The norm of one column, scaled by its largest entry first. */
static double careful_norm(const double *x, size_t rows, size_t width, size_t parts) {
  double largest = 0, sum = 0;
  for (size_t i = 0; i < rows; i++) {
    for (size_t part = 0; part < parts; part++) {
      const double size = fabs(x[i * width + part]);
      if (!isfinite(size)) return size;
      if (size > largest) largest = size;
    }
  }
  if (largest == 0) return 0;
  for (size_t i = 0; i < rows; i++) {
    for (size_t part = 0; part < parts; part++) {
      const double ratio = x[i * width + part] / largest;
      sum += ratio * ratio;
    }
  }
  return largest * sqrt(sum);
}

bk_status bk_norms(bk_context context, bool is_complex, const void *x, size_t rows, size_t width, double *norms) {
  const size_t parts = is_complex ? 2 : 1;
  void *const blocks[] = {(void *)x};
  const int32_t code[] = {BK_DOT, 0, 0};
  const bk_sweep_plan plan = {blocks, code, 1, 3, 0, 1, width, false};
  double *squares = bk_scratch(width, sizeof(double));
  const bk_status status = squares ? bk_sweep(context, &plan, rows, NULL, squares) : BK_NO_MEMORY;
  for (size_t j = 0; j < width && status == BK_OK; j += parts) {
    /* Above the lower bound, the squares that underflowed cannot matter. */
    const double sum = is_complex ? squares[j] + squares[j + 1] : squares[j];
    const bool safe = sum > 1e-270 && sum < INFINITY;
    norms[j / parts] = safe ? sqrt(sum) : rows ? careful_norm((const double *)x + j, rows, width, parts) : 0;
  }
  free(squares);
  return status;
}

typedef struct {
  const bk_columns *from, *to;
  size_t rows, count;
} copy_job;

/* How many columns from j on lie side by side in both arrays. */
static size_t run_length(const copy_job *job, size_t j) {
  const size_t *from = job->from->offsets + j, *to = job->to->offsets + j;
  size_t length = 1;
  while (j + length < job->count && from[length] == from[0] + length && to[length] == to[0] + length) length++;
  return length;
}

static bk_status copy_part(const void *data, size_t part, size_t parts) {
  const copy_job *job = data;
  const bk_range rows = bk_share(job->rows, part, parts);
  const size_t batch = 32, from_stride = job->from->stride, to_stride = job->to->stride;
  for (size_t begin = rows.begin; begin < rows.end; begin += batch) {
    const size_t count = bk_min(batch, rows.end - begin);
    for (size_t j = 0, length; j < job->count; j += length) {
      const double *from = (const double *)job->from->data + job->from->offsets[j] + begin * from_stride;
      double *to = (double *)job->to->data + job->to->offsets[j] + begin * to_stride;
      /* Each run asks for its share of the next batch, which is one stretch of memory where the array is row-major. */
      length = run_length(job, j);
      for (size_t at = j * batch; at < (j + length) * batch; at += 8) {
        const size_t ahead[] = {from_stride > 2 ? at : at - j * batch, to_stride > 2 ? at : at - j * batch};
        __builtin_prefetch((const void *)((uintptr_t)from + (2 * batch * from_stride + ahead[0]) * sizeof *from));
        __builtin_prefetch((const void *)((uintptr_t)to + (2 * batch * to_stride + ahead[1]) * sizeof *to));
      }
      if (length == 1) {
        for (size_t i = 0; i < count; i++) to[i * to_stride] = from[i * from_stride];
        continue;
      }
      for (size_t i = 0; i < count; i++, from += from_stride, to += to_stride) {
        for (size_t k = 0; k + 2 < length; k += 2) memmove(to + k, from + k, 2 * sizeof *to);
        memmove(to + length - 2, from + length - 2, 2 * sizeof *to);
      }
    }
  }
  return BK_OK;
}

bk_status bk_copy_columns(bk_context context, const bk_columns *from, const bk_columns *to, size_t rows, size_t count) {
  const copy_job job = {from, to, rows, count};
  return bk_parallel(copy_part, &job, bk_parts(context, (double)rows * (double)count));
}
