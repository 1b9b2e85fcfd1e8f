/*
 * Orders the pivots of each large front so that neighbours in the list are near each other in the graph. The blocks
 * between two such clusters then have low rank. A separator need not be connected, so a path may pass one vertex
 * outside it (Weisbecker 2013). Each cut lies half way between two vertices that are far apart.
 */
#include "../runtime/memory.h"
#include "../sparse/sum.h"
#include "plan.h"

/* So few rows stay in the order that they have. */
enum { LEAF_ROWS = 24, MOST_DEPTH = 30 };
/* A vertex with so many times the usual number of neighbours would bring them all near each other. */
enum { HUB = 20 };

/* Consecutive places with one vertex, which stay together. */
typedef struct {
  int32_t vertex, first, rows, key;
} member;

typedef struct {
  uint32_t piece, search; /* the last that it was in, and the last that reached it */
  int32_t distance;
} vertex_state;

typedef struct {
  const bk_graph *graph;
  bk_meter meter;
  vertex_state *states;
  int32_t *queue, *tallies;
  member *spare;
  uint32_t stamp, piece;
  size_t hub;
  int32_t *moves, *clusters;
  int32_t next; /* the place of the next row */
} clustering;

typedef struct {
  int32_t farthest, distance;
  bool connected;
} reach;

/* Parts that are not connected follow each other, as if the next began where the last ended. */
static reach search(clustering *c, const member *members, size_t count, int32_t start) {
  const int32_t *starts = c->graph->starts, *neighbours = c->graph->neighbours;
  const uint32_t stamp = ++c->stamp;
  reach found = {start, -1, true};
  for (size_t next = 0; next < count;) {
    size_t end = 1;
    c->states[c->queue[0] = start].search = stamp;
    c->states[start].distance = found.distance + 1;
    for (size_t at = 0; at < end; at++) {
      const int32_t v = c->queue[at];
      const bool inside = c->states[v].piece == c->piece;
      const size_t degree = (size_t)(starts[v + 1] - starts[v]);
      if (inside) found = (reach){v, c->states[v].distance, found.connected};
      for (int32_t e = starts[v]; e < starts[v + 1] && degree <= c->hub; e++) {
        vertex_state *state = c->states + neighbours[e];
        if (state->search == stamp || (!inside && state->piece != c->piece)) continue;
        state->search = stamp;
        state->distance = c->states[v].distance + 1;
        c->queue[end++] = neighbours[e];
      }
    }
    while (next < count && c->states[start = members[next].vertex].search == stamp) next++;
    found.connected &= next == count;
  }
  return found;
}

/* Stable, for keys from 0 to `most`. */
static void sort_members(clustering *c, member *members, size_t count, size_t most) {
  memset(c->tallies, 0, (most + 2) * sizeof *c->tallies);
  for (size_t k = 0; k < count; k++) c->tallies[members[k].key + 1]++;
  for (size_t key = 0; key < most; key++) c->tallies[key + 1] += c->tallies[key];
  for (size_t k = 0; k < count; k++) c->spare[c->tallies[members[k].key]++] = members[k];
  memcpy(members, c->spare, count * sizeof *members);
}

static void line_up(clustering *c, member *members, size_t count) {
  c->piece = ++c->stamp;
  for (size_t k = 0; k < count; k++) c->states[members[k].vertex].piece = c->piece;
  const reach first = search(c, members, count, search(c, members, count, members[0].vertex).farthest);
  for (size_t k = 0; k < count; k++) members[k].key = c->states[members[k].vertex].distance;
  const int32_t span = first.connected ? search(c, members, count, first.farthest).distance : 0;
  for (size_t k = 0; k < count && first.connected; k++) members[k].key += span - c->states[members[k].vertex].distance;
  sort_members(c, members, count, (size_t)(first.distance + span));
}

/* A cluster's number spells the halves that lead to it, from the highest bit down. */
static bool bisect(clustering *c, member *members, size_t count, int32_t number, int depth) {
  size_t rows = 0;
  for (size_t k = 0; k < count; k++) rows += (size_t)members[k].rows;
  if (rows <= LEAF_ROWS || count == 1 || depth == MOST_DEPTH) {
    for (size_t k = 0; k < count; k++) {
      for (int32_t i = 0; i < members[k].rows; i++) c->clusters[c->moves[members[k].first + i] = c->next++] = number;
    }
    return true;
  }
  line_up(c, members, count);
  return bk_spend(&c->meter, c->hub * count / 2) && bisect(c, members, count / 2, number, depth + 1) &&
         bisect(c, members + count / 2, count - count / 2, number | 1 << (MOST_DEPTH - depth), depth + 1);
}

static bool cluster_fronts(clustering *c, const bk_clustering_job *job, const int32_t *vertex_at, member *members) {
  const bk_tree *tree = &job->tree;
  for (size_t f = 0; f < tree->count; f++) {
    size_t count = 0;
    for (int32_t i = c->next = tree->firsts[f]; i < tree->firsts[f + 1]; i++) {
      if (count == 0 || members[count - 1].vertex != vertex_at[i]) members[count++] = (member){vertex_at[i], i, 0, 0};
      members[count - 1].rows++;
    }
    const bool is_small = 2 * (bk_pivots_of(tree, f) + bk_height_of(tree, f)) < job->least_order;
    if (!bisect(c, members, count, 0, is_small ? MOST_DEPTH : 0)) return false;
  }
  return true;
}

static bool move_rows(const bk_clustering_job *job, const int32_t *moves) {
  const bk_tree *tree = &job->tree;
  bk_sum sum;
  const bool opened = bk_open_sum(&sum, job->rows, 0);
  for (size_t f = 0; opened && f < tree->count; f++) {
    int32_t *list = tree->rows + tree->starts[f];
    for (size_t k = sum.count = 0; k < bk_height_of(tree, f); k++) bk_enter(&sum, (size_t)moves[list[k]]);
    bk_sort_sum(&sum);
    for (size_t k = 0; k < sum.count; k++) sum.marks[list[k] = (int32_t)sum.list[k]] = 0;
  }
  bk_close_sum(&sum);
  return opened;
}

bk_status bk_cluster(const bk_clustering_job *job, int32_t *moves, int32_t *clusters) {
  const bk_graph *graph = job->graph;
  bk_plan plan;
  bk_status status = bk_plan_tree(&job->tree, job->rows, 1, 0, &plan);
  bk_release_plan(&plan);
  if (status != BK_OK) return status;
  size_t most = 0;
  for (size_t f = 0; f < job->tree.count; f++)
    most = bk_pivots_of(&job->tree, f) > most ? bk_pivots_of(&job->tree, f) : most;
  clustering c = {.graph = graph, .meter = {job->watch, 0}, .moves = moves, .clusters = clusters};
  c.hub = HUB * (1 + (size_t)graph->starts[graph->size] / (graph->size + 1));
  c.states = bk_scratch(graph->size, sizeof *c.states);
  c.queue = bk_allocate(graph->size, sizeof *c.queue);
  c.tallies = bk_allocate(4 * (uint64_t)most + 4, sizeof *c.tallies);
  member *members = bk_allocate(most, 2 * sizeof *members);
  if (!c.states || !c.queue || !c.tallies || !members) status = BK_NO_MEMORY;
  else c.spare = members + most;
  if (status == BK_OK && !cluster_fronts(&c, job, job->vertices, members)) status = BK_STOPPED;
  if (status == BK_OK && !move_rows(job, moves)) status = BK_NO_MEMORY;
  bk_free(c.states);
  bk_free(c.queue);
  bk_free(c.tallies);
  bk_free(members);
  return status;
}
