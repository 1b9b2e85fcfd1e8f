/* What a factorisation works from: private copies, checked once, that no other thread or watch can change. */
#ifndef BK_PLAN_H
#define BK_PLAN_H

#include "front.h"

/* Consecutive fronts that make up whole subtrees. */
typedef struct {
  int32_t begin, end;
} bk_branch;

typedef struct {
  const bk_tree *tree;
  int32_t *parents;     /* the count of fronts at a root */
  int32_t *descendants; /* a front's own count included */
  bk_compression compression;
  bool *tiled;
  double work;
  uint64_t stack; /* the most entries of one triangle that are held at once, if no pivot is delayed, tiles aside */
  /* Threads take these, in this order. They share the work inside each of the other fronts. */
  bk_branch *branches;
  size_t branch_count;
  bool *in_branch;
  /* Where the scaled entries of A under each pivot begin and, in the upper half, end. */
  uint64_t *entry_ranges;
  bk_entries entries;
} bk_plan;

/* Release the plan whatever this returns. */
bk_status bk_make_plan(bk_context context, const bk_factor_job *job, const bk_frontal_factors *factors, bk_plan *plan);
/* The same without the entries. A tree of less effort gets no branches. */
bk_status bk_plan_tree(const bk_tree *tree, size_t rows, size_t threads, double least_effort, bk_plan *plan);
bk_status bk_list_entries(bk_context context, const bk_factor_job *job, const bk_frontal_factors *factors,
                          bk_plan *plan);
void bk_release_plan(bk_plan *plan);

static inline bk_range bk_entries_under(const bk_plan *plan, size_t pivot) {
  return (bk_range){(uint32_t)plan->entry_ranges[pivot], (size_t)(plan->entry_ranges[pivot] >> 32)};
}

static inline size_t bk_pivots_of(const bk_tree *tree, size_t f) {
  return (size_t)(tree->firsts[f + 1] - tree->firsts[f]);
}
static inline size_t bk_height_of(const bk_tree *tree, size_t f) {
  return (size_t)(tree->starts[f + 1] - tree->starts[f]);
}

/* With the assembly, counted as multiplications. */
static inline double bk_effort_of(const bk_tree *tree, size_t f) {
  const double k = (double)bk_pivots_of(tree, f), h = (double)bk_height_of(tree, f);
  return bk_work_of(k, h) + 15 * (k + h) * (k + h) + 3000;
}

#endif
