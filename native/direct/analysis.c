/* From an order to the tree of fronts. Vertices go by their positions in the order, and weigh as many rows as they
 * stand for. */
#include "../runtime/memory.h"
#include "front.h"

typedef struct {
  const bk_graph *graph;
  int32_t n;
  bk_meter meter;
  int32_t *order, *places;
  int32_t *parents; /* n at a root */
  int32_t *pivots;  /* of the front that a vertex heads, or 0 once it has joined its parent's */
  int32_t *heights; /* the rows below a vertex's own in its columns */
  int32_t *spare[4];
  /* Some neighbours of one vertex. Picking them out first, with no branch, saves most mispredictions. */
  int32_t *picked;
  /* Until the heights are counted: each one that the ordering knew, or UNKNOWN; with BORDER if the vertex has a later
   * neighbour whose height is unknown. */
  uint32_t *given;
} analysis;

#define UNKNOWN 0x7fffffffu
#define BORDER 0x80000000u

enum { ARRAYS = 10 };

static int32_t weight_at(const analysis *s, int32_t j) { return s->graph->weights[s->order[j]]; }

/* An order leaps about the graph, so this also asks for what later positions will read. */
static inline bk_range edges_at(const analysis *s, int32_t j) {
  if (j + 16 < s->n) {
    const int32_t *starts = s->graph->starts, *neighbours = s->graph->neighbours;
    __builtin_prefetch(starts + s->order[j + 16]);
    __builtin_prefetch(s->places + s->order[j + 16]);
    __builtin_prefetch(neighbours + starts[s->order[j + 8]]);
  }
  return (bk_range){(size_t)s->graph->starts[s->order[j]], (size_t)s->graph->starts[s->order[j] + 1]};
}

static int32_t neighbour(const analysis *s, size_t edge) { return s->places[s->graph->neighbours[edge]]; }

static bool take_order(analysis *s, const int32_t *order) {
  memcpy(s->order, order, (size_t)s->n * sizeof *order);
  for (int32_t j = 0; j < s->n; j++) s->places[j] = -1;
  for (int32_t j = 0; j < s->n; j++) {
    if ((uint32_t)s->order[j] >= (uint32_t)s->n || s->places[s->order[j]] >= 0) return false;
    s->places[s->order[j]] = j;
  }
  return true;
}

/* Liu (1986), with path compression, for the parents that the ordering has left open. */
static bool find_parents(analysis *s, const bk_column *columns) {
  int32_t *ancestors = s->spare[0];
  for (int32_t i = 0; i < s->n; i++) {
    const bk_column column = columns ? columns[i] : bk_unknown_column();
    s->parents[i] = ancestors[i] = column.climb > 0 ? i + column.climb : s->n;
    s->given[i] = column.height < 0 ? UNKNOWN : (uint32_t)column.height;
    if (!column.adopts) continue;
    const bk_range edges = edges_at(s, i);
    size_t count = 0;
    for (size_t e = edges.begin; e < edges.end; e++) count += (s->picked[count] = neighbour(s, e)) < i;
    for (size_t k = 0; column.height < 0 && k < count; k++) s->given[s->picked[k]] |= BORDER;
    /* The paths advance in turn, a step each, and one that ends leaves the list. */
    while (count > 0) {
      size_t left = 0;
      for (size_t k = 0; k < count; k++) {
        const int32_t j = s->picked[k], next = ancestors[j];
        ancestors[j] = i;
        s->parents[next == s->n ? j : s->n] = i;
        left += (s->picked[left] = next) < i;
      }
      count = left;
    }
    if (!bk_spend(&s->meter, 1 + edges.end - edges.begin)) return false;
  }
  return true;
}

/* Position j becomes moves[j]. */
static void renumber(analysis *s, const int32_t *moves) {
  for (int32_t v = 0; v < s->n; v++) s->order[s->places[v] = moves[s->places[v]]] = v;
}

