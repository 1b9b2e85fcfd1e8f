#include "plan.h"

#include "../runtime/memory.h"

static bool ascends(const int32_t *list, size_t length, int64_t above, int64_t below) {
  bool sound = true;
  for (size_t k = 0; k < length; k++) {
    sound &= list[k] > above;
    above = list[k];
  }
  return sound && above < below;
}

static bool is_in_range(const bk_tree *tree, size_t rows) {
  if (tree->firsts[0] != 0 || (size_t)tree->firsts[tree->count] != rows || tree->starts[0] != 0) return false;
  if (!ascends(tree->firsts, tree->count + 1, -1, (int64_t)rows + 1)) return false;
  for (size_t f = 0; f < tree->count; f++) {
    if (tree->starts[f + 1] < tree->starts[f] || (size_t)tree->starts[f + 1] > tree->room) return false;
    if (!ascends(tree->rows + tree->starts[f], bk_height_of(tree, f), tree->firsts[f + 1] - 1, (int64_t)rows))
      return false;
  }
  return true;
}

/* False unless each subtree is in one piece. `waiting` is a stack of the fronts whose parents have not come yet. */
static bool link_fronts(bk_plan *plan, int32_t *waiting) {
  const bk_tree *tree = plan->tree;
  size_t depth = 0;
  uint64_t held = 0;
  for (size_t f = 0; f < tree->count; f++) {
    const uint64_t height = bk_height_of(tree, f), peak = held + bk_packed(bk_pivots_of(tree, f) + height);
    if (peak > plan->stack) plan->stack = peak;
    if (peak > (uint64_t)1 << 50) return false;
    plan->parents[f] = (int32_t)tree->count;
    plan->descendants[f] = 1;
    for (; depth > 0; depth--) {
      const int32_t child = waiting[depth - 1], row = tree->rows[tree->starts[child]];
      if (row < tree->firsts[f]) return false;
      if (row >= tree->firsts[f + 1]) break;
      plan->parents[child] = (int32_t)f;
      plan->descendants[f] += plan->descendants[child];
      held -= bk_packed(bk_height_of(tree, (size_t)child));
    }
    if (height > 0) waiting[depth++] = (int32_t)f;
    else if (depth > 0) return false;
    held += bk_packed(height);
    plan->work += bk_work_of((double)bk_pivots_of(tree, f), (double)height);
  }
  bk_assert(depth > 0 || held == 0);
  return depth == 0;
}

/* Geist and Ng (1989): subtrees that are a small share of the whole go to one thread each, the largest first. */
static bk_status find_branches(bk_plan *plan, size_t threads, double least_effort) {
  const size_t count = plan->tree->count;
  memset(plan->in_branch, 0, count);
  if (threads < 2) return BK_OK;
  double *before = bk_allocate(count + 1, sizeof *before);
  bk_branch *found = bk_allocate(count, sizeof *found);
  if (before && found && (plan->branches = bk_allocate(count, sizeof *found))) {
    before[0] = 0;
    for (size_t f = 0; f < count; f++) before[f + 1] = before[f] + bk_effort_of(plan->tree, f);
    const double most = before[count] < least_effort ? 0 : before[count] / (4 * (double)threads);
    size_t total = 0;
    for (int32_t end = (int32_t)count; end > 0;) {
      int32_t begin = end;
      while (begin > 0 && before[end] - before[begin - plan->descendants[begin - 1]] <= most)
        begin -= plan->descendants[begin - 1];
      if (begin < end) found[total++] = (bk_branch){begin, end};
      for (int32_t f = begin; f < end; f++) bk_assert(f + 1 - plan->descendants[f] >= begin);
      for (int32_t f = begin; f < end; f++) plan->in_branch[f] = true;
      end = begin < end ? begin : end - 1;
    }
    for (double above = most, least = 0.8 * most; plan->branch_count < total;
         above = least, least = least < most / 100 ? 0 : 0.8 * least) {
      for (size_t k = 0; k < total; k++) {
        const double effort = before[found[k].end] - before[found[k].begin];
        if (effort <= above && (effort > least || least == 0)) plan->branches[plan->branch_count++] = found[k];
      }
    }
  }
  bk_free(before);
  bk_free(found);
  return plan->branches ? BK_OK : BK_NO_MEMORY;
}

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
  size_t bounds[BK_MAX_THREADS + 1]; /* of the room for each part's entries */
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
  const size_t parts = job->watch.ask ? 1 : bk_parts(context, 4 * (double)a->entries);
  const size_t likely = bk_min(a->entries, (a->entries + a->rows) / 2) / parts;
  if (!make_entries(job->plan, a->entries, likely, (job->single ? 4 : 8) * (a->is_complex ? 2 : 1)))
    return BK_NO_MEMORY;
  job->bounds[0] = 0;
  for (size_t part = 1; part <= parts; part++) {
    job->bounds[part] = part < parts ? (uint32_t)a->pointers[bk_share(a->rows, part, parts).begin] : a->entries;
    if (job->bounds[part] < job->bounds[part - 1]) return BK_BAD_INDEX;
  }
  context.single = false;
  return bk_parallel(context, list_rows, job, parts);
}

