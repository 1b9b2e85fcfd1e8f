/* Lists the scaled entries of A under their pivots. */
#include "../kernels/loops.h"
#include "../runtime/memory.h"
#include "plan.h"

BK_INLINE void put_value(const bk_plan *plan, size_t at, double value, bool single) {
  if (single) ((float *)plan->entries.values)[at] = (float)value;
  else ((double *)plan->entries.values)[at] = value;
}

static bool make_entries(bk_plan *plan, size_t count, size_t likely, size_t value_bytes) {
  int32_t *others = bk_allocate(count, sizeof *others);
  void *values = bk_allocate(count, value_bytes);
  plan->entries = (bk_entries){others, values};
  if (others && values) {
    bk_touch(others, likely * sizeof *others);
    bk_touch(values, likely * value_bytes);
  }
  return others && values;
}

typedef struct {
  const bk_csr *a;
  const bk_frontal_factors *f;
  bool single;
  bk_plan *plan;
  bk_watch watch;
  size_t bounds[BK_MAX_THREADS + 1]; /* in the symmetric forms: of the room for each part's entries */
  uint32_t *ends;                    /* in the general form: for each part, where its entries under each pivot end */
} listing;

/*
 * In the symmetric forms a pivot's column is the mirror image of its row, so one pass lists it. Each entry is written,
 * and kept only if it lies on the right side of the diagonal, which no processor could guess.
 */
static bk_status list_rows(const void *data, size_t part, size_t count) {
  const listing *job = data;
  const bk_csr a = *job->a;
  const bk_frontal_factors f = *job->f;
  const bk_plan plan = *job->plan;
  const size_t n = a.rows, parts = a.is_complex ? 2 : 1, end = job->bounds[part + 1];
  const bk_range rows = bk_share(n, part, count);
  int32_t *const others = (int32_t *)plan.entries.others;
  const double *const values = a.values, sign = f.form == BK_SYMMETRIC ? 1 : -1;
  const bool single = job->single;
  bk_meter meter = {job->watch, 0};
  for (size_t i = rows.begin, at = job->bounds[part]; i < rows.end; i++) {
    bk_range row;
    const size_t r = (uint32_t)f.places[0][i], first = at;
    if (!bk_row_of(&a, i, &row) || r >= n || row.end - row.begin > end - at) return BK_BAD_INDEX;
    const double scale = f.scales[0][i];
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k], c = j < n ? (uint32_t)f.places[1][j] : n;
      if (c >= n) return BK_BAD_INDEX;
      others[at] = (int32_t)c;
      put_value(&plan, at * parts, values[k * parts] * scale * f.scales[1][j], single);
      if (parts == 2) put_value(&plan, 2 * at + 1, sign * values[2 * k + 1] * scale * f.scales[1][j], single);
      at += c >= r;
    }
    /* One store, as the places may not be a permutation, and two threads may then have the same pivot. */
    __atomic_store_n(plan.entry_ranges + r, (uint64_t)at << 32 | first, __ATOMIC_RELAXED);
    if (!bk_spend(&meter, 1 + row.end - row.begin)) return BK_STOPPED;
  }
  return BK_OK;
}

static bk_status list_mirrored(bk_context context, listing *job) {
  const bk_csr *a = job->a;
  const size_t parts = bk_parts(context, 4 * (double)a->entries);
  const size_t likely = bk_min(a->entries, (a->entries + a->rows) / 2) / parts;
  if (!make_entries(job->plan, a->entries, likely, (job->single ? 4 : 8) * (a->is_complex ? 2 : 1)))
    return BK_NO_MEMORY;
  job->bounds[0] = 0;
  for (size_t part = 1; part <= parts; part++) {
    job->bounds[part] = part < parts ? (uint32_t)a->pointers[bk_share(a->rows, part, parts).begin] : a->entries;
    if (job->bounds[part] < job->bounds[part - 1]) return BK_BAD_INDEX;
  }
  return bk_parallel(context, list_rows, job, parts);
}

/* Each has a count for every pivot. */
enum { MOST_SORTERS = 4 };