static void find_block_ends(const analysis *s, const int32_t *blocks, const int32_t *sizes, int32_t *ends) {
  memset(ends, 0, (size_t)s->n * sizeof *ends);
  for (int32_t j = 0; j < s->n; j++) ends[blocks[s->order[j]]] += s->parents[j] == s->n ? sizes[j] : 0;
  for (int32_t block = 1; block < s->n; block++) ends[block] += ends[block - 1];
}

/* Renumbers so that each subtree is in one piece, and leaves its size in `sizes`. */
static void postorder(analysis *s, const int32_t *blocks, int32_t *sizes) {
  int32_t *moves = s->spare[1], *ends = s->spare[2], *old_sizes = s->spare[3];
  for (int32_t j = 0; j <= s->n; j++) old_sizes[j] = 1;
  for (int32_t j = 0; j < s->n; j++) old_sizes[s->parents[j]] += old_sizes[j];
  bk_assert(old_sizes[s->n] == s->n + 1);
  moves[s->n] = ends[s->n] = s->n;
  int32_t *const block_ends = s->picked;
  if (blocks) find_block_ends(s, blocks, old_sizes, block_ends);
  for (int32_t j = s->n - 1; j >= 0; j--) {
    bk_assert(s->parents[j] > j && s->parents[j] <= s->n);
    int32_t *const end = blocks && s->parents[j] == s->n ? block_ends + blocks[s->order[j]] : ends + s->parents[j];
    ends[j] = moves[j] = *end - 1;
    *end -= old_sizes[j];
  }
  for (int32_t j = 0; j < s->n; j++) {
    ends[moves[j]] = moves[s->parents[j]];
    sizes[moves[j]] = old_sizes[j];
  }
  memcpy(s->parents, ends, (size_t)s->n * sizeof *ends);
  for (int32_t j = 0; j < s->n; j++) ((uint32_t *)s->pivots)[moves[j]] = s->given[j];
  s->given = (uint32_t *)s->pivots;
  renumber(s, moves);
}

static int32_t find_root(int32_t *links, int32_t j) {
  while (links[j] != j) j = links[j] = links[links[j]];
  return j;
}

/*
 * Gilbert, Ng and Peyton (1994). Row i of L is a subtree. It adds its weight at each of its leaves, and takes it away
 * where the paths from two of them meet and above its root, so the sums over subtrees count it once in each column.
 * A column of unknown height has only rows of unknown height, so the other rows are left out.
 */
static bool count_heights(analysis *s, const int32_t *sizes) {
  int32_t *last_leaves = s->spare[1], *links = s->spare[2];
  uint32_t *sums = (uint32_t *)s->heights; /* A partial sum may wrap around. */
  for (int32_t j = 0; j < s->n; j++) {
    last_leaves[j] = (s->given[j] & ~BORDER) == UNKNOWN ? -1 : INT32_MAX;
    links[j] = j;
    sums[j] = 0;
  }
  links[s->n] = s->n;
  sums[s->n] = 0;
  for (int32_t j = 0; j < s->n; j++) {
    const bk_range edges = s->given[j] & BORDER ? edges_at(s, j) : (bk_range){0, 0};
    const int32_t before = j - sizes[j];
    size_t count = 0;
    for (size_t e = edges.begin; e < edges.end; e++) {
      const int32_t i = s->picked[count] = neighbour(s, e);
      count += (i > j) & (last_leaves[i] <= before);
    }
    for (size_t k = 0; k < count; k++) {
      const int32_t i = s->picked[k], last = last_leaves[i];
      const uint32_t weight = (uint32_t)weight_at(s, i);
      sums[j] += weight;
      if (last >= 0) sums[find_root(links, last)] -= weight;
      last_leaves[i] = j;
    }
    links[j] = s->parents[j];
    if (!bk_spend(&s->meter, 1 + edges.end - edges.begin)) return false;
  }
  for (int32_t j = 0; j < s->n; j++) {
    const uint32_t given = s->given[j] & ~BORDER;
    if (given == UNKNOWN && sizes[j] > 1) sums[j] -= (uint32_t)weight_at(s, j);
    sums[s->parents[j]] += sums[j];
    if (given != UNKNOWN) sums[j] = given;
  }
  return true;
}

static double entries_of(double pivots, double height) { return pivots * (height + (pivots - 1) / 2); }

