/* A multilevel separator (Hendrickson and Rothberg 1998): cut a coarse graph, and refine the cut on each finer one. */
#include <string.h>

#include "dissection_separator.h"

/* The tries share their coarse graphs until those are SHARED_SHRINKAGE times smaller than the given one. */
enum { COARSEST_SIZE = 80, SEEDS = 3, SHARED_SHRINKAGE = 32 };

typedef struct {
  uint32_t variant, tries;
  int32_t fork_size;
} effort;

void bk_keep_better(bk_cut *best, const bk_cut *cut, int32_t size) {
  if (bk_cut_ratio(cut) >= bk_cut_ratio(best)) return;
  memcpy(best->sides, cut->sides, (size_t)size);
  memcpy(best->members, cut->members, (size_t)cut->count * sizeof *cut->members);
  memcpy(best->weights, cut->weights, sizeof cut->weights);
  best->count = cut->count;
}

/* Searches in turn from a scattered vertex, and from where that search ended. */
static void cut_coarsest(bk_workspace *work, const bk_subgraph *graph, uint32_t variant, bk_cut *best) {
  const int32_t n = graph->size;
  const bk_search search = bk_take_search(work, n);
  bk_cut other = bk_take_cut(work, n);
  for (uint32_t attempt = 0; attempt < SEEDS; attempt++) {
    const uint32_t hash = (variant * 8 + attempt) * 0x9e3779b1u;
    const int32_t seed = attempt % 2 ? search.queue[n - 1] : (int32_t)(hash * (uint64_t)n >> 32);
    bk_cut *cut = attempt == 0 ? best : &other;
    bk_restart_search(&search, n);
    bk_search_from(work, graph, &search, seed, 0);
    bk_cut_at_front(graph, &search, cut);
    bk_refine(work, graph, cut);
    bk_keep_better(best, cut, n);
  }
}

static void project(const bk_cut *coarse, const int32_t *parents, int32_t size, bk_cut *fine) {
  uint8_t *sides = fine->sides;
  int32_t count = 0;
  for (int32_t v = 0; v < size; v++) {
    sides[v] = coarse->sides[parents[v]];
    if (sides[v] == BK_SEPARATOR) fine->members[count++] = v;
  }
  fine->count = count;
  memcpy(fine->weights, coarse->weights, sizeof fine->weights);
}

static void descend(bk_workspace *work, const bk_subgraph *graph, effort plan, bk_cut *cut);

static void cut_each_way(bk_workspace *work, const bk_subgraph *graph, effort plan, bk_cut *best) {
  descend(work, graph, (effort){plan.variant, 1, 0}, best);
  bk_cut other = bk_take_cut(work, graph->size);
  for (uint32_t attempt = 1; attempt < plan.tries && !work->stopped; attempt++) {
    descend(work, graph, (effort){plan.variant * 16 + attempt, 1, 0}, &other);
    bk_keep_better(best, &other, graph->size);
  }
}

/* Matching stalls around hubs. Going on only while the graph loses an eighth bounds both the time and the depth. */
static void cut_through_coarser(bk_workspace *work, const bk_subgraph *graph, effort plan, bk_cut *cut) {
  int32_t *parents = bk_take(work, (size_t)graph->size);
  const bk_subgraph coarse = bk_coarsen(work, graph, plan.variant, parents);
  bk_cut coarse_cut = bk_take_cut(work, coarse.size);
  if (coarse.size > graph->size - graph->size / 8) cut_coarsest(work, &coarse, plan.variant, &coarse_cut);
  else descend(work, &coarse, plan, &coarse_cut);
  project(&coarse_cut, parents, graph->size, cut);
  work->top = parents;
  bk_refine(work, graph, cut);
}

/* Whether a coarser graph fits, with the parents, cuts, search and refinement that it may need. */
static bool has_room(const bk_workspace *work, const bk_subgraph *graph) {
  return (uint64_t)(work->limit - work->top) >= bk_coarse_words(graph) + 12 * (uint64_t)graph->size + 1024;
}

static void descend(bk_workspace *work, const bk_subgraph *graph, effort plan, bk_cut *cut) {
  int32_t *const mark = work->top;
  const bool is_coarsest = graph->size <= COARSEST_SIZE || work->stopped || !has_room(work, graph);
  if (is_coarsest) cut_coarsest(work, graph, plan.variant, cut);
  else if (plan.tries > 1 && graph->size <= plan.fork_size) cut_each_way(work, graph, plan, cut);
  else cut_through_coarser(work, graph, plan, cut);
  work->top = mark;
}

void bk_cut_multilevel(bk_workspace *work, const bk_subgraph *graph, uint32_t variant, uint32_t tries, bk_cut *cut) {
  const int32_t shared = graph->size / SHARED_SHRINKAGE, least = 4 * COARSEST_SIZE;
  descend(work, graph, (effort){variant, tries, shared > least ? shared : least}, cut);
}