/*
 * In the general form one pass counts the entries under each pivot, and a second writes them. A can change between the
 * two, so the second checks its room, and the lists start out zeroed.
 */
BK_INLINE bk_status sort_entries(const listing *job, bool writing, uint32_t *ends, bk_meter *meter) {
  const bk_csr a = *job->a;
  const bk_frontal_factors f = *job->f;
  const bk_plan plan = *job->plan;
  const size_t n = a.rows, parts = a.is_complex ? 2 : 1;
  const bool single = job->single;
  int32_t *const others = (int32_t *)plan.entries.others;
  for (size_t i = 0; i < n; i++) {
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
    if (!bk_spend(meter, 1 + row.end - row.begin)) return BK_STOPPED;
  }
  return BK_OK;
}

static bk_status list_general(const listing *job, uint32_t *ends) {
  const bk_csr *a = job->a;
  bk_meter meter = {job->watch, 0};
  const bk_status status = sort_entries(job, false, ends, &meter);
  if (status != BK_OK) return status;
  uint64_t total = 0;
  for (size_t j = 0; j < a->rows; j++) {
    job->plan->entry_ranges[j] = (total + ends[j]) << 32 | total;
    if ((total += ends[j]) > a->entries) return BK_BAD_INDEX;
    ends[j] = (uint32_t)total;
  }
  const size_t count = (size_t)total;
  if (!make_entries(job->plan, count, count, (job->single ? 4 : 8) * (a->is_complex ? 2 : 1))) return BK_NO_MEMORY;
  memset((int32_t *)job->plan->entries.others, 0, count * sizeof(int32_t));
  return sort_entries(job, true, ends, &meter);
}

static bk_status list_entries(bk_context context, const bk_factor_job *given, const bk_frontal_factors *f,
                              bk_plan *plan) {
  listing job = {.a = &given->a, .f = f, .single = context.single, .plan = plan, .watch = given->watch};
  if (!(plan->entry_ranges = bk_scratch(f->rows, sizeof *plan->entry_ranges))) return BK_NO_MEMORY;
  if (f->form != BK_GENERAL) return list_mirrored(context, &job);
  uint32_t *ends = bk_scratch(f->rows, sizeof *ends);
  const bk_status status = ends ? list_general(&job, ends) : BK_NO_MEMORY;
  bk_free(ends);
  return status;
}

bk_status bk_plan_tree(const bk_tree *tree, size_t rows, size_t threads, double least_effort, bk_plan *plan) {
  *plan = (bk_plan){.tree = tree};
  if (!is_in_range(tree, rows)) return BK_BAD_INDEX;
  if (!(plan->parents = bk_allocate(tree->count, 3 * sizeof(int32_t) + sizeof(bool)))) return BK_NO_MEMORY;
  plan->descendants = plan->parents + tree->count;
  plan->in_branch = (bool *)(plan->parents + 3 * tree->count);
  if (!link_fronts(plan, plan->parents + 2 * tree->count)) return BK_BAD_INDEX;
  return find_branches(plan, threads, least_effort);
}

bk_status bk_make_plan(bk_context context, const bk_factor_job *job, const bk_frontal_factors *factors, bk_plan *plan) {
  const bk_status status = bk_plan_tree(&job->tree, job->a.rows, context.threads, 2e7, plan);
  return status == BK_OK ? list_entries(context, job, factors, plan) : status;
}

void bk_release_plan(bk_plan *plan) {
  bk_free(plan->parents);
  bk_free(plan->branches);
  bk_free(plan->entry_ranges);
  bk_free((void *)plan->entries.others);
  bk_free((void *)plan->entries.values);
}
