/* One step of a dissection: a piece falls into its components, or into two sides and a separator, or is a leaf. */
#include "dissection_pieces.h"

#include <stdlib.h>

#include "../runtime/memory.h"

/* Minimum degree orders a small piece as well as dissection, and both sides of a thin separator in a larger one. */
enum { LEAF_SIZE = 300, LEAF_ROWS = 900, LEAST_LEAF_SIZE = 40, THIN_SIZE = 12000, THIN_SEPARATOR = 64 };

/* A shallow dissection stops at pieces of a third of the graph, or of this size. */
enum { SHALLOW_LEAF_SIZE = 45000 };

/* So that a run of small pieces allocates once. It lies beyond the limit, which must depend on the piece alone. */
enum { SPARE_WORDS = 1 << 16 };

bool bk_reserve(bk_workspace *work, uint64_t words) {
  if (words > work->capacity) {
    bk_free(work->memory);
    work->memory = bk_allocate(words + SPARE_WORDS, sizeof *work->memory);
    work->capacity = work->memory ? words + SPARE_WORDS : 0;
    if (!work->memory) return false;
  }
  work->top = work->memory;
  work->limit = work->memory + words;
  return true;
}

void bk_rearrange(const bk_dissection *state, int32_t begin, int32_t *from, int32_t count) {
  bk_assert(bk_is_permutation(from, (size_t)count));
  for (int32_t k = 0; k < count; k++) from[k] = state->order[begin + from[k]];
  for (int32_t k = 0; k < count; k++) {
    state->order[begin + k] = from[k];
    state->places[from[k]] = begin + k;
  }
}

static int32_t leaf_size(const bk_dissection *state) {
  /* A vertex of a core can stand for dozens of rows. */
  const int32_t heavy = LEAF_ROWS / (state->graph.total_weight / state->graph.size);
  if (!state->shallow) return heavy > LEAF_SIZE ? LEAF_SIZE : heavy < LEAST_LEAF_SIZE ? LEAST_LEAF_SIZE : heavy;
  const int32_t third = state->graph.size / 3;
  return third < SHALLOW_LEAF_SIZE ? SHALLOW_LEAF_SIZE : third;
}

static size_t sum_degrees(const bk_dissection *state, int32_t begin, int32_t end) {
  const int32_t *starts = state->graph.starts;
  size_t sum = 0;
  for (int32_t k = begin; k < end; k++) sum += (size_t)(starts[state->order[k] + 1] - starts[state->order[k]]);
  return sum;
}

static bk_subgraph extract(const bk_dissection *state, bk_workspace *work, int32_t begin, int32_t size) {
  const bk_subgraph whole = state->graph;
  bk_subgraph graph = {.size = size};
  graph.starts = bk_take(work, (size_t)size + 1);
  graph.weights = bk_take(work, (size_t)size);
  graph.neighbours = work->top;
  int32_t count = graph.starts[0] = 0;
  for (int32_t v = 0; v < size; v++) {
    const int32_t source = state->order[begin + v], first = whole.starts[source], last = whole.starts[source + 1];
    for (int32_t k = first; k < last; k++) {
      const int32_t u = state->places[whole.neighbours[k]] - begin;
      graph.neighbours[count] = u;
      count += (uint32_t)u < (uint32_t)size;
    }
    graph.starts[v + 1] = count;
    if (count - graph.starts[v] < last - first) graph.border_weight += whole.weights[source];
    graph.total_weight += graph.weights[v] = whole.weights[source];
    bk_tick(work, last - first);
  }
  bk_take(work, (size_t)count);
  return graph;
}

/* The search has found the first component. Small components that follow each other share a leaf. */
static void split_components(const bk_dissection *state, bk_workspace *work, int32_t begin, const bk_subgraph *graph,
                             const bk_search *search, int32_t length) {
  const uint8_t record = state->pieces[begin].record;
  int32_t first = 0;
  for (int32_t seed = 0; seed < graph->size; seed++) {
    if (search->seen[seed]) continue;
    const int32_t longer = bk_search_from(work, graph, search, seed, length);
    if (longer - first > leaf_size(state)) {
      state->pieces[begin + first] = (bk_piece){.end = begin + length, .record = record};
      first = length;
    }
    length = longer;
  }
  state->pieces[begin + first] = (bk_piece){.end = begin + length, .record = record};
  bk_rearrange(state, begin, search->queue, graph->size);
}