/*
 * Relaxed amalgamation (Ashcraft and Grimes 1989). A child that joins its parent saves a front and the assembly of its
 * contribution, and costs zeros that are stored, multiplied and read by every solve. The costs are in nanoseconds.
 */
static void join_if_cheaper(analysis *s, int32_t child, int32_t parent) {
  const double k = s->pivots[child], h = s->heights[child], m = s->pivots[parent] + s->heights[parent];
  const double cost = 12 * k * (m - h) + 0.06 * (bk_work_of(k, m) - bk_work_of(k, h));
  if (cost > 160 + 10 * h + 0.4 * h * h) return;
  s->pivots[parent] += s->pivots[child];
  s->pivots[child] = 0;
}

static void amalgamate(analysis *s, const int32_t *sizes) {
  for (int32_t j = 0; j < s->n; j++) {
    bk_assert(s->heights[j] >= 0 && (s->heights[j] == 0) == (s->parents[j] == s->n));
    s->pivots[j] = weight_at(s, j);
    int32_t tallest = -1;
    for (int32_t child = j - 1; child > j - sizes[j]; child -= sizes[child]) {
      if (tallest < 0 || s->heights[child] > s->heights[tallest]) tallest = child;
    }
    if (tallest >= 0) join_if_cheaper(s, tallest, j);
    for (int32_t child = j - 1; child > j - sizes[j]; child -= sizes[child]) {
      if (child != tallest) join_if_cheaper(s, child, j);
    }
  }
}

/* Numbers the fronts as their heads come, and the vertices front by front. Fills in each front's parent and each
 * position's front. */
static void number_fronts(analysis *s, bk_tree *tree, int32_t *parents, int32_t *fronts) {
  int32_t *owners = s->spare[2], *next = s->spare[3], count = 0;
  tree->firsts[0] = 0;
  for (int32_t j = 0; j < s->n; j++) {
    if (s->pivots[j] == 0) continue;
    tree->firsts[count + 1] = tree->firsts[count] + s->pivots[j];
    s->heights[count] = s->heights[j];
    next[count] = 0;
    owners[j] = count++;
  }
  tree->count = (size_t)(owners[s->n] = count);
  for (int32_t j = s->n - 1; j >= 0; j--) {
    if (s->pivots[j] == 0) owners[j] = owners[s->parents[j]];
    else parents[owners[j]] = owners[s->parents[j]];
    next[owners[j]]++;
  }
  for (int32_t f = 0, sum = 0; f < count; f++) next[f] = (sum += next[f]) - next[f];
  for (int32_t j = 0; j < s->n; j++) {
    const int32_t f = owners[j];
    fronts[owners[j] = next[f]++] = f;
  }
  renumber(s, owners);
}

static void predict(const analysis *s, const bk_tree *tree, const int32_t *parents, bk_prediction *prediction) {
  int32_t *waiting = s->spare[2], depth = 0;
  double held = 0;
  for (int32_t f = 0; f < (int32_t)tree->count; f++) {
    bk_assert(parents[f] > f && tree->firsts[f + 1] > tree->firsts[f]);
    const double k = tree->firsts[f + 1] - tree->firsts[f], h = s->heights[f], peak = held + entries_of(k + h + 1, 0);
    prediction->entries += entries_of(k, h);
    prediction->work += bk_work_of(k, h);
    prediction->rows += h;
    if (peak > prediction->stack) prediction->stack = peak;
    while (depth > 0 && parents[waiting[depth - 1]] == f) held -= entries_of(s->heights[waiting[--depth]] + 1.0, 0);
    held += entries_of(h + 1, 0);
    waiting[depth++] = f;
  }
}

