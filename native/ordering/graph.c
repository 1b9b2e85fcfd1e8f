/* The graph of a sparse pattern. Each index of the pattern is checked as it is read, since the caller can change it. */
#include <stdlib.h>
#include <string.h>

#include "../kernels/fingerprint.h"
#include "../runtime/fetch.h"
#include "../runtime/memory.h"
#include "ordering.h"

/* A list for each vertex: items[starts[v]] up to starts[v + 1]. */
typedef struct {
  int32_t *starts, *items;
} lists;

static bool is_sound(const bk_pattern *a, const bk_vertex_map *map) {
  bool sound = bk_has_sound_pointers(a);
  for (size_t i = 0; i < a->rows; i++) {
    sound &= (uint32_t)map->rows[i] < map->size && (uint32_t)map->columns[i] < map->size;
  }
  return sound;
}

static bool is_identity(const bk_vertex_map *map, size_t rows) {
  bool same = map->size == rows;
  for (size_t i = 0; i < rows; i++) same &= map->rows[i] == (int32_t)i && map->columns[i] == (int32_t)i;
  return same;
}

/*
 * Copies a sorted symmetric pattern without its diagonal, and gives BK_FAILED for any other. As the rows go by, those
 * that name an earlier row j must be the entries right of j's diagonal, in order. `awaited[j]` is the next of those.
 */
static bk_status copy_symmetric(const bk_pattern *a, lists graph, int32_t *awaited, bk_meter *meter) {
  const int32_t n = (int32_t)a->rows;
  int32_t count = 0, unanswered = 0;
  for (int32_t i = 0; i < n; i++) {
    const int32_t begin = count, end = a->pointers[i + 1];
    int32_t lower = 0, last = -1;
    for (int32_t k = a->pointers[i]; k < end; k++) {
      const int32_t j = a->indices[k];
      if (j <= last || j >= n) return BK_FAILED;
      last = j;
      if (j < i && (awaited[j] == a->pointers[j + 1] || a->indices[awaited[j]++] != i)) return BK_FAILED;
      lower += j < i;
      if (j != i) graph.items[count++] = j;
    }
    const int32_t upper = count - begin - lower;
    awaited[i] = end - upper;
    unanswered += upper - lower;
    graph.starts[i + 1] = count;
    if (!bk_spend(meter, 1 + (size_t)(end - a->pointers[i]))) return BK_STOPPED;
  }
  return unanswered == 0 ? BK_OK : BK_FAILED;
}

/* Turns the lengths in starts[2..] into starts in starts[1..], so that filling list v by starts[v + 1]++ ends right. */
static void accumulate(int32_t *starts, size_t size) {
  for (size_t v = 2; v <= size; v++) starts[v] += starts[v - 1];
}

static void group_rows(const bk_vertex_map *map, size_t rows, lists members) {
  memset(members.starts, 0, (map->size + 2) * sizeof(int32_t));
  for (size_t i = 0; i < rows; i++) members.starts[(size_t)map->rows[i] + 2]++;
  accumulate(members.starts, map->size);
  for (size_t i = 0; i < rows; i++) members.items[members.starts[map->rows[i] + 1]++] = (int32_t)i;
}

/* A map may leap about the pattern, so this asks for what later members will read. */
BK_FETCHES look_ahead(const bk_pattern *a, const int32_t *members, size_t m) {
  if (m + 16 >= a->rows) return;
  __builtin_prefetch(a->pointers + members[m + 16]);
  __builtin_prefetch(a->indices + a->pointers[members[m + 8]]);
}

/* Lists at each vertex the others that its rows name, once each. */
static bk_status list_targets(const bk_pattern *a, const bk_vertex_map *map, lists members, lists targets,
                              int32_t *marks, bk_meter *meter) {
  int32_t count = targets.starts[0] = 0;
  memset(marks, -1, map->size * sizeof *marks);
  for (int32_t v = 0; v < (int32_t)map->size; v++) {
    marks[v] = v;
    for (int32_t m = members.starts[v]; m < members.starts[v + 1]; m++) {
      look_ahead(a, members.items, (size_t)m);
      const int32_t begin = a->pointers[members.items[m]], end = a->pointers[members.items[m] + 1];
      for (int32_t k = begin; k < end; k++) {
        const uint32_t j = (uint32_t)a->indices[k];
        if (j >= a->rows) return BK_BAD_INDEX;
        const int32_t u = targets.items[count] = map->columns[j];
        count += marks[u] != v;
        marks[u] = v;
      }
      if (!bk_spend(meter, 1 + (size_t)(end - begin))) return BK_STOPPED;
    }
    targets.starts[v + 1] = count;
  }
  return BK_OK;
}

