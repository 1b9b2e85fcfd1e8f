#include "../kernels/loops.h"
#include "../runtime/memory.h"
#include "../runtime/pool.h"
#include "sparse.h"

/* Each has a count for every column, so more would cost more memory than they save time. */
enum { MOST_PARTS = 4 };

typedef struct {
  const bk_csr *a, *to;
  bool conjugate;
  uint32_t *next; /* for each part and each column: the count of its entries, and then the place of the next */
} transposition;

static bk_status count_part(const void *data, size_t part, size_t parts) {
  const transposition *job = data;
  const bk_csr a = *job->a;
  const bk_range rows = bk_share(a.rows, part, parts);
  uint32_t *const counts = memset(job->next + part * a.columns, 0, a.columns * sizeof *counts);
  const size_t end = bk_min((uint32_t)a.pointers[rows.end], a.entries);
  for (size_t k = (uint32_t)a.pointers[rows.begin]; k < end; k++) {
    const size_t j = (uint32_t)a.indices[k];
    if (j >= a.columns) return BK_BAD_INDEX;
    counts[j]++;
  }
  return BK_OK;
}

static bk_status move_part(const void *data, size_t part, size_t parts) {
  const transposition job = *(const transposition *)data;
  const bk_csr a = *job.a, to = *job.to;
  const bk_range rows = bk_share(a.rows, part, parts);
  uint32_t *const next = job.next + part * a.columns;
  for (size_t i = rows.begin; i < rows.end; i++) {
    bk_range row;
    if (!bk_row_of(&a, i, &row)) return BK_BAD_INDEX;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k], at = j < a.columns ? next[j]++ : a.entries;
      if (at >= a.entries) return BK_BAD_INDEX;
      const bk_scalar z = bk_get(a.values, k, a.is_complex);
      ((int32_t *)to.indices)[at] = (int32_t)i;
      bk_set(to.values, at, (bk_scalar){z.re, job.conjugate ? -z.im : z.im}, a.is_complex);
    }
  }
  return BK_OK;
}

static void accumulate(const transposition *job, size_t parts) {
  int32_t *const pointers = (int32_t *)job->to->pointers;
  const size_t columns = job->a->columns;
  uint32_t start = 0;
  for (size_t j = 0; j < columns; j++) {
    pointers[j] = (int32_t)start;
    for (size_t part = 0; part < parts; part++) {
      uint32_t *const next = job->next + part * columns + j;
      const uint32_t count = *next;
      *next = start;
      start += count;
    }
  }
  pointers[columns] = (int32_t)start;
}

bk_status bk_transpose(bk_context context, const bk_csr *a, bool conjugate, const bk_csr *to) {
  const size_t parts = bk_min(bk_parts(context, (double)a->entries - (double)a->columns), MOST_PARTS);
  const transposition job = {a, to, conjugate, bk_allocate(a->columns, parts * sizeof(uint32_t))};
  if (!job.next) return BK_NO_MEMORY;
  bk_touch_together(parts, (int32_t *)to->indices, a->entries * sizeof(int32_t));
  bk_touch_together(parts, to->values, a->entries * (a->is_complex ? 2 : 1) * sizeof(double));
  bk_status status = bk_parallel(context, count_part, &job, parts);
  if (status == BK_OK) {
    accumulate(&job, parts);
    status = bk_parallel(context, move_part, &job, parts);
  }
  bk_free(job.next);
  return status;
}