static void split_at(const bk_dissection *state, int32_t begin, int32_t size, const bk_cut *cut, bk_record record) {
  int32_t left = 0;
  for (int32_t v = 0; v < size; v++) left += cut->sides[v] == BK_LEFT;
  const int32_t both = size - cut->count;
  const bool is_leaf = cut->weights[BK_SEPARATOR] < THIN_SEPARATOR && size < THIN_SIZE;
  state->pieces[begin] = (bk_piece){.end = begin + left, .record = record, .is_leaf = is_leaf};
  state->pieces[begin + left] = (bk_piece){.end = begin + both, .record = record, .is_leaf = is_leaf};
  state->pieces[begin + both] = (bk_piece){.end = begin + size, .is_ordered = true};
  int32_t next[3] = {0, left, both};
  for (int32_t v = 0; v < size; v++) cut->members[next[cut->sides[v]]++] = v;
  bk_rearrange(state, begin, cut->members, size);
}

/* A graph with no such cut, as a clique or an expander, is better left to minimum degree. */
static bool is_useful(const bk_subgraph *graph, const bk_cut *cut) {
  const int32_t left = cut->weights[BK_LEFT], right = cut->weights[BK_RIGHT], smaller = left < right ? left : right;
  return smaller > BK_LEAST_SHARE * graph->total_weight && cut->weights[BK_SEPARATOR] < smaller;
}

/* Whether no edge joins left to right, and the cut's count and weights are those of its sides. */
static inline bool is_separator(const bk_subgraph *graph, const bk_cut *cut) {
  int32_t weights[3] = {0}, count = 0;
  for (int32_t v = 0; v < graph->size; v++) {
    weights[cut->sides[v]] += graph->weights[v];
    count += cut->sides[v] == BK_SEPARATOR;
    for (int32_t k = graph->starts[v]; cut->sides[v] == BK_LEFT && k < graph->starts[v + 1]; k++) {
      if (cut->sides[graph->neighbours[k]] == BK_RIGHT) return false;
    }
  }
  return count == cut->count && weights[BK_LEFT] == cut->weights[BK_LEFT] &&
         weights[BK_RIGHT] == cut->weights[BK_RIGHT];
}

/* Whether the piece has been replaced by smaller ones. */
static bool split(const bk_dissection *state, bk_workspace *work, int32_t begin, int32_t size) {
  const bk_subgraph graph = size == state->graph.size ? state->graph : extract(state, work, begin, size);
  const bk_search search = bk_take_search(work, size);
  /* The whole graph is numbered breadth first, so its last vertex lies far out. */
  const int32_t seed = state->shallow && size == state->graph.size ? size - 1 : 0;
  const int32_t reached = bk_search_from(work, &graph, &search, seed, 0);
  if (reached < size) {
    split_components(state, work, begin, &graph, &search, reached);
    return true;
  }
  bk_record record = state->pieces[begin].record;
  const bk_cut cut = state->shallow ? bk_find_level_separator(work, &graph, &search)
                                    : bk_find_separator(work, &graph, &search, &record);
  bk_assert(is_separator(&graph, &cut));
  if (!is_useful(&graph, &cut) || (state->shallow && !bk_is_plane_cut(cut.count, size))) return false;
  split_at(state, begin, size, &cut, record);
  return true;
}

bk_status bk_advance_piece(const bk_dissection *state, bk_workspace *work, int32_t begin) {
  bk_piece *piece = &state->pieces[begin];
  const int32_t size = piece->end - begin;
  bk_assert(size > 0 && !piece->is_ordered);
  const size_t edges = sum_degrees(state, begin, piece->end);
  if (size > leaf_size(state) && !piece->is_leaf) {
    /* The search needs 17 words for a vertex and one for an edge. Coarse graphs take what they can of the rest. */
    if (!bk_reserve(work, 32 * (uint64_t)size + 8 * (uint64_t)edges + 4096)) return BK_NO_MEMORY;
    const bool is_split = split(state, work, begin, size);
    if (work->stopped) return BK_STOPPED;
    if (is_split) return BK_OK;
  }
  piece->is_ordered = true;
  return bk_order_leaf(state, work, begin, piece->end, edges);
}
