/* Halves a graph by heavy-edge matching (Karypis and Kumar 1998). */
#include <string.h>

#include "dissection_separator.h"

static inline int32_t strength_of(const bk_subgraph *graph, int32_t k) {
  return graph->strengths ? graph->strengths[k] : 1;
}

/* From 1 to 1.1, to break ties. Variant 0 leaves them to the numbering, which keeps a regular graph regular. */
static inline float noise(int32_t v, uint32_t variant) {
  const uint32_t key = (uint32_t)v + variant * 7919, hash = (key * 0x9e3779b1u ^ key >> 3) * 0x85ebca6bu;
  return variant ? 1 + (float)(hash >> 24) / 2560 : 1;
}

/* The free neighbour with the strongest edge for its weight, or v itself. An appeal is 1 / weight, or 0 if taken. */
static inline int32_t choose_mate(const bk_subgraph *graph, const float *appeals, int32_t v) {
  int32_t mate = v;
  float best = 0;
  for (int32_t k = graph->starts[v]; k < graph->starts[v + 1]; k++) {
    const int32_t u = graph->neighbours[k];
    const float rating = (float)strength_of(graph, k) * appeals[u];
    mate = rating > best ? u : mate;
    best = rating > best ? rating : best;
  }
  return mate;
}

/* Visits the vertices in their order, which keeps neighbours close in memory. Lists the pairs, and counts them. */
static int32_t match(bk_workspace *work, const bk_subgraph *graph, uint32_t variant, int32_t *parents, int32_t *pairs) {
  const int32_t n = graph->size, heaviest = graph->total_weight / 20 + 1;
  float *appeals = (float *)bk_take(work, (size_t)n);
  for (int32_t v = 0; v < n; v++) {
    appeals[v] = graph->weights[v] > heaviest ? 0 : noise(v, variant) / (float)graph->weights[v];
    parents[v] = -1;
  }
  int32_t count = 0;
  for (int32_t v = 0; v < n; v++) {
    if (parents[v] >= 0) continue;
    const int32_t mate = appeals[v] > 0 ? choose_mate(graph, appeals, v) : v;
    appeals[v] = appeals[mate] = 0;
    pairs[2 * (size_t)count] = v;
    pairs[2 * (size_t)count + 1] = mate;
    parents[v] = parents[mate] = count++;
    bk_tick(work, graph->starts[v + 1] - graph->starts[v]);
  }
  work->top -= n;
  return count;
}

/*
 * Adds the edges of v to the coarse row from `begin` to `end`. slots[c] is where the last edge to c was put.
 * Whether an edge is new cannot be predicted, so the loop does not branch on it.
 */
static inline int32_t merge_edges(const bk_subgraph *fine, int32_t v, const int32_t *parents, int32_t *slots,
                                  const bk_subgraph *coarse, int32_t begin, int32_t end) {
  for (int32_t k = fine->starts[v], last = fine->starts[v + 1]; k < last; k++) {
    const int32_t parent = parents[fine->neighbours[k]], known = slots[parent], is_new = known < begin;
    const int32_t slot = known + ((end - known) & -is_new);
    coarse->strengths[end] = 0;
    coarse->neighbours[end] = parent;
    coarse->strengths[slot] += strength_of(fine, k);
    slots[parent] = slot;
    end += is_new;
  }
  return end;
}

static void contract(bk_workspace *work, const bk_subgraph *fine, const int32_t *parents, const int32_t *pairs,
                     const bk_subgraph *coarse) {
  const int32_t spare = fine->starts[fine->size]; /* takes the edges within a pair */
  int32_t *slots = bk_take(work, (size_t)coarse->size), end = 0;
  memset(slots, -1, (size_t)coarse->size * sizeof *slots);
  coarse->starts[0] = 0;
  for (int32_t c = 0; c < coarse->size; c++) {
    const int32_t v = pairs[2 * (size_t)c], mate = pairs[2 * (size_t)c + 1], begin = end;
    slots[c] = spare;
    coarse->strengths[spare] = 0;
    end = merge_edges(fine, v, parents, slots, coarse, begin, end);
    if (mate != v) end = merge_edges(fine, mate, parents, slots, coarse, begin, end);
    slots[c] = -1;
    coarse->weights[c] = fine->weights[v] + (mate != v ? fine->weights[mate] : 0);
    coarse->starts[c + 1] = end;
    bk_tick(work, 2 * (end - begin));
  }
}

bk_subgraph bk_coarsen(bk_workspace *work, const bk_subgraph *fine, uint32_t variant, int32_t *parents) {
  const size_t room = (size_t)fine->starts[fine->size] + 1;
  int32_t *pairs = bk_take(work, 2 * (size_t)fine->size);
  bk_subgraph coarse = {.size = match(work, fine, variant, parents, pairs), .total_weight = fine->total_weight};
  work->top = pairs + 2 * (size_t)coarse.size;
  coarse.starts = bk_take(work, (size_t)coarse.size + 1);
  coarse.weights = bk_take(work, (size_t)coarse.size);
  coarse.neighbours = bk_take(work, room);
  coarse.strengths = bk_take(work, room);
  contract(work, fine, parents, pairs, &coarse);
  const size_t edges = (size_t)coarse.starts[coarse.size];
  work->top = coarse.neighbours + edges;
  coarse.strengths = memmove(bk_take(work, edges), coarse.strengths, edges * sizeof *coarse.strengths);
  return coarse;
}