/* A row lies in the fronts on the paths from its entries up to its own. Taking rows in turn leaves each list sorted. */
static bool list_rows(analysis *s, bk_tree *tree, const int32_t *parents, const int32_t *fronts) {
  int32_t *ends = s->spare[2], *marks = s->spare[3];
  tree->starts[0] = 0;
  for (size_t f = 0; f < tree->count; f++) {
    tree->starts[f + 1] = (ends[f] = tree->starts[f]) + s->heights[f];
    marks[f] = -1;
  }
  for (int32_t i = 0, row = 0; i < s->n; row += weight_at(s, i++)) {
    const bk_range edges = edges_at(s, i);
    const int32_t weight = weight_at(s, i), own = fronts[i];
    size_t steps = 1 + edges.end - edges.begin, count = 0;
    for (size_t e = edges.begin; e < edges.end; e++) count += (s->picked[count] = fronts[neighbour(s, e)]) < own;
    marks[own] = i;
    for (size_t path = 0; path < count; path++) {
      for (int32_t f = s->picked[path]; marks[f] != i; f = parents[f], steps++) {
        bk_assert(f < own && ends[f] + weight <= tree->starts[f + 1]);
        int32_t *const to = tree->rows + ends[f];
        marks[f] = i;
        ends[f] += weight;
        to[0] = row;
        for (int32_t k = 1; k < weight; k++) to[k] = row + k;
      }
    }
    if (!bk_spend(&s->meter, steps)) return false;
  }
  for (size_t f = 0; f < tree->count; f++) bk_assert(ends[f] == tree->starts[f + 1]);
  return true;
}

static bk_status run(analysis *s, const bk_analysis_job *job, bk_tree *tree, bk_prediction *prediction) {
  if (!take_order(s, job->order)) return BK_BAD_INDEX;
  if (!find_parents(s, job->columns)) return BK_STOPPED;
  int32_t *sizes = s->spare[0];
  postorder(s, job->blocks, sizes);
  if (!count_heights(s, sizes)) return BK_STOPPED;
  *prediction = (bk_prediction){0};
  for (int32_t j = 0; j < s->n; j++) prediction->fill += entries_of(weight_at(s, j), s->heights[j]);
  amalgamate(s, sizes);

  int32_t *parents = s->spare[0], *fronts = s->spare[1];
  number_fronts(s, tree, parents, fronts);
  predict(s, tree, parents, prediction);
  bk_assert(bk_is_permutation(s->order, (size_t)s->n));
  memcpy(job->order, s->order, (size_t)s->n * sizeof *s->order);
  return prediction->rows > (double)tree->room || list_rows(s, tree, parents, fronts) ? BK_OK : BK_STOPPED;
}

bk_status bk_analyse(const bk_analysis_job *job, bk_tree *tree, bk_prediction *prediction) {
  const bk_graph *graph = job->graph;
  const size_t length = graph->size + 1;
  int32_t *memory = bk_allocate(length, ARRAYS * sizeof *memory);
  if (!memory) return BK_NO_MEMORY;
  bk_touch(memory, length * (ARRAYS - 1) * sizeof *memory);
  analysis s = {.graph = graph, .n = (int32_t)graph->size, .meter = {job->watch, 0}};
  int32_t **arrays[ARRAYS] = {&s.order,    &s.places,   &s.parents,  &s.pivots,   &s.heights,
                              &s.spare[0], &s.spare[1], &s.spare[2], &s.spare[3], &s.picked};
  for (size_t k = 0; k < ARRAYS; k++) *arrays[k] = memory + k * length;
  s.given = (uint32_t *)s.heights;
  const bk_status status = run(&s, job, tree, prediction);
  bk_free(memory);
  return status;
}

bk_status bk_place_rows(const bk_graph *graph, const int32_t *order, size_t rows, const int32_t *vertices,
                        int32_t *places) {
  uint32_t *next = bk_scratch(graph->size, sizeof *next), place = 0;
  if (!next) return BK_NO_MEMORY;
  bool sound = true;
  for (size_t k = 0; k < graph->size && sound; k++) {
    const size_t v = (uint32_t)order[k];
    if ((sound = v < graph->size)) {
      next[v] = place;
      place += (uint32_t)graph->weights[v];
    }
  }
  for (size_t i = 0; i < rows && sound; i++) {
    const size_t v = (uint32_t)vertices[i];
    if ((sound = v < graph->size)) places[i] = (int32_t)next[v]++;
  }
  bk_free(next);
  return sound ? BK_OK : BK_BAD_INDEX;
}