/*
 * In the general form one pass counts the entries under each pivot, and a second writes them. A can change between the
 * two, so the second checks its room, and the lists start out zeroed.
 */
BK_INLINE bk_status sort_entries(const listing *job, bool writing, size_t share, size_t shares) {
  const bk_csr a = *job->a;
  const bk_frontal_factors f = *job->f;
  const bk_plan plan = *job->plan;
  const size_t n = a.rows, parts = a.is_complex ? 2 : 1;
  const bool single = job->single;
  int32_t *const others = (int32_t *)plan.entries.others;
  uint32_t *const ends = job->ends + share * n;
  const bk_range rows = bk_share(n, share, shares);
  bk_meter meter = {job->watch, 0};
  for (size_t i = rows.begin; i < rows.end; i++) {
    bk_range row;
    const size_t r = (uint32_t)f.places[0][i];
    if (!bk_row_of(&a, i, &row) || r >= n) return BK_BAD_INDEX;
    for (size_t k = row.begin; k < row.end; k++) {
      const size_t j = (uint32_t)a.indices[k], c = j < n ? (uint32_t)f.places[1][j] : n;
      if (c >= n) return BK_BAD_INDEX;
      uint32_t *const end = ends + bk_min(r, c);
      if (!writing) {
        ++*end;
        continue;
      }
      if (*end == 0) return BK_BAD_INDEX;
      const size_t at = --*end;
      /* The greater of the two, or its complement, with no branch. */
      others[at] = (int32_t)(r ^ c ^ bk_min(r, c)) ^ -(int32_t)(r < c);
      for (size_t part = 0; part < parts; part++) {
        const double value = ((const double *)a.values)[k * parts + part] * f.scales[0][i] * f.scales[1][j];
        put_value(&plan, at * parts + part, value, single);
      }
    }
    if (!bk_spend(&meter, 1 + row.end - row.begin)) return BK_STOPPED;
  }
  return BK_OK;
}

static bk_status count_part(const void *job, size_t part, size_t parts) {
  return sort_entries(job, false, part, parts);
}
static bk_status write_part(const void *job, size_t part, size_t parts) { return sort_entries(job, true, part, parts); }

static bk_status list_general(bk_context context, listing *job) {
  const bk_csr *a = job->a;
  const size_t parts = bk_min(bk_parts(context, 4 * (double)a->entries), MOST_SORTERS);
  if (!(job->ends = bk_scratch(a->rows, parts * sizeof *job->ends))) return BK_NO_MEMORY;
  const bk_status status = bk_parallel(context, count_part, job, parts);
  if (status != BK_OK) return status;
  uint64_t total = 0;
  for (size_t j = 0; j < a->rows; j++) {
    const uint64_t first = total;
    for (size_t part = 0; part < parts; part++) {
      if ((total += job->ends[part * a->rows + j]) > a->entries) return BK_BAD_INDEX;
      job->ends[part * a->rows + j] = (uint32_t)total;
    }
    job->plan->entry_ranges[j] = total << 32 | first;
  }
  const size_t count = (size_t)total;
  if (!make_entries(job->plan, count, count, (job->single ? 4 : 8) * (a->is_complex ? 2 : 1))) return BK_NO_MEMORY;
  memset((int32_t *)job->plan->entries.others, 0, count * sizeof(int32_t));
  return bk_parallel(context, write_part, job, parts);
}

bk_status bk_list_entries(bk_context context, const bk_factor_job *given, const bk_frontal_factors *f, bk_plan *plan) {
  listing job = {.a = &given->a, .f = f, .single = context.single, .plan = plan, .watch = given->watch};
  if (!(plan->entry_ranges = bk_scratch(f->rows, sizeof *plan->entry_ranges))) return BK_NO_MEMORY;
  /* The watch may be asked only while no other thread reads A. */
  const bk_context unflushed = {context.simd, given->watch.ask ? 1 : context.threads, false};
  const bk_status status = f->form == BK_GENERAL ? list_general(unflushed, &job) : list_mirrored(unflushed, &job);
  bk_free(job.ends);
  return status;
}
