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
    const uint64_t height = bk_height_of(tree, f), pivots = bk_pivots_of(tree, f), before = held;
    const size_t least = plan->compression.least_order;
    plan->tiled[f] = plan->compression.tolerance > 0 && pivots + height >= least && BK_TILED_HEIGHT * pivots >= least;
    plan->parents[f] = (int32_t)tree->count;
    plan->descendants[f] = 1;
    for (; depth > 0; depth--) {
      const int32_t child = waiting[depth - 1], row = tree->rows[tree->starts[child]];
      if (row < tree->firsts[f]) return false;
      if (row >= tree->firsts[f + 1]) break;
      plan->parents[child] = (int32_t)f;
      plan->descendants[f] += plan->descendants[child];
      if (plan->tiled[child]) plan->tiled[f] = true;
      else held -= bk_packed(bk_height_of(tree, (size_t)child));
    }
    const uint64_t peak = before + bk_packed(plan->tiled[f] ? 2 * BK_MOST_TILE : pivots + height);
    if (peak > plan->stack) plan->stack = peak;
    if (peak > (uint64_t)1 << 50) return false;
    if (height > 0) waiting[depth++] = (int32_t)f;
    else if (depth > 0) return false;
    if (!plan->tiled[f]) held += bk_packed(height);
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

static bk_status plan_tree(bk_plan *plan, size_t rows, size_t threads, double least_effort) {
  const bk_tree *tree = plan->tree;
  if (!is_in_range(tree, rows)) return BK_BAD_INDEX;
  if (!(plan->parents = bk_allocate(tree->count, 3 * sizeof(int32_t) + 2 * sizeof(bool)))) return BK_NO_MEMORY;
  plan->descendants = plan->parents + tree->count;
  plan->in_branch = (bool *)(plan->parents + 3 * tree->count);
  plan->tiled = plan->in_branch + tree->count;
  if (!link_fronts(plan, plan->parents + 2 * tree->count)) return BK_BAD_INDEX;
  return find_branches(plan, threads, least_effort);
}

bk_status bk_plan_tree(const bk_tree *tree, size_t rows, size_t threads, double least_effort, bk_plan *plan) {
  *plan = (bk_plan){.tree = tree};
  return plan_tree(plan, rows, threads, least_effort);
}

bk_status bk_make_plan(bk_context context, const bk_factor_job *job, const bk_frontal_factors *factors, bk_plan *plan) {
  *plan = (bk_plan){.tree = &job->tree, .compression = job->compression};
  const bk_status status = plan_tree(plan, job->a.rows, context.threads, 2e7);
  return status == BK_OK ? bk_list_entries(context, job, factors, plan) : status;
}

void bk_release_plan(bk_plan *plan) {
  bk_free(plan->parents);
  bk_free(plan->branches);
  bk_free(plan->entry_ranges);
  bk_free((void *)plan->entries.others);
  bk_free((void *)plan->entries.values);
}
