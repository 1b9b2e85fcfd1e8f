/* Hands a leaf to minimum degree, with its halo: the vertices of separators that it touches. */
#include <string.h>

#include "dissection_pieces.h"

/* The halo's vertices, numbered as they are met, in an open hash table of 2^bits slots. */
typedef struct {
  int32_t *slots, *vertices;
  int32_t count, bits;
} halo_table;

static int32_t number_in_halo(halo_table *halo, int32_t vertex) {
  uint32_t slot = (uint32_t)vertex * 0x9e3779b1u >> (32 - halo->bits);
  while (halo->slots[slot] >= 0 && halo->vertices[halo->slots[slot]] != vertex) {
    slot = (slot + 1) & (UINT32_MAX >> (32 - halo->bits));
  }
  if (halo->slots[slot] < 0) halo->vertices[halo->slots[slot] = halo->count++] = vertex;
  return halo->slots[slot];
}

/* The halo follows the leaf's own vertices. Its lists stay empty, as minimum degree does not read them. */
static void copy_leaf(const bk_dissection *state, bk_workspace *work, int32_t begin, halo_table *halo,
                      bk_subgraph *leaf) {
  const bk_subgraph *whole = &state->graph;
  const int32_t size = leaf->size;
  int32_t count = leaf->starts[0] = 0;
  for (int32_t v = 0; v < size; v++) {
    const int32_t source = state->order[begin + v], first = whole->starts[source], last = whole->starts[source + 1];
    for (int32_t k = first; k < last; k++) {
      const int32_t u = whole->neighbours[k], local = state->places[u] - begin;
      leaf->neighbours[count++] = (uint32_t)local < (uint32_t)size ? local : size + number_in_halo(halo, u);
    }
    leaf->starts[v + 1] = count;
    leaf->weights[v] = whole->weights[source];
    bk_tick(work, last - first);
  }
  for (int32_t h = 0; h < halo->count; h++) {
    leaf->starts[size + h + 1] = count;
    leaf->weights[size + h] = whole->weights[halo->vertices[h]];
  }
  leaf->size += halo->count;
}

/* A leaf's share of its own work says nothing of the whole. */
static bool ask_without_share(void *workspace, double share) {
  (void)share;
  return bk_go_on(((bk_workspace *)workspace)->watch, 0);
}

bk_status bk_order_leaf(const bk_dissection *state, bk_workspace *work, int32_t begin, int32_t end, size_t edges) {
  const size_t size = (size_t)(end - begin), outside = (size_t)state->graph.size - size;
  const size_t most = edges < outside ? edges : outside;
  halo_table halo = {.bits = 1};
  while ((uint64_t)1 << halo.bits < (uint64_t)most + most / 2 + 1) halo.bits++;
  const uint64_t words = ((uint64_t)1 << halo.bits) + 3 * ((uint64_t)most + size) + edges + 1;
  if (!bk_reserve(work, words)) return BK_NO_MEMORY;
  halo.slots = memset(bk_take(work, (size_t)1 << halo.bits), -1, sizeof *halo.slots << halo.bits);
  halo.vertices = bk_take(work, most);
  bk_subgraph leaf = {.size = end - begin};
  leaf.starts = bk_take(work, size + most + 1);
  leaf.weights = bk_take(work, size + most);
  leaf.neighbours = bk_take(work, edges);
  copy_leaf(state, work, begin, &halo, &leaf);
  if (work->stopped) return BK_STOPPED;

  int32_t *order = bk_take(work, size);
  const bk_graph graph = {(size_t)leaf.size, leaf.starts, leaf.neighbours, leaf.weights};
  bk_column *columns = state->columns ? state->columns + begin : NULL;
  const bk_status status = bk_minimum_degree(&graph, size, order, columns, (bk_watch){ask_without_share, work});
  if (status == BK_OK) bk_rearrange(state, begin, order, end - begin);
  return status;
}