static bk_status transpose(lists targets, size_t size, lists sources, bk_meter *meter) {
  memset(sources.starts, 0, (size + 2) * sizeof(int32_t));
  for (int32_t k = 0, end = targets.starts[size]; k < end; k++) {
    sources.starts[(size_t)targets.items[k] + 2]++;
    if (k % 1024 == 1023 && !bk_spend(meter, 1024)) return BK_STOPPED;
  }
  accumulate(sources.starts, size);
  for (int32_t v = 0; v < (int32_t)size; v++) {
    const int32_t begin = targets.starts[v], end = targets.starts[v + 1];
    for (int32_t k = begin; k < end; k++) sources.items[sources.starts[targets.items[k] + 1]++] = v;
    if (!bk_spend(meter, 1 + (size_t)(end - begin))) return BK_STOPPED;
  }
  return BK_OK;
}

static bk_status unite(lists targets, lists sources, size_t size, lists graph, int32_t *marks, bk_meter *meter) {
  size_t count = 0;
  memset(marks, -1, size * sizeof *marks);
  for (int32_t v = 0; v < (int32_t)size; v++) {
    const size_t begin = count;
    for (int32_t k = targets.starts[v], end = targets.starts[v + 1]; k < end; k++) {
      const int32_t u = targets.items[k];
      marks[u] = v;
      graph.items[count++] = u;
    }
    for (int32_t k = sources.starts[v], end = sources.starts[v + 1]; k < end; k++) {
      if (marks[sources.items[k]] != v) graph.items[count++] = sources.items[k];
    }
    if (count > INT32_MAX) return BK_NO_MEMORY;
    graph.starts[v + 1] = (int32_t)count;
    if (!bk_spend(meter, 1 + count - begin)) return BK_STOPPED;
  }
  return BK_OK;
}

/* All but certainly. Whoever relies on the graph checks its edges. */
static bool is_symmetric(lists targets, size_t size) {
  uint64_t balance = 0;
  for (uint32_t v = 0; v < size; v++) {
    for (int32_t k = targets.starts[v]; k < targets.starts[v + 1]; k++)
      balance += bk_mirror_term(v, (uint32_t)targets.items[k], 0);
  }
  return balance == 0;
}

static bk_status symmetrise(const bk_pattern *a, const bk_vertex_map *map, lists graph, int32_t *marks,
                            bk_meter *meter) {
  const size_t size = map->size, entries = (size_t)a->pointers[a->rows];
  int32_t *memory = bk_allocate(3 * ((uint64_t)size + 2) + a->rows + 2 * (uint64_t)entries, sizeof *memory);
  if (!memory) return BK_NO_MEMORY;
  const lists members = {memory, memory + size + 2};
  const lists targets = {members.items + a->rows, members.items + a->rows + size + 2};
  group_rows(map, a->rows, members);
  bk_status status = list_targets(a, map, members, targets, marks, meter);
  if (status == BK_OK && is_symmetric(targets, size)) {
    memcpy(graph.starts, targets.starts, (size + 1) * sizeof(int32_t));
    memcpy(graph.items, targets.items, (size_t)targets.starts[size] * sizeof(int32_t));
  } else if (status == BK_OK) {
    int32_t *rest = targets.items + targets.starts[size];
    const lists sources = {rest, rest + size + 2};
    status = transpose(targets, size, sources, meter);
    if (status == BK_OK) status = unite(targets, sources, size, graph, marks, meter);
  }
  bk_free(memory);
  return status;
}

bk_status bk_graph_of(const bk_pattern *a, const bk_vertex_map *map, int32_t *starts, int32_t *neighbours,
                      bk_watch watch) {
  if (!is_sound(a, map)) return BK_BAD_INDEX;
  int32_t *scratch = bk_allocate(map->size, sizeof *scratch);
  if (!scratch) return BK_NO_MEMORY;
  bk_meter meter = {watch, 0};
  const lists graph = {starts, neighbours};
  starts[0] = 0;
  bk_status status = is_identity(map, a->rows) ? copy_symmetric(a, graph, scratch, &meter) : BK_FAILED;
  if (status == BK_FAILED) status = symmetrise(a, map, graph, scratch, &meter);
  bk_free(scratch);
  return status;
}
